"""`[[option]]`: things to buy, or not."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from parsim.core.words import count, shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.changes import Percent
from parsim.keys.declared import form_of
from parsim.keys.given import Given
from parsim.space.declarations import Option
from parsim.space.design import Change
from parsim.space.keys import ScenarioKeys
from parsim.space.settings import value_of
from parsim.space.variables import Changes, Point, Variable

_NONE, _AND = "no option", " + "
_FORM = form_of(Option)


class Offer(NamedTuple):
    """A checked option."""

    name: str
    cost: float
    changes: Changes


class Options:
    """A dimension: every set of the options. Their percentages of one key multiply."""

    def __init__(self, model: ScenarioKeys, offers: Sequence[Offer], others: Iterable[str]) -> None:
        """`others` are the other sources' columns of the `scenarios` table."""
        self._model, self.offers = model, offers
        own = (change.keys[0] for offer in offers for change in offer.changes.values())
        taken = {key.lower() for key in (*others, *own)}
        self._headings = [
            f"option.{name}" if name.lower() in taken or name.startswith("option.") else name
            for name, _, _ in offers
        ]
        self.variables = [Variable(o.name, "choice", 0, 1, price=o.cost, present=0) for o in offers]
        self.size, self.start = 1 << len(offers), (0,) * len(offers)

    def points(self) -> Iterator[Point]:
        """Yield every set."""
        return itertools.product((0, 1), repeat=len(self.offers))

    def extremes(self) -> Iterator[Point]:
        """Yield each option alone, and then all together."""
        for offer in self.offers:
            yield tuple(int(other is offer) for other in self.offers)
        yield (1,) * len(self.offers)

    def at(self, point: Point) -> Changes:
        """Return what the options that are bought set."""
        found: dict[str, Change] = {}
        for offer in itertools.compress(self.offers, point):
            for subject, change in offer.changes.items():
                if other := found.get(subject):
                    both = Percent(value_of(other.cell).factor * value_of(change.cell).factor)
                    cell = self._model.read(change.keys[0], change.where, str(both))
                    found[subject] = change._replace(cell=cell)
                else:
                    found[subject] = change
        return found

    def label(self, point: Point) -> str:
        """Return the names of those that are bought, in quotes where one could be misread."""
        names = (offer.name for offer in itertools.compress(self.offers, point))
        plain = (values.quoted(n) if n == _NONE or "+" in n or '"' in n else n for n in names)
        return _AND.join(plain) or _NONE

    def brief(self, point: Point) -> str:
        """Return how many are bought."""
        return count(int(sum(point)), "option")

    def columns(self, points: Sequence[Sequence[float | None]]) -> dict[str, list[Any]]:
        """Return whether each is bought."""
        return {name: [bool(own[i]) for own in points] for i, name in enumerate(self._headings)}


def read_offers(model: ScenarioKeys, listed: Any) -> list[Offer]:
    """Check each `[[option]]`, and that any of them can be bought together."""
    if not isinstance(listed, list) or not all(isinstance(entry, dict) for entry in listed):
        raise Fault("option", "must be a list of tables. Start each with [[option]].")
    if len(listed) > limits.OPTIONS:
        cause = f"has {len(listed):,} entries, over the limit of {limits.OPTIONS:,}."
        raise Fault("option", f"{cause} Use fewer.")
    offers: dict[str, Offer] = {}
    firsts: dict[str, Change] = {}
    for i, entry in enumerate(listed, 1):
        offer = _offer(model, f"option[{i}]", entry)
        if offers.setdefault(offer.name.lower(), offer) is not offer:
            fix = "Give each its own name."
            raise Fault(f"option[{i}].name", f"{shown(offer.name)} is used twice. {fix}")
        for subject, change in offer.changes.items():
            first = firsts.setdefault(subject, change)
            scale = all(isinstance(value_of(one.cell), Percent) for one in (first, change))
            if first is not change and not (scale and first.keys == change.keys):
                raise Fault(
                    change.where,
                    f"is also set by {first.where}, and both may be bought. Give each a percentage "
                    "of the same key, or make them [[scenario]]s, of which a design has only one.",
                )
    return [*offers.values()]


def _offer(model: ScenarioKeys, where: str, entry: dict[str, Any]) -> Offer:
    keys = {key: value for key, value in entry.items() if key in _FORM.keys}
    name = Given(_FORM, where, keys)["name"]
    own = Given(_FORM, where := f"option.{name}", keys)
    given = {key: value for key, value in entry.items() if key not in _FORM.keys}
    if not isinstance(inside := own.written.get("changes", {}), dict):
        fix = 'Write changes = { changeover = "-50%" }.'
        raise Fault(own.at("changes"), f"must be a table, not {shown(inside)}. {fix}")
    if twice := next((key for key in inside if key in given), None):
        raise Fault(own.at(values.key_shown(twice)), "is given twice. Keep one of the two.")
    given = model.flattened(where, given | inside)
    if "price" in given and not model.knows("price") and not model.takes_any_key:
        raise Fault(f"{where}.price", "unknown key. Use cost.")
    model.check_keys(where, given)
    if not given:
        raise Fault(where, "changes nothing. Add a key of the model, as in a [[scenario]].")
    cells = model.read_all(where, given).items()
    changes = {model.subject(key): Change([key], cell, f"{where}.{key}") for key, cell in cells}
    return Offer(name, own["cost"], changes)
