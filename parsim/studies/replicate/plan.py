"""What each replication of a line or a factory is asked for."""

from dataclasses import dataclass
from typing import NamedTuple

from parsim.core.units import ratio

NEARLY_FIXED = 0.02
"""With a stagger, a machine starts at a random age if its uptime's squared cv is under this."""
FIRST_LIVES = 4
"""A machine that starts at a random age first fails within this many uptimes."""
SHIFT_HOURS = 8
"""The length of a shift, in a plant that has none."""


def shift_length(unit: str) -> float:
    """Return a shift of about that length, of which a day or a working day has a whole number."""
    usual, day = SHIFT_HOURS * ratio("hour", unit), ratio("day", unit)
    return float(day / max(1, round(day / usual)))


class Period(NamedTuple):
    """Asks for real shifts, days or weeks to be measured, each from its start."""

    shifts: int
    """How many shifts a period has. With 0 it is the `horizon`, which is otherwise only nominal."""
    unit: str | None
    """The job's unit of time."""
    long_run: bool
    """Whether the warm-up is parsim's to choose."""


@dataclass(frozen=True)
class Plan:
    """A replication warms up, and is measured for `jobs` or for a `horizon`."""

    seed: int
    jobs: int | None
    horizon: float | None
    warmup: float
    """In jobs if there are `jobs`, else in time. It comes on top of the length."""
    quantiles: tuple[float, ...] = ()
    common: bool = True
    """Whether all scenarios draw from the same streams."""
    antithetic: bool = False
    """Whether replication 2k + 1 takes the complement of each word of replication 2k."""
    reach: float = 0.0
    """A factory takes the tick of a run of this many jobs, if that is more than it has."""
    stagger: float = 0.0
    """Each replication warms up for a random part of this more, to meet any rhythm at random.

    The part is the mean of four uniform draws. That leaves under 0.3% of the phase of any cycle
    of up to a quarter of the stagger, where one draw would leave 7%. It is the same in all the
    scenarios that share streams, and in both halves of an antithetic pair.
    """
    period: Period | None = None

    @property
    def length(self) -> float:
        """The most jobs or time of a whole replication, with its warm-up."""
        return self.warmup + self.stagger + (self.jobs or self.horizon or 0)
