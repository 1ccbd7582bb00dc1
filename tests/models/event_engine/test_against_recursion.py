"""On plain lines, the event engine and the recursion give one answer."""

import math
import random

import pytest

from parsim.job.reader import read_job
from parsim.models.event_engine.kernels import chance
from parsim.models.line import stream_keys
from tests.support.plant_jobs import line_job
from tests.support.runs import metrics, run

FORMS = pytest.mark.parametrize("lines", [12, pytest.param(300, marks=pytest.mark.slow)])


def random_time(rng, mean):
    forms = ["exponential(mean={})", "gamma(mean={}, cv=0.5)", "lognormal(mean={}, cv=0.8)"]
    forms += ["uniform(low=0, high={})", "{}"]
    return rng.choice(forms).format(mean)


def both(model, horizon, warmup):
    study = {"kind": "path", "horizon": horizon, "warmup": warmup, "confidence": 0.9999}
    engines = ("events", "recursion")
    return [run(line_job(study | {"engine": engine}, **model)) for engine in engines]


def assert_equal_to_the_tick(model):
    events, recursion = both(model, 3000, 100.5)
    assert events.info["execution"]["scenarios"]["base"]["engine"] == "events"
    for name in ("throughput", "wip"):
        found, expected = (metrics(one)[name]["estimate"] for one in (events, recursion))
        assert found == pytest.approx(expected, rel=1e-12), model
    for name in events.table_names:
        assert events.table(name).schema == recursion.table(name).schema
    pairs = zip(*(one.table("stations").to_pylist() for one in (events, recursion)), strict=True)
    for found, expected in pairs:
        for key in ("scenario", "station", "bottleneck"):
            assert found.pop(key) == expected.pop(key), model
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-12), model
    return [metrics(one)["cycle_time"]["estimate"] for one in (events, recursion)]


def random_handovers(rng, machines, buffers):
    """Return some transit times and tool changes, of the forms that the recursion takes."""

    def change():
        every = rng.choice([1, 3, 10, 45])
        first = {"first": rng.randint(1, every)} if rng.random() < 0.3 else {}
        return {"every_jobs": every, "time": rng.choice([0, 1, 2.5, 12]), **first}

    counts = [rng.choice([0, 1, 2]) if count == 1 else 0 for count in machines]
    keys = {
        "transit": [rng.choice([0, 1, 2.5, 20]) if size else 0 for size in buffers],
        "maintenance": [[change() for _ in range(count)] for count in counts],
    }
    return {key: value for key, value in keys.items() if rng.random() < 0.6}


@FORMS
def test_single_machines_that_never_fail_agree_to_the_tick(lines):
    assert chance.STATION_DRAWS == stream_keys.STATION_DRAWS
    rng = random.Random(1)
    for _ in range(lines):
        count = rng.randint(1, 6)
        service = [random_time(rng, rng.choice([0.5, 1, 2])) for _ in range(count)]
        model = {"service": service, "buffer": [rng.choice([0, 1, 4]) for _ in service[1:]]}
        model |= random_handovers(rng, [1] * count, model["buffer"])
        found, expected = assert_equal_to_the_tick(model)
        assert found == pytest.approx(expected, rel=1e-12), model


@FORMS
def test_constant_times_agree_to_the_tick_with_failures_and_arrivals(lines):
    """Their ties are many. Only a parallel machine's failures depend on which one a part takes."""
    rng = random.Random(2)
    for _ in range(lines):
        count = rng.randint(1, 5)
        machines = [rng.choice([1, 1, 2, 3]) for _ in range(count)]
        model = {
            "service": [rng.randint(1, 4) for _ in machines],
            "machines": machines,
            "buffer": [rng.choice([0, 1, 3]) for _ in machines[1:]],
            "uptime": [rng.choice([math.inf, 6, 11]) if m == 1 else math.inf for m in machines],
            "repair": rng.randint(1, 5),
        }
        model |= random_handovers(rng, machines, model["buffer"])
        assert_equal_to_the_tick(model | ({"arrivals": 11} if rng.random() < 0.3 else {}))


@pytest.mark.parametrize("lines", [5, pytest.param(100, marks=pytest.mark.slow)])
def test_any_plain_lines_agree_within_their_intervals(lines):
    """Two 99.99% intervals fail to meet under once in a million times. They span about 2%."""
    rng, compared = random.Random(3), 0
    for _ in range(lines):
        machines = [rng.choice([1, 2, 3]) for _ in range(rng.randint(2, 5))]
        model = {
            "service": [random_time(rng, count) for count in machines],
            "machines": machines,
            "buffer": [rng.choice([0, 2, 5]) for _ in machines[1:]],
            "uptime": [rng.choice([math.inf, "exponential(mean=40)"]) for _ in machines],
            "repair": random_time(rng, 4),
        }
        model |= random_handovers(rng, machines, model["buffer"])
        if rng.random() < 0.5:
            model["breakdowns"] = [{"uptime": "exponential(mean=9)", "repair": random_time(rng, 1)}]
        model |= {"arrivals": "exponential(mean=3)"} if rng.random() < 0.3 else {}
        events, recursion = map(metrics, both(model, 4e5, 1000))
        for name, row in events.items():
            other = recursion[name]
            if None in (row["low"], other["low"]):  # A queue changes too slowly for an interval.
                continue
            compared += 1
            assert row["low"] - 1e-9 <= other["high"], (name, model)
            assert other["low"] - 1e-9 <= row["high"], (name, model)
    assert compared > 2 * lines


@pytest.mark.parametrize(
    "unused",
    [{"scrap": 0}, {"transit": [0, 0]}, {"pallets": math.inf}, {"shifts": []}, {"rework": 0}],
)
def test_a_line_that_uses_no_more_stays_on_the_recursion_with_its_bits(unused):
    plain = {"stations": ["a", "b", "c"], "rate": 1, "buffer": [2, 5]}
    own = {"stations": plain["stations"], "rate": 1, "buffer": 2, "station": {"b": {"buffer": 5}}}
    one, other = line_job(**plain), line_job(**own, **unused)
    assert read_job(one).fingerprint() == read_job(other).fingerprint()
    assert run(one).table("replications").equals(run(other).table("replications"))
