"""Times and rates with units."""

import json
import tomllib
from decimal import Decimal

import pytest

import parsim
from parsim.events import event_graph
from parsim.job.reader import read_job
from parsim.runner.speedup import grown
from tests.support import autosched_fab
from tests.support.assertions import assert_same_answer
from tests.support.factories import factory_job, on, stream
from tests.support.factory_keys import EVERYTHING
from tests.support.jobs import replicate_job, with_study, write_job
from tests.support.runs import metrics, refusal, run

MINUTES = {"time_unit": "minutes"}
LINE = {"stations": 2, "buffer": 1, "service": 1}
FILE = """\
time_unit = "min"

[model]
kind = "line"
service = ["90 s", "gamma(mean=0.02 h, cv=0.5)"]
buffer = 2

[study]
kind = "path"
horizon = "2 weeks"
warmup = "8 h"
"""


def job(kind="replicate", model=None, unit=MINUTES, **study):
    return replicate_job(LINE | (model or {}), kind=kind, **study) | unit


def select(metric, delta):
    return job("select", jobs=10, metric=metric, delta=delta) | {"sweep": {"buffer": [1, 2]}}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(("90 s", 1.5), ("90s", 1.5), (" 90 Sec. ", 1.5), ("6 seconds", 0.1), ("1 s", 1 / 60)),
        *(("8 h", 480), ("1.1 hours", 66), ("1e3 HRS", 60_000), ("10_000 min", 10_000)),
        *((".5 d", 720), ("1 wk", 10_080), ("2 years", 1_051_200), ("1500\u00a0ms", 0.025)),
    ],
)
def test_a_time_has_the_bits_of_its_number(text, minutes):
    """1.1 * 60 is not 66 in floating point."""
    with_unit = read_job(job(model={"service": text}, horizon=text, warmup=text))
    bare = read_job(job(model={"service": minutes}, horizon=minutes, warmup=minutes))
    assert with_unit.study.horizon == with_unit.study.warmup == minutes
    assert with_unit.fingerprint() == bare.fingerprint()


@pytest.mark.parametrize(
    ("text", "bare"),
    [
        ("exponential(mean=90 s, shift=6 s)", "exponential(mean=1.5, shift=0.1)"),
        ("exponential(rate=30 per hour)", "exponential(rate=0.5)"),
        ("exponential(rate=6/h)", "exponential(rate=0.1)"),
        ("exponential(rate=720 Parts / day)", "exponential(rate=0.5)"),
        ("triangular(low=30 s, mode=1, high=0.1 h)", "triangular(low=0.5, mode=1, high=6)"),
        ("normal(mean=1 h, sd=3 s)", "normal(mean=60, sd=0.05)"),
        ("weibull(shape=2, scale=1 h)", "weibull(shape=2, scale=60)"),
    ],
)
def test_parameters_have_units(text, bare):
    left, right = (read_job(job(model={"service": s}, jobs=1)) for s in (text, bare))
    assert left.scenarios[0].line == right.scenarios[0].line


def test_a_file_gives_the_answer_of_bare_numbers_and_resumes_only_in_its_unit():
    first = run(write_job(FILE), out="run")
    bare = tomllib.loads(FILE)
    bare["model"]["service"] = [1.5, "gamma(mean=1.2, cv=0.5)"]
    bare["study"] |= {"horizon": 20_160, "warmup": 480}
    assert first.summary.equals(run({k: v for k, v in bare.items() if k != "time_unit"}).summary)
    assert first.info["job"]["study"]["horizon"] == 20_160
    for same in (first.info["job"], bare | MINUTES):
        assert_same_answer(run(same, out="run"), first)
    with pytest.raises(parsim.InputError, match="another job"):
        run(bare | {"time_unit": "s"}, out="run")


def test_set_takes_units_without_quotes():
    sets = ["study.horizon=3 days", "study.warmup=1h", "model.service=30 s", "model.stations=2"]
    spec = read_job(write_job(FILE), sets)
    assert (spec.study.horizon, spec.study.warmup, spec.time_unit) == (4320, 60, "minute")
    assert spec.scenarios[0].line.stations[0].service.mean == 0.5
    assert grown(spec, 2).study.horizon == 8640
    assert read_job("job.toml", ["time_unit=h"]).study.horizon == 336
    assert "days or weeks" in refusal("job.toml", "study.horizon=3 months")
    assert 'quotes, as in "8 h"' in refusal(write_job(FILE.replace('"8 h"', "8 h")))


def test_set_does_not_turn_a_curves_count_of_warm_up_jobs_into_a_time():
    spec = read_job(job("curve", warmup=500), ["study.horizon=8 h"])
    assert spec.study.warmup is None
    assert "is in jobs" in spec.notes[0]
    assert read_job(job("curve", warmup=500), ["study.jobs=1000"]).study.warmup == 500


def test_set_says_that_another_time_unit_converts_nothing():
    (note,) = read_job(job(jobs=10), ["time_unit=s"]).notes
    assert "were in minutes, and are now taken as seconds" in note
    assert not read_job(job(jobs=10), ["time_unit=min"]).notes


def test_a_bare_time_beside_one_in_another_unit_gets_a_warning():
    def warnings(text):
        return read_job(job(model={"service": text}, jobs=10)).warnings

    assert "high is taken in minutes" in warnings("uniform(low=40 s, high=70)")[0]
    assert not warnings("uniform(low=0, high=70 s)") + warnings("uniform(low=1 min, high=2)")


def test_files_in_two_units_need_a_time_unit():
    write_job("time (s)\n50\n70", "a.csv")
    write_job("time (min)\n1\n2", "b.csv")
    model = {"service": ["empirical(file=a.csv)", "empirical(file=b.csv)"]}
    assert '"b.csv" is in minutes, and "a.csv" in seconds' in refusal(
        job(model=model, unit={}, jobs=9)
    )
    stations = read_job(job(model=model, jobs=9)).scenarios[0].line.stations
    assert [station.service.mean for station in stations] == pytest.approx([1, 1.5])


def test_a_sheet_of_scenarios_does_not_lose_a_unit():
    given = job(jobs=9) | {"scenarios": "d.csv"}
    write_job("Times in seconds\nname,service\nx,90", "d.csv")
    assert "a title or a footnote speaks of seconds" in refusal(given)
    answered = read_job(given | {"columns": {"service": "service (s)"}})
    assert answered.scenarios[0].line.stations[0].service.mean == 1.5
    write_job("name,arrivals per hour\nx,40", "d.csv")
    assert "is not a key" in refusal(given)
    write_job("time\n50\n70", "a.csv")
    write_job("name,service (s)\nx,empirical(file=a.csv)", "d.csv")
    assert 'row 2, column B ("service (s)"): its file gives the times no unit' in refusal(given)


def test_a_rate_has_a_unit():
    given = job(jobs=1) | {"model": {"kind": "line", "rate": "30 per hour", "stations": 1}}
    assert read_job(given).scenarios[0].line.stations[0].service.mean == 2


def test_a_delta_and_a_limit_are_in_the_unit_of_their_metric():
    assert read_job(select("cycle_time", "30 s")).study.delta == 0.5
    assert read_job(select("cycle_time_q0.9", "1 h")).study.delta == 60
    assert read_job(select("throughput", "3 jobs per hour")).study.delta == 0.05
    assert read_job(job("curve", limit=["1 h", 5])).study.limit == (5, 60)
    assert read_job(job("curve", limit="30 s", horizon="1 d", warmup="1 h")).study.warmup == 60
    own = {"function": lambda rng, x=1: x}
    curve = replicate_job(own, kind="curve", load_parameter="x", capacity="90/h")
    assert read_job(curve | MINUTES).study.capacity == 1.5
    for delta in ("30 s", "30 per hour"):
        best = replicate_job(own, kind="select", metric="value", goal="min", delta=delta)
        assert read_job(best | MINUTES | {"sweep": {"x": [1, 2]}}).study.delta == 0.5


def oven(**tool):
    return factory_job({"oven": tool}, stream(2, on("oven", 1)), study={"horizon": 10}) | MINUTES


@pytest.mark.parametrize(
    ("given", "key", "says"),
    [
        (job(unit={}, horizon="8 h"), "study.horizon", 'Add time_unit = "hour"'),
        (job(unit={}, model={"service": "9 s"}), "model.service", 'Add time_unit = "second"'),
        (job(unit={"time_unit": "minuts"}), "time_unit", "Did you mean minute?"),
        (job(unit={"time_unit": 60}), "time_unit", "Choose from"),
        (job(horizon="8 m"), "study.horizon", '"min" for minutes'),
        (job(horizon=10, warmup="2 shifts"), "study.warmup", "Give hours"),
        (job(horizon="1,5 h"), "study.horizon", "decimal point"),
        (job(horizon="1 h 30 min"), "study.horizon", "one number and one unit"),
        (job(horizon="1:30"), "study.horizon", "one number and one unit"),
        (job(horizon="-1 h"), "study.horizon", "negative"),
        (job(horizon="1e99 years"), "study.horizon", "outside the limits"),
        (job(horizon="4/h"), "study.horizon", "is a rate"),
        (job(jobs="8 h"), "study.jobs", "use horizon"),
        (job(jobs=10, warmup="8 h"), "study.warmup", "counts jobs"),
        (job("curve", warmup="8 h"), "study.warmup", "counts jobs"),
        (job("curve", limit=[1, "2/h"]), "study.limit, entry 2", "is a rate"),
        (select("wip", "1 h"), "study.delta", "wip is a count"),
        (select("throughput", "1 h"), "study.delta", "is a time, but a rate"),
        (select("cycle_time", "1/h"), "study.delta", "is a rate, but a time"),
        (select("cycle", "1 h"), "study.metric", "cycle_time"),
        (job(model={"arrivals": "40 per hour"}), "model.arrivals", "is a rate"),
        (job(model={"service": "exponential(rate=2 h)"}), "model.service", "is a time"),
        (job(model={"service": "gamma(mean=1, cv=2 h)"}), "model.service", "with no unit"),
        (
            oven(maintenance={"every_wafers": "exponential(mean=5 h)", "time": 1}),
            "model.tools.oven.maintenance[1].every_wafers",
            "is a count",
        ),
        (
            oven(maintenance={"every_wafers": 5, "first": "1 h", "time": 1}),
            "model.tools.oven.maintenance[1].first",
            "is a count",
        ),
    ],
)
def test_a_wrong_unit_is_refused_with_its_fix(given, key, says):
    message = refusal(given)
    assert message.startswith(f"the job: {key}: ")
    assert says in message


FACTORY_TIMES = {
    *("time", "spans", "every", "every_working", "load_time", "unload_time", "uptime", "repair"),
    *("outages", "first", "due", "arrivals", "start", "schedule", "interval", "setup_time"),
    "horizon",
}


def in_seconds(value, key=None):
    """Write each time of a job in hours as text in seconds."""
    if isinstance(value, dict):
        return {k: in_seconds(v, k) for k, v in value.items()}
    if isinstance(value, list):
        return [in_seconds(v, key) for v in value]
    if key in FACTORY_TIMES and not isinstance(value, str):
        return f"{Decimal(repr(value)) * 3600} s"
    return value


def test_every_time_of_a_factory_takes_a_unit():
    sweep = {"tools.oven.unload_time": [0.5, 1]}
    bare = tomllib.loads(EVERYTHING) | {"time_unit": "h", "sweep": sweep}
    given = in_seconds(bare) | {"sweep": {"tools.oven.unload_time": ["30 min", "1 h"]}}
    assert json.dumps(given).count(' s"') == 45
    left, right = read_job(given), read_job(bare)
    assert [*map(left.scenarios.plant, (0, 1))] == [*map(right.scenarios.plant, (0, 1))]
    assert left.study == right.study
    assert read_job(left.document).fingerprint() == left.fingerprint()


def test_shifts_that_touch_merge_though_their_edges_are_not_whole():
    shifts = {"spans": [["0 h", "7 h"], ["31 h", "41 h"]], "every": "24 h"}
    (group,) = read_job(oven(shifts=shifts) | {"time_unit": "day"}).scenarios.plant(0).groups
    assert group.shifts.spans == ((0, 17 / 24),)


def test_a_data_set_is_in_days():
    model = {"kind": "factory", "data": str(autosched_fab.write())}
    given = {"model": model, "study": {"kind": "replicate", "horizon": "2 years"}}
    spec = read_job(given, ["model.tools.Oven.load_time=6 h"])
    assert (spec.study.horizon, spec.time_unit) == (730, "day")
    assert spec.scenarios.plant(0).groups[0].load_time == 0.25
    same = (given, with_study(given, horizon=730), given | {"time_unit": "days"})
    assert len({read_job(one).fingerprint() for one in same}) == 1
    assert "are in days. Remove it" in refusal(given | MINUTES)


@event_graph
def one_delay(g, delay="90 s"):
    @g.event
    def done():
        pass

    g.start(done, delay=delay)
    g.metric("end", lambda: g.now)


def test_an_event_model_reads_times_in_the_unit_of_each_job():
    given = replicate_job({"function": one_delay}, replications=2)
    for unit, end in (("min", 1.5), ("s", 90)):
        assert metrics(run(given | {"time_unit": unit}))["end"]["estimate"] == end
        assert parsim.replay(given | {"time_unit": unit}) == {"end": end}
    assert "Add time_unit" in refusal(given)
    with pytest.raises(parsim.InputError, match="has a unit"):
        one_delay(1)


@pytest.mark.ray
def test_an_event_model_takes_the_unit_to_a_worker():
    from ray import cloudpickle

    from parsim.models.python.run import replay
    from parsim.studies.replicate.plan import Plan

    spec = read_job(replicate_job({"function": one_delay}) | MINUTES)
    function = cloudpickle.loads(cloudpickle.dumps(spec.scenarios.function))
    assert replay(function, {}, Plan(1, None, None, 0), 0, 0) == {"end": 1.5}
