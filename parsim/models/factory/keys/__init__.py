"""The keys of a `factory` model. The modules beside this have those of the tables inside it."""

import math
import os
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import Key, ModelKeys, Value, declared, form_of, key, required
from parsim.keys.distribution import Times
from parsim.keys.takes import Time
from parsim.models.factory.keys import dispatch as dispatching
from parsim.models.factory.keys.products import CONWIP, Product
from parsim.models.factory.keys.tools import ON_STEP, ToolGroup
from parsim.models.plant import spec
from parsim.models.plant.keys import words
from parsim.models.plant.keys.crews import CREWS, Crew
from parsim.models.plant.keys.timetables import SHIFTS, AnyTimetable


@declared(example='{ from = "etch", to = "oven", time = 2 }')
class Move:
    """The time to carry a lot from one location to another, one way."""

    from_: str = required(takes.NAME, "The location that a lot leaves.")
    to: str = required(takes.NAME, "The location that it goes to.")
    time: Time = required(takes.TIME, "How long the move takes.")


_MOVES = takes.tables(Move, limits.LOCATIONS * limits.LOCATIONS)


def _transport(where: str, given: Any, times: Times) -> Any:
    """Return one distribution for every move, or a tuple of moves."""
    if not isinstance(given, list | dict):
        return times.read(where, given)
    moves: dict[tuple[str, str], spec.Move] = {}
    for table in _MOVES.check(where, given, times):
        origin, destination = ends = table["from"], table["to"]
        if ends in moves:
            move = f"the move from {shown(origin)} to {shown(destination)}"
            raise Fault(table.where, f"gives {move} a second time. Keep one of the two.")
        moves[ends] = spec.Move(origin, destination, table["time"])
    return tuple(moves.values())


_MOVE = form_of(Move).shape()
_TRANSPORT = takes.TIME._replace(
    check=_transport,
    shape=shapes.by_type(scalar=shapes.TIME, array=shapes.list_of(_MOVE), object=_MOVE),
    words=f"{takes.TIME.words}, or a list of tables",
    form=_MOVES.form,
)

SHEET_KEYS = "table", "columns", "run_cv", "orders"
"""These go with a shop's sheets, which the reader replaces with tools and products."""


def as_list(where: str, given: Any) -> Any:
    """Return a table of tables by name as a list of named tables. Any other value stays."""
    if not isinstance(given, dict) or isinstance(given.get("name"), str):
        return given
    return [_named(where, name, entry) for name, entry in given.items()]


def _named(where: str, name: str, entry: Any) -> dict[str, Any]:
    place = f"{where}.{values.name(where, name)}"
    if not isinstance(entry, dict):
        noun = where.rpartition(".")[2].removesuffix("s")
        fix = f"Start each {noun} with [{where}.NAME], or with [[{where}]] and a name."
        raise Fault(place, f"must be a table, not {shown(entry)}. {fix}")
    if entry.get("name", name) != name:
        raise Fault(f"{place}.name", "is not the name that its table has. Remove it.")
    return {**entry, "name": name}


def _by_name(cls: type, most: int, amends: tuple[str, ...]) -> Value:
    """A list of named tables, or else a table of tables by name."""
    listed, one = takes.tables(cls, most, named=True), form_of(cls).shape()
    by_name = {"additionalProperties": {**one, "required": []}}
    return listed._replace(
        check=lambda where, given, times: listed.check(where, as_list(where, given), times),
        shape=shapes.by_type(
            array=shapes.list_of(one),
            object=shapes.cases(({"required": ["name"]}, one), ({}, by_name)),
        ),
        amends=amends,
    )


_TABLE = takes.path('Name a workbook, as in table = "shop.xlsx", or list some CSV files.')
_MACHINES = Key(
    takes.unchecked(shapes.list_of(shapes.COUNT), "a list of counts"),
    "Only for scenarios: the number of tools in each group.",
    varies=True,
    allocated=True,
)


@declared(
    advice={
        **dispatching.ADVICE,
        "Use [[model.tools]], one for each tool group.": "stations groups toolgroups",
        "Use [[model.products]], each with a route.": "route routes parts",
        "Use crews, and name one in a tool's operators.": "operators",
        "It belongs to a tool, in [[model.tools]].": "machines buffer batch uptime repair",
        "It belongs to a product, in [[model.products]].": "arrivals schedule releases due",
        ON_STEP: "service rate time scrap",
    },
    also_varied={"machines": _MACHINES},
)
class Factory(ModelKeys):
    """Tool groups, and products whose routes visit them.

    Each table inside it is a typed object, such as a `ToolGroup`, or a mapping with the same keys.
    """

    kind: ClassVar[str] = "factory"
    reached: ClassVar[bool] = True
    data: str | os.PathLike[str] | None = key(
        takes.path('Name the directory of a data set, as in data = "HVLM".'),
        "The directory of a fab data set, in place of `tools` and `products`.",
        aliases="dataset data_set directory folder path",
        gloss="the directory of a data set",
    )
    tools: (
        Sequence[ToolGroup | Mapping[str, Any]] | Mapping[str, ToolGroup | Mapping[str, Any]] | None
    ) = key(
        _by_name(ToolGroup, limits.GROUPS, amends=("data", "table")),
        "The tool groups. Start each with `[[model.tools]]` and a `name`, or with "
        "`[model.tools.NAME]`. With `data` or `table`, each changes the group of that name there.",
        otherwise="required, but for `data` or `table`",
    )
    products: Sequence[Product | Mapping[str, Any]] | Mapping[str, Mapping[str, Any]] | None = key(
        _by_name(Product, limits.PRODUCTS, amends=("table",)),
        "What the factory makes. With `table`, `[model.products.NAME]` changes one of its parts.",
        otherwise="required, but for `data` or `table`",
    )
    dispatch: str | Sequence[str] | None = key(
        dispatching.DISPATCH,
        "Which lot goes next. A rule replaces only the last rank. A list is the whole ranking, as "
        'in `["priority", "setup", "edd"]`, and ends in `fifo` if it has no rule. A tool\'s own '
        "wins over the model's, and the model's over a data set's.",
        default="fifo",
        otherwise='`["priority", "fifo"]`',
        varies=True,
    )
    batching: str | None = key(
        dispatching.BATCHING,
        "When a batch may start. A tool's own wins over the model's, and the model's over a data "
        "set's.",
        default="minimum",
        varies=True,
    )
    load: float | None = key(
        takes.number(limits.LOAD, "a share of capacity", "0.9 for 90%"),
        "Scales the times of all releases, to this share of the capacity that `parsim check` "
        "gives. It may be above 1.",
        otherwise="the releases as given",
        aliases="utilisation utilization rho",
        gloss="the share of capacity",
        ambiguous=True,
        varies=True,
    )
    conwip: float | None = key(
        CONWIP,
        "The most lots that are inside at once. Others wait outside. A product with no releases "
        "then never starves.",
        default=math.inf,
        aliases="wip_cap wip_limit max_wip pallets",
        varies=True,
    )
    transport: Time | Sequence[Move | Mapping[str, Any]] | None = key(
        _TRANSPORT,
        "One time for every move. Or a list of moves between locations, each one way; other moves "
        "take no time.",
        varies=True,
    )
    crews: Sequence[Crew | Mapping[str, Any]] | None = key(CREWS, "The groups of operators.")
    shifts: AnyTimetable | None = key(
        SHIFTS,
        "When the tool groups and crews work that have no `shifts` of their own. A plain delay "
        "never stops.",
        otherwise="always",
    )
    table: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None = key(
        takes.some(_TABLE, 10, "files"),
        "A workbook of [routings, demand and work centres](spreadsheets.md#routings-demand-and-"
        "work-centres), or a list of files, in place of `tools` and `products`.",
        aliases="workbook sheet routings",
    )
    run_cv: float | None = key(
        takes.number((0, limits.GAMMA_CV[1]), "a cv", "0.25"),
        "With `table`, a lot's run time is a gamma with this CV, where the sheet has none.",
        default=0,
        aliases="cv",
    )
    orders: str | None = key(
        takes.choice(("poisson", "even")),
        "With `table`, whether a part's orders come at random, or at even intervals.",
        default="poisson",
    )
    title: str | None = words.title()
    item: str | None = words.item("lot")
    per: str | None = words.per()
    columns: Mapping[str, str] | None = key(
        takes.COLUMNS,
        "What some headings of the `data` or the `table` mean, where they are not the usual ones: "
        'one of those, or `"ignore"`.',
        ambiguous=True,
    )
