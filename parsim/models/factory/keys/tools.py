"""The keys of a tool group, and of its setups."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NoReturn

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.keys import limits, shapes, takes
from parsim.keys.declared import Key, Value, declared, key, required
from parsim.keys.distribution import Times
from parsim.keys.takes import Amount, Time
from parsim.models.factory.keys import dispatch as dispatching
from parsim.models.plant.keys import crews, levels
from parsim.models.plant.keys.amounts import BATCH, BATCH_WAFERS, BUFFER, DURATION
from parsim.models.plant.keys.crews import HANDLING, Operators
from parsim.models.plant.keys.levels import AnyCount
from parsim.models.plant.keys.stops import FAILURES, UPTIME, Breakdown, Maintenance
from parsim.models.plant.keys.timetables import SHIFTS, TIMETABLE, AnyTimetable
from parsim.models.plant.spec import MOST_LOTS, WAKES

ON_STEP = "It belongs to a step of a route, as in { tool = ..., time = ... }."
IN_MODEL = "It belongs in [model], above the first [[model.tools]]."


@declared(example='{ to = "red", time = 2 }')
class Setup:
    """A change of a tool's setup."""

    from_: str | None = key(takes.NAME, "The setup before.", otherwise="any")
    to: str = required(takes.NAME, "The setup after.", aliases="name")
    time: Time | None = key(
        takes.TIME, "How long the change takes.", otherwise="required, but for `{ to, min_run }`"
    )
    min_run: int | None = key(
        takes.whole(1, MOST_LOTS), "The fewest lots to run in that setup before changing again."
    )


def _percentage(where: str, given: Any, times: Times) -> NoReturn:
    fix = 'Write "-5%" to scale it, or vary a step, as in products.NAME.route.1.time.'
    raise Fault(where, f"{shown(given)} is not a change in per cent. {fix}")


_PERCENTAGE = Value(_percentage, shapes.TEXT, 'a percentage, such as `"-5%"`')
_SCALED = {
    "service": Key(
        _PERCENTAGE, "Only for scenarios: scales the time of each step here.", varies=True
    ),
    "changeover": Key(
        _PERCENTAGE, "Only for scenarios: scales the time of each setup here.", varies=True
    ),
}


@declared(
    example='{ name = "oven", machines = 2 }',
    advice={
        **dispatching.ADVICE,
        **FAILURES,
        "Use machines for the number of tools, or batch for lots at once.": "capacity size",
        "Use load_time here. The load of the whole factory is model.load.": "load",
        ON_STEP: "time service rate process_time interval setup_time family",
        IN_MODEL: "transport crews data conwip",
    },
    also_varied=_SCALED,
)
class ToolGroup:
    """Identical tools that share a queue."""

    name: str = required(takes.NAME, "A name for steps and scenarios to refer to.")
    machines: AnyCount | None = key(
        levels.machines(limits.TOOLS),
        "How many tools it has. With `inf` it is a plain delay, at which no lot waits for another.",
        default=1,
        aliases="count servers tools quantity",
        gloss="the number of tools in the group",
        varies=True,
    )
    buffer: float | None = key(
        BUFFER,
        "The places for lots that wait for it or are on their way to it, tools not counted.",
        default=math.inf,
        aliases="queue queue_size",
        gloss="the places in its queue",
        varies=True,
    )
    dispatch: str | Sequence[str] | None = key(
        dispatching.DISPATCH,
        "Which lot goes next: a rule or a whole ranking, as for the model.",
        otherwise="the model's",
        varies=True,
    )
    batching: str | None = key(
        dispatching.BATCHING, "When a batch may start.", otherwise="the model's", varies=True
    )
    batch: int | Sequence[int] | None = key(
        BATCH,
        "The lots in a batch: `[least, most]`, or one number for exactly that.",
        aliases="batch_size min_batch max_batch",
        gloss="as in batch = [2, 3]",
        varies=True,
    )
    batch_wafers: int | Sequence[int] | None = key(
        BATCH_WAFERS, "In place of `batch`, the wafers in a batch.", instead_of="batch", varies=True
    )
    uptime: Time | None = key(
        UPTIME,
        "A tool's working time between failures.",
        otherwise="`inf`: it never fails",
        varies=True,
    )
    repair: Time | None = key(
        takes.TIME,
        "The time to repair a tool.",
        otherwise="required with a finite `uptime`",
        varies=True,
    )
    load_time: Amount | None = key(
        DURATION, "The constant time to load each lot or batch.", default=0, varies=True
    )
    unload_time: Amount | None = key(
        DURATION, "The constant time to unload each lot or batch.", default=0, varies=True
    )
    area: str | None = key(takes.NAME, "A name for the part of the factory that it is in.")
    location: str | None = key(
        takes.NAME, "Where it is, for a `transport` list.", otherwise="its name"
    )
    breakdowns: Sequence[Breakdown | Mapping[str, Any]] | None = key(
        takes.tables(Breakdown, limits.STOPS), "More kinds of failure."
    )
    maintenance: Sequence[Maintenance | Mapping[str, Any]] | None = key(
        takes.tables(Maintenance, limits.STOPS),
        "Planned stops.",
        aliases="pm pms",
        gloss="as in [{ every = 168, time = 4 }]",
    )
    outages: AnyTimetable | None = key(TIMETABLE, "When the whole group is down.")
    shifts: AnyTimetable | None = key(SHIFTS, "When the group is open.", otherwise="always")
    setups: Sequence[Setup | Mapping[str, Any]] | None = key(
        takes.tables(Setup, limits.SETUPS * (limits.SETUPS + 1)),
        "The times to change between setups, and their minimum runs.",
    )
    wait_for_run: bool | None = key(
        takes.TRUTH,
        "Whether a tool stands idle, sooner than cut a minimum run short.",
        default=True,
    )
    wake: str | None = key(
        takes.choice(WAKES), "Which free tool takes a lot.", default="longest_idle"
    )
    operators: str | Operators | Mapping[str, str] | None = key(
        crews.operators(HANDLING),
        "The crew for setup, load and unload. Or a crew for each task that needs one.",
        aliases="crew",
        gloss="the name of a crew",
    )
