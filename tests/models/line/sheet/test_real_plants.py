"""Two plants' own files, against the same plants as they are built without parsim's reader."""

import pytest

from parsim.job.reader import read_job
from tests.support import real_plants
from tests.support.findings import codes

STUDY = {"kind": "replicate", "horizon": "1 week"}
CHANGES = [{"name": "now"}, {"buffer": "+100%"}]
BLOCK_CHANGES = [
    *CHANGES,
    {"changeover": "-50%"},
    {"station.OP110.service": "-5%"},
    {"station.OP130.rework.machines": 2, "pallets.count": 20, "maintenance.time": "-50%"},
    {"shifts.days": 6},
]


def read(model, unit, scenarios):
    return read_job({"time_unit": unit, "model": model, "study": STUDY, "scenario": scenarios})


@pytest.mark.parametrize(
    ("name", "unit", "scenarios"),
    [("block_line", "second", BLOCK_CHANGES), ("bottling_line", "minute", CHANGES)],
)
def test_a_plants_file_gives_the_plant_that_is_built_by_hand(name, unit, scenarios):
    job = read(getattr(real_plants, name)(), unit, scenarios)
    by_hand = read(getattr(real_plants, f"{name}_by_hand")(), unit, scenarios)
    stored = read_job(job.document)
    for i in range(len(scenarios)):
        assert job.scenarios.plant(i) == by_hand.scenarios.plant(i) == stored.scenarios.plant(i)
    assert not codes(job, "warning")


def test_the_files_give_the_plants_words():
    bottling = read(real_plants.bottling_line(), "minute", CHANGES).document["model"]
    block = read(real_plants.block_line(), "second", CHANGES).document["model"]
    words = [bottling[key] for key in ("title", "item", "per")]
    assert words == ["Line 4 - 500 ml PET", "bottle", "minute"]
    assert block["title"] == "Block line 2 - capacity sheet"
    assert block["area"] == 14 * ["MACHINING"] + 2 * ["FEEDER"] + 8 * ["ASSEMBLY LOOP"]
    assert block["description"][block["stations"].index("SA20")] == "Shell insert"
