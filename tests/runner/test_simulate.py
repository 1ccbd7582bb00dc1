"""`Pool.simulate` gives the values of `replicate`, whatever else is in the call."""

import random
from pathlib import Path

import pyarrow as pa
import pytest

import parsim
from parsim.runner import simulate
from tests.support.jobs import example, line_job, replicate_job, with_study, write_job
from tests.support.runs import run

LINE = {"stations": 3, "service": "exponential(mean=1)", "buffer": 2}
DESIGNS = [
    {"name": "large", "buffer": 6},
    {"name": "on events", "scrap": 0.1},
    {"name": "as it is"},
]


@pytest.fixture
def pool():
    with parsim.Pool(workers=1) as own:
        yield own


def rows(table):
    """Return each row's values, by its scenario and replication. A null is no value."""
    return {
        (row.pop("scenario"), row.pop("replication")): {
            metric: value for metric, value in row.items() if value is not None
        }
        for row in table.to_pylist()
    }


def replicated(job, numbers):
    """Return some rows of a job's own table of replications."""
    table = run(with_study(job, replications=numbers.stop + numbers.stop % 2)).table("replications")
    return table.filter(pa.array(n in numbers for n in table["replication"].to_pylist()))


def shop(rng, rate):
    return {"wait": rng.exponential(rate, size=5), "chance": random.random()}


@pytest.mark.parametrize("study", [{}, {"warmup": 30, "antithetic": True, "quantiles": [0.9]}])
def test_a_design_has_the_values_that_it_has_alone(pool, study):
    """Together, `replicate` would give them the longest warm-up, and all the event engine."""
    job, numbers = replicate_job(LINE, jobs=100, **study), range(3, 6)
    alone = {}
    for design in DESIGNS:
        alone |= rows(replicated(job | {"scenario": [design]}, numbers))
    for designs in DESIGNS, DESIGNS[::-1]:
        found = rows(pool.simulate(job, designs, numbers))
        assert found == alone
        assert [*found] == [(design["name"], n) for design in designs for n in numbers]
    assert rows(pool.simulate(job, DESIGNS[:1], range(5, 6))) == {("large", 5): alone["large", 5]}


@pytest.mark.parametrize("common", [True, False])
@pytest.mark.parametrize(
    "job",
    [
        replicate_job(LINE, jobs=100) | {"sweep": {"buffer": [1, 6, 3]}},
        replicate_job(LINE, jobs=100, warmup=10) | {"scenario": DESIGNS},
        replicate_job({"function": shop}, quantiles=[0.5]) | {"sweep": {"rate": [1, 2, 3]}},
    ],
)
def test_a_scenario_has_the_values_that_the_job_gives_it(pool, job, common):
    job, numbers = with_study(job, common=common), range(2, 4)
    designs = run(with_study(job, replications=2)).table("scenarios")
    expected = replicated(job, numbers)
    assert pool.simulate(job, designs, numbers).equals(expected)
    assert rows(pool.simulate(job, designs.take([2, 0]), numbers)).items() < rows(expected).items()


def test_a_factory_has_the_values_and_columns_of_replicate(pool):
    job = example("job-shop")
    job["study"] = {"kind": "replicate", "jobs": 50, "warmup": 10, "quantiles": [0.5]}
    designs = [{"name": "a", "dispatch": "lifo"}, {"name": "b"}]
    job = {key: job[key] for key in job.keys() - {"scenario", "sweep"}}
    expected = replicated(job | {"scenario": designs}, range(1, 4))
    assert pool.simulate(job, designs, range(1, 4)).equals(expected)


def test_pilots_run_once_for_a_design_and_again_if_the_job_changes(pool, monkeypatch):
    piloted, real = [], simulate._piloted
    monkeypatch.setattr(simulate, "_piloted", lambda *args: piloted.append(1) or real(*args))
    job = replicate_job(LINE, jobs=100)
    pool.simulate(job, [{"buffer": 1}, {"buffer": 2}, {"buffer": 1}], range(2))
    pool.simulate(job, [{"name": "the same as 2"}, {"buffer": 1}], range(2, 9))
    assert len(piloted) == 2
    pool.simulate(job | {"seed": 2}, [{}], range(2))
    pool.simulate(with_study(job, jobs=200), [{}], range(2))
    assert len(piloted) == 4


def test_each_call_warns_of_a_design_that_is_unstable(pool):
    job = replicate_job(LINE | {"arrivals": "exponential(mean=3)"}, jobs=100, warmup=10)
    for _ in range(2):
        with pytest.warns(UserWarning, match="^flood: ") as heard:
            pool.simulate(job, [{}, {"name": "flood", "arrivals": 0.5}], range(2))
        assert len(heard) == 1


@pytest.mark.parametrize(
    ("design", "said"),
    [
        ({"products.p.arrivals": 1}, "is overloaded"),
        ({"tools.a.buffer": 0, "tools.b.buffer": 0}, "ends in deadlock"),
    ],
)
def test_a_factory_without_a_steady_state_is_warned_of(pool, design, said):
    """Only the lots that finish have a lead time, so a search would prefer one that is stuck."""
    route = [{"tool": tool, "time": 1} for tool in "aba"]
    factory = {
        "kind": "factory",
        "tools": [{"name": "a"}, {"name": "b"}],
        "products": [{"name": "p", "arrivals": "exponential(mean=4)", "route": route}],
    }
    job = {"model": factory, "study": {"kind": "replicate", "horizon": 200, "warmup": 10}}
    with pytest.warns(UserWarning, match=f"^bad: The factory {said}") as heard:
        pool.simulate(job, [{}, {"name": "bad", **design}], range(3, 4))
    assert len(heard) == 1


def test_a_queue_that_grows_only_by_blocking_is_warned_of(pool):
    """Each station could keep up, but with no buffers the line makes about 0.56."""
    line = LINE | {"buffer": 0, "scrap": 0.01, "arrivals": "exponential(mean=1.2)"}
    with pytest.warns(UserWarning, match="^scenario 1: .*blocking"):
        pool.simulate(replicate_job(line, jobs=20), [{}], range(1))


def test_arrows_reasons_for_refusing_a_table_are_plain_text(pool):
    class Frame:
        """As pandas does, it adds the column's name to the error's arguments."""

        def __arrow_c_stream__(self, requested_schema=None):
            raise pa.ArrowInvalid("Could not convert 'x'", "in column buffer")

    with pytest.raises(parsim.InputError, match=r"takes \(Could not convert 'x'; in column buffer"):
        pool.simulate(replicate_job(LINE, jobs=20), Frame(), range(1))


def test_a_model_that_is_edited_or_fails_leaves_the_pool_right(pool):
    job = write_job('[model]\nkind="python"\nfunction="m.py:f"\n[study]\nkind="replicate"')
    for factor in 2, 3:
        Path("m.py").write_text(f"def f(rng, x):\n    return {{'y': {factor} / x}}\n")
        with pytest.raises(
            parsim.ParsimError, match=r'(?s)7 of the scenario "scenario 2".*designs'
        ):
            pool.simulate(job, [{"x": 1}, {"x": 0}], range(7, 8))
        assert pool.simulate(job, {"x": [1, 2]}, range(1))["y"].to_pylist() == [factor, factor / 2]


def test_a_table_is_a_jobs_scenarios_too():
    job = replicate_job(LINE, jobs=20, warmup=0, replications=2)
    listed = run(job | {"scenario": [{"name": "a", "buffer": 1}, {"name": "b"}]})
    columns = {"scenario": ["a", "b"], "buffer": [1, None]}
    for table in columns, pa.table(columns), pa.record_batch(columns).to_struct_array():
        assert run(job | {"scenario": table}).table("replications") == listed.table("replications")


JOB = replicate_job(LINE, jobs=20, warmup=0)


@pytest.mark.parametrize(
    ("job", "designs", "replications", "message"),
    [
        *(
            (JOB, [{}], bad, r"replications: .* is not allowed.*range\(20, 40\)")
            for bad in (20, [0, 1], range(3, 3), range(-1, 2), range(0, 9, 2), range(10**30))
        ),
        (JOB, [{}, {}], range(20_000_000), "replications: makes 40,000,000 .* Split the call"),
        (JOB, [], range(2), "designs: is empty"),
        (JOB, None, range(2), "designs: is of the type NoneType. Give a list of dicts"),
        (JOB, {"buffer": 5}, range(2), "designs: is of the type dict. Give a list of dicts"),
        (JOB, [5], range(2), "designs: has an entry of the type int"),
        (JOB, {"buffer": []}, range(2), "designs: is a table with no rows"),
        (JOB, {"buffer": [1], "rate": [1, 2]}, range(2), "designs: is not a table that Arrow"),
        (JOB, [{}, {"bufer": 5}], range(2), r"designs.*scenario\[2\].bufer.*Did you mean"),
        (with_study(JOB, common=False), [{}], range(2), "its own replications"),
        (line_job(LINE, jobs=20), [{}], range(2), 'simulate takes a "replicate" study'),
    ],
)
def test_bad_input_is_refused(pool, job, designs, replications, message):
    with pytest.raises(parsim.InputError, match=message):
        pool.simulate(job, designs, replications)


def test_a_closed_pool_is_refused(pool):
    pool.close()
    for use in pool.__enter__, lambda: pool.run(JOB), lambda: pool.simulate(JOB, [{}], range(2)):
        with pytest.raises(parsim.InputError, match="This pool is closed"):
            use()
