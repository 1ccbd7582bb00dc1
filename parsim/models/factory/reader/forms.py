"""The keys of each table of a factory, and what to say of one that has another name."""

from typing import NamedTuple

from parsim.keys import names as keys
from parsim.keys.names import by_name
from parsim.models.factory.spec import Attendance


class Form(NamedTuple):
    """A kind of table."""

    keys: tuple[str, ...]
    example: str
    hints: dict[str, str]


VARIED = ("dispatch", "batching", "load", "transport")
"""The keys of `[model]` that scenarios may set."""
VARIED_OF_TOOL = (
    *("machines", "dispatch", "batching", "batch", "batch_wafers"),
    *("uptime", "repair", "load_time", "unload_time"),
)
TIMES = (
    *(".time", ".setup_time", ".transport", ".arrivals", ".due", ".uptime", ".repair"),
    *(".first", ".every", ".every_working", ".every_wafers"),
)
"""How the keys end that may name a file of measured times."""
RELEASE_KEYS = ("arrivals", "schedule", "start", "count", "lots")
LOT_KEYS = ("wafers", "priority", "due")
TASKS = Attendance._fields
CLOCKS, PER = ("working", "calendar"), ("lot", "wafer", "batch")

_RULE = {'Use dispatch, as in dispatch = "edd".': "rule dispatching discipline ranking"}
_FAILURES = {
    "Use uptime, the working time between failures.": "mtbf mttf ttf failure failures",
    "Use repair, the time to repair a tool.": "mttr ttr downtime",
}
_LOTS = {
    'Use arrivals, the time between releases, as in "exponential(mean=2)".': (
        "arrival_rate rate interarrival interarrival_time iat interval every"
    ),
    "Use schedule, a list of release times.": "times at",
    "Use wafers, the size of a lot.": "size lot_size pieces",
    "Use due, the time from a lot's release until it is due.": "due_date due_time lead_time",
}
_ON_STEP = "It belongs to a step of a route, as in { tool = ..., time = ... }."

TOOL = Form(
    (
        *("name", *VARIED_OF_TOOL, "area", "location", "breakdowns", "maintenance"),
        *("outages", "shifts", "setups", "wait_for_run", "wake", "operators"),
    ),
    '{ name = "oven", machines = 2 }',
    keys.TOP_HOMES
    | by_name(
        _RULE
        | _FAILURES
        | {
            "Use machines, the number of tools in the group.": "count servers tools quantity",
            "Use machines for the number of tools, or batch for lots at once.": "capacity size",
            "Use batch, as in batch = [2, 3].": "batch_size min_batch max_batch",
            "Use maintenance, as in [{ every = 168, time = 4 }].": "pm pms",
            "Use operators, the name of a crew.": "crew",
            "Use load_time here. The load of the whole factory is model.load.": "load",
            "A factory's queues have no limit. Remove it.": "buffer queue",
            _ON_STEP: "time service rate process_time interval setup_time family",
            "It belongs in [model], above the first [[model.tools]].": "transport crews data",
        }
    ),
)
BREAKDOWN = Form(
    ("uptime", "repair", "clock", "first", "staggered"),
    '{ uptime = "exponential(mean=500)", repair = 20 }',
    by_name(_FAILURES | {"Use uptime and repair.": "every time duration"}),
)
MAINTENANCE = Form(
    ("every", "every_working", "every_wafers", "time", "first", "staggered"),
    "{ every = 168, time = 4 }",
    by_name(
        {
            "Use time.": "duration repair mttr",
            "Use every, every_working or every_wafers.": "interval period uptime clock",
            "Use every_wafers: with one wafer in a lot, it counts lots.": "every_lots",
        }
    ),
)
TIMETABLE = Form(
    ("spans", "every"),
    "{ spans = [[8, 16]], every = 24 }",
    by_name({"Use every.": "period repeat", "Use spans, as in [[8, 16]].": "start end from to"}),
)
SETUP = Form(("from", "to", "time", "min_run"), '{ to = "red", time = 2 }', {"name": "Use to."})
OPERATORS = Form(TASKS, '{ load = "operators", repair = "technicians" }', {})
CREW = Form(
    ("name", "count", "shifts"),
    '{ name = "operators", count = 2 }',
    by_name({"Use count.": "size operators number machines"}),
)
MOVE = Form(("from", "to", "time"), '{ from = "etch", to = "oven", time = 2 }', {})
PRODUCT = Form(
    ("name", "route", *RELEASE_KEYS, *LOT_KEYS, "releases", "initial"),
    '{ name = "A", arrivals = 2, route = [{ tool = "oven", time = 1 }] }',
    keys.TOP_HOMES
    | by_name(
        _LOTS
        | {
            "Use route, a list of steps.": "steps routing flow",
            "Use initial, as in [{ step = 1, lots = 5 }].": "wip initial_wip",
            "It belongs in [model], above the first [[model.tools]].": (
                "dispatch batching load transport crews"
            ),
        }
    ),
)
RELEASE = Form(
    ("name", *RELEASE_KEYS, *LOT_KEYS), '{ name = "hot", arrivals = 50 }', by_name(_LOTS)
)
INITIAL = Form(("step", "lots", *LOT_KEYS), "{ step = 1, lots = 5 }", {"count": "Use lots."})
STEP = Form(
    (
        *("tool", "time", "name", "per", "interval", "batch", "batch_wafers", "family", "setup"),
        *("setup_time", "setup_always", "sample", "rework", "dedicate", "queue_limit"),
    ),
    '{ tool = "oven", time = 1.5 }',
    by_name(
        {
            "Use tool, the name of a tool group.": "station machine group resource",
            "Use time.": "service duration process process_time processing_time rate",
            "Use interval.": "cascade cascading",
            "Use queue_limit, as in { until = 5, time = 2 }.": "cqt queue_time",
            "It belongs to the tool, in [[model.tools]].": "machines load_time unload_time",
        }
    ),
)
REWORK = Form(
    ("share", "to"),
    "{ share = 0.05, to = 1 }",
    by_name({"Use share.": "probability p rate percent", "Use to.": "step"}),
)
QUEUE_LIMIT = Form(
    ("until", "time"),
    "{ until = 5, time = 2 }",
    by_name({"Use until.": "to step", "Use time.": "limit max"}),
)

HINTS = keys.ELSEWHERE | by_name(
    _RULE
    | {
        "Use [[model.tools]], one for each tool group.": "stations groups toolgroups",
        "Use [[model.products]], each with a route.": "route routes parts",
        "Use data, the directory of a data set.": "dataset data_set directory folder path",
        "Use load, the share of capacity.": "utilisation utilization rho",
        "Use crews, and name one in a tool's operators.": "operators",
        "It belongs to a tool, in [[model.tools]].": "machines batch uptime repair shifts",
        "It belongs to a product, in [[model.products]].": "arrivals schedule releases due",
        "A factory's queues have no limit. Remove it.": "buffer",
        _ON_STEP: "service rate time",
    }
)
"""For a factory's `[model]`."""
