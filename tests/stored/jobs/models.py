"""The Python models of the stored samples. Any edit here changes those jobs' fingerprints."""

from parsim.events import activity_network, event_graph


def waits(rng, load=0.5):
    """Return the cycle times of a queue's first hundred parts."""
    wait, times = 0.0, []
    for _ in range(100):
        times.append(wait + 2 * rng.random())
        wait = max(0.0, times[-1] - 2 * rng.random() / load)
    return {"cycle_time": times}


def failing(rng):
    if rng.random() < 0.2:
        raise ValueError("This run is meant to stay unfinished.")
    return {"output": rng.random()}


@event_graph
def desk(g, service=0.8):
    line, busy = g.level("line"), g.level("busy")

    @g.event
    def arrive():
        line.add(1)

    @g.event
    def begin():
        line.add(-1)
        busy.set(1)

    @g.event
    def finish():
        busy.set(0)

    g.start(arrive)
    g.schedule(arrive, arrive, delay="exponential(mean=1)")
    g.schedule(arrive, begin, when=lambda: not busy, priority=1)
    g.schedule(begin, finish, delay=service)
    g.schedule(finish, begin, when=lambda: line, priority=1)
    g.run_for(100)


@activity_network
def site(n, crews=2):
    n.queue("walls", 20)
    n.queue("crews", crews)
    done = n.queue("done")
    n.activity("build", "gamma(mean=5, cv=0.3)", takes=["walls", "crews"], then={"walls": "done"})
    n.metric("built", lambda: len(done))
    n.run_for(40)
