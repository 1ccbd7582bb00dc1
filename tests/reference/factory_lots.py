"""The plain factory's lots, and the places that they wait for."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class Lot:
    source: int
    number: int
    product: int
    route: tuple
    wafers: int
    priority: int
    order: int
    """Its place among all the lots, by their release."""
    released: int = -1
    entered: int = -1
    due: int | None = None
    at: int = 0
    """The step that it is at, or bound for. A store comes after the last."""
    reached: int = 0
    """No step before this is new to it."""
    reworks: int = 0
    origin: str | None = None
    """The location of the last step that it did."""
    holder: object = None
    """The tool that it has finished on, and not left."""
    asked: int = 0
    until: int = 0
    """When its transport or its plain delay ends."""
    joined: int = 0
    bound: dict = field(default_factory=dict)
    limits: dict = field(default_factory=dict)

    @property
    def step(self):
        return self.route[self.at]

    @property
    def needs(self):
        """Its step's components, unless it has had them."""
        return self.step.takes if self.at >= self.reached else ()


@dataclass(eq=False)
class Buffer:
    """The places before a group, or those of a store."""

    places: float
    g: int
    """The group that lots are carried to, and in whose `queue` they count."""
    asking: list = field(default_factory=list)
    coming: list = field(default_factory=list)
    queue: list = field(default_factory=list)

    @property
    def room(self):
        return self.places - len(self.coming) - len(self.queue)

    @property
    def waiting(self):
        """How many wait for it, and are neither on a tool nor on their way."""
        return len(self.queue) + sum(not lot.holder for lot in self.asking)

    def able_to_come(self, now):
        """Those that ask, in turn, but for any that a stopped tool keeps."""
        return [
            lot
            for lot in self.asking
            if not (lot.holder and lot.holder.stopped) or lot.asked == now
        ]


@dataclass(eq=False)
class Cap:
    lots: int
    products: tuple
    turns: list
    """The releases that never starve, from the one whose turn is next."""
    outside: list = field(default_factory=list)
