"""The keys of a factory that scenarios may set, each checked by itself."""

from typing import Any, NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, values
from parsim.keys.distribution import Times
from parsim.models.factory import keys, spec
from parsim.models.factory.reader.table import Table, constant, tables
from parsim.models.factory.spec import Batch, Move
from parsim.models.line import keys as line
from parsim.models.line.keys import Setting

_OTHER_RULES = {"fcfs": "fifo", "lcfs": "lifo", "sjf": "spt", "critical_ratio": "cr"}


class Ranking(NamedTuple):
    """A value of `dispatch`."""

    ranks: tuple[str, ...] | None
    """None keeps those that the group has."""
    rule: str


def subject(name: str) -> str:
    """Return what a key sets."""
    return "batch" if name == "batch_wafers" else name


def read_settings(table: Table, names: tuple[str, ...]) -> dict[str, Setting]:
    """Check those of some keys that a table has. Return them by what they set."""
    table.one_of("batch", "batch_wafers")
    return {
        subject(name): read_setting(name, table.at(name), table.given[name], table.times)
        for name in names
        if name in table
    }


def read_setting(name: str, where: str, given: Any, times: Times) -> Setting:
    """Check one key of the model, or of a tool."""
    return Setting(name, where, given, _value(name, where, given, times))


def _value(name: str, where: str, given: Any, times: Times) -> Any:
    match name:
        case "dispatch":
            return _ranking(where, given)
        case "batching":
            return values.choice(where, given, spec.BATCHING)
        case "load":
            return _load(where, given)
        case "transport" if isinstance(given, list | dict):
            return _moves(where, given, times)
        case "machines":
            return values.whole(where, given, 1, limits.TOOLS)
        case "batch" | "batch_wafers":
            return _batch(where, given, in_wafers=name == "batch_wafers")
        case "load_time" | "unload_time":
            return constant(where, given, times)
        case "uptime":
            return line.read_entry(name, where, given, times, listed=False)
    return times.read(where, given)


def _ranking(where: str, given: Any) -> Ranking:
    if not isinstance(given, list):
        if given in spec.RANKS:
            fix = f'Put it in a list, as in ["{given}", "fifo"].'
            raise Fault(where, f"{shown(given)} comes before a rule, and is not one. {fix}")
        return Ranking(None, _word(where, given, spec.RULES))
    words: list[str] = []
    for i, entry in enumerate(given, 1):
        word = _word(f"{where}[{i}]", entry, (*spec.RANKS, *spec.RULES))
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


def _load(where: str, given: Any) -> float:
    least, most = limits.LOAD
    wanted = f"a share of capacity from {least:g} to {most:g}, such as 0.9 for 90%"
    if not least <= (load := values.numeric(where, given, wanted)) <= most:
        raise Fault(where, f"{shown(load)} is out of range. Give {wanted}.")
    return float(load)


def _moves(where: str, given: Any, times: Times) -> tuple[Move, ...]:
    moves: dict[tuple[str, str], Move] = {}
    for table in tables(where, given, keys.MOVE, times, limits.LOCATIONS**2):
        if (ends := (table.name("from"), table.name("to"))) in moves:
            move = f"the move from {shown(ends[0])} to {shown(ends[1])}"
            raise Fault(table.where, f"gives {move} a second time. Keep one of the two.")
        moves[ends] = Move(*ends, table.time("time"))
    return tuple(moves.values())


def _batch(where: str, given: Any, *, in_wafers: bool) -> Batch:
    sizes = given if isinstance(given, list) else [given, given]
    if len(sizes) != 2:
        fix = "Give the least and the most, as in [2, 3], or one number."
        raise Fault(where, f"{shown(given)} is not the size of a batch. {fix}")
    limit = spec.MOST_LOTS * (limits.WAFERS if in_wafers else 1)
    least, most = (values.whole(where, size, 1, limit) for size in sizes)
    if least > most:
        raise Fault(where, f"its least, {least:,}, is above its most, {most:,}. Swap them.")
    return Batch(least, most, in_wafers)
