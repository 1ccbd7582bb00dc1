"""The keys of each kind of `[model]`."""

from parsim.job.schema import factory
from parsim.keys import names as keys
from parsim.keys.shapes import (
    AMOUNT,
    COLUMNS,
    COUNT,
    INFINITE,
    NATURAL,
    TEXT,
    TIME,
    Keys,
    by_kind,
    either,
    list_of,
    some,
    table,
    words,
)

LINE: Keys = {
    "kind": (words(["line"]), "Stations in series, with blocking after service."),
    "stations": (either(COUNT, list_of(TEXT)), "A count, or a list of names."),
    "service": (
        some(TIME),
        'Process time per job, as in 1.5, "90 s" or "lognormal(mean=2, cv=0.5)". One for all '
        "stations, or a list.",
    ),
    "rate": (some(AMOUNT), 'In place of service: rate = 2 is "exponential(rate=2)".'),
    "buffer": (
        some(either(NATURAL, INFINITE)),
        "Waiting places in each gap between stations, machines not counted. inf is allowed.",
    ),
    "machines": (some(COUNT), "Identical parallel machines at a station. The default is 1."),
    "uptime": (
        some(either(TIME, INFINITE)),
        "A machine's working time between failures (MTBF). The default, inf, never fails.",
    ),
    "repair": (some(TIME), "The time to repair a machine (MTTR). Its job then resumes."),
    "arrivals": (TIME, "The time between arrivals. Without it, the first station never starves."),
    "table": (TEXT, "A CSV or XLSX file with a row for each station, in place of the lists."),
    "columns": (COLUMNS, 'What some headings of the table mean, such as "buffer", or "ignore".'),
}
_PYTHON: Keys = {
    "kind": (words(["python"]), "Your own function, or a model built with parsim.events."),
    "function": (TEXT, 'A file and a function in it, as in "model.py:simulate".'),
    "parameters": ({"type": "object"}, "Its keyword arguments. Scenarios vary these."),
    "files": (some(TEXT), 'The data that it reads: files, folders and patterns such as "*.csv".'),
    "seeds": (
        words(["vary", "keep"]),
        "What to do with a constant seed that a replication sets. Without this, it stops the run.",
    ),
}


MODEL = by_kind(
    {
        "line": table(keys.MODELS["line"], LINE),
        "factory": table(keys.MODELS["factory"], factory.MODEL),
        "python": table(keys.MODELS["python"], _PYTHON, ["function"]),
    }
)
