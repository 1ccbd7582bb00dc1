"""A plant that makes no sense is refused, with its key, its cause and a fix."""

import math

import pytest

from parsim.job.reader import read_job
from tests.support.factories import factory_job, on, stream
from tests.support.findings import text_of
from tests.support.plant_jobs import line_job, once
from tests.support.runs import refusal, run

LINE = {"stations": ["a", "b", "c", "d"], "service": 1, "buffer": 2}
TWO = [{"name": "A", "run": 5}, {"name": "B", "run": 5}]

MORNINGS = {"shifts": {"spans": [[0, 8]], "every": 24}}
LATE = {"spans": [[8, 16]], "every": 24}


def at(name, **keys):
    return {"station": {name: keys}}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (at("a", feeds="e"), 'model.feeds: "a" feeds into nothing, as no station is named "e"'),
        (at("b", feeds="b"), '"b" feeds itself, so no part from there would reach the end'),
        (at("c", feeds="a"), '"a", "b" and "c" feed each other'),
        (at("c", feeds="b"), '"b" and "c" feed each other'),
        (at("d", feeds="a"), "model.station.d.feeds: is for the gap after the last station"),
        ({"pallets": 0}, "model.pallets: is 0, and no part can go round a loop with no pallets"),
        ({"pallets": {"count": 0, "from": "b"}}, "model.pallets.count: is 0, and no part"),
        ({"pallets": {"count": 2, "from": "c", "to": "b"}}, '"b" does not come after "c"'),
        ({"pallets": {"count": 2, "from": "z"}}, 'model.pallets.from: "z" is not the name of a'),
        ({"pallets": {"count": 11, "buffer": 1}}, "hold 11, so none could move. Use under 11"),
        ({"pallets": {"count": 2, "return": 1, "buffer": 0}}, "holds a place on its way back"),
        ({"pallets": [{"count": 2}, {"count": 3, "to": "b"}]}, 'has two loops from "a"'),
        ({"pallets": [2, 3]}, "is a list, but not of loops"),
        ({"buffer": [1, 0, 1], "transit": 3}, 'model.buffer: is 0 after "b", but a part holds'),
        ({"scrap": 1}, "model.scrap: is 1, so nothing would get past"),
        ({"scrap": 5}, "such as 0.05 for 5%"),
        ({"scrap": 0.5, "rework": {"share": 0.5}}, "with rework of 0.5 nothing would get past"),
        (at("b", rework={"share": 0.1, "to": "c"}), 'to "c", which is not on their way there'),
        (
            at("d", rework={"share": 0.1, "to": "b"}) | {"feeds": ["c", "c", "d"]},
            "is on a feeder whose part has been built in by then",
        ),
        (
            at("d", rework={"share": 0.1, "to": "b"}) | {"pallets": {"count": 2, "to": "c"}},
            'into the loop from "a", without a pallet',
        ),
        ({"machines": math.inf}, 'never starves "a", and no machine holds its parts back'),
        ({"service": 0, "scrap": 0.1}, "is zero at every station"),
        (at("b", machines=math.inf, shifts=[[0, 8]]), "as a plain delay has no machines"),
        (at("e", scrap=0.1), 'model.station: "e" is not the name of a station'),
        (at("a", pallets=3), "It is for the whole line, so it belongs in [model]"),
        (at("a", uptime=50), "model.repair: is missing"),
        (at("a", rate=2, service=1), "sets the same thing as rate"),
        ({"operators": "fitters"}, '"fitters" is not the name of a crew in model.crews'),
        ({"operators": {"load": "x"}}, "model.operators.load: is no task of a line"),
        ({"changeover": 5}, "model.changeover: has no effect, as no machine works on two"),
        ({"products": [TWO[0], {"name": "B", "share": 1}]}, "model.products.B.run: is missing"),
        ({"products": [{"name": "A", "service": [1, 2]}]}, "has 2 entries, but the line has 4"),
        ({"products": [{"name": "A", "service": {"z": 1}}]}, '"z" is not the name of a station'),
        (
            at("b", service=3) | {"products": [{"name": "A", "service": 2}]},
            'has no effect, as every product has its own time at "b"',
        ),
        ({"machines": {"spans": [[0, 8, 2], [6, 9, 1]]}}, "spans[2]: overlaps span 1"),
        (MORNINGS | at("b", machines={"spans": [[8, 16, 1]], "every": 24}), 'never opens "b"'),
        (
            MORNINGS | {"crews": [{"name": "late", "shifts": LATE}], "operators": "late"},
            'model.crews.late: is never at work while "a", which needs it, is open',
        ),
        ({"machines": {"spans": [[0, 8, 0]], "every": 24}}, "is 0 at all times"),
        ({"machines": {"spans": [[0, 8]], "every": 24}}, "is not a span with a value"),
        ({"arrivals": {"spans": [[0, 8, 2]]}}, "come to an end, and arrivals would too"),
        (
            {"arrivals": {"spans": [[0, 8, 2], [8, 9, "exponential(mean=2)"]], "every": 24}},
            "have times of different shapes",
        ),
        ({"shifts": {"spans": [[0, 8]], "days": 5}}, "model.shifts.days: needs every"),
        ({"shifts": {"spans": [[1, 2]], "breaks": [[0, 8]]}}, "no work would be done"),
        ({"outages": [[0, math.inf]]}, 'model.outages: cover all time at "a", so it would never'),
        (at("b", outages={"spans": [[6, 30]], "every": 24}), 'cover all time at "b"'),
        ({"maintenance": [{"every": 10, "time": 20}]}, "model.maintenance: takes 200% of the time"),
        (at("c", maintenance=[{"every": 10, "time": 5}] * 2), 'takes 100% of the time at "c"'),
        ({"rework": {"share": 0.1, "machines": 1}}, "rework.machines: has no effect without time"),
        ({"scrap": "2%"}, "is a percentage, but this is a share from 0 to 1. Write 0.02."),
        (
            {"crews": [{"name": "op"}], "operators": ["op", "", "op", "op"]},
            'entry 2: "" is not the name of a crew. Where none is needed, give {}.',
        ),
        ({"buffer": 50_000, "scrap": 0.1}, "over the event engine's limit of 100,000"),
    ],
)
def test_a_line(keys, words):
    assert words in refusal(line_job(**LINE | keys))


@pytest.mark.parametrize(
    "keys",
    [
        {"outages": [[100, math.inf]]},
        {"maintenance": [{"every_working": 10, "time": 20}]},
        {"breakdowns": [{"uptime": 10, "repair": 20, "clock": "calendar"}]},
        {"rework": {"share": 0.1, "machines": 1, "time": 0}},
    ],
)
def test_a_line_that_only_seems_to_make_no_sense(keys):
    assert read_job(line_job(once(50), **LINE | keys))


DAYTIME = {"spans": [["6 h", "14 h"]], "every": "24 h"}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"shifts": DAYTIME | {"every": 24}},
            "model.shifts.spans[1]: lasts 480 minutes but recurs every 24 minutes",
        ),
        ({"machines": {"spans": [["6 h", "14 h", 2]], "every": 24}}, "spans[1]: lasts 480 minutes"),
        (
            {"shifts": DAYTIME | {"every": "1 week", "days": 5}},
            "model.shifts.days: counts the days of a week, but every is 10,080 minutes, and not a",
        ),
        ({"arrivals": {"spans": [[6, 22, 2]], "every": 24, "days": 5}}, "every is 24 minutes"),
        (
            {"shifts": DAYTIME | {"breaks": [["8 h", "9 h"], [10, 10.5]]}},
            "model.shifts.breaks[2]: starts at 10 minutes and overlaps no span",
        ),
        ({"shifts": DAYTIME | {"breaks": [*[[480, 490]] * 30, [10, 11]]}}, "breaks[31]: starts at"),
        ({"outages": {"spans": [["5 h", "9 h"]], "breaks": [6, 7]}}, "overlaps no span"),
    ],
)
def test_a_slip_of_units_in_a_timetable(keys, words):
    message = refusal(line_job(top={"time_unit": "minute"}, **LINE | keys))
    assert words in message
    assert "A bare number is in minutes" in message


@pytest.mark.parametrize(
    ("unit", "shifts", "hours"),
    [
        ("hour", {"spans": [[22, 30]], "breaks": [[2, 3]], "every": 24, "days": 5}, 35),
        ("hour", {"spans": [[1, 9]], "breaks": [[23, 26]], "every": 24}, 49),
        ("week", {"spans": [[0, "12 h"]], "every": 1 / 7, "days": 5}, 60),
        ("day", {"spans": [[1 / 7, 1 / 7 + 1 / 3]], "every": 1 / 3}, 168),
    ],
)
def test_a_timetable_with_no_slip(unit, shifts, hours):
    job = read_job(line_job(top={"time_unit": unit}, **LINE, shifts=shifts))
    assert 168 * job.scenarios.plant(0).groups[0].shifts.mean == pytest.approx(hours)


@pytest.mark.parametrize(
    ("study", "words"),
    [
        ({"kind": "coupling"}, '"coupling" cannot run on the event engine'),
        ({"kind": "path", "jobs": 1e4, "engine": "recursion"}, "as the line has scrap"),
    ],
)
def test_an_engine_that_lacks_a_feature(study, words):
    assert words in refusal(line_job(study, stations=3, rate=1, buffer=1, scrap=0.1))


def test_a_crew_that_no_station_needs_is_warned_of():
    result = run(line_job(**LINE, crews=[{"name": "fitters"}]))
    assert "model.crews.fitters: has no effect" in text_of(result, "line_crew_unused")


PART = {"conwip": 2, "route": [on("b", 1)]}


@pytest.mark.parametrize(
    ("tool", "step", "other", "model", "words"),
    [
        ({}, {"assemble": "P3"}, PART, {}, '"P3" is not the name of a product'),
        ({}, {"assemble": "P1"}, PART, {}, 'goes into itself: "P1" into "P1"'),
        ({}, {"assemble": "P2"}, {"route": [on("b", 1)]}, {}, "Give it arrivals, or a conwip"),
        ({}, {"assemble": {"P2": 3}}, PART, {}, "so many can never be waiting"),
        ({"batch": 2}, {"assemble": "P2"}, PART, {}, "cannot go with a batch"),
        ({}, {"assemble": "P2", "sample": 0.5}, PART, {}, "cannot go with sample"),
        ({"buffer": 2, "batch": 3}, {}, PART, {}, "a batch there waits for 3 lots"),
        ({"buffer": 0}, {}, PART, {"transport": 1}, "each holds a place on its way"),
        ({"machines": math.inf, "buffer": 2}, {}, PART, {}, "so it cannot have a buffer"),
        ({"machines": math.inf}, {"setup": "red"}, PART, {}, "so it cannot have a setup"),
        ({}, {}, {"conwip": 2, "route": [on("b", 0)]}, {}, "it would be made without end"),
        ({}, {}, PART, {"conwip": 0}, "model.conwip: 0 is too small"),
        ({}, {}, PART, {"load": 0.5}, "never starves, so there is no rate to scale"),
        ({}, {"scrap": 0.6, "rework": {"share": 0.4}}, PART, {}, "nothing would get past"),
    ],
)
def test_a_factory(tool, step, other, model, words):
    job = factory_job({"a": tool, "b": {}}, stream(9, on("a", 1, **step)), other, **model)
    assert words in refusal(job)


def _oven(tool, *products, **model):
    route = on("oven", 1, **({"family": "all"} if products[1:] else {}))
    return factory_job({"oven": tool}, *(stream(2, route, **keys) for keys in products), **model)


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (
            _oven({"batch": 4}, {}, conwip=3),
            'model.conwip: lets in at most 3 of the 4 lots that a batch at "oven" waits for',
        ),
        (_oven({"batch": [2, 4], "batching": "full"}, {"conwip": 3}), "products.P1.conwip: lets"),
        (_oven({"batch": 4}, {}, {}, conwip=3), "at most 3 of the 4 lots"),
        (_oven({"batch": 4}, {"conwip": 1}, {}, conwip=2), "at most 3 of the 4 lots"),
        (_oven({"batch_wafers": 100}, {"wafers": 25}, conwip=3), "at most 75 of the 100 wafers"),
    ],
)
def test_a_conwip_too_low_for_a_batch(job, words):
    assert words in refusal(job)


@pytest.mark.parametrize(
    "job",
    [
        _oven({"batch": 4}, {}, conwip=4),
        _oven({"batch": [3, 4]}, {}, conwip=3),
        _oven({"batch": 4, "batching": "greedy"}, {}, conwip=1),
        _oven({"batch": 4}, {"conwip": 2}, {"conwip": 2}),
        _oven({"batch": 4}, {"conwip": 1}, {}),
        _oven({"batch_wafers": 100}, {"wafers": 25}, conwip=4),
    ],
)
def test_a_conwip_that_can_fill_a_batch(job):
    assert read_job(job)
