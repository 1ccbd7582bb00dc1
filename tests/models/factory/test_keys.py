"""The keys of a factory that is written out."""

import json
import math
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import parsim
from parsim.job.reader import read_job
from parsim.kernels.random.distributions import constant, exponential
from parsim.models.plant import spec
from tests.support.commands import python
from tests.support.factory_keys import (
    CREW,
    EVERYTHING,
    STEP,
    TWO_TOOLS,
    VARIED,
    factory,
    job,
    many,
    route,
)
from tests.support.jobs import write_job
from tests.support.runs import refusal


def test_every_key_reaches_its_field():
    c, slow = constant, spec.Batch(2, 3, family="slow")
    oven = spec.Group(
        "oven",
        machines=2,
        area="hot",
        location="oven",
        rule="edd",
        batching="full",
        wake="random",
        load_time=0.25,
        unload_time=0.125,
        stops=(spec.Stop(True, "working", exponential(1 / 100), c(3)),),
        outages=spec.Timetable(((4, 7), (90, 95))),
        operators=spec.Attendance(setup=0, load=0, unload=0),
    )
    litho = spec.Group(
        "litho",
        location="bay",
        ranks=("setup", "priority"),
        rule="cr",
        wake="least_setup",
        changeovers=(spec.Changeover(None, "red", c(1)), spec.Changeover("red", "blue", c(2))),
        min_runs=(("red", 7),),
        waits_for_run=False,
        stops=(
            spec.Stop(True, "calendar", c(50), c(2), c(10), staggered=True),
            spec.Stop(False, "calendar", c(168), c(4), c(24), staggered=True),
            spec.Stop(False, "working", c(80), c(1)),
            spec.Stop(False, "wafers", c(500), c(2)),
        ),
        shifts=spec.Timetable(((0, 6), (22, 24)), 24, as_written=spec.Timetable(((22, 30),), 24)),
        operators=spec.Attendance(repair=1, maintenance=0),
    )
    expose = spec.Step(1, c(0.5), "wafer", interval=0.01, setup=spec.Setup("red"), dedicates=2)
    again = spec.Step(1, c(0), name="again", setup=spec.Setup("blue", True, c(0.75)))
    a = (
        expose._replace(limit=spec.QueueLimit(1, 6)),
        spec.Step(0, c(4), "batch", "bake", batch=slow, sampled=0.5),
        again._replace(rework=spec.Rework(0.1, 1)),
    )
    b = spec.Step(0, c(5), "batch", batch=slow), spec.Step(0, c(1), batch=spec.Batch(10, 10, True))
    read = read_job(write_job(EVERYTHING))
    assert read.scenarios.plant(0) == spec.PlantSpec(
        (oven, litho),
        (spec.Product("A", a), spec.Product("B", b)),
        releases=(
            spec.Release("regular", 0, exponential(1 / 40), (), 0, 900, 2, 25, 1, c(100)),
            spec.Release("hot", 0, times=(0, 5, 5), wafers=5, priority=9, dues=(10, -1, 0)),
            spec.Release("B", 1, c(50)),
        ),
        initial=(*[spec.InitialLot(0, 1, 25, 1, -3)] * 2, spec.InitialLot(0, 0, 3, -2)),
        moves=(spec.Move("bay", "oven", c(0.5)), spec.Move("oven", "bay", c(0))),
        crews=(spec.Crew("day", 2, spec.Timetable(((8, 16),), 24)), spec.Crew("tech")),
    )
    assert read.warnings == read.notes == ()


@pytest.mark.parametrize(
    ("model", "tool", "ranking"),
    [
        (None, None, ["priority", "fifo"]),
        ("spt", None, ["priority", "spt"]),
        ("spt", "lifo", ["priority", "lifo"]),
        (["setup"], None, ["setup", "fifo"]),
        (["setup", "edd"], "cr", ["setup", "cr"]),
        ("edd", ["setup"], ["setup", "fifo"]),
        (["random"], None, ["random"]),
    ],
)
def test_a_rule_replaces_the_last_rank_and_a_list_them_all(model, tool, ranking):
    (group,) = factory(job({"dispatch": tool}, dispatch=model)).groups
    assert [*group.ranks, group.rule] == ranking


def test_a_tools_batching_wins_over_the_models():
    given = job(tools=[{"name": "oven"}, {"name": "saw", "batching": "full"}], batching="greedy")
    assert [group.batching for group in factory(given).groups] == ["greedy", "full"]


def test_a_last_span_may_have_no_end():
    made = factory(job({"shifts": [[15, "inf"], [5, 10], [20, 30]]}))
    assert made.groups[0].shifts == spec.Timetable(((5, 10), (15, math.inf)))


def test_one_transport_time_serves_every_move():
    made = factory(job(tools=[{"name": "oven", "location": "bay"}, {"name": "b"}], transport=2))
    (move,) = made.moves
    assert {group.location for group in made.groups} == {move.origin, move.destination}
    assert move.time == constant(2)


def test_load_is_a_share_of_capacity():
    """Two tools of time 1 can do 2 lots in a unit of time, and a lot comes every 2."""
    assert factory(job({"machines": 2}, load=0.5)).stretch == pytest.approx(0.5)
    assert factory(job({"machines": 2}), "model.load=1.25").stretch == pytest.approx(0.2)


@settings(max_examples=150)
@given(
    st.lists(st.tuples(st.integers(0, 60), st.integers(1, 30)), min_size=1, max_size=4),
    st.none() | st.integers(1, 25),
)
def test_spans_in_any_order_cover_the_same_times(spans, every):
    """In tenths, which floats do not hold exactly."""
    spans = [(start, min(length, every or length)) for start, length in spans]
    tenths = [[start / 10, (start + length) / 10] for start, length in spans]
    given = {"spans": tenths, "every": every and every / 10}
    made = factory(job({"outages": given})).groups[0].outages
    edges = [edge for span in made.spans for edge in span]
    assert edges == sorted(set(edges))
    assert all(edge == round(edge, 1) and edge <= (made.every or math.inf) for edge in edges)
    meant = {t % (every or 100) for start, length in spans for t in range(start, start + length)}
    found = {t for t in range(every or 100) if any(a < t / 10 + 0.05 < b for a, b in made.spans)}
    assert found == meant


SCHEDULE = {"arrivals": None, "schedule": [0, 1]}


@pytest.mark.parametrize(
    ("given", "key", "says"),
    [
        (job(tools=None), "model.tools", "is missing"),
        (job(products=None), "model.products", "is missing"),
        (job(tool={"machine": 2}), "model.tools.oven.machine", "Did you mean machines?"),
        (job(tool={"load": 0.9}), "model.tools.oven.load", "model.load"),
        (job(horizon=5), "model.horizon", "belongs in [study]"),
        (job(stations=5), "model.stations", "[[model.tools]]"),
        (job(study={"kind": "path"}), "study.kind", 'For a factory, use "replicate"'),
        (job(study={"horizon": None}), "study.horizon", "is missing"),
        (job(tools=[{"name": "oven"}] * 2), "model.tools[2].name", "used twice"),
        (job(tools=[{"machines": 1}]), "model.tools[1].name", "is missing"),
        (job(tools=["oven"]), "model.tools[1]", "must be a table"),
        (job(tools={"oven": {"name": "kiln"}}), "model.tools.oven.name", "Remove it"),
        (job(dispatch="FCFS"), "model.dispatch", "Did you mean fifo?"),
        (job(dispatch="setup"), "model.dispatch", '["setup", "fifo"]'),
        (job(dispatch=["edd", "setup"]), "model.dispatch", "put it last"),
        (job(dispatch=["setup", "setup"]), "model.dispatch", "twice"),
        (job(load=90), "model.load", "0.9 for 90%"),
        (job(product=SCHEDULE | {"schedule": [0]}, load=0.9), "model.load", "no rate"),
        (job({"batch": [3, 2]}), "model.tools.oven.batch", "Swap them"),
        (job({"batch": 2, "batch_wafers": 2}), "model.tools.oven.batch_wafers", "Keep one"),
        (job({"batch_wafers": 9}, product={"wafers": 10}), "model.tools.oven.batch_wafers", "10"),
        (job(None, {"batch_wafers": 9}, {"initial": {"wafers": 10}}), f"{STEP}.batch_wafers", "10"),
        (job({"load_time": "uniform(low=0, high=1)"}), "model.tools.oven.load_time", "constant"),
        (job({"uptime": 5}), "model.tools.oven.repair", "is missing"),
        (job({"repair": 5}), "model.tools.oven.repair", "without uptime"),
        (job({"uptime": 0, "repair": 1}), "model.tools.oven.uptime", "give inf"),
        (job({"maintenance": {"time": 1}}), "model.tools.oven.maintenance[1]", "falls due"),
        (
            job({"maintenance": {"every": 0, "time": 1}}),
            "model.tools.oven.maintenance[1].every",
            "is zero",
        ),
        (
            job({"maintenance": {"every": 5, "every_wafers": 5, "time": 1}}),
            "model.tools.oven.maintenance[1].every_wafers",
            "Keep one",
        ),
        (job({"shifts": []}), "model.tools.oven.shifts", "no work"),
        (
            job({"shifts": {"spans": [[22, 6]], "every": 24}}),
            "model.tools.oven.shifts.spans[1]",
            "write [22, 30]",
        ),
        (
            job({"shifts": {"spans": [[2, "inf"]], "every": 24}}),
            "model.tools.oven.shifts.spans[1]",
            "cannot recur",
        ),
        (job({"outages": [[7, 3]]}), "model.tools.oven.outages[1]", "not its length"),
        (job({"setups": [{"to": "a", "time": 1}] * 2}), "model.tools.oven.setups[2]", "again"),
        (
            job({"setups": [{"to": "a", "min_run": 2}, {"to": "a", "min_run": 3}]}),
            "model.tools.oven.setups[2].min_run",
            "one minimum run",
        ),
        (job({"operators": "op"}, crews=CREW), "model.tools.oven.operators", "Did you mean ops?"),
        (job({"operators": 2}), "model.tools.oven.operators", "model.crews"),
        (
            job({"operators": "ops"}, {"interval": 0.5}, crews=CREW),
            "model.tools.oven.operators",
            "cascades",
        ),
        (
            job(transport=[{"from": "oven", "to": "ovn", "time": 1}]),
            "model.transport[1].to",
            "Did you mean oven?",
        ),
        (
            job(transport=[{"from": "oven", "to": "oven", "time": 1}] * 2),
            "model.transport[2]",
            "second time",
        ),
        (job(product={"route": []}), "model.products.A.route", "is empty"),
        (job(step={"tool": "Oven"}), f"{STEP}.tool", "Did you mean oven?"),
        (job(step={"time": None}), f"{STEP}.time", "is missing"),
        (job(step={"per": "batch"}), f"{STEP}.per", "has no batch"),
        (job(step={"family": "f"}), f"{STEP}.family", "has no batch"),
        (job(step={"setup": 2}), f"{STEP}.setup", "add setup_time"),
        (job(step={"setup": "exponential(mean=2)"}), f"{STEP}.setup", "add setup_time"),
        (job(step={"setup_time": 2}), f"{STEP}.setup_time", "without setup"),
        (job(step={"sample": 30}), f"{STEP}.sample", "0.05 for 5%"),
        (job(step={"rework": {"share": 1}}), f"{STEP}.rework.share", "nothing would get past"),
        (route({"rework": {"share": 0.1, "to": 2}}, {}), f"{STEP}.rework.to", "goes back"),
        (route({"dedicate": 1}, {}), f"{STEP}.dedicate", "Name a later"),
        (route({"dedicate": 0}, {}), f"{STEP}.dedicate", "number from 1 to 2"),
        (route({"dedicate": "2"}, {}), f"{STEP}.dedicate", "without quotes"),
        (route({"dedicate": "x"}, {"name": "x"}, {"name": "x"}), f"{STEP}.dedicate", "several"),
        (route({"dedicate": 2}, {"tool": "saw"}, tools=TWO_TOOLS), f"{STEP}.dedicate", 'at "saw"'),
        (route({"dedicate": 2}, {}, tool={"batch": 2}), "model.tools.oven.batch", "dedicated"),
        (route({"queue_limit": {"until": 1, "time": 1}}), f"{STEP}.queue_limit.until", "later"),
        (
            route({"family": "f", "batch": 2}, {"family": "f", "batch": 3}),
            "model.products.A.route[2].family",
            "another batch size",
        ),
        (
            route({"family": "f"}, {"family": "f", "setup": "s"}, tool={"batch": 2}),
            "model.products.A.route[2].family",
            "another setup",
        ),
        (job(product={"arrivals": 0}), "model.products.A.arrivals", "is zero"),
        (job(product={"arrivals": [1, 2]}), "model.products.A.arrivals", "schedule"),
        (job(product={"arrivals": None, "lots": 2}), "model.products.A.arrivals", "is missing"),
        (job(product={"schedule": [0]}), "model.products.A.schedule", "Keep one"),
        (job(product=SCHEDULE | {"schedule": [2, 1]}), "model.products.A.schedule[2]", "rising"),
        (job(product=SCHEDULE | {"count": 2}), "model.products.A.count", "no effect"),
        (job(product=SCHEDULE | {"due": [1]}), "model.products.A.due", "one for each"),
        (job(product={"due": [1]}), "model.products.A.due", "needs a schedule"),
        (job(product={"arrivals": None, "due": 1}), "model.products.A.due", "no release"),
        (job(product={"priority": 2**31}), "model.products.A.priority", "over the limit"),
        (job(product={"releases": [{"arrivals": 1}]}), "model.products.A.arrivals", "Move it"),
        (
            job(product=SCHEDULE, study={"horizon": None, "jobs": 3}),
            "study.jobs",
            "only ever has 2",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_names_its_key_and_its_fix(given, key, says):
    message = refusal(given)
    assert message.startswith(f"the job: {key}: ")
    assert says in message


@pytest.mark.parametrize(("name", "other"), [("hot", "release"), ("A", "product")])
def test_a_release_has_a_name_of_its_own(name, other):
    given = tomllib.loads(EVERYTHING)
    product = given["model"]["products"][1]
    product["releases"] = [{"name": name, "arrivals": product.pop("arrivals")}]
    assert f"also names another {other}" in refusal(given)


def past_the_limits():
    step, stop = {"tool": "oven", "time": 1}, {"every": 1000, "time": 1}
    sizes = [{"wafers": n + 1} for n in range(101)]
    moves = [{"from": f"n{i}", "to": "oven", "time": 1} for i in range(1000)]
    yield job(tools=many(10_001)), "10,001 entries"
    yield job(tools=[*TWO_TOOLS, *many(2, machines=50_000)]), "100,002 tools in all"
    yield job(products=many(1001, route=[step])), "1,001 entries"
    yield job(products=many(2, route=[step], releases=[{"arrivals": 9}] * 5001)), "10,000 releases"
    yield route(*[{}] * 2**16), "limit of 65,535"
    yield job(product={"route": [step] * 1000, "initial": sizes}), "101,000 steps"
    yield job(product={"initial": [{"lots": 25_001}] * 2}), "50,000 initial lots"
    yield job(product={"wafers": 10_001}), "to 10,000"
    yield job(tools=[*TWO_TOOLS, *many(1000)], transport=moves), "1,001 locations"
    yield route(*({"setup": f"s{i}"} for i in range(1001))), "1,001 setups"
    yield route(*({"dedicate": i + 2} for i in range(257)), {}), "257 dedications"
    yield job({"machines": 100_000, "maintenance": [stop] * 11}), "1,100,000 stops"
    dedicated = ({"dedicate": i + 2} for i in range(11))
    yield route(*dedicated, {}, tool={"machines": 100_000}), "1,100,000 tools, summed"
    yield route(*({"time": f"gamma(mean=1, cv={1 + i / 1e4})"} for i in range(1002))), "shapes"
    yield (
        job(products=many(1000, route=[step]), study={"replications": 1_999}),
        "1,998 for a factory of 1,000",
    )
    yield job(products=many(251, route=[step]), study={"quantiles": 0.9}), "250 with quantiles"
    yield job(product=SCHEDULE | {"schedule": range(250_001)}), "250,000 times"
    yield job(study={"horizon": 2e13}), "in one replication"
    yield job({"shifts": {"spans": [0, 1e-6], "every": 2e-6}}, study={"horizon": 2e7}), "2e+13"
    yield job(step={"rework": {"share": 1 - 1e-10}}), "Lower the shares of rework"
    yield job(product=SCHEDULE, study={"horizon": 1e15}), "too long to simulate accurately"
    yield job(product={"arrivals": 9e-7}), "at least 1e-06"
    yield job({"machines": 100_000}, load=20), "at this load every 5e-07"
    yield job({"uptime": 9e-7, "repair": 1}), "breaks down every 9e-07"
    yield job({"outages": {"spans": [0, 1e-7], "every": 9e-7}}), "recurs every 9e-07"
    yield job({"uptime": 5e-6, "repair": 1}, None, SCHEDULE, {"horizon": 1e10}), "at least 1e-05"


@pytest.mark.parametrize(
    ("given", "says"),
    [*past_the_limits()],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_factory_past_a_limit_is_refused(given, says):
    assert says in refusal(given)


def test_a_factory_at_the_limits_is_taken():
    assert factory(job({"machines": 100_000}, product={"arrivals": 1e-6, "wafers": 10_000}))


ONE_WAY = [{"from": "saw", "to": "oven", "time": 1}]


@pytest.mark.parametrize(
    ("given", "says"),
    [
        (job(tools=TWO_TOOLS), 'no route visits "saw"'),
        (job(tools=[{"name": "oven"}, *many(5)]), 'visits "n0", "n1", "n2" and 2 more.'),
        (job(step={"setup": "{}"}), 'no time is given for the setup "{}" at "oven"'),
        (job({"setups": [{"to": "red", "time": 1}]}), 'no step needs the setup "red" at "oven"'),
        (job(crews=CREW), 'no tool needs "ops"'),
        (job({"location": "bay"}), 'the location of "oven" has no effect'),
        (route({}, {"tool": "saw"}, tools=TWO_TOOLS, transport=ONE_WAY), '"oven" to "saw" in no'),
        (job({"batch": 2}, {"family": "f"}), 'only one step is of the family "f"'),
        (job({"batch": 2}, {"batch": 3}), 'the batch of "oven" has no effect'),
        (job({"batching": "full"}), 'batching has no effect at "oven"'),
        (job(batching="full"), "no step has a batch"),
        (job({"batch": 2, "batching": "full"}, batching="greedy"), "has its own"),
        (job({"dispatch": "spt"}, dispatch="edd"), "each tool has its own"),
        (job(product={"arrivals": None}), "there are no lots"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_likely_mistake_gets_a_warning(given, says):
    (warning,) = read_job(given).warnings
    assert says in warning


def test_every_form_of_a_job_is_the_same_job():
    keyed = job(tools={"oven": {"machines": 2}})
    typed = parsim.Job(
        model=parsim.Factory(
            tools=({"name": "oven", "machines": np.int64(2)},), products=job()["model"]["products"]
        ),
        study=parsim.ReplicateStudy(horizon=100),
    )
    forms = [read_job(given) for given in (job({"machines": 2}), keyed, typed)]
    forms += [read_job(job(), ["model.tools.oven.machines=2"])]
    forms += [read_job(job(tools={"oven": {}}), ["model.tools.oven.machines=2"])]
    assert {form.scenarios.plant(0).groups[0].machines for form in forms} == {2}
    assert len({form.fingerprint() for form in forms}) == 1


def test_set_finds_parts_by_name():
    path = write_job(EVERYTHING.replace('"litho"', '"litho 1.2"'))
    made = factory(
        path,
        'model.tools."litho 1.2".machines=4',
        "model.tools.oven.batch_wafers=[25, 50]",
        "model.crews.tech.count=3",
        "model.products.A.releases.hot.lots=7",
    )
    assert (made.groups[1].machines, made.crews[1].operators, made.releases[1].lots) == (4, 3, 7)
    assert made.products[1].route[0].batch == spec.Batch(25, 50, True, "slow")
    assert "Did you mean oven?" in refusal(path, "model.tools.ovn.machines=2")
    assert "model.tools.NAME.KEY" in refusal(path, "model.tools.oven=2")
    assert "with --set: model.tools.oven.machines" in refusal(path, "model.tools.oven.machines=0")


def test_measured_times_count_by_content_and_are_stored_by_absolute_path():
    Path("a").mkdir()
    Path("a/times.csv").write_text("t\n1\n2\n")
    Path("here.csv").write_text("t\n3\n4\n")
    text = EVERYTHING.replace("time = 5,", 'time = "empirical(file=times.csv)",')
    extra = ["model.tools.oven.repair=empirical(file=here.csv)"]
    first = read_job(write_job(text, "a/job.toml"), extra)
    assert first.scenarios.plant(0).products[1].route[0].time.mean == 1.5
    stored = json.loads(json.dumps(first.document, allow_nan=False))
    assert stored["model"]["tools"][0]["repair"].count(str(Path.cwd())) == 1
    assert read_job(stored).fingerprint() == first.fingerprint()
    shutil.copytree("a", "b")
    assert read_job("b/job.toml", extra).fingerprint() == first.fingerprint()
    Path("b/times.csv").write_text("t\n1\n3\n")
    assert read_job("b/job.toml", extra).fingerprint() != first.fingerprint()


def test_reading_a_factory_imports_nothing_slow():
    code = (
        "import sys\nfrom parsim.job.reader import read_job\n"
        f"read_job({write_job(EVERYTHING + VARIED)!r}).fingerprint()\n"
        "print(*{'numpy', 'numba', 'scipy', 'pyarrow'} & {*sys.modules})"
    )
    assert python(code).strip() == ""
