"""Whatever the job, it is read or it is refused in plain text. Each case has a seed of its own."""

import json
import math
import random
import signal
import tomllib
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.keys import families
from tests.support import autosched_fab
from tests.support.factory_keys import EVERYTHING, VARIED
from tests.support.fuzzing import KEYS, ODD, damaged_bytes, damaged_document, damaged_text, places

MODELS = {
    "line": """
        [model]
        kind = "line"
        stations = ["saw", "oven", "paint"]
        service = ["90 s", "gamma(mean=1.2, cv=0.5)", "empirical(file=times.csv)"]
        machines = [1, 2, 1]
        uptime = [inf, "exponential(mean=5 h)", 70]
        repair = 3
        [[scenario]]
        name = "fed"
        arrivals = "exponential(rate=20/h)"
        [allocate]
        buffer = { total = 2, min = 0 }
    """,
    "markov": '[model]\nkind = "line"\nrate = [1, 2]\n[sweep]\nbuffer = [1, [3]]\n',
    "bought": """
        [model]
        kind = "line"
        stations = ["saw", "oven"]
        service = ["90 s", "gamma(mean=1.2, cv=0.5)"]
        buffer = 1
        [vary]
        buffer = { min = 0, max = [2], cost = 5 }
        station.oven.uptime = { min = "5 h", max = "6 h", step = "1 h" }
        [[option]]
        name = "quick"
        cost = 9
        service = "-5%"
        [[scenario]]
        repair = 3
    """,
    "factory": EVERYTHING.partition("[study]")[0].replace("count = 900,", "") + VARIED,
    "oven": """
        [model]
        kind = "factory"
        tools.oven = { batch = [1, 2], load_time = "5 s" }
        products = [{ name = "A", arrivals = 2, route = [{ tool = "oven", time = 1 }] }]
        [allocate]
        machines = { total = 2, min = 1 }
        [vary]
        products.A.arrivals = { max = "+50%", step = 1 }
    """,
    "fab": '[model]\nkind = "factory"\ndata = "fab"\n[sweep]\ntools.Oven.machines = [1, 2]\n',
    "python": """
        [model]
        kind = "python"
        function = "model.py:f"
        files = ["times.csv"]
        parameters = { rate = 1, shares = [1, 1] }
        [allocate]
        shares = { total = 2, parts = 2 }
        [vary]
        spare = { min = 0, max = 1 }
    """,
    "events": '[model]\nkind = "python"\nfunction = "model.py:g"\n[sweep]\ndelay = [1, "9 s"]\n',
}
STUDIES = {
    "path": 'horizon = "8 h"\nwarmup = 10\nprecision = 0.1\nsegments = 2',
    "coupling": "replications = 5",
    "replicate": "jobs = 100\nquantiles = [0.9]\nreplications = 4",
    "quantiles": 'horizon = "1 d"\nestimator = ["order", "cornish-fisher"]',
    "curve": 'loads = [0.5, 0.8]\nlimit = ["1 h"]\nbudget = 1e4',
    "select": 'jobs = 50\nmetric = "cycle_time"\ndelta = "30 s"',
    "optimize": 'metric = ["wip", "throughput"]\nconstraints = ["cycle_time_q0.9 <= 2 h"]',
}
PYTHON_STUDIES = {
    "replicate": "precision = 0.1",
    "quantiles": "quantiles = 0.5",
    "curve": 'load_parameter = "rate"\ncapacity = "2/h"',
    "select": 'metric = "value"\ngoal = "min"\nbudget = 1000',
    "optimize": 'metric = "value"\ngoal = "min"\nconstraints = "value >= 1"\ndelta = "1%"',
}
MODEL_FILE = """\
from parsim.events import event_graph

def f(rng, rate=1, shares=(), spare=0):
    return rate

@event_graph
def g(graph, rate=1, delay=1):
    @graph.event
    def done():
        pass

    graph.start(done, delay=delay)
    graph.metric("value", lambda: graph.now)
"""
UNFIT = {
    *((model, "path") for model in ("factory", "oven", "fab")),
    *((model, "coupling") for model in MODELS if model not in ("line", "markov")),
    ("factory", "curve"),
}
JOBS = [
    f'time_unit = "day"\n{text}\n[study]\nkind = "{study}"\n{keys}\n'
    for model, text in MODELS.items()
    for study, keys in (PYTHON_STUDIES if "python" in text else STUDIES).items()
    if (model, study) not in UNFIT
]
CALLS = [
    "90 s",
    "exponential(rate=40 jobs per hour, shift=1.5e1 s)",
    "empirical(file='times.csv', column=t)",
    *(
        f"{family}({', '.join(f'{name}={i}' for i, name in enumerate(form, 1))})"
        for family, forms in families.FORMS.items()
        for form in forms
    ),
]
HANG = 20
"""Seconds of this process's own CPU. An ordinary case takes a few thousandths."""


@pytest.fixture(autouse=True)
def _with_the_files_that_jobs_name(_in_a_scratch_directory):
    autosched_fab.write()
    Path("model.py").write_text(MODEL_FILE)
    Path("times.csv").write_text("t\n1\n2\n")
    before = signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("It hangs."))
    yield
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    signal.signal(signal.SIGVTALRM, before)


def accepts(job, overrides=()):
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG)
    try:
        spec = read_job(job, overrides)
    except parsim.InputError as error:
        message = str(error)
    else:
        stored = json.loads(json.dumps(spec.document, allow_nan=False))
        assert len(spec.scenarios.table()) == len(spec.scenarios)
        assert spec.cost is None or 0 <= spec.cost.seconds < math.inf
        if stored["model"]["kind"] != "python":  # Its parameters may be stored as text.
            assert read_job(stored).fingerprint() == spec.fingerprint()
        return True
    assert message.replace("\n", "").isprintable()
    return False


def a_document(chance):
    return accepts(damaged_document(chance, tomllib.loads(chance.choice(JOBS))))


def a_text(chance):
    Path("job.toml").write_bytes(damaged_text(chance, chance.choice(JOBS)).encode())
    return accepts("job.toml")


def some_bytes(chance):
    Path("job.toml").write_bytes(damaged_bytes(chance, chance.choice(JOBS)))
    return accepts("job.toml")


def an_override(chance):
    job = tomllib.loads(chance.choice(JOBS))
    path = [*map(str, chance.choice([*places(job)])), *chance.sample(KEYS, chance.random() < 0.3)]
    text = f"{'.'.join(path)}={chance.choice(ODD) if chance.random() < 0.8 else 2}"
    text = damaged_text(chance, text) if chance.random() < 0.3 else text
    return accepts(job, [text])


def a_distribution(chance):
    model = {"kind": "line", "stations": 1, "service": damaged_text(chance, chance.choice(CALLS))}
    return accepts({"time_unit": "s", "model": model, "study": {"kind": "path", "jobs": 10}})


def a_data_set(chance):
    name, text = chance.choice([*autosched_fab.FILES.items()])
    autosched_fab.write({name: chance.choice([damaged_text, damaged_bytes])(chance, text)})
    model = {"kind": "factory", "data": "fab"}
    accepted = accepts({"model": model, "study": {"kind": "replicate", "horizon": "1 year"}})
    autosched_fab.write({name: text})
    return accepted


def test_the_jobs_are_sound_before_they_are_damaged():
    for text in JOBS:
        assert read_job(tomllib.loads(text)).scenarios


@pytest.mark.parametrize(
    "text",
    ["a." * 50_000 + "a = 1", 'a = "' + '\\"' * 500_000, "a = " + '"f(=' * 50_000, "=" * 500_000],
    ids=["dots", "escapes", "calls", "equals"],
)
def test_long_runs_are_refused(text):
    Path("job.toml").write_text(text)
    assert not accepts("job.toml")
    assert not accepts(tomllib.loads(JOBS[0]), [text])


@pytest.mark.parametrize("key", ["files", "function"])
def test_a_name_that_is_too_long_for_a_file_is_refused(key):
    job = tomllib.loads(JOBS[-1])
    job["model"][key] = "x" * 300 + "/" + "x" * 300 + ".py:f"
    assert not accepts(job)


@pytest.mark.parametrize("count", [100, pytest.param(3000, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "case", [a_document, a_text, some_bytes, an_override, a_distribution, a_data_set]
)
def test_damage_is_accepted_or_refused_cleanly(case, count):
    if case is an_override:  # Only 1 in 40 is accepted, so 100 could well have none.
        count = max(count, 400)
    accepted = 0
    for seed in range(count):
        print(f"The seed is {seed}.", end="\r")
        accepted += case(random.Random(seed))
    assert 0 < accepted < count
