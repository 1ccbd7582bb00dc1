"""Damaged jobs, for the tests that only a clear refusal may come of one."""

import copy
import datetime
import math
import re

from hypothesis import strategies as st

from parsim.job import kinds
from parsim.job.keys import Job
from parsim.keys.declared import form_of
from parsim.space.declarations import Option, Sharing, Vary

STUDIES = {kind: form.names for kind, form in kinds.forms("study").items()}
_FORMS = [*map(form_of, (Job, Sharing, Vary, Option)), *kinds.forms("study").values()]
_FORMS += [inner for form in kinds.forms("model").values() for inner in form.nested()]
ODD = [
    *(0, -1, 1, 2, 7, 0.5, 0.999, -0.0, 5e-324, 1e-12, 1e12, 1e18, 1e300, 10**30, 10**400, 2**64),
    *(math.inf, -math.inf, math.nan, True, False, datetime.date(2020, 1, 1), datetime.time(8)),
    *("", " ", "inf", "3", "\n", "\0", "\x1b[2J", "\ud800", "\u0663", "x" * 5000, "auto", "oven"),
    *("day", "bake", "min", "8 h", "-1 s", "0 d", "1e99 years", "1e-99 ms", "40/h", "3 months"),
    *("throughput", "cycle_time_q0.9", "cycle_time[A]", "wip", "subset", "macro", "order", "u"),
    *("exponential(mean=1e12)", "gamma(mean=1 s, cv=20)", "empirical(file=x)", "model.py:f", "."),
    *([], [[]], [1, 2], [[1, 2]], [0.5, 0.9], ["1 h", "2 h"], ["oven"], [{}], [math.inf, 0]),
    *({}, {"name": 1}, {"oven": {}}, {"a": {"b": []}}, {"total": 3}, {"add": 2}, {"": 1}),
    *kinds.MODELS,
    *STUDIES,
]
KEYS = sorted({*(key for form in _FORMS for key in form.names), "tools.oven.machines", "", "\n"})
_TOKENS = [
    *"[]{}()\"'=,.#\\ \n\r\t\0-+_/%09e\u00a0\u201c\ufeff\u221e\u0663\u00b2",
    *('"""', "[[", "]]", "inf", "nan", "1e999", " h", " per ", "mean=", "shift=", "\\u001b"),
]
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")


def places(value, path=()):
    """Yield the way to each value in a document."""
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def holder(document, path):
    for key in path[:-1]:
        document = document[key]
    return document


def damaged_document(chance, base):
    job = copy.deepcopy(base)
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        if not (paths := [*places(job)][1:]):
            break
        path, other, action = chance.choice(paths), chance.choice(paths), chance.random()
        table, key = holder(job, path), path[-1]
        value = holder(job, other)[other[-1]] if chance.random() < 0.2 else chance.choice(ODD)
        if action < 0.15:
            del table[key]
            continue
        if action < 0.4 and isinstance(table, dict):
            own = STUDIES.get(str(table.get("kind")), KEYS)
            key = chance.choice(chance.choice([own, KEYS]))
        table[key] = copy.deepcopy(value)
    return job


def damaged_text(chance, text):
    """A long run of one token is what makes a careless pattern hang."""
    for _ in range(chance.choice([1, 1, 2, 4])):
        edges = [0, len(text), *(found.start() for found in re.finditer(r"\b", text[:5000]))]
        at, token = chance.choice(edges), chance.choice(_TOKENS)
        match chance.randrange(6):
            case 0:
                text = text[:at] + text[at + chance.randint(1, 8) :]
            case 1:
                text = text[:at] + text[chance.choice(edges) :][:30] + text[at:]
            case 2:
                token += chance.choice(["", *_TOKENS[:8], "1"])
                text = text[:at] + token * chance.choice([50, 2000, 100_000]) + text[at:]
            case _:
                text = text[:at] + token + text[at + chance.randint(0, 1) :]
    return text


def damaged_bytes(chance, text):
    raw = bytearray(text.encode(chance.choice(_ENCODINGS), "replace"))
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(raw) + 1)
        cut = chance.choice([0, 1, 1, 1, 3, len(raw)])
        raw[at : at + cut] = chance.randbytes(chance.choice([0, 1, 1, 4]))
    return bytes(raw)


ANYTHING = st.recursive(
    st.one_of(st.integers(), st.floats(), st.booleans(), st.text(max_size=5), st.dates()),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)
