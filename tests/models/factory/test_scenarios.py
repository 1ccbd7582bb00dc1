"""Changing a factory: its scenarios, and changes to a data set."""

import dataclasses
import json
import shutil
import tomllib
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.kernels.random.distributions import constant
from parsim.models.factory.autosched import read_data
from parsim.models.plant import spec
from tests.support.autosched_fab import write as write_fab
from tests.support.factory_keys import EVERYTHING, factory, job, many, route
from tests.support.jobs import write_job
from tests.support.runs import refusal, to_csv

CHANGES = {
    "dispatch": ["setup", "spt"],
    "batching": "greedy",
    "load": 0.7,
    "transport": [{"from": "bay", "to": "bay", "time": 2}],
    "tools.oven.machines": 5,
    "tools.oven.dispatch": "lifo",
    "tools.oven.batching": "greedy",
    "tools.oven.batch": 4,
    "tools.oven.batch_wafers": [25, 75],
    "tools.oven.uptime": "inf",
    "tools.oven.repair": "gamma(mean=2, cv=0.5)",
    "tools.oven.load_time": 1,
    "tools.litho.unload_time": 2,
}


def everything(**sources):
    return tomllib.loads(EVERYTHING) | sources


def factories(given):
    scenarios = read_job(given).scenarios
    return [scenarios.plant(i) for i in range(len(scenarios))]


@pytest.mark.parametrize(("key", "value"), CHANGES.items())
def test_a_scenario_is_the_factory_that_has_its_key(key, value):
    alone, (*tool, name) = everything(), key.split(".")
    model = alone["model"]
    table = next(t for t in model["tools"] if t["name"] == tool[1]) if tool else model
    table.pop("batch" if name == "batch_wafers" else name, None)
    table[name] = value
    base, changed = factory(everything()), factory(alone)
    assert changed != base
    nested = {"tools": {tool[1]: {name: value}}} if tool else {key: value}
    assert factories(everything(scenario=[{}, {key: value}, nested])) == [base, changed, changed]
    assert factories(everything(sweep={key: [value]})) == [changed]


def test_scenarios_are_named_by_their_keys_and_share_what_they_leave_alone():
    sweep = '[sweep]\ntools.oven.machines = [1, 2]\n"tools.oven.batch" = [2, [2, 4]]\n'
    scenarios = read_job(write_job(EVERYTHING + sweep)).scenarios
    assert scenarios.name(1) == "tools.oven.machines=1, tools.oven.batch=[2, 4]"
    first, _, third, _ = map(scenarios.plant, range(4))
    assert first.groups[0] != third.groups[0]
    assert first.groups[1] is third.groups[1]
    assert first.products is third.products


def test_a_batch_that_a_scenario_adds_makes_the_time_per_batch():
    given = route({}, {"per": "lot"}) | {"scenario": [{}, {"tools.oven.batch": 2}]}
    pers = [[step.per for step in made.products[0].route] for made in factories(given)]
    assert pers == [["lot", "lot"], ["batch", "lot"]]


def test_failures_that_a_scenario_adds_leave_the_other_stops_in_their_places():
    failing = {"tools.litho.uptime": 9, "tools.litho.repair": 1}
    before, after = (m.groups[1].stops for m in factories(everything(scenario=[{}, failing])))
    assert after == (*before, spec.Stop(True, "working", constant(9), constant(1)))


def test_scenarios_may_give_what_the_model_lacks():
    given = job({"uptime": 9}, {"per": "batch"}) | {"sweep": {"tools.oven.repair": [1]}}
    assert "has no batch" in refusal(given)
    (made,) = factories(given | {"scenario": [{"tools.oven.batch": 2}]})
    assert made.groups[0].stops == (spec.Stop(True, "working", constant(9), constant(1)),)
    assert made.products[0].route[0].batch == spec.Batch(2, 2)


def test_machines_can_be_allocated():
    given = everything(allocate={"machines": {"total": 4, "min": 1}})
    counts = [[group.machines for group in made.groups] for made in factories(given)]
    assert counts == [[1, 3], [2, 2], [3, 1]]
    assert read_job(given).scenarios.table()["machines"].to_pylist() == counts


@pytest.mark.parametrize(
    "listed", [[{}, *({key: value} for key, value in CHANGES.items())], [{}, {"machines": [3, 4]}]]
)
def test_the_scenarios_table_reads_back_as_a_sheet(listed):
    given = everything(scenario=listed)
    Path("designs.csv").write_text(to_csv(read_job(given).scenarios.table()))
    assert factories(everything(scenarios="designs.csv")) == factories(given)


def test_a_sheet_as_people_write_it():
    Path("designs.csv").write_text(
        "Name;Tools.Oven.Machines;tools.oven.batch 1;tools.oven.batch 2;Load;dispatch\n"
        "today;;;;;\n"
        "more;3;1;4;0,75;[setup, spt]\n"
    )
    more = {"tools.oven.machines": 3, "tools.oven.batch": [1, 4], "load": 0.75}
    listed = everything(scenario=[{}, more | {"dispatch": ["setup", "spt"]}])
    assert factories(everything(scenarios="designs.csv")) == factories(listed)
    Path("designs.csv").write_text("name,load\ntoday,n/a\n")
    assert "or leave the cell empty" in refusal(everything(scenarios="designs.csv"))


ALLOCATE = {"machines": {"total": 4, "min": 1}}


@pytest.mark.parametrize(
    ("sources", "says"),
    [
        ({"sweep": {"tools.ovn.machines": [1]}}, "Did you mean oven?"),
        ({"sweep": {"tools.oven.machnes": [1]}}, "Did you mean machines?"),
        ({"sweep": {"tools.oven.name": ["kiln"]}}, "says what the thing is"),
        ({"sweep": {"litho": {"machines": [1]}}}, "as in tools.litho.machines"),
        ({"sweep": {"litho.machines": [1]}}, "as in tools.litho.machines"),
        ({"sweep": {"machines": [1, 2]}}, "use tools.NAME.machines"),
        ({"sweep": {"load": [1, 1.0]}}, "repeats an earlier value"),
        ({"sweep": {"tools.oven.batch": [1], "tools": {"oven": {"batch": [2]}}}}, "given twice"),
        ({"sweep": {"tools.oven.batch": [1], "tools.oven.batch_wafers": [25]}}, "also set by"),
        ({"scenario": [{"tools.oven.batch": 1, "tools.oven.batch_wafers": 25}]}, "Keep one"),
        ({"sweep": {"tools.oven.machines": [1]}, "allocate": ALLOCATE}, "also set by machines"),
        ({"allocate": {"load": {"total": 4}}}, "cannot be allocated"),
        ({"sweep": {"tools.litho.uptime": ["inf", 5]}}, 'scenario "tools.litho.uptime=5"'),
        ({"sweep": {"tools.oven.batch_wafers": [25, 24]}}, "batch_wafers[2]: holds at most 24"),
        ({"sweep": {"tools.litho.batch": [2]}}, "cannot be dedicated"),
        ({"sweep": {"tools.oven.machines": [1, 100_000]}}, "100,001 tools"),
        ({"sweep": {"tools.oven.machines": range(1, 10_002)}}, "limit of 10,000 for a factory"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_in_a_scenario(sources, says):
    assert says in refusal(everything(**sources))


def test_large_factories_have_room_for_fewer_scenarios():
    sweep = {"sweep": {"tools.oven.machines": range(1, 668)}}
    given = everything(**sweep)
    given["study"]["quantiles"] = 0.9
    assert "limit of 333 for a factory of 2 products with quantiles" in refusal(given)
    assert "2,000,000 tool groups, releases and queue limits" in refusal(
        job(tools=[{"name": "oven"}, *many(3000)]) | sweep
    )


def test_a_scenario_that_reading_passed_over_is_checked_when_it_is_built(monkeypatch):
    monkeypatch.setattr("parsim.models.factory.scenarios._CHECKED_PARTS", 0)
    given = job({"repair": 1}) | {"sweep": {"tools.oven.uptime": [1, 2, 1e-9, *range(3, 100)]}}
    scenarios = read_job(given).scenarios
    with pytest.raises(
        parsim.InputError, match=r"^the job: .*breaks down every 1e-09.*uptime=1e-09"
    ):
        scenarios.plant(2)


def test_set_and_scenarios():
    path = write_job(EVERYTHING + '[sweep]\n"tools.oven.machines" = [1, 2]\n')
    assert factory(path, "sweep.tools.oven.machines=[7]").groups[0].machines == 7
    assert "[sweep] replaces it" in refusal(path, "model.tools.oven.machines=3")
    allocated = everything(allocate=ALLOCATE)
    assert "[allocate] replaces it" in refusal(allocated, "model.tools.oven.machines=3")


def test_a_note_says_when_one_load_is_two_rates():
    (note,) = read_job(job(load=0.5) | {"sweep": {"tools.oven.machines": [2, 3]}}).notes
    assert '"tools.oven.machines=3" releases 50% more lots than "tools.oven.machines=2"' in note
    assert not read_job(job() | {"sweep": {"load": [0.5, 0.6], "dispatch": ["edd", "spt"]}}).notes


def test_each_swept_value_is_part_of_the_jobs_identity():
    given = (job() | {"scenario": [{"name": "x", "load": load}]} for load in (0.5, 0.6))
    assert len({read_job(one).fingerprint() for one in given}) == 2


def fab(**model):
    """A job of the small data set, whose groups are Oven, Implant and Litho."""
    if not Path("fab").exists():
        write_fab()
    study = {"kind": "replicate", "horizon": 10}
    return {"model": {"kind": "factory", "data": "fab", **model}, "study": study}


def test_percentages_scale_a_data_set_s_steps_and_breakdowns():
    changes = {"service": "-50%", "uptime": "+100%", "repair": "-75%"}
    scenario = {"name": "new"} | {f"tools.Oven.{key}": by for key, by in changes.items()}
    scenarios = read_job(fab() | {"scenario": [{"name": "old"}, scenario]}).scenarios
    old, new = scenarios.plant(0), scenarios.plant(1)
    assert new.groups[1:] == old.groups[1:]
    assert any(stop.breakdown for stop in old.groups[0].stops)
    for before, after in zip(old.groups[0].stops, new.groups[0].stops, strict=True):
        ratios = (
            after.between.mean / before.between.mean,
            after.duration.mean / before.duration.mean,
        )
        assert ratios == pytest.approx((2, 0.25) if before.breakdown else (1, 1))
    for before, after in zip(old.products[0].route, new.products[0].route, strict=True):
        assert after.time.mean == pytest.approx(before.time.mean / (1 if before.group else 2))


def test_a_data_set_is_run_as_it_is_read():
    read, data = read_job(fab()), read_data("model.data", Path("fab"))
    assert read.scenarios.plant(0) == data.factory
    assert (read.inputs, read.findings) == (data.inputs, data.findings)
    assert read.document["model"]["data"] == str(Path("fab").resolve())
    typed = parsim.Job(
        model=parsim.Factory(data=Path("fab")), study=parsim.ReplicateStudy(horizon=10)
    )
    assert read_job(typed).fingerprint() == read.fingerprint()


def test_a_data_set_counts_by_content_and_is_found_from_the_job_file():
    first = read_job(fab())
    shutil.copytree("fab", "moved/fab")
    text = '[model]\nkind = "factory"\ndata = "fab"\n[study]\nkind = "replicate"\nhorizon = 10\n'
    path, steps = write_job(text, "moved/job.toml"), Path("moved/fab/route_b.txt")
    assert read_job(path).fingerprint() == first.fingerprint()
    steps.write_text(steps.read_text().replace("5400", "5401"))
    assert read_job(path).fingerprint() != first.fingerprint()
    assert read_job(path, ["model.data=fab"]).fingerprint() == first.fingerprint()
    assert read_job(json.loads(json.dumps(first.document))).fingerprint() == first.fingerprint()


def test_a_rule_keeps_a_data_sets_other_ranks():
    groups = factory(fab(dispatch="edd", tools={"Litho": {"dispatch": ["spt"]}})).groups
    rankings = [[*group.ranks, group.rule] for group in groups]
    assert rankings == [["priority", "edd"], ["priority", "setup", "edd"], ["spt"]]


@pytest.mark.parametrize("tools", [None, {"Oven": {}}, [{"name": "Oven"}]])
def test_set_changes_one_group_of_a_data_set(tools):
    before = factory(fab())
    *same, litho = before.groups
    groups = (*same, dataclasses.replace(litho, machines=30))
    after = factory(fab(tools=tools), "model.tools.Litho.machines=30")
    assert after == dataclasses.replace(before, groups=groups)
    assert "Did you mean Litho?" in refusal(fab(tools=tools), "model.tools.Lito.machines=30")


def test_a_tools_keys_replace_those_of_a_data_set():
    before = factory(fab())
    g = next(g for g, x in enumerate(before.groups) if len({s.breakdown for s in x.stops}) == 2)
    name, stops = before.groups[g].name, before.groups[g].stops

    def changed(**keys):
        return factory(fab(tools={name: keys})).groups[g].stops

    upkeep = tuple(stop for stop in stops if not stop.breakdown)
    assert changed(uptime="inf") == changed(breakdowns=[]) == upkeep
    assert changed(maintenance=[]) == tuple(stop for stop in stops if stop.breakdown)
    assert factory(fab(tools={"Oven": {"batch": 2}})).products[0].route[0].batch == spec.Batch(2, 2)


def test_a_data_set_is_checked_like_any_factory(monkeypatch):
    assert "cannot go with data" in refusal(fab(products=[]))
    assert "must be a path" in refusal(fab(data=1))
    assert "holds at most 10 wafers" in refusal(fab(tools={"Oven": {"batch_wafers": 10}}))
    attended = fab(crews=[{"name": "ops"}], tools={"Implant": {"operators": "ops"}})
    assert "cascades" in refusal(attended)
    monkeypatch.setattr("parsim.keys.limits.STEPS", 5)
    assert refusal(fab()).startswith("the job: model.data: has ")
