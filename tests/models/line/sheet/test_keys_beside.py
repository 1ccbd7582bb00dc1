"""A job's keys complete, scale or replace what its sheets give."""

import math

import pytest

from parsim.job.reader import read_job
from tests.models.line.sheet.plant import KEYS, SHEETS, as_csv, job_of, plant_of, refusal_of, saved
from tests.support.jobs import exp

RIG = {"time": 600, "machines": 1}
PM = {"every": 9000, "time": 60}
LOOP = KEYS["pallets"]


@pytest.fixture
def files():
    return {
        "table": as_csv(SHEETS["Ops"]),
        "shifts_table": as_csv(SHEETS["Shifts"], "shifts.csv"),
        "mix_table": as_csv(SHEETS["Mix"], "mix.csv"),
    }


def at(station, **keys):
    return {"station": {station: keys}}


def first_times(*means):
    pairs = zip(KEYS["products"], means, strict=True)
    return [p | {"service": [f"gamma(mean={m}, cv=0.25)", *p["service"][1:]]} for p, m in pairs]


@pytest.mark.parametrize(
    ("own", "keys"),
    [
        (at("OP20", rework=RIG), {"rework": [0, {"share": 0.04, **RIG}, 0, 0, 0]}),
        ({"rework": RIG}, {"rework": [0, {"share": 0.04, **RIG}, 0, 0, 0]}),
        (
            {"buffer": "+100%", **at("OP20", buffer="+50%")},
            {"buffer": [12, 60, 8, 10]},
        ),
        (
            {"changeover": "-50%", "repair": "-50%"},
            {"changeover": [240, 0, 0, 90, 0], "repair": [exp(360), 0, 0, 0, 0]},
        ),
        (at("OP10", service="-20%"), {"products": first_times(24, 36)}),
        (
            {
                "maintenance": [{"name": "Tool change", "time": "-50%"}],
                **at("SA10", maintenance=[PM]),
            },
            {
                "maintenance": [
                    [{"name": "Tool change", "every_jobs": 150, "time": 150}],
                    [],
                    [PM],
                    [],
                    [],
                ]
            },
        ),
        (at("OP10", maintenance=[PM]), at("OP10", maintenance=[*KEYS["maintenance"][0], PM])),
        (at("OP10", maintenance=[]), {"maintenance": []}),
        ({"pallets": 7}, {"pallets": LOOP | {"count": 7}}),
        ({"pallets": {"return": 9, "to": "OP100"}}, {"pallets": LOOP | {"return": 9}}),
        ({"pallets": math.inf}, {"pallets": math.inf}),
        (
            {"pallets": {"count": 3, "from": "OP10", "to": "OP20"}},
            {"pallets": [LOOP, {"count": 3, "from": "OP10", "to": "OP20"}]},
        ),
    ],
)
def test_a_key_builds_on_the_sheet(files, own, keys):
    job = read_job(job_of(files | own))
    assert job.scenarios.plant(0) == plant_of(KEYS | keys)
    assert read_job(job.document).scenarios.plant(0) == plant_of(KEYS | keys)


def test_set_reaches_into_each_sheet(files):
    found = plant_of(
        files, 'model.products."2.0L".run=50', "model.shifts.days=6", "model.rework.share=0.1"
    )
    changed = {
        "products": [KEYS["products"][0], KEYS["products"][1] | {"run": 50}],
        "shifts": KEYS["shifts"] | {"days": 6},
        "rework": [0, {"share": 0.1}, 0, 0, 0],
    }
    assert found == plant_of(KEYS | changed)


def test_a_scenario_removes_what_the_job_has_completed(files):
    job = read_job(job_of(files | at("OP20", rework=RIG)) | {"scenario": [{"rework": 0}]})
    assert job.scenarios.plant(0) == plant_of(KEYS | {"rework": 0})


def test_the_jobs_own_shifts_and_products_take_the_place_of_a_workbooks():
    runs = [{"name": made["name"], "run": 9} for made in KEYS["products"]]
    products = [made | {"run": 9} for made in KEYS["products"]]
    found = plant_of(saved() | {"shifts": [], "products": runs})
    assert found == plant_of(KEYS | {"shifts": [], "products": products})


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"rework": {"share": 0.1}}, "model.rework.share: is also given"),
        (at("OP10", rework=RIG), "model.station.OP10.rework.share"),
        ({"service": 5}, 'is also given by "line.csv", column C'),
        ({"machines": [1, 1, 1, 1, 2]}, "not listed in the line's order"),
        ({"shifts": []}, "model.shifts_table: has no effect"),
        ({"products": {"3L": {"run": 5}}}, '"3L" is not a product of the mix'),
    ],
)
def test_a_key_that_clashes_with_the_sheet_is_refused(files, own, words):
    assert words in refusal_of(files | own)
