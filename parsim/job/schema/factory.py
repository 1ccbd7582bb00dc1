"""The keys of a factory, and of the tables inside it."""

from parsim.keys.shapes import (
    AMOUNT,
    COLUMNS,
    COUNT,
    INFINITE,
    POSITIVE,
    SHARE,
    SIGNED,
    TEXT,
    TIME,
    TRUTH,
    WHOLE,
    Keys,
    Shape,
    by_type,
    cases,
    either,
    list_of,
    pair_of,
    some,
    table,
    words,
)
from parsim.models.factory import keys, spec

_STEP_NAME = either(TEXT, COUNT)
_SIZE = either(COUNT, pair_of(COUNT))
_SPANS = some(pair_of(either(AMOUNT, INFINITE)))
_TIMETABLE = by_type(
    array=_SPANS,
    object=table(
        keys.TIMETABLE.keys,
        {
            "spans": (_SPANS, "Each span's start and end, as in [[8, 16]]."),
            "every": (AMOUNT, "The period with which the spans recur."),
        },
        ["spans"],
    ),
)


def _tables(form: keys.Form, described: Keys, *required: str) -> Shape:
    """A lone table stands for a list of one."""
    one = table(form.keys, described, required)
    return by_type(array=list_of(one), object=one)


_RULES: Keys = {
    "dispatch": (
        either(words(spec.RULES), list_of(words((*spec.RANKS, *spec.RULES)))),
        'Which lot goes next: a rule, or a whole ranking, as in ["priority", "setup", "edd"].',
    ),
    "batching": (words(spec.BATCHING), 'When a batch may start. The default is "minimum".'),
}
_BATCH: Keys = {
    "batch": (_SIZE, "The least and the most lots in a batch, or one number for exactly that."),
    "batch_wafers": (_SIZE, "In place of batch, the least and the most wafers."),
}
_STOP: Keys = {
    "uptime": (either(TIME, INFINITE), "A tool's time between failures. inf never fails."),
    "repair": (TIME, "The time to repair a tool."),
    "clock": (words(keys.CLOCKS), 'What time uptime counts. The default is "working".'),
    "every": (TIME, "The calendar time between two stops."),
    "every_working": (TIME, "In place of every, the working time between them."),
    "every_wafers": (TIME, "In place of every, the wafers between them."),
    "time": (TIME, "How long it takes."),
    "first": (TIME, "When it first falls due, on its own clock."),
    "staggered": (TRUTH, "Whether tool k of N has its first after k / N of that."),
}
_SETUP: Keys = {
    "from": (TEXT, "The setup before. By default it is any."),
    "to": (TEXT, "The setup after."),
    "time": (TIME, "How long the change takes."),
    "min_run": (COUNT, "The fewest lots to run before changing again."),
}
_TASKS: Keys = {task: (TEXT, f"The crew that attends each {task}.") for task in keys.TASKS}
TOOL: Keys = {
    **_RULES,
    **_BATCH,
    **_STOP,
    "name": (TEXT, "The name of the tool group."),
    "machines": (COUNT, "Identical tools, which share a queue. The default is 1."),
    "load_time": (AMOUNT, "The constant time to load each lot or batch."),
    "unload_time": (AMOUNT, "The constant time to unload each lot or batch."),
    "area": (TEXT, "A name for the part of the factory that it is in."),
    "location": (TEXT, "Where it is, for a transport list. The default is its name."),
    "breakdowns": (_tables(keys.BREAKDOWN, _STOP, "uptime", "repair"), "More kinds of failure."),
    "maintenance": (_tables(keys.MAINTENANCE, _STOP, "time"), "Planned stops."),
    "outages": (_TIMETABLE, "When the whole group is down."),
    "shifts": (_TIMETABLE, "When the group is open. By default it always is."),
    "setups": (_tables(keys.SETUP, _SETUP, "to"), "The times to change between setups."),
    "wait_for_run": (TRUTH, "Whether a tool stands idle, sooner than cut a minimum run short."),
    "wake": (words(spec.WAKES), 'Which free tool takes a lot. The default is "longest_idle".'),
    "operators": (
        by_type(string=TEXT, object=table(keys.OPERATORS.keys, _TASKS)),
        "The crew for setup, load and unload, or a crew for each task that needs one.",
    ),
}
_NAMED_TOOL = table(keys.TOOL.keys, TOOL, ["name"])
_BY_NAME = {"additionalProperties": table(keys.TOOL.keys, TOOL)}

_REWORK: Keys = {
    "share": (SHARE, "The share of lots that go back."),
    "to": (_STEP_NAME, "The name or number of the step that they go to. The default is this one."),
}
_QUEUE_LIMIT: Keys = {
    "until": (_STEP_NAME, "The name or number of a later step."),
    "time": (AMOUNT, "The most time until that starts."),
}
_STEP: Keys = {
    **_BATCH,
    "tool": (TEXT, "The name of the tool group."),
    "time": (TIME, "The process time."),
    "name": (TEXT, "A name for other steps to refer to."),
    "per": (words(keys.PER), 'What the time is for: by default a "batch" if any, or else a "lot".'),
    "interval": (AMOUNT, "The constant time after which the tool can start its next work."),
    "family": (TEXT, "Steps of one family at a group share batches."),
    "setup": (TEXT, "The name of the setup that it needs."),
    "setup_time": (TIME, "The time to change to that, in place of the tool's."),
    "setup_always": (TRUTH, "Whether it takes that time even if the tool has the setup."),
    "sample": (SHARE, "The share of lots that do this step. The default is 1."),
    "rework": (table(keys.REWORK.keys, _REWORK, ["share"]), "Sends some lots back."),
    "dedicate": (_STEP_NAME, "A later step at this group, which must use the same tool."),
    "queue_limit": (
        table(keys.QUEUE_LIMIT.keys, _QUEUE_LIMIT, keys.QUEUE_LIMIT.keys),
        "The most time until a later step starts.",
    ),
}

_RELEASE: Keys = {
    "name": (TEXT, "Its name in the results."),
    "arrivals": (TIME, "The time between releases."),
    "schedule": (list_of(AMOUNT), "In place of arrivals, the time of each release."),
    "start": (AMOUNT, "With arrivals, when the first release is."),
    "count": (COUNT, "With arrivals, how many releases there are."),
    "lots": (COUNT, "The lots in each release. The default is 1."),
    "wafers": (COUNT, "The wafers in each lot. The default is 1."),
    "priority": (WHOLE, "Higher goes first. The default is 0."),
    "due": (either(TIME, list_of(SIGNED)), "The time from a lot's release until it is due."),
}
_INITIAL: Keys = {
    **_RELEASE,
    "step": (_STEP_NAME, "The name or number of the step that they wait for. The default is 1."),
    "lots": (COUNT, "How many there are. The default is 1."),
    "due": (SIGNED, "When they are due. It may be negative."),
}
_PRODUCT: Keys = {
    **_RELEASE,
    "route": (_tables(keys.STEP, _STEP, "tool", "time"), "Its steps, in order."),
    "releases": (_tables(keys.RELEASE, _RELEASE), "Its streams of lots, if it has several."),
    "initial": (_tables(keys.INITIAL, _INITIAL), "The lots that are there at time 0."),
}

_MOVE: Keys = {
    "from": (TEXT, "The location that a lot leaves."),
    "to": (TEXT, "The location that it goes to."),
    "time": (TIME, "How long the move takes."),
}
_ONE_MOVE = table(keys.MOVE.keys, _MOVE, keys.MOVE.keys)
_CREW: Keys = {
    "name": (TEXT, "A name for a tool's operators to refer to."),
    "count": (COUNT, "How many operators it has. The default is 1."),
    "shifts": (_TIMETABLE, "When it works. By default it always does."),
}
MODEL: Keys = {
    **_RULES,
    "kind": (words(["factory"]), "Tool groups, and products whose routes visit them."),
    "columns": (COLUMNS, 'What some headings of the data set mean, or "ignore".'),
    "data": (TEXT, "The directory of a fab data set, in place of tools and products."),
    "tools": (
        by_type(
            array=list_of(_NAMED_TOOL),
            object=cases(({"required": ["name"]}, _NAMED_TOOL), ({}, _BY_NAME)),
        ),
        "The tool groups. With data, changes to some of its groups.",
    ),
    "products": (_tables(keys.PRODUCT, _PRODUCT, "name", "route"), "What the factory makes."),
    "load": (POSITIVE, "Scales all releases to this share of capacity, as in 0.9."),
    "transport": (
        by_type(scalar=TIME, array=list_of(_ONE_MOVE), object=_ONE_MOVE),
        "One time for every move, or a list of moves between locations.",
    ),
    "crews": (_tables(keys.CREW, _CREW, "name"), "The groups of operators."),
}
