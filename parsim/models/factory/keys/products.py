"""The keys of a product, of its releases and initial lots, and of the steps of its route."""

import collections
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes, values
from parsim.keys.declared import Value, declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.takes import Amount, Time
from parsim.models.factory.keys.tools import IN_MODEL
from parsim.models.plant.keys import levels
from parsim.models.plant.keys.amounts import (
    BATCH,
    BATCH_WAFERS,
    DIVERTED,
    DURATION,
    INSTANT,
    PERIOD,
    SHARE,
    SIGNED,
)
from parsim.models.plant.spec import MOST_LOTS, MOST_ROUTE_STEPS

_STEP = takes.unchecked(
    shapes.either(shapes.TEXT, shapes.COUNT),
    "the name of a step of the route, or its number from 1",
)
_WAFERS = takes.whole(1, limits.WAFERS)
_PRIORITY = takes.whole(-(2**31), 2**31 - 1)._replace(words="a whole number of 32 bits")


CONWIP = takes.or_infinite(takes.whole(1, MOST_LOTS), "For no cap, give inf.")
_EACH = takes.whole(1, 1000)


def _components(where: str, given: Any, times: Times) -> tuple[tuple[str, int], ...]:
    """Return the name of each component, with how many lots of it are needed."""
    if isinstance(given, dict):
        counts = {
            values.name(where, k): _EACH.check(f"{where}.{k}", n, times) for k, n in given.items()
        }
        return tuple(counts.items())
    names = given if isinstance(given, list) else [given]
    return tuple(collections.Counter(values.name(where, name) for name in names).items())


@declared(example="{ share = 0.05, to = 1 }")
class Rework:
    """Sends a share of lots back, after a step."""

    share: float = required(
        DIVERTED,
        "The share of lots that go back, which must be under 1.",
        aliases="probability p rate percent",
    )
    to: int | str | None = key(
        _STEP, "This step, or an earlier one.", otherwise="this step", aliases="step"
    )
    time: Time | None = key(takes.TIME, "How long they spend aside first, on no tool.", default=0)


@declared(example="{ until = 5, time = 2 }")
class QueueLimit:
    """The most time from the end of a step until a later one starts."""

    until: int | str = required(_STEP, "The later step.", aliases="to step")
    time: Amount = required(DURATION, "The most time, a constant.", aliases="limit max")


def _time_for_name(given: Any) -> str | None:
    if isinstance(given, str) and not re.fullmatch(r"\w+\(.*=.*\)", given[: limits.NAME_LENGTH]):
        return None
    fix = 'Name the state that the tool needs, as in setup = "red", and add setup_time.'
    return f"{shown(given)} is not the name of a setup. {fix}"


@declared(
    example='{ tool = "oven", time = 1.5 }',
    advice={"It belongs to the tool, in [[model.tools]].": "machines load_time unload_time"},
)
class Step:
    """One visit to a tool group."""

    tool: str = required(
        takes.NAME,
        "The tool group.",
        aliases="station machine group resource",
        gloss="the name of a tool group",
    )
    time: Time = required(
        takes.TIME,
        "The process time.",
        aliases="service duration process process_time processing_time rate",
    )
    name: str | None = key(takes.NAME, "A name for other steps to refer to.")
    per: str | None = key(
        takes.choice(("lot", "wafer", "piece", "batch")),
        "What the time is for. A piece is a wafer.",
        otherwise='`"batch"` with a batch, or else `"lot"`',
    )
    interval: Amount | None = key(
        DURATION,
        "A constant, which makes the step cascade: the tool can start its next work so long after.",
        aliases="cascade cascading",
    )
    batch: int | Sequence[int] | None = key(
        BATCH, "The lots in a batch, as for a tool group.", otherwise="the tool's"
    )
    batch_wafers: int | Sequence[int] | None = key(
        BATCH_WAFERS,
        "In place of `batch`, the wafers in a batch. No lot may be larger than a batch.",
        instead_of="batch",
    )
    family: str | None = key(
        takes.NAME,
        "Steps of one family at a group share batches. They need the same batch and setup.",
    )
    setup: str | None = key(
        takes.refusing(takes.NAME, _time_for_name), "The name of the setup that it needs."
    )
    setup_time: Time | None = key(
        takes.TIME, "The time to change to that setup.", otherwise="from the tool's `setups`"
    )
    setup_always: bool | None = key(
        takes.TRUTH, "Whether it takes that time even if the tool has the setup.", default=False
    )
    sample: float | None = key(SHARE, "The share of lots that do this step.", default=1)
    rework: Rework | Mapping[str, Any] | None = key(
        takes.table(Rework), "Sends a share of lots back to an earlier step, or to this one."
    )
    scrap: float | None = key(
        DIVERTED,
        "The share of lots that are discarded as they finish this step.",
        default=0,
        aliases="yield reject rejects",
        gloss="the share of lots that are lost",
    )
    assemble: str | Sequence[str] | Mapping[str, int] | None = key(
        Value(
            _components,
            shapes.by_type(
                string=shapes.TEXT,
                array=shapes.list_of(shapes.TEXT),
                object={"additionalProperties": _EACH.shape},
            ),
            "a name, a list of names, or a table of counts",
            text=True,
        ),
        'Other products, of which each lot takes in a finished lot as it starts: `["frame"]`, or '
        "`{ wheel = 2 }`.",
        aliases="assembles components assembly parts",
    )
    dedicate: int | str | None = key(
        _STEP, "A later step, at this group and with no batch, that must use the same tool."
    )
    queue_limit: QueueLimit | Mapping[str, Any] | None = key(
        takes.table(QueueLimit),
        "The most time until a later step starts.",
        aliases="cqt queue_time",
        gloss="as in { until = 5, time = 2 }",
    )


def _listed(given: Any) -> str | None:
    fix = "Give one time between releases, or list the release times as schedule."
    return f"is a list. {fix}" if isinstance(given, list) else None


def _schedule(where: str, given: Any, times: Times) -> tuple[float, ...]:
    if not isinstance(given, list) or not given:
        raise Fault(where, f"must list release times, not {shown(given)}. Write [0, 8, 16].")
    if len(given) > limits.SCHEDULED:
        fix = "Use arrivals for releases that recur."
        raise Fault(where, f"is over the limit of {limits.SCHEDULED:,} times. {fix}")
    listed = _each(INSTANT, where, given, times)
    for i, (before, time) in enumerate(itertools.pairwise(listed), 2):
        if time < before:
            raise Fault(
                f"{where}[{i}]",
                f"{time:.12g} is before the {before:.12g} ahead of it. List the times from 0, in "
                "rising order, and not the gaps between them.",
            )
    return listed


def _due(where: str, given: Any, times: Times) -> Any:
    return (
        _each(SIGNED, where, given, times) if isinstance(given, list) else times.read(where, given)
    )


def _each(entry: Value, where: str, given: list[Any], times: Times) -> tuple[float, ...]:
    return tuple(entry.check(f"{where}[{i}]", one, times) for i, one in enumerate(given, 1))


@declared(example='{ name = "hot", arrivals = 50 }')
class Release:
    """A stream of lots of one kind."""

    name: str | None = key(
        takes.NAME,
        "Its name in the results. No other release or product may have it.",
        otherwise="the product's; of several, `A 1` and so on",
    )
    arrivals: levels.AnyArrivals | None = key(
        levels.arrivals(takes.refusing(PERIOD, _listed)),
        "The time between releases.",
        otherwise="required for a release, or `schedule`",
        aliases="arrival_rate rate interarrival interarrival_time iat interval every",
        gloss='the time between releases, as in "exponential(mean=2)"',
    )
    schedule: Sequence[Amount] | None = key(
        Value(_schedule, shapes.list_of(INSTANT.shape), "a list of times"),
        "In place of `arrivals`, the time of each release. The list never falls.",
        instead_of="arrivals",
        aliases="times at",
        gloss="a list of release times",
    )
    start: Amount | None = key(
        INSTANT,
        "With `arrivals`, a constant: when the first release is.",
        otherwise="one interval after 0",
    )
    count: int | None = key(
        takes.whole(1, limits.JOBS),
        "With `arrivals`, how many releases there are.",
        otherwise="no end",
    )
    lots: int | None = key(takes.whole(1, MOST_LOTS), "The lots in each release.", default=1)
    wafers: int | None = key(
        _WAFERS,
        "The wafers in each lot.",
        default=1,
        aliases="size lot_size",
        gloss="the size of a lot",
    )
    pieces: int | None = key(_WAFERS, "Another name for `wafers`.", instead_of="wafers")
    priority: int | None = key(_PRIORITY, "Higher goes first.", default=0)
    due: Time | Sequence[Amount] | None = key(
        takes.TIME._replace(
            check=_due,
            shape=shapes.either(shapes.TIME, shapes.list_of(SIGNED.shape)),
            words=f"{takes.TIME.words}, or a list of times",
        ),
        "The time from a lot's release until it is due. With a `schedule`, it may be a list of "
        "constants, one for each release.",
        aliases="due_date due_time lead_time",
        gloss="the time from a lot's release until it is due",
    )


@declared(example="{ step = 1, lots = 5 }")
class InitialLots:
    """Lots that wait for a step at time 0."""

    step: int | str | None = key(_STEP, "The step that they wait for.", default=1)
    lots: int | None = key(
        takes.whole(1, limits.INITIAL_LOTS), "How many there are.", default=1, aliases="count"
    )
    wafers: int | None = key(_WAFERS, "The wafers in each lot.", otherwise="the product's")
    pieces: int | None = key(_WAFERS, "Another name for `wafers`.", instead_of="wafers")
    priority: int | None = key(_PRIORITY, "Higher goes first.", otherwise="the product's")
    due: Amount | None = key(
        SIGNED,
        "When they are due: a constant from time 0, which may be negative. With it, they count in "
        "`on_time`.",
    )


@declared(
    example='{ name = "A", arrivals = 2, route = [{ tool = "oven", time = 1 }] }',
    advice={IN_MODEL: "dispatch batching load transport crews"},
)
class Product(Release):
    """A route, and the lots that take it. A product with just one release has that release's keys.
    Its `wafers`, `priority` and `due` are the defaults for its `releases`, and but for `due`, for
    its `initial` lots.
    """

    name: str = required(takes.NAME, "Its name in the results.")
    route: Sequence[Step | Mapping[str, Any]] = required(
        takes.tables(Step, MOST_ROUTE_STEPS),
        "Its steps, in order.",
        aliases="steps routing flow",
        gloss="a list of steps",
    )
    releases: Sequence[Release | Mapping[str, Any]] | None = key(
        takes.tables(Release, limits.RELEASES, named=True),
        "Its streams of lots, in place of the keys of just one.",
    )
    conwip: float | None = key(
        CONWIP,
        "The most of its own lots that are inside at once, in place of the model's cap. With no "
        "releases, it then never starves.",
        otherwise="the model's, but for a component",
        aliases="kanban kanbans cards",
    )
    initial: Sequence[InitialLots | Mapping[str, Any]] | None = key(
        takes.tables(InitialLots, limits.INITIAL_LOTS),
        "The lots that are there at time 0.",
        aliases="wip initial_wip",
        gloss="as in [{ step = 1, lots = 5 }]",
    )
