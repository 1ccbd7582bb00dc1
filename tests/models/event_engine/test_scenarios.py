"""Scenarios that name a part of a plant, or scale it, equal the plant that is written out so."""

import copy
import math

import jsonschema
import pytest

from parsim.job.reader import read_job
from parsim.job.schema import schema
from tests.support.factories import factory_job, on, started, stream, through
from tests.support.jobs import write_job
from tests.support.plant_jobs import line_job, plant_of
from tests.support.runs import refusal, run, to_csv

VALIDATOR = jsonschema.Draft7Validator(schema())
LINE = {
    "stations": ["saw", "OP1.5", "test"],
    "service": ["gamma(mean=2, cv=0.5)", 4, 3],
    "buffer": 10,
    "pallets": {"count": 8, "return": 2},
    "crews": [{"name": "fitters", "count": 2}],
    "operators": {"maintenance": "fitters"},
    "products": [{"name": "A", "run": 5}, {"name": "B", "run": 3, "service": {"OP1.5": 6}}],
    "station": {
        "saw": {"buffer": 4, "maintenance": [{"every_jobs": 50, "time": 10}]},
        "test": {"scrap": 0.1, "rework": {"share": 0.2, "to": "OP1.5", "time": 7}},
    },
}


def edited(model, changes):
    model = copy.deepcopy(model)
    for path, value in changes.items():
        table, path = model, path if isinstance(path, tuple) else (path,)
        for part in path[:-1]:
            table = table.setdefault(part, {}) if isinstance(table, dict) else table[part]
        table[path[-1]] = value
    return model


B_AT_OP = ("products", 1, "service", "OP1.5")


@pytest.mark.parametrize(
    ("scenario", "written"),
    [
        ({"station.test.service": 5}, {("service", 2): 5}),
        ({"station": {"test": {"service": 5}}}, {("service", 2): 5}),
        ({"station.test.rate": 2}, {("service", 2): "exponential(rate=2)"}),
        ({"station.saw.service": "-50%"}, {("service", 0): "gamma(mean=1, cv=0.5)"}),
        ({"station.OP1.5.service": "+25%"}, {("service", 1): 5, B_AT_OP: 7.5}),
        ({"station.OP1.5.rate": "+100%"}, {("service", 1): 2, B_AT_OP: 3}),
        ({"service": "-50%"}, {"service": ["gamma(mean=1, cv=0.5)", 2, 1.5], B_AT_OP: 3}),
        ({"service": ["+0%", "+0%", "+10%"]}, {("service", 2): 3.3}),
        ({"buffer": 3}, {"buffer": 3}),
        ({"buffer": [3, 3]}, {"buffer": 3, ("station", "saw", "buffer"): 3}),
        ({"buffer": "+25%"}, {"buffer": 13, ("station", "saw", "buffer"): 5}),
        ({"buffer": 3, "station.saw.buffer": 1}, {"buffer": 3, ("station", "saw", "buffer"): 1}),
        ({"scrap": "-50%"}, {("station", "test", "scrap"): 0.05}),
        ({"crews.fitters.count": 1}, {("crews", 0, "count"): 1}),
        ({"crews": {"fitters": {"count": "+50%"}}}, {("crews", 0, "count"): 3}),
        ({"pallets": {"count": 4}}, {("pallets", "count"): 4}),
        ({"pallets": 4}, {("pallets", "count"): 4}),
        ({"products": {"B": {"service": {"OP1.5": "-50%"}}}}, {B_AT_OP: 3}),
        ({"products.B.service": {"saw": 1}}, {("products", 1, "service", "saw"): 1}),
        ({"pallets": math.inf}, {"pallets": math.inf}),
        ({"products.B.run": 9}, {("products", 1, "run"): 9}),
        ({"products.B.service": "-50%"}, {B_AT_OP: 3}),
        ({"rework.share": 0.3}, {("station", "test", "rework", "share"): 0.3}),
        ({"station.test.rework": {"time": 1}}, {("station", "test", "rework", "time"): 1}),
        ({"station.test.rework": 0}, {("station", "test", "rework"): 0}),
        ({"station.saw.rework.share": 0.1}, {("station", "saw", "rework"): {"share": 0.1}}),
        ({"maintenance.time": "-10%"}, {("station", "saw", "maintenance", 0, "time"): 9}),
        (
            {"station.saw.maintenance.1.every_jobs": "+100%"},
            {("station", "saw", "maintenance", 0, "every_jobs"): 100},
        ),
        (
            {"shifts": {"spans": [[0, 8]], "every": 24}},
            {"shifts": {"spans": [[0, 8]], "every": 24}},
        ),
    ],
)
def test_a_line(scenario, written):
    job = line_job(top={"scenario": [{}, scenario]}, **LINE)
    found = read_job(job)
    assert found.scenarios.plant(0) == plant_of(**LINE)
    assert found.scenarios.plant(1) == plant_of(**edited(LINE, written)) != plant_of(**LINE)
    assert found.scenarios.table().num_rows == 2
    assert read_job(found.document).fingerprint() == found.fingerprint()
    VALIDATOR.validate(found.document)


SHIFTS = {"spans": [[0, 8]], "every": 24, "days": 5}


@pytest.mark.parametrize(
    ("key", "tried", "written"),
    [
        ("pallets", 4, {("pallets", "count"): 4}),
        ("pallets", {"return": "+50%"}, {("pallets", "return"): 3}),
        ("shifts", {"spans": [[0, 16]]}, {("shifts", "spans"): [[0, 16]]}),
        ("shifts", {"days": 6}, {("shifts", "days"): 6}),
        ("maintenance", {"time": 4}, {("station", "saw", "maintenance", 0, "time"): 4}),
        ("station.saw.maintenance", {"time": 4}, {("station", "saw", "maintenance", 0, "time"): 4}),
        ("rework", {"time": 1}, {("station", "test", "rework", "time"): 1}),
        ("station.test.rework", {"share": 0.3}, {("station", "test", "rework", "share"): 0.3}),
    ],
)
def test_a_swept_table_sets_only_the_keys_that_it_has(key, tried, written):
    model = LINE | {"shifts": SHIFTS}
    job = read_job(line_job(top={"sweep": {key: [tried]}}, **model))
    assert job.scenarios.plant(0) == plant_of(**edited(model, written))
    assert job.scenarios.table().num_rows == 1
    assert read_job(job.document).fingerprint() == job.fingerprint()


def test_a_scenario_may_drop_a_shift_that_has_a_break():
    two = {"spans": [[6, 22]], "breaks": [[10, 11], [18, 19]], "every": 24}
    job = read_job(line_job(top={"scenario": [{"shifts.spans": [[6, 14]]}]}, shifts=two, **LINE))
    one = {"spans": [[6, 14]], "breaks": [[10, 11]], "every": 24}
    assert job.scenarios.plant(0) == plant_of(shifts=one, **LINE)


def test_a_count_of_pallets_is_a_loop_whose_keys_can_vary():
    job = read_job(line_job(top={"scenario": [{"pallets.return": 2}]}, **LINE | {"pallets": 8}))
    assert job.scenarios.plant(0) == plant_of(**LINE)


def test_a_time_by_name_cannot_go_into_a_list():
    model = edited(LINE, {("products", 1, "service"): [1, 2, 3]})
    job = line_job(top={"scenario": [{"products.B.service": {"saw": 5}}]}, **model)
    assert "has times by name, but the model has a list of 3 there" in refusal(job)


def test_a_factory_s_table_is_merged_too():
    def job(shifts, top=()):
        tools = TOOLS | {"oven": {"shifts": shifts}}
        return read_job(factory_job(tools, stream(4, *ROUTE)) | dict(top)).scenarios.plant(0)

    longer = job(SHIFTS | {"spans": [[0, 16]]})
    assert job(SHIFTS, {"sweep": {"tools.oven.shifts": [{"spans": [[0, 16]]}]}}) == longer
    assert (
        job(SHIFTS, {"scenario": [{"tools": {"oven": {"shifts": {"spans": [[0, 16]]}}}}]}) == longer
    )


@pytest.mark.parametrize(
    "delay", [{"machines": [1, math.inf]}, {"station": {"rack": {"machines": math.inf}}}]
)
def test_machines_are_not_shared_with_a_plain_delay(delay):
    job = line_job(stations=["saw", "rack"], service=1, buffer=2, **delay)
    shared = job | {"allocate": {"machines": {"total": 4, "min": 1}}}
    assert '"rack", which is a plain delay' in refusal(shared)
    assert len(read_job(job | {"allocate": {"machines": {"add": 1}}}).scenarios) == 1


def test_tools_are_not_shared_with_a_plain_delay():
    job = factory_job(TOOLS | {"oven": {"machines": math.inf}}, stream(4, *ROUTE))
    assert "which is a plain delay" in refusal(job | {"allocate": {"machines": {"total": 4}}})


def test_a_plain_line_stays_on_the_recursion_and_gives_the_bits_of_the_one_written_out():
    model = {"stations": ["a", "b"], "service": "gamma(mean=2, cv=0.5)", "buffer": 2}
    named = run(line_job(top={"sweep": {"station": {"b": {"service": ["-50%", 3]}}}}, **model))
    lists = [[model["service"], "gamma(mean=1, cv=0.5)"], [model["service"], 3]]
    whole = run(line_job(top={"sweep": {"service": lists}}, **model))
    assert named.summary["estimate"] == whole.summary["estimate"]
    assert named.table("scenarios").to_pylist() == [
        {"scenario": "station.b.service=-50%", "station.b.service": "-50%"},
        {"scenario": "station.b.service=3", "station.b.service": "3"},
    ]


def test_a_sheet_names_and_scales_too_and_its_table_reads_back():
    text = "name,station.test.service,crews.fitters.count,scrap\nold,,,\nnew,-50%,1,+100%\n"
    job = read_job(line_job(top={"scenarios": write_job(text, "designs.csv")}, **LINE))
    written = {("service", 2): 1.5, ("crews", 0, "count"): 1, ("station", "test", "scrap"): 0.2}
    assert job.scenarios.plant(1) == plant_of(**edited(LINE, written))
    again = write_job(to_csv(job.scenarios.table()), "again.csv")
    read_back = read_job(line_job(top={"scenarios": again}, **LINE)).scenarios
    assert [read_back.plant(i) for i in (0, 1)] == [job.scenarios.plant(i) for i in (0, 1)]


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"station.sew.service": 1}, "the line has no such station. Did you mean saw?"),
        ({"station.saw.servise": 1}, "Did you mean service?"),
        ({"station.test.buffer": 1}, "the gap after the last station"),
        ({"crews.fiters.count": 1}, "Did you mean fitters?"),
        ({"crews.fitters.name": "x"}, "says what the thing is"),
        ({"station.saw.maintenance.2.time": 1}, "from 1 to 1"),
        ({"service": "5%"}, 'Write "+5%" or "-5%"'),
        ({"service": "-150%"}, "would make it negative"),
        ({"repair": "+5%"}, "the model has no value to scale"),
        ({"rework": "-50%"}, "Name one of its keys|name one of its keys"),
        ({"scrap": 0}, "leaves model.station.test.scrap as it is. Vary station.test.scrap"),
        ({"rework": 0}, "leaves model.station.test.rework as it is"),
        ({"scrap": "+900%"}, "is 1, so nothing would get past"),
        ({"crews.fitters.count": "-90%"}, "0 is too small"),
        ({"products.A.service": 2, "station.OP1.5.service": 1}, "every product has its own time"),
    ],
)
def test_a_slip_in_a_line_is_named(scenario, words):
    message = refusal(line_job(top={"scenario": [scenario]}, **LINE))
    assert any(one in message for one in words.split("|")), message


OWN = {
    "stations": ["a", "b", "c"],
    "rate": [1, 2, 4],
    "buffer": 2,
    "station": {"b": {"uptime": 100, "repair": 3}, "c": {"machines": math.inf}},
}


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ({"repair": 1}, "has no effect, as each station that it is for has its own"),
        ({"station.c.uptime": 9, "station.c.repair": 1}, "as a plain delay has no machines"),
        ({"stations": ["b", "a", "c"]}, "goes by the model's own stations"),
    ],
)
def test_a_change_that_would_miss_its_station_is_refused(scenario, words):
    assert words in refusal(line_job(top={"scenario": [scenario]}, **OWN))


def test_the_table_of_scenarios_has_the_values_that_are_simulated():
    scenarios = [{"repair": 5, "uptime": 50}, {"station.b.service": 5}, {"station.b.rate": 8}]
    job = read_job(line_job(top={"scenario": scenarios}, **OWN))
    columns = {key: own.to_pylist() for key, own in job.scenarios.varied_columns().items()}
    assert (columns["uptime"][0], columns["repair"][0]) == ([50, 100, 50], [5, 3, 5])
    assert columns["station.b.rate"] == [2, None, 8]
    assert columns["station.b.service"] == ["exponential(rate=2)", "5", "exponential(rate=8)"]


def test_the_table_has_no_value_that_a_whole_key_has_replaced():
    scenarios = [{"service": "-50%"}, {"station.test.service": 5}]
    job = read_job(line_job(top={"scenario": scenarios}, **LINE))
    assert job.scenarios.table()["station.test.service"].to_pylist() == [None, 5]


def test_a_table_reads_back_where_one_station_gains_a_key_that_the_model_lacks():
    scenarios = [{}, {"station.a.maintenance": [{"every_jobs": 5, "time": 5}]}]
    model = {"stations": ["b", "a"], "service": 1, "buffer": 1}
    job = read_job(line_job(top={"scenario": scenarios}, **model))
    again = write_job(to_csv(job.scenarios.table()), "again.csv")
    read_back = read_job(line_job(top={"scenarios": again}, **model)).scenarios
    assert [read_back.plant(i) for i in (0, 1)] == [job.scenarios.plant(i) for i in (0, 1)]
    assert read_back.table().num_rows == 2


def test_a_percentage_scales_each_count_of_a_timetable():
    def counts(*levels):
        return {"spans": [[0, 8, levels[0]], [8, 16, levels[1]]], "every": 24}

    line = {"stations": 1, "service": 1}
    job = line_job(top={"scenario": [{"machines": "+50%"}]}, machines=counts(4, 2), **line)
    assert read_job(job).scenarios.plant(0) == plant_of(machines=counts(6, 3), **line)


TOOLS = {"saw": {"machines": 4, "uptime": "exponential(mean=80)", "repair": 2}, "oven": {}}
ROUTE = on("saw", "gamma(mean=2, cv=0.5)"), on("oven", 1, name="bake", scrap=0.1)
FACTORY = factory_job(TOOLS, stream(4, *ROUTE), crews=[{"name": "hands"}], conwip=10)


@pytest.mark.parametrize(
    ("scenario", "written"),
    [
        ({"conwip": "-50%"}, {"conwip": 5}),
        ({"tools.saw.machines": "+50%"}, {("tools", 0, "machines"): 6}),
        ({"machines": ["+50%", 1]}, {("tools", 0, "machines"): 6}),
        ({"tools.saw.uptime": "-50%"}, {("tools", 0, "uptime"): "exponential(mean=40)"}),
        ({"tools": {"oven": {"buffer": 3}}}, {("tools", 1, "buffer"): 3}),
        (
            {"tools.oven.operators.process": "hands"},
            {("tools", 1, "operators", "process"): "hands"},
        ),
        ({"crews.hands.count": 3}, {("crews", 0, "count"): 3}),
        ({"products.P1.arrivals": "+25%"}, {("products", 0, "arrivals"): 5}),
        ({"products.P1.route.bake.scrap": 0.2}, {("products", 0, "route", 1, "scrap"): 0.2}),
        (
            {"products.P1.route.1.time": "-50%", "tools.saw.machines": 2},
            {
                ("products", 0, "route", 0, "time"): "gamma(mean=1, cv=0.5)",
                ("tools", 0, "machines"): 2,
            },
        ),
    ],
)
def test_a_factory(scenario, written):
    found = read_job(FACTORY | {"scenario": [{}, scenario]})
    other = read_job(FACTORY | {"model": edited(FACTORY["model"], written)})
    assert found.scenarios.plant(1) == other.scenarios.plant(0) != found.scenarios.plant(0)
    assert found.scenarios.table().num_rows == 2
    assert read_job(found.document).fingerprint() == found.fingerprint()
    VALIDATOR.validate(found.document)


def lead_times(**keys):
    """Return each part's time through plain delays, which is the sum of its draws."""
    model = {"service": ["exponential(mean=1)"] * 4, "machines": math.inf, "buffer": 1}
    simulation = started(plant_of(arrivals=1, **model, **keys))
    gone = through(simulation, until=2100)
    times = (gone["left"] - gone["released"]).tolist()
    return {n: time for n, time in zip(gone["number"].tolist(), times, strict=True) if n < 2000}


def test_each_part_keeps_its_times_and_its_fate_whatever_else_is_scrapped():
    none, some, more = (lead_times(scrap=[0, share, 0, 0]) for share in (0, 0.1, 0.3))
    assert more.items() < some.items() < none.items()
    assert abs(len(more) - 1400) < 4 * math.sqrt(2000 * 0.3 * 0.7)  # Once in 16,000.


def test_a_reworked_part_keeps_its_times_and_its_fate_further_on():
    """Its second visit takes no time here, so only its time aside can show."""
    model = {"service": [0, *["exponential(mean=1)"] * 2], "machines": math.inf, "buffer": 1}

    def times(rework):
        plant = plant_of(arrivals=1, scrap=[0, 0.2, 0], rework=[rework, 0, 0], **model)
        simulation = started(plant)
        gone = through(simulation, until=3000)
        ticks, unit = gone["left"] - gone["released"], int(1 / simulation.tick)
        return {
            n: divmod(t, 50 * unit) for n, t in zip(gone["number"], ticks, strict=True) if n < 2000
        }

    without, reworked = times(0), times({"share": 0.3, "time": 50})
    assert {n: rest for n, (_, rest) in reworked.items()} == {n: t for n, (_, t) in without.items()}
    assert sum(turns > 0 for turns, _ in reworked.values()) > 400
