"""The `quantiles` study: its estimators, warnings, limits, stored sketch and commands."""

import json
import tomllib
import weakref
from decimal import Decimal
from pathlib import Path
from unittest import mock

import numpy as np
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner
from scipy import special, stats

import parsim
from parsim.cli import commands
from parsim.job.reader import read_job
from parsim.kernels.random.shared import generators_kept
from parsim.kernels.tap import plan
from parsim.models.python.seeds import SEEDS
from parsim.runner.answer import printed
from parsim.runtime import pool
from parsim.studies.quantiles import estimators, sketches
from parsim.studies.quantiles.estimators import BOX_COX, EXPANSIONS, MAX_MIN
from parsim.studies.replicate.store import ReplicationStore
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import python
from tests.support.factories import Timeline
from tests.support.findings import with_code
from tests.support.jobs import exp, with_study, write_job
from tests.support.quantiles import (
    ALL,
    JOBS,
    PLAIN,
    POWER,
    PRODUCTS,
    QUEUE,
    TO_A_PRECISION,
    TOOLS,
    fab_job,
    gamma,
    job_of,
    python_job,
    queue_job,
    rows,
)
from tests.support.runs import metrics, run, warnings_with

JOB = """\
[model]
kind = "line"
stations = 1
rate = 1
arrivals = "exponential(rate=0.5)"

[study]
kind = "quantiles"
warmup = 100
"""


def drawn(function, replications):
    with generators_kept():
        return [function(SEEDS.start(1, 0, i, common=True))["time"] for i in replications]


def expanded(numbers, level):
    z, g1, g2 = stats.norm.ppf(level), stats.skew(numbers), stats.kurtosis(numbers)
    terms = z + (z**2 - 1) * g1 / 6 + (z**3 - 3 * z) * g2 / 24 - (2 * z**3 - 5 * z) * g1**2 / 36
    return numbers.mean() + numbers.std() * terms


def by_numpy(estimator, runs, level, power=None):
    whole = np.concatenate(runs)
    if estimator == "order":
        return np.quantile(whole, level, method="inverted_cdf")
    if estimator == POWER:
        return expanded(whole**-0.25, 1 - level) ** -4
    if estimator == BOX_COX:
        return special.inv_boxcox(expanded(special.boxcox(whole, power), level), power)
    if estimator == MAX_MIN:
        near = max(level, 1 - level)
        v, pick = round(np.log(0.5) / np.log(near)), np.max if level > 0.5 else np.min
        groups = [pick(own[: len(own) // v * v].reshape(v, -1), axis=0) for own in runs]
        return expanded(np.concatenate(groups), near**v if level > 0.5 else 1 - near**v)
    return expanded(whole, level)


def shorter_side(row):
    """Return the side of an interval that is not widened for skewness."""
    return min(row["high"] - row["estimate"], row["estimate"] - row["low"])


def check_estimates(result, metric, runs):
    found, moments = rows(result, metric), result.table("moments").to_pylist()
    (power,) = (r["power"] for r in moments if (r["metric"], r["estimator"]) == (metric, BOX_COX))
    for (estimator, level), row in found.items():
        sketch = found["sketch", level]["estimate"]
        assert row["relative_difference"] == pytest.approx(row["estimate"] / sketch - 1, abs=1e-12)
        if estimator == "sketch":
            assert sketch == pytest.approx(by_numpy("order", runs, level), rel=0.001)
            continue
        assert row["estimate"] == pytest.approx(by_numpy(estimator, runs, level, power), rel=1e-9)
        half = shorter_side(row)
        if estimator == "order":
            assert half == pytest.approx(shorter_side(found["sketch", level]), rel=0.3)
            continue
        n = len(runs)
        less = [by_numpy(estimator, runs[:i] + runs[i + 1 :], level, power) for i in range(n)]
        assert half == pytest.approx(stats.t.ppf(0.975, n - 1) * np.std(less) * (n - 1) ** 0.5)
    return power


def test_each_estimator_of_a_python_model_is_numpys():
    result = run(python_job(gamma, quantiles=[0.1, 0.5, 0.9]))
    power = check_estimates(result, "time", drawn(gamma, range(8)))
    pilot = np.concatenate(drawn(gamma, range(10_000_000, 10_000_004)))
    assert power == round(8 * stats.boxcox(pilot)[1]) / 8
    assert len(rows(result)) == 18


def test_each_estimator_of_a_factory_and_of_its_products_is_numpys():
    result = run(fab_job(estimator=ALL, quantiles=[0.3, 0.8]))
    lots = []
    for i in range(6):
        simulation = Timeline(TOOLS, *PRODUCTS, until=0, replication=i).simulation
        lots.append(np.concatenate([part.copy() for part in simulation.advance(until=3000)]))
    for label, sources in {"": [0, 1], "[P1]": [0], "[P2]": [1]}.items():
        own = [each[np.isin(each["source"], sources)] for each in lots]
        runs = [(each["left"] - each["released"]) * float(simulation.tick) for each in own]
        check_estimates(result, f"cycle_time{label}", runs)


@pytest.mark.parametrize("first", ["order", POWER])
def test_the_first_estimator_gives_the_summary_and_each_replication(first):
    result = run(python_job(gamma, estimator=[first, "sketch"], quantiles=[0.9]))
    row, own = metrics(result)["time_q0.9"], rows(result)[first, 0.9]
    assert [*metrics(result)] == ["time", "time_q0.9", "cost"]
    assert row["method"].startswith(f"{first}, ")
    assert all(row[key] == own[key] for key in ("estimate", "low", "high"))
    each = [by_numpy(first, [one], 0.9) for one in drawn(gamma, range(8))]
    assert result.table("replications")["time_q0.9"].to_pylist() == pytest.approx(each)


def test_the_sketch_gives_the_figures_of_a_replicate_study():
    job = queue_job(quantiles=[0.5, 0.9], replications=70) | {"sweep": {"machines": [1, 2]}}
    ours, theirs = run(with_study(job, estimator=ALL)), run(with_study(job, kind="replicate"))
    for name in ("summary", "differences"):
        assert ours.table(name).drop(["method"]).equals(theirs.table(name).drop(["method"]))
    assert ours.table("replications").equals(theirs.table("replications"))


@pytest.mark.parametrize("first", ["order", PLAIN])
def test_the_first_estimator_meets_the_precision(first):
    result = run(queue_job(estimator=first, precision=0.02, quantiles=[0.99]))
    row = rows(result)[first, 0.99]
    assert result.info["execution"]["replications"] > 30
    assert 0.01 < row["high"] / row["estimate"] - 1 <= 0.02


def test_an_expansion_warns_where_it_is_wrong_and_not_where_it_is_right():
    wrong = run(queue_job(jobs=20_000, estimator=ALL, quantiles=[0.01, 0.5, 0.9]))
    assert warnings_with(wrong, f"{POWER} disagrees", "cycle_time_q0.5", "not the true quantile")
    assert warnings_with(wrong, f"{PLAIN} is not monotone")
    assert abs(rows(wrong)[POWER, 0.5]["relative_difference"]) > 0.5
    assert not warnings_with(wrong, f"{PLAIN} disagrees", "q0.9")
    # Chance raises a warning here under once in 20 seeds.
    right = run(python_job(lambda rng: {"time": rng.normal(50, 5, 2000)}, replications=30))
    assert not right.warnings


def test_max_min_warns_where_its_groups_are_correlated():
    def of(load, jobs):
        queue = QUEUE | {"arrivals": f"exponential(rate={load})"}
        return run(job_of(queue, jobs=jobs, warmup=6000, estimator=MAX_MIN, quantiles=[0.5, 0.99]))

    # Each of the three verdicts differs by chance in about 1 seed in 100, or fewer.
    assert warnings_with(
        of(0.95, 10_000), f"{MAX_MIN} may be biased", "on cycle_time_q0.99,", "longer repl"
    )
    assert not with_code(of(0.5, 10_000), "groups_correlated")
    free = python_job(lambda rng: rng.normal(50, 5, 70), estimator=MAX_MIN, replications=30)
    assert not with_code(run(free), "groups_correlated")


def test_a_run_that_is_too_short_for_its_quantile_says_so():
    result = run(queue_job(jobs=100, replications=30, estimator=[PLAIN], quantiles=[0.5, 0.999]))
    assert warnings_with(
        result, "No interval is given for cycle_time_q0.999, as too little has been seen"
    )
    assert [key for key, row in rows(result).items() if row["high"] is None] == [(PLAIN, 0.999)]


@pytest.mark.parametrize(
    ("function", "null", "cause"),
    [
        (lambda rng: rng.normal(0, 1, 500), {POWER, BOX_COX}, "above 0"),
        (lambda rng: rng.poisson(2, 500), {POWER, BOX_COX}, "above 0"),
        (lambda rng: [0.1] * 500, set(EXPANSIONS), "never varies"),
        (lambda rng: [rng.random()], set(EXPANSIONS), "under 10"),
        (lambda rng: rng.uniform(1, 2, 5), {MAX_MIN}, "under 10 groups"),
        (lambda rng: 1e150 * rng.uniform(1, 2, 500), {PLAIN, MAX_MIN, BOX_COX}, "too large"),
        (lambda rng: 1e9 + rng.normal(0, 1, 500), set(), ""),
    ],
    ids=["negative", "zeros", "constant", "tiny", "no groups", "vast", "offset"],
)
def test_awkward_data_gives_a_null_and_a_warning(function, null, cause, recwarn):
    result = run(python_job(function, quantiles=[0.9]))
    found = {estimator: row for (estimator, _), row in rows(result).items()}
    assert {name for name, row in found.items() if row["estimate"] is None} == null
    assert all(
        warnings_with(result, f"{name} gives no estimate of value_q0.9", cause) for name in null
    )
    for name in result.table_names:
        json.dumps(result.table(name).to_pylist(), allow_nan=False)
    if not null:
        ends = [(row["low"] - 1e9, row["high"] - 1e9) for row in found.values()]
        assert all(1.1 < low < high < 1.45 for low, high in ends[1:])
    assert not recwarn


def test_a_scenario_may_lack_a_metric_and_a_run_may_see_no_job():
    def some(rng, extra):
        return {"time": rng.random(50)} | ({"more": rng.random(50)} if extra else {})

    result = run(python_job(some) | {"sweep": {"extra": [0, 1]}})
    for table in (result.table("quantiles"), result.quantile(0.3), result.share_within(0.3)):
        pairs = {(row["scenario"], row["metric"]) for row in table.to_pylist()}
        assert pairs == {("extra=0", "time"), ("extra=1", "time"), ("extra=1", "more")}
    empty = run(job_of(QUEUE, horizon=1e-6, warmup=0, estimator=ALL), out="empty")
    assert with_code(empty, "nothing_finished")
    for table in (empty.table("quantiles"), parsim.load("empty").quantile(0.5)):
        assert table["estimate"].null_count == len(table) > 0
    number = run(python_job(lambda rng: rng.random()))
    assert with_code(number, "quantiles_without_sequence")
    assert not rows(number)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('estimator = "scetch"', ["study.estimator", "not known", "Did you mean sketch?"]),
        ('estimator = ["order", 3]', ["study.estimator, entry 2", "Choose from"]),
        ("estimator = []", ["study.estimator", "is empty", "Choose from"]),
        ("quantiles = []", ["study.quantiles", "is empty", "leave it out"]),
        ("precision = 0.001", ["study.precision", "Give more than that"]),
        ('estimator = "order"', ["study.estimator", "30,000,000", "20,000,000", 'Use "sketch"']),
        (f'estimator = "{MAX_MIN}"\nreplications = 2e6', ["study.estimator", "sets of moments"]),
    ],
)
def test_bad_input_names_the_file_the_key_and_a_fix(keys, words):
    with pytest.raises(parsim.InputError) as error:
        run(write_job(f"{JOB}jobs = 1e6\n{keys}"))
    assert all(word in str(error.value) for word in ["job.toml", *words]), error.value


@mock.patch.object(plan, "MOST_KEPT", 100_000)
def test_order_stops_near_its_limit_when_the_size_was_not_known():
    job = python_job(lambda rng: rng.random(10_000), estimator="order", replications=1000)
    for _ in range(3):
        with pytest.raises(parsim.ParsimError, match=r'study.estimator: .*limit.*Use "sketch"'):
            run(job, out="out")
    assert Path("out/journal").stat().st_size < 8 * 150_000
    with pytest.raises(parsim.ParsimError, match="over the limit"):
        run(job_of(QUEUE, horizon=1e9, warmup=0, estimator="order"))


@pytest.mark.parametrize(
    ("estimator", "module", "limit"),
    [("order", plan, {"MOST_KEPT": 100_000}), (PLAIN, estimators, {"MOST_MOMENTS": 50})],
)
def test_a_run_for_a_precision_stops_at_the_limit_and_keeps_its_work(estimator, module, limit):
    with mock.patch.multiple(module, **limit):
        result = run(queue_job(estimator=estimator, precision=0.002))
    assert result.info["execution"]["replications"] == 50
    assert warnings_with(result, "stopped at 50 replications, as more would pass the limit")
    assert warnings_with(result, "precision of 0.002 was not reached", 'estimator = "sketch"')
    assert not warnings_with(result, "max_replications")


@pytest.mark.parametrize(
    "job",
    [queue_job(replications=70), fab_job(), python_job(gamma, estimator="sketch")],
    ids=["line", "factory", "python"],
)
def test_a_stored_sketch_gives_the_figures_of_a_job_that_asked(job):
    asked = run(with_study(job, quantiles=[0.5, 0.77]))
    run(with_study(job, quantiles=[0.5]), out="out")
    for level in (0.5, 0.77):
        found = parsim.load("out").quantile(level)
        own = [row for row in asked.table("quantiles").to_pylist() if row["level"] == level]
        assert found.to_pylist() == [{key: row[key] for key in found.column_names} for row in own]
    for row in own:
        shares = asked.share_within(row["estimate"]).to_pylist()
        (share,) = (one for one in shares if one["metric"] == row["metric"])
        assert share["estimate"] == pytest.approx(0.77, abs=0.002)


def test_a_share_is_numpys_and_the_sketch_is_a_plain_histogram():
    result, runs = run(python_job(gamma, estimator="sketch"), out="out"), drawn(gamma, range(8))
    (row,), whole = result.share_within(11.3).to_pylist(), np.concatenate(runs)
    share = np.mean(whole <= 11.3)
    errors = [(np.sum(own <= 11.3) - share * len(own)) * 8 / len(whole) for own in runs]
    assert row["estimate"] == pytest.approx(share, abs=0.001)
    assert shorter_side(row) == pytest.approx(stats.t.ppf(0.975, 7) * stats.sem(errors), rel=0.1)
    table = pq.read_table("out/sketch.parquet").to_pydict()
    for own, counts in zip(runs, np.transpose(table["sections"]), strict=True):
        low, high = (np.repeat(table[end], counts) for end in ("low", "high"))
        assert ((low <= np.sort(own)) & (np.sort(own) <= high) & (high < 1.001 * low)).all()
    (row,) = result.share_within(1e6).to_pylist()
    assert row["low"] < row["estimate"] == row["high"] == 1


def test_a_share_counts_the_jobs_that_take_exactly_the_limit():
    result = run(job_of({"stations": 3, "service": 0.1, "buffer": 0}, jobs=50, warmup=10))
    assert [result.share_within(x)["estimate"][0].as_py() for x in (0.29999, 0.3)] == [0, 1]


def test_a_share_at_a_time_that_many_jobs_take_says_how_to_ask():
    result = run(job_of({"stations": 1, "service": 1, "arrivals": exp(2)}, jobs=2000, warmup=100))
    with pytest.warns(UserWarning, match="within 0.1% of 1.0 .* 0.1% higher"):
        (row,) = result.share_within(1).to_pylist()
    assert row["low"] < 0.5 < row["high"]
    assert result.share_within(1.001)["estimate"][0].as_py() == pytest.approx(0.5, abs=0.02)


def test_the_sketches_are_let_go_as_their_table_is_made(monkeypatch):
    add, buckets, held, alive = ReplicationStore.add, sketches._buckets, [], []

    def adding(store, block):
        held.extend(weakref.ref(one.counts) for own in block.sketches["cycle_time"] for one in own)
        add(store, block)

    def making(*args):
        alive.append(sum(ref() is not None for ref in held))
        return buckets(*args)

    monkeypatch.setattr(ReplicationStore, "add", adding)
    monkeypatch.setattr(sketches, "_buckets", making)
    run(queue_job(replications=16) | {"sweep": {"machines": [1, 2, 3, 4]}})
    assert alive[-1] <= alive[0] / 2


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_bad_question_is_refused():
    result = run(queue_job())
    assert result.quantile(np.float32(0.5)) == result.quantile(Decimal("0.5"))
    for level in (0, 1, 90, "0.9", None, True, float("nan"), 10**400):
        with pytest.raises(parsim.InputError, match=r"quantile: .* between 0 and 1"):
            result.quantile(level)
    with pytest.raises(parsim.InputError, match=r"within: .* finite"):
        result.share_within(float("inf"))
    with pytest.raises(parsim.InputError, match=r'no stored sketch.*kind "quantiles"'):
        run(queue_job(kind="replicate", quantiles=[0.5])).quantile(0.5)


def test_the_answer_leads_with_a_quantile_whatever_the_other_metrics_are_called():
    def model(rng):
        return {"wait": rng.exponential(size=200), "n_queued": rng.poisson(3)}

    study = {"kind": "quantiles", "quantiles": 0.5, "replications": 20}
    result = run({"model": {"kind": "python", "function": model}, "study": study})
    assert "The estimate of wait_q0.5 is" in printed(result)


def test_the_commands_describe_print_and_ask():
    def printed(*args):
        return CliRunner().invoke(commands.parsim, args, catch_exceptions=False)

    job = write_job(f"{JOB}jobs = 5000\nestimator = {json.dumps([POWER, 'order'])}")
    assert f"0.5, 0.9, 0.95 and 0.99, by {POWER} and order." in printed("check", job).stdout
    answer = printed("run", job, "--out", "out", "--workers", "1").stdout
    assert "against the sketch" in answer
    assert sum(line.lstrip().startswith("order ") for line in answer.splitlines()) == 4
    assert (
        "see the warnings"
        in printed(
            "run", job, "--workers", "1", "--set", "study.jobs=2", "--set", "study.replications=2"
        ).stdout
    )
    questions = ["--quantile", "0.7", "--quantile", "0.8", "--within", "3"]
    found = json.loads(printed("show", "out", *questions, "--format", "json").stdout)
    assert [(row["level"], row["within"]) for row in found] == [(0.7, None), (0.8, None), (None, 3)]
    assert found[1]["low"] == parsim.load("out").quantile(0.8)["low"][0].as_py()
    assert printed("show", "out", *questions, "--table", "summary").exit_code == 2


@pytest.mark.parametrize("job", [queue_job(jobs=1e5), fab_job()], ids=["line", "factory"])
def test_the_estimated_cost_counts_the_estimators_and_the_pilots(job):
    sketch, plain, order, box_cox = (
        read_job(with_study(job, estimator=name)) for name in ("sketch", PLAIN, "order", BOX_COX)
    )
    assert sketch.cost.seconds < plain.cost.seconds < min(order.cost.seconds, box_cox.cost.seconds)
    assert box_cox.cost.events / plain.cost.events == pytest.approx(
        1 + 4 / plain.study.replications
    )


def test_a_factorys_products_are_printed_a_few_levels_at_a_time():
    paragraphs = printed(run(fab_job(quantiles=[i / 20 for i in range(1, 15)]))).split("\n\n")
    products = "\n".join(text for text in paragraphs if text.startswith("product "))
    assert max(map(len, products.splitlines())) <= 100
    assert products.count("cycle_time_q") == 12
    assert "and 4 more rows" in products


def test_checking_such_a_job_imports_nothing_slow():
    job = write_job(f"{JOB}jobs = 5000\nestimator = {json.dumps(ALL)}")
    code = (
        f"import sys\nfrom parsim.cli.commands import parsim\n"
        f"parsim(['check', {job!r}], standalone_mode=False)\n"
        "print({'numpy', 'numba', 'scipy', 'pyarrow'} & set(sys.modules))"
    )
    assert python(code).endswith("set()\n")


@pytest.mark.parametrize("job", JOBS, ids=["line", "factory", "python"])
def test_a_resumed_run_has_the_same_tables(job):
    run(with_study(job, replications=6), out="out")
    run(with_study(job, replications=40), out="out")
    journal = Path("out/journal")
    journal.write_bytes(journal.read_bytes()[:-100])
    resumed = run(with_study(job, replications=70), out="out")
    assert with_code(resumed, "stored_work_reused")
    fresh = run(with_study(job, replications=70))
    assert_same_answer(fresh, resumed)
    assert_same_answer(fresh, parsim.load("out"))


@pytest.mark.parametrize("job", JOBS, ids=["line", "factory", "python"])
def test_the_cut_into_blocks_changes_no_table(job):
    spec, local = read_job(with_study(job, replications=70)), pool.LocalPool()
    few, many = (pool.drive(spec.study.run(spec, n, ()), local, pool.Watcher()) for n in (1, 47))
    assert few == many


@pytest.mark.ray
@pytest.mark.slow
@pytest.mark.parametrize(
    "job",
    [TO_A_PRECISION, JOBS[1], str(ROOT / "jobs" / "lognormal-quantiles.toml")],
    ids=["line", "factory", "python"],
)
def test_one_worker_and_two_give_the_same_tables(job):
    """The small form is in tests/runtime/test_pool.py."""
    python(f"import parsim; parsim.run({job!r}, out='two', workers=2)")
    two = parsim.load("two")
    assert two.info["execution"]["workers"] == 2
    assert_same_answer(run(job), two)


def test_the_dispatch_example_is_the_mini_fab_with_the_papers_due_dates():
    ours, theirs = (
        tomllib.loads((ROOT / "jobs" / f"{name}.toml").read_text())["model"]
        for name in ("dispatch-quantiles", "mini-fab")
    )
    del theirs["tools"][2]["dispatch"]
    for product in theirs["products"]:
        product["due"] = exp(10 * sum(step["time"] for step in product["route"]))
    assert ours == theirs | {"load": 0.95}


def test_a_replication_with_no_observations_leaves_the_others_in_their_places():
    def sometimes_none(rng):
        return {"time": 1 + rng.random(rng.poisson(1))}

    job = job_of({"function": sometimes_none}, replications=60, quantiles=[0.5])
    result = run(with_study(job, estimator=["order", PLAIN]))
    each = result.table("replications")
    assert 0 < each["time"].null_count < 60
    assert each["time_q0.5"].is_null().equals(each["time"].is_null())
    assert result.summary["estimate"][-1].as_py() == pytest.approx(
        run(job).summary["estimate"][-1].as_py(), rel=0.001
    )
