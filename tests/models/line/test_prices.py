"""A line's prices, against Markov chains and against an event-driven model on the same draws."""

import collections
import functools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats

from parsim.kernels.random.distributions import Distribution, constant, exponential
from parsim.models.line.prices import cost, differences
from parsim.models.line.prices.pricer import RATE_STEP, Runs, pricer_of
from parsim.models.line.prices.record import Record
from parsim.models.line.prices.run import critical_paths
from parsim.models.line.recursion.streams import REPAIR, SAMPLERS
from parsim.models.line.spec import Failures, Station, ToolChange, exponential_line
from parsim.studies.replicate.plan import Plan
from parsim.studies.sensitivity.capability import Factor
from tests.reference import chain
from tests.support.assertions import assert_covers
from tests.support.line_draws import first_draws, simulated
from tests.support.line_specs import EVERYTHING, PHASES, gamma, line_of, lines, seeds
from tests.support.runs import run

JOBS = 150
FAILING = Failures(exponential(1 / 3), exponential(1 / 0.7))
AGEING = Failures(Distribution("weibull", (2.0,), 30.0), gamma(2.0, 3.0))
MIXED = line_of(
    [
        Station(gamma(2.0, 1.0), 1, AGEING, transit=2.3),
        Station(gamma(0.5, 2.8), 3, FAILING),
        Station(gamma(3.0, 0.9), 1, None, (ToolChange(3, 10, gamma(2.0, 2.0)),), 0.7),
        Station(constant(1.33), 1, FAILING),
    ],
    [2, 0, 3],
)


def simulated_exits(line, streams, jobs):
    """Return SimPy's outcome, once so many jobs have left."""
    until = 3 * 10**10
    while len((outcome := simulated(line, streams, until)).departures[-1]) < jobs:
        until *= 2
    return outcome


def from_the_last_exit(line, seed, warmup):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cost, "look_ahead", lambda line, warmup: 0)
        return critical_paths(line, seed, range(1), warmup, JOBS)


def check_path_is_unbroken(line, seed, warmup):
    """A path from the last exit, less its length, is at an event from before the warm-up's end."""
    record = Record(line, seed, 1, warmup + JOBS)
    outcome = simulated_exits(line, record.streams, warmup + JOBS)
    found = from_the_last_exit(line, seed, warmup)
    assert all((times >= 0).all() for times in found.values())
    began = outcome.departures[-1][warmup + JOBS - 1] - round(found["elapsed"][0] / record.tick)

    before = warmup + line.phantoms
    events = {0, *np.cumsum(first_draws(record.streams, len(record.streams.samplers) - 1, before))}
    for station, left, frees in zip(line.stations, outcome.departures, outcome.frees, strict=True):
        transit = round(station.transit / record.tick)
        events |= {*frees[:before], *(time + transit for time in left[:before])}
        events |= {*left} if station.machines > 1 else set()  # Its job may have started before.
    assert began in events


def test_the_path_is_unbroken():
    check_path_is_unbroken(MIXED, 1, 20)


@pytest.mark.slow
@settings(max_examples=300, deadline=None, derandomize=True, phases=PHASES)
@given(lines(), seeds, st.sampled_from([0, 1, 40]))
@example(EVERYTHING, 1, 40)
def test_the_path_of_any_line_is_unbroken(line, seed, warmup):
    check_path_is_unbroken(line, seed, warmup)


def test_times_on_the_path_are_the_slopes_of_a_plain_simulator():
    record, step = Record(MIXED, 3, 1, JOBS), 1e-5
    found = from_the_last_exit(MIXED, 3, 0)

    def slope(*scaled):
        samplers = record.streams.samplers.copy()
        samplers["scale"][[*scaled]] *= 1 + step
        samplers["shift"][[*scaled]] = np.rint(samplers["shift"][[*scaled]] * (1 + step))
        streams = record.streams._replace(samplers=samplers)
        last = simulated_exits(MIXED, streams, JOBS).departures[-1][JOBS - 1]
        return last * record.tick / step

    usual, handovers = slope(), SAMPLERS * len(MIXED.stations)
    cases = {
        ("repair", 1): [SAMPLERS + REPAIR],
        ("work", 2): [2 * SAMPLERS],
        ("changes", 2): [handovers + 2],
        ("transit", 2): [handovers + 1],
        ("repair", 3): [3 * SAMPLERS + REPAIR],
    }
    for (kind, j), scaled in cases.items():
        assert found[kind][0, j] > 1
        assert found[kind][0, j] == pytest.approx(slope(*scaled) - usual, rel=1e-3), kind


def test_windows_join_up(monkeypatch):
    """A place's rough price may miss the waits from before its window."""
    whole = critical_paths(MIXED, 1, range(3, 5), 700, 3000, stagger=50)
    monkeypatch.setattr(cost, "window_steps", lambda line, warmup: 111)
    found = critical_paths(MIXED, 1, range(4, 5), 700, 3000, stagger=50)
    assert (found.pop("place")[0] <= whole["place"][1] + 1e-9).all()
    for name, times in found.items():
        assert times[0] == pytest.approx(whole[name][1], rel=1e-9)


def test_shares_are_the_chains_elasticities():
    """False alarm: 3 seeds in 10,000. It catches an error of 0.01."""
    found = critical_paths(exponential_line((1.0, 0.8, 1.2), (1, 2)), 1, range(40), 100, 10_000)
    shares = found["work"] / found["elapsed"][:, None]
    assert stats.ttest_1samp(shares, [0.3230, 0.5823, 0.0948]).pvalue.min() > 1e-4


def test_a_balanced_line_without_delays_shares_its_time_evenly():
    line = line_of([Station(constant(time)) for time in (2.0, 1.0, 2.0, 2.0)], [0, 3, 1])
    found = critical_paths(line, 1, range(1), 50, 300)
    assert found["work"][0] == pytest.approx([200, 0, 200, 200])
    assert not np.any(found["place"])


def test_a_line_that_keeps_up_waits_only_for_arrivals():
    found = critical_paths(replace(MIXED, arrivals=constant(5.0)), 1, range(1), 100, 10_000)
    assert found["arrivals"][0] == pytest.approx(found["elapsed"][0], rel=1e-3)
    assert found["elapsed"][0] == pytest.approx(50_000, rel=1e-3)


def test_a_full_conveyor_is_priced_exactly():
    """Four places carry a job every 10 / 4, and five every 10 / 5."""
    line = line_of([Station(constant(1.0), transit=10.0), Station(constant(1.0))], [4])
    found = critical_paths(line, 1, range(1), 50, 400)
    assert (found["transit"][0, 0], found["place"][0, 0]) == pytest.approx((1000, 200))


def test_places_are_priced_nearly_right_where_times_are_constant():
    """Each place then saves one cycle whenever the path crosses it. The gains are on its draws."""
    rare = Failures(exponential(1 / 2000), exponential(1 / 40))
    line = line_of([Station(constant(t), 1, rare) for t in (1.0, 0.98, 1.01, 0.9)], [0, 2, 12])
    runs = Runs(1, 2000, 0.0, 200_000, 200_000, 1)
    saved = differences.saved_by(line, [("buffer", j) for j in range(3)], runs, [0])
    place = critical_paths(line, 1, range(1), runs.warmup, runs.jobs)["place"]
    assert place[0] == pytest.approx(saved[0] * runs.jobs, rel=0.1)


def changed(line, key, j):
    stations, buffers, own = [*line.stations], [*line.buffers], line.stations[j]
    if key == "buffer":
        buffers[j] += 1
    elif key == "machines":
        stations[j] = own._replace(machines=own.machines + 1)
    else:
        rate = 1 + RATE_STEP if key == "more failures" else 1 - RATE_STEP
        uptime = own.failures.uptime.quicker(rate)
        stations[j] = own._replace(failures=own.failures._replace(uptime=uptime))
    return replace(line, stations=tuple(stations), buffers=tuple(buffers))


@pytest.mark.parametrize("arrivals", [exponential(0.6), pytest.param(None, marks=pytest.mark.slow)])
def test_each_lane_is_a_plain_run_of_its_own_line(monkeypatch, arrivals):
    """The repeats fill a second group. One more machine delays the count of jobs by a step."""
    monkeypatch.setattr(cost, "cached_steps", lambda line: 37)
    line = replace(MIXED, arrivals=arrivals)
    kinds = [("buffer", 0), ("buffer", 1), ("buffer", 2), ("machines", 3)]
    kinds += [("more failures", 1), ("fewer failures", 3)]
    saved = differences.saved_by(line, kinds * 6, Runs(2, 10, 0.0, JOBS, JOBS, 1), [0])

    def elapsed(own):
        record, late = Record(own, 2, 1, JOBS), own.phantoms - line.phantoms
        exits = simulated_exits(own, record.streams, 10 + JOBS).departures[-1]
        return (exits[9 + JOBS - late] - exits[9 - late]) * record.tick / JOBS

    expected = elapsed(line) - np.array([elapsed(changed(line, *kind)) for kind in kinds])
    assert expected.all()
    assert saved[0] == pytest.approx(np.tile(expected, 6), abs=1e-9)


def factors_of(line):
    for j, station in enumerate(line.stations):
        times = ["service", "uptime", "repair"] if station.failures else ["service"]
        yield from (Factor(f"station.{j}.{key}", "", "delay", 0.1) for key in times)
        counts = ["machines", "buffer"] if j < len(line.buffers) else ["machines"]
        yield from (Factor(f"station.{j}.{key}", "", "count", 1) for key in counts)


CHAINS = {
    "three": ((1.0, 0.8, 1.2), (1, 1, 1), (1, 2), (0, 0, 0), (1, 1, 1)),
    "failing": ((1.2, 0.6, 1.1), (1, 2, 1), (2, 0), (0.05, 0.03, 0), (0.3, 0.2, 1)),
    "slight": ((1.0, 1.0, 3.0), (1, 1, 1), (1, 14), (0, 0, 0), (1, 1, 1)),
    "rare": ((1.0, 1.05), (1, 1), (12,), (0.004, 0.006), (0.05, 0.05)),
}
"""Each line's rates, machines, buffers, and rates of failure and of repair."""


@functools.cache
def exact(name, factor):
    _, j, key = factor.split(".")
    column = ["service", "machines", "buffer", "uptime", "repair"].index(key)

    def throughput(change):
        columns = [[*own] for own in CHAINS[name]]
        columns[column][int(j)] = change(columns[column][int(j)])
        return chain.steady_state(*columns)["throughput"]

    if key in ("machines", "buffer"):
        return throughput(lambda count: count + 1) - throughput(int)
    longer, shorter = throughput(lambda rate: rate / 1.001), throughput(lambda rate: rate * 1.001)
    return math.log(longer / shorter) / (2 * math.log(1.001))


def priced(name, plan, replications):
    """Return the estimates for one of the `CHAINS`, and their exact values by name."""
    rates, machines, buffers, failing, repairing = CHAINS[name]
    stations = [
        Station(exponential(rate), count, Failures(*map(exponential, stops)) if stops[0] else None)
        for rate, count, *stops in zip(rates, machines, failing, repairing, strict=True)
    ]
    line = line_of(stations, buffers)
    pricer = pricer_of(line, [*factors_of(line)])
    assert [*pricer.names] == [factor.name for factor in factors_of(line)]
    task = pricer.task(plan, range(replications))
    found = pricer.estimates(task.function(*task.args))["throughput"]
    return found, {factor: exact(name, factor) for factor in pricer.names}


def test_every_price_is_the_chains():
    """False alarm: about 1 seed in 1,000. It catches an error of a third in any of them."""
    found, truths = priced("failing", Plan(1, None, 10_000, 200), 150)
    low, high = found.bounds(0.9999)
    for i, (factor, truth) in enumerate(truths.items()):
        assert low[i] < truth < high[i], factor
        assert high[i] - low[i] < abs(truth) * 2 / 3, factor


@pytest.mark.slow
@pytest.mark.parametrize("replications", [10, 300])
@pytest.mark.parametrize(("name", "warmup"), [("three", 100), ("failing", 200), ("rare", 1000)])
def test_intervals_cover_the_chains_values(name, warmup, replications):
    covered = collections.Counter()
    for seed in range(400):
        found, truths = priced(name, Plan(seed, max(1000, 4 * warmup), None, warmup), replications)
        for factor, low, high in zip(truths, *found.bounds(0.95), strict=True):
            covered[factor] += int(low <= truths[factor] <= high)
    assert_covers(covered, 400)


def study_of(name, **keys):
    """Return a job for one of the `CHAINS` whose stations all fail, or none."""
    rates, machines, buffers, failing, repairing = CHAINS[name]
    model = {"kind": "line", "rate": [*rates], "machines": [*machines], "buffer": [*buffers]}
    if any(failing):
        model["uptime"] = [f"exponential(rate={rate})" for rate in failing]
        model["repair"] = [f"exponential(rate={rate})" for rate in repairing]
    return {"model": model | {"stations": [*map(str, range(len(rates)))]}, "study": keys}


def test_an_effect_that_is_too_rare_to_see_is_still_in_its_interval():
    """The second gap fills less than once in a million jobs."""
    result = run(study_of("slight", kind="sensitivity"))
    rows = {row["factor"]: row for row in result.table("sensitivity").to_pylist()}
    row = rows["station.1.buffer"]
    assert (row["method"], row["estimate"]) == ("critical path", 0)
    assert 0 < exact("slight", "station.1.buffer") < row["high"]
    assert not result.warnings


@pytest.mark.slow
@pytest.mark.parametrize("name", ["slight", "rare"])
def test_the_studys_intervals_cover(name):
    """They may cover more often than they claim. False alarm: about 1 in 1,000."""
    covered = collections.Counter()
    for seed in range(400):
        result = run(study_of(name, kind="sensitivity", precision=0.2) | {"seed": seed})
        for row in result.table("sensitivity").to_pylist():
            covered[row["factor"]] += row["low"] <= exact(name, row["factor"]) <= row["high"]
    print(covered)
    assert min(covered.values()) >= stats.binom.ppf(5e-5, 400, 0.95)


def test_what_would_be_biased_is_left_to_the_study():
    def left(line):
        pricer = pricer_of(line, factors := [*factors_of(line)])
        return {factor.name for factor in factors} - {*(pricer.names if pricer else ())}

    plain = Station(exponential(1.0))
    assert left(MIXED) == {f"station.{j}.machines" for j in range(4)}
    assert left(line_of([plain, Station(constant(1.0), 1, AGEING)], [1])) == {"station.1.machines"}
    paced = [Station(constant(time), count, FAILING) for time, count in ((2, 1), (1, 1), (4, 2))]
    assert left(line_of(paced, [1, 1])) == {"station.0.service", "station.2.service"}
    fixed = Station(constant(1.0), 1, Failures(constant(9.0), constant(1.0)))
    for station in (fixed, Station(constant(1.0), 2, AGEING)):
        line = line_of([plain, station], [1])
        assert pricer_of(line, [*factors_of(line)]) is None
