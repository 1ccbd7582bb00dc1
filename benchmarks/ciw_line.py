"""The benchmark line in Ciw. It counts departures, and keeps no records."""

import math

import ciw


class Station(ciw.Node):
    """A node that writes no data records."""

    def write_individual_record(self, individual: ciw.Individual) -> None:
        """Skip the record of a finished service."""


class Recirculate(ciw.routing.Direct):
    """Count a job as it leaves the last station, and reuse it as raw material for the first."""

    done = 0

    def next_node(self, ind: ciw.Individual) -> ciw.Node:
        """Return the first station, which always has room."""
        self.done += 1
        return self.simulation.nodes[self.to]


def departures(stations: int, buffer: int, horizon: float, seed: int = 1) -> int:
    """Return how many jobs leave a line of unit-rate stations by the horizon."""
    # Ciw has no source that never runs dry. A loop with one job more than the later stations can
    # hold always leaves one at the first, without the cost of arrivals that are turned away.
    jobs = (stations - 1) * (buffer + 1) + 1
    others = [None] * (stations - 1)
    end = Recirculate(to=1)
    onward = [ciw.routing.Direct(to=node) for node in range(2, stations + 1)]
    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Sequential([0.0, math.inf]), *others],
        batching_distributions=[ciw.dists.Deterministic(jobs)] * stations,
        service_distributions=[ciw.dists.Exponential(rate=1)] * stations,
        number_of_servers=[1] * stations,
        queue_capacities=[math.inf] + [buffer] * (stations - 1),
        routing=ciw.routing.NetworkRouting(routers=[*onward, end]),
    )
    ciw.seed(seed)
    ciw.Simulation(network, node_class=Station).simulate_until_max_time(horizon)
    return end.done
