"""Which station feeds which, and the branches that parts follow."""

from parsim.core.words import shown, some_of
from parsim.errors import Fault
from parsim.keys.values import nearest
from parsim.models.line.spec import LineSpec
from parsim.models.plant.keys.fields import find


class Layout:
    """A line as a tree, whose root is its last station.

    Where feeders join, the part from the earliest listed start goes on, and the others are built
    into it.
    """

    def __init__(self, line: LineSpec) -> None:
        self.names, self.end = line.names, len(line.names) - 1
        self._numbers = {name: j for j, name in enumerate(line.names)}
        self.feeds = [self._fed(j, name) for j, name in enumerate(line.entries("feeds")[:-1])]
        """For each station but the last, the one that its buffer leads to."""
        self.branches: list[list[int]] = []
        """The stations that a part visits, from each that has no feeder. The first has the end."""
        self.branch_of: dict[int, int] = {}
        for start in sorted(set(range(self.end + 1)) - set(self.feeds)):
            self._follow(start)
        if lost := [j for j in range(self.end + 1) if j not in self.branch_of]:
            raise self._circle(lost[0])

    def number(self, where: str, name: str) -> int:
        """Return the number of the station that a key names."""
        return find(where, name, self._numbers, "a station")

    def onward(self, station: int) -> list[int]:
        """Return a station, and all that follow it."""
        way = [station]
        while way[-1] != self.end:
            way.append(self.feeds[way[-1]])
        return way

    def _fed(self, j: int, name: str | None) -> int:
        if name is None:
            return j + 1
        if name not in self._numbers:
            advice = nearest(name, self._numbers)
            cause = (
                f"{shown(self.names[j])} feeds into nothing, as no station is named {shown(name)}."
            )
            raise Fault("model.feeds", f"{cause} {advice}")
        return self._numbers[name]

    def _follow(self, station: int) -> None:
        branch = list[int]()
        while station not in self.branch_of:
            self.branch_of[station] = len(self.branches)
            branch.append(station)
            if station == self.end:
                self.branches.append(branch)
                return
            station = self.feeds[station]
        if self.branch_of[station] == len(self.branches):
            raise self._circle(station)
        self.branches.append(branch)

    def _circle(self, station: int) -> Fault:
        way: dict[int, None] = {}
        while station not in way:
            way[station], station = None, self.feeds[station]
        circle = [*way][[*way].index(station) :]
        names = some_of([shown(self.names[j]) for j in circle])
        cause = f"{names} feeds itself" if len(circle) == 1 else f"{names} feed each other"
        fix = "Lead each buffer towards the last station. To send parts back, use rework."
        return Fault("model.feeds", f"{cause}, so no part from there would reach the end. {fix}")
