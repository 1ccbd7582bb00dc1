"""The tables inside a line's `[model]`: its rework, its pallets and its products."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from parsim.core.words import alike_but_for_case
from parsim.errors import Fault
from parsim.kernels.random.distributions import Distribution
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import Value, declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.given import Given
from parsim.keys.takes import Time
from parsim.models.line.keys.entries import OfLists, Whole
from parsim.models.plant.keys.amounts import BUFFER, DIVERTED
from parsim.models.plant.spec import MOST_LOTS

_MOST_LOOPS = 100


def _station(where: str, given: Any, times: Times) -> str:
    """Stations with no names go by their numbers."""
    return str(given) if type(given) is int else values.name(where, given)


STATION = Value(_station, shapes.either(shapes.TEXT, shapes.COUNT), "a station's name", text=True)


@declared(example='{ share = 0.05, to = "OP20", time = 10 }')
class LineRework:
    """Takes a share of a station's parts off the line, and puts them back."""

    share: float | None = key(
        DIVERTED,
        "The share of the parts that finish here, which must be under 1.",
        required=True,
        aliases="probability p rate percent",
    )
    to: str | int | None = key(
        STATION,
        "Where they rejoin, ahead of its buffer: this station, or an earlier one.",
        otherwise="this station",
        aliases="station step",
    )
    time: Time | None = key(takes.TIME, "How long they spend off the line.", default=0)
    machines: float | None = key(
        takes.or_infinite(takes.whole(1, limits.MACHINES), "For no limit, give inf."),
        "With a `time`, how many can be worked on at once. The others wait, off the line.",
        default=math.inf,
        aliases="rigs",
    )


@dataclass(frozen=True)
class Reworking:
    """A checked `LineRework`."""

    share: float
    to: str | None
    time: Distribution
    machines: float


_REWORK = takes.table(LineRework)


def _rework(where: str, given: Any, times: Times) -> Reworking | None:
    if given == {} or (given == 0 and not isinstance(given, bool)):
        return None
    table = _REWORK.check(where, given, times)
    rework = Reworking(**table.checked())
    if rework.machines < math.inf and "time" not in table:
        fix = "Add the time that one takes for a part, as in time = 10, or remove machines."
        raise Fault(table.at("machines"), f"has no effect without time. {fix}")
    return rework if rework.share else None


REWORK = _REWORK._replace(
    check=_rework, shape=shapes.either(_REWORK.shape, {"enum": [0, {}]}), words="a table, or 0"
)
_COUNT = takes.whole(0, MOST_LOTS)


@declared(example='{ count = 20, from = "OP30", to = "OP60", return = 2 }')
class Pallets:
    """A loop of pallets. A part takes one as it starts at one station, and leaves it at another."""

    count: int | None = key(
        _COUNT, "How many pallets there are.", required=True, aliases="pallets size number"
    )
    from_: str | int | None = key(
        STATION, "The station at which a part takes one.", otherwise="the first"
    )
    to: str | int | None = key(
        STATION, "The station that a part leaves without it.", otherwise="the last"
    )
    return_: Time | None = key(
        takes.TIME,
        "The time that an empty one takes to go back.",
        default=0,
        aliases="time transit",
    )
    buffer: float | None = key(
        BUFFER,
        "The places on the way back. An empty pallet that finds none blocks its machine.",
        default=math.inf,
        aliases="capacity places",
    )


class Loop(NamedTuple):
    """Checked `Pallets`."""

    pallets: int
    first: str | None = None
    last: str | None = None
    way_back: Distribution | None = None
    places: float = math.inf


_LOOPS = takes.tables(Pallets, _MOST_LOOPS)


def _pallets(where: str, given: Any, times: Times) -> Whole[tuple[Loop, ...]] | None:
    if values.is_infinite(given) or given == []:
        return None
    if isinstance(given, dict):
        tables = [takes.table(Pallets).check(where, given, times)]
    elif isinstance(given, list):
        if not all(isinstance(one, dict) for one in given):
            raise Fault(where, "is a list, but not of loops. Give one count, or a table for each.")
        tables = _LOOPS.check(where, given, times)
    else:
        return Whole((Loop(_some(where, _COUNT.check(where, given, times))),))
    return Whole(tuple(map(_loop, tables)))


def _loop(table: Given) -> Loop:
    time = table["return"] if table["return"].mean else None
    if time and not table["buffer"]:
        cause = "is 0, but a pallet holds a place on its way back."
        raise Fault(table.at("buffer"), f"{cause} Give 1 or more, or remove return.")
    count = _some(table.at("count"), table["count"])
    return Loop(count, table["from"], table["to"], time, table["buffer"])


def _some(where: str, count: int) -> int:
    if not count:
        fix = "Give 1 or more, or for a line that needs none, pallets = inf."
        raise Fault(where, f"is 0, and no part can go round a loop with no pallets. {fix}")
    return count


PALLETS = OfLists(
    _pallets,
    shapes.by_type(
        scalar=shapes.either(shapes.COUNT, shapes.INFINITE),
        object=takes.table(Pallets).shape,
        array=shapes.list_of(takes.table(Pallets).shape),
    ),
    "a count, `inf`, a table, or a list of tables",
    form=_LOOPS.form,
)
_TIMES = takes.some(takes.TIME, limits.STATIONS)


def _service(where: str, given: Any, times: Times) -> Any:
    if isinstance(given, dict):
        return {name: times.read(f"{where}.{name}", time) for name, time in given.items()}
    return _TIMES.check(where, given, times)


@declared(example='{ name = "A", run = 100, service = [2, 3] }')
class LineProduct:
    """One of the products that a line makes."""

    name: str = required(takes.NAME, "Its name in the results.")
    run: int | None = key(
        takes.whole(1, limits.BUFFER),
        "The parts in each of its runs. The products take turns, in the order listed.",
        otherwise="required, or `share`, but for a lone product",
        aliases="batch lot lot_size run_size",
    )
    share: float | None = key(
        takes.number((1e-6, 1e6), example="0.3"),
        "In place of `run`, each part's chance to be of this product, in proportion to the rest.",
        instead_of="run",
        aliases="mix percent",
    )
    service: Time | Sequence[Time] | Mapping[str, Time] | None = key(
        _TIMES._replace(
            check=_service,
            shape=shapes.either(
                _TIMES.shape, {"type": "object", "additionalProperties": shapes.TIME}
            ),
            words=f"{takes.TIME.words}, a list with one for each station, or a table by station",
        ),
        "Its own cycle times, in place of the line's.",
        otherwise="the line's",
        aliases="time times cycle_time",
    )


class Made(NamedTuple):
    """A checked `LineProduct`. In a `LineSpec`, `service` has a time for each station."""

    name: str
    run: int
    share: float
    service: Any


def products_of(tables: list[Given]) -> tuple[Made, ...]:
    """Return the products of some `LineProduct` tables."""
    where = tables[0].where.rpartition(".")[0]
    if cause := alike_but_for_case([table["name"] for table in tables]):
        raise Fault(where, f"{cause}. Give one of them another name.")
    by = "run" if "run" in tables[0] else "share"
    for table in tables if len(tables) > 1 else ():
        table.need(by, "Give every product a run, or else give every product a share.")
    sizes = [table["run"] or table["share"] or 1 for table in tables]
    return tuple(
        Made(table["name"], table["run"] or 0, size / sum(sizes), _hashable(table["service"]))
        for table, size in zip(tables, sizes, strict=True)
    )


def _hashable(service: Any) -> Any:
    return Whole(tuple(service.items())) if isinstance(service, dict) else service
