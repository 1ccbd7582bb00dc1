"""Small models in both notations, which several tests share."""

import collections

from parsim.events import activity_network, event_graph


@event_graph
def queue_graph(g, rate=0.5, horizon=500, warmup=50):
    line, wip, cycle_time = collections.deque(), g.level("wip"), g.observations("cycle_time")

    @g.event
    def arrive():
        line.append(g.now)
        wip.add(1)

    @g.event
    def leave():
        cycle_time.add(g.now - line.popleft())
        wip.add(-1)

    gap = g.stream("gap", f"exponential(rate={rate})")
    service = g.stream("service", "exponential(mean=1)")
    g.start(arrive, delay=gap)
    g.schedule(arrive, arrive, delay=gap)
    g.schedule(arrive, leave, delay=service, when=lambda: len(line) == 1)
    g.schedule(leave, leave, delay=service, when=lambda: line)
    g.run_for(horizon, warmup=warmup)


@activity_network
def queue_network(n, rate=0.5, horizon=500, warmup=50):
    cycle_time, line = n.observations("cycle_time"), n.queue("line")
    n.queue("door", 1)
    n.queue("server", 1)
    n.activity("arrive", n.stream("gap", f"exponential(rate={rate})"), takes="door", makes="line")
    serve = n.activity(
        "serve",
        n.stream("service", "exponential(mean=1)"),
        takes=["line", "server"],
        then={"line": None},
        on_end=lambda task: cycle_time.add(n.now - task["line"].born),
    )
    n.metric("wip", lambda: line.mean + serve.mean)
    n.run_for(horizon, warmup=warmup)


MACHINE = {
    "arrivals": "exponential(mean=2)",
    "service": "lognormal(mean=1, cv=0.5)",
    "uptime": "weibull(shape=2, mean=10)",
    "repair": "gamma(mean=2.5, cv=0.7)",
}
"""A machine that wears only while it works. After a repair, the job resumes."""


@event_graph
def machine_graph(g, horizon, warmup):
    draw = {name: g.stream(name, law) for name, law in MACHINE.items()}
    s, line = g.state, collections.deque()
    cycle_time, busy, down = g.observations("cycle_time"), g.level("busy"), g.level("down")
    s.life, s.work, s.since = draw["uptime"](), None, 0.0

    def pause():
        s.life, s.work = s.life - (g.now - s.since), s.work - (g.now - s.since)
        busy.set(0)

    @g.event
    def arrive():
        line.append(g.now)

    @g.event
    def begin():
        s.since, s.work = g.now, draw["service"]() if s.work is None else s.work
        busy.set(1)

    @g.event
    def finish():
        pause()
        s.work = None
        cycle_time.add(g.now - line.popleft())

    @g.event
    def fail():
        pause()
        down.set(1)

    @g.event
    def mend():
        s.life = draw["uptime"]()
        down.set(0)

    g.start(arrive, delay=draw["arrivals"])
    g.schedule(arrive, arrive, delay=draw["arrivals"])
    g.schedule(arrive, begin, when=lambda: len(line) == 1)
    g.schedule(begin, finish, delay=lambda: s.work)
    g.schedule(begin, fail, delay=lambda: s.life)
    g.cancel(finish, fail)
    g.schedule(finish, begin, when=lambda: line)
    g.cancel(fail, finish)
    g.schedule(fail, mend, delay=draw["repair"])
    g.schedule(mend, begin)
    g.run_for(horizon, warmup=warmup)


@activity_network
def machine_network(n, horizon, warmup):
    draw = {name: n.stream(name, law) for name, law in MACHINE.items()}
    cycle_time = n.observations("cycle_time")
    for name, count in {"door": 1, "line": 0, "machine": 1, "life": 1}.items():
        n.queue(name, count)
    n.activity("arrive", draw["arrivals"], takes="door", makes="line")
    work = n.activity(
        "work",
        draw["service"],
        takes=["line", "machine"],
        then={"line": None},
        on_end=lambda task: cycle_time.add(n.now - task["line"].born),
    )
    n.queue("faults")
    n.activity("wear", draw["uptime"], takes="life", when=lambda: work.active, makes="faults")
    repair = n.activity(
        "repair", draw["repair"], takes=["faults", "machine"], then={"faults": None}, priority=1
    )
    n.interrupt("work", "wear", how="resume")
    n.interrupt("wear", "work", how="resume", keeps="line")
    n.metric("busy", lambda: work.mean)
    n.metric("down", lambda: repair.mean)
    n.run_for(horizon, warmup=warmup)
