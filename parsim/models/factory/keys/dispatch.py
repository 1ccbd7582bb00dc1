"""The values of `dispatch` and `batching`, which the model and each tool group have."""

from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import shapes, takes, values
from parsim.keys.declared import Value
from parsim.models.plant import spec

_OTHER_RULES = {"fcfs": "fifo", "lcfs": "lifo", "sjf": "spt", "critical_ratio": "cr"}
_WORDS = (*spec.RANKS, *spec.RULES)


class Ranking(NamedTuple):
    """A checked value of `dispatch`."""

    ranks: tuple[str, ...] | None
    """None keeps those that the group has."""
    rule: str


def _ranking(where: str, given: Any) -> Ranking:
    if not isinstance(given, list):
        if given in spec.RANKS:
            fix = f'Put it in a list, as in ["{given}", "fifo"].'
            raise Fault(where, f"{shown(given)} comes before a rule, and is not one. {fix}")
        return Ranking(None, _word(where, given, spec.RULES))
    words: list[str] = []
    for i, entry in enumerate(given, 1):
        word = _word(f"{where}[{i}]", entry, _WORDS)
        if word in words:
            raise Fault(where, f"has {shown(word)} twice. Give it once.")
        if words and words[-1] in spec.RULES:
            fix = "Keep one rule, and put it last."
            raise Fault(where, f"has {shown(word)} after the rule {shown(words[-1])}. {fix}")
        words.append(word)
    rule = words.pop() if words and words[-1] in spec.RULES else "fifo"
    return Ranking(tuple(words), rule)


def _word(where: str, given: Any, known: tuple[str, ...]) -> str:
    if isinstance(given, str) and (meant := _OTHER_RULES.get(given.lower().replace(" ", "_"))):
        raise Fault(where, f"{shown(given)} is not known. Did you mean {meant}?")
    return values.choice(where, "" if given is None else given, known)


_RULE = takes.choice(spec.RULES)
DISPATCH = Value(
    takes.timeless(_ranking),
    shapes.either(_RULE.shape, shapes.list_of(shapes.words(_WORDS))),
    f"{_RULE.words}, or a list",
    text=True,
)
BATCHING = takes.choice(spec.BATCHING)
ADVICE = {'Use dispatch, as in dispatch = "edd".': "rule dispatching discipline ranking"}
