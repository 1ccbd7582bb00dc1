"""Where a simulation keeps the tallies that say why time was lost. They are one row of numbers."""

from parsim.models.plant.spec import PlantSpec

WHILE_CLOSED, OUTAGE, REPAIRER, STOPS = range(4)
"""A group's ticks down or in maintenance: while closed, and else in an outage, waiting for an
operator, or in each of its stops."""
SCRAPPED, REWORKED, _OF_A_STEP = range(3)
"""The lots that a step has discarded, and that it has sent back."""


class Accounts:
    """The first account of each group that ever stops, and of each step that diverts lots."""

    def __init__(self, plant: PlantSpec) -> None:
        self.count = 0
        self.groups: dict[int, int] = {}
        self.steps: dict[tuple[int, int], int] = {}
        """By the product, and the step's place in its route."""
        for g, group in enumerate(plant.groups):
            if group.stops or group.outages:
                self.groups[g] = self.count
                self.count += STOPS + len(group.stops)
        for p, product in enumerate(plant.products):
            for s, step in enumerate(product.route):
                if step.scrap or step.rework:
                    self.steps[p, s] = self.count
                    self.count += _OF_A_STEP
