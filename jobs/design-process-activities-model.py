"""Two design phases of 25 days. Each change of the client's mind restarts both."""

from parsim.events import ActivityNetwork, activity_network


@activity_network
def design(n: ActivityNetwork, postpone: float = 0, deadline: float = 100, fine: float = 1) -> None:
    changes, gap = n.counter("changes"), n.stream("gap", "beta(a=2, b=2, low=0, high=1)")

    def widening() -> float:
        return 1 + changes.value / 2

    n.queue("brief", 1)
    phases = {
        "concept": n.activity("concept", 25, takes="brief", then="pause"),
        "development": n.activity("development", 25, then=None, on_end=n.stop),
    }
    n.activity("pause", lambda: max(0, 25 + postpone - n.now), then="development")

    n.queue("client", 1)
    n.activity("review", takes="client", then="mind")
    n.fork("mind", {"change": lambda: 0.5 / widening(), None: lambda: 1 - 0.5 / widening()})
    n.activity("change", lambda: 20 * (1 + widening() * gap()), on_end=changes.add)
    n.interrupt("change", "concept", "pause", "development", how="abandon")

    def wasted() -> float:
        return sum(phase.time for phase in phases.values()) - 50

    for name, phase in phases.items():
        n.metric(f"{name}_days", lambda phase=phase: phase.time)
        n.metric(f"{name}_restarts", lambda phase=phase: phase.started - 1)
    n.metric("duration", lambda: n.now)
    n.metric("wasted", wasted)
    n.metric("loss", lambda: wasted() + fine * max(0, n.now - deadline))
