"""Two design phases of 25 days. Each change of the client's mind restarts both."""

from parsim.events import EventGraph, event_graph


@event_graph
def design(g: EventGraph, postpone: float = 0, deadline: float = 100, fine: float = 1) -> None:
    changes, gap = g.counter("changes"), g.stream("gap", "beta(a=2, b=2, low=0, high=1)")
    working = {"concept": g.level(), "development": g.level()}
    starts, luck = dict.fromkeys(working, 0), g.stream("mind")

    def widening() -> float:
        return 1 + changes.value / 2

    def until_change() -> float:
        return 20 * (1 + widening() * gap())

    @g.event
    def begin(phase: str) -> None:
        working[phase].set(1)
        starts[phase] += 1

    @g.event
    def end(phase: str) -> None:
        working[phase].set(0)
        if phase == "development":
            g.stop()

    @g.event
    def change() -> None:
        changes.add()
        for level in working.values():
            level.set(0)

    g.start("begin", passing="concept")
    g.schedule("begin", "end", delay=25, passing=lambda phase: phase)
    g.schedule(
        "end",
        "begin",
        when=lambda phase: phase == "concept",
        delay=lambda: max(0, 25 + postpone - g.now),
        passing="development",
    )
    g.start(g.event("review"))
    g.schedule("review", "change", when=lambda: luck() < 0.5 / widening(), delay=until_change)
    g.cancel("change", "begin", "end")
    g.schedule("change", "begin", passing="concept")
    g.schedule("change", "review")

    def wasted() -> float:
        return sum(level.total for level in working.values()) - 50

    for phase in working:
        g.metric(f"{phase}_days", lambda phase=phase: working[phase].total)
        g.metric(f"{phase}_restarts", lambda phase=phase: starts[phase] - 1)
    g.metric("duration", lambda: g.now)
    g.metric("wasted", wasted)
    g.metric("loss", lambda: wasted() + fine * max(0, g.now - deadline))
