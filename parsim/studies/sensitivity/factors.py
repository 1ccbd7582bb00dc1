"""A job's factors, and the designs that move them. Nothing here is slow to import."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from parsim.core.words import some_of
from parsim.errors import Fault
from parsim.space.design import Design
from parsim.space.rows import Rows
from parsim.space.space import Space
from parsim.studies.model import Model
from parsim.studies.sensitivity.capability import Factor, Factored, parameter

FAMILIES = ("option", "count", "machine", "place", "delay", "real", "process")
"""The order of work. What one family leaves of the default effort goes to those after it."""


class Move(NamedTuple):
    """A change to one factor."""

    factor: Factor
    by: float = 1
    """What a scaled factor is multiplied by, or how many steps any other gains."""

    @property
    def value(self) -> float | str:
        """The factor's value in a scenario."""
        factor = self.factor
        if factor.present is None:
            return f"{100 * (self.by - 1):+.12f}".rstrip("0").rstrip(".") + "%"
        return factor.present * self.by if factor.scaled else factor.present + factor.step * self.by


Moves = tuple[Move, ...]
"""A design. With none, it is the model as it is."""


def factors_of(model: Model) -> list[Factor]:
    """Return what a job is to price: the variables of its space, or else the model's own list."""
    space = model.scenarios.space
    if any(isinstance(dimension, Rows) for dimension in space.dimensions):
        raise Fault(
            "study.kind",
            '"sensitivity" is of one model, so it takes no [[scenario]], sheet of them or [sweep]. '
            "Make each an [[option]], or choose a design with --set.",
        )
    own = model.factors() if isinstance(model, Factored) else []
    if not space.variables:
        return own
    known = {factor.name: factor for factor in own}
    factors = []
    for number, (one, present) in enumerate(zip(space.variables, space.present, strict=True)):
        factor = parameter(one.name, float(present) if one.kind == "real" else int(present))
        if one.kind == "choice":
            factor = factor._replace(family="option")
        elif one.name in known and known[one.name].scaled == factor.scaled:
            factor = known[one.name]._replace(present=factor.present)
        if not factor.scaled:
            price = 0.0 if space.counts_places else one.price
            factor = factor._replace(step=one.step, cost=price * one.step)
        factors.append(factor._replace(variable=number))
    return factors


def design_of(space: Space, moves: Moves) -> Design:
    """Return the model with some moves."""
    if not space.variables:
        return space.design({move.factor.name: move.value for move in moves}, "factor")
    moved: dict[int | None, Any] = {move.factor.variable: move.value for move in moves}
    return space.design_at([moved.get(number, own) for number, own in enumerate(space.present)])


def name_of(moves: Moves) -> str:
    """Return a design's name, for a message about it."""
    return some_of([f"{move.factor.name}={move.value}" for move in moves] or ["base"], 2)


def families(factors: Sequence[Factor]) -> list[list[Factor]]:
    """Return the factors of each family that has any."""
    found = ([factor for factor in factors if factor.family == family] for family in FAMILIES)
    return [*filter(None, found)]
