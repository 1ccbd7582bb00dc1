"""Small lines, worked by hand, of the kinds on which the engine and a plain simulator can differ."""

import itertools

import pytest

from parsim.job.reader import read_job
from tests.support.factories import started, through


def departures(until, **model):
    study = {"kind": "replicate", "horizon": until, "warmup": 0}
    job = read_job({"model": {"kind": "line", **model}, "study": study})
    simulation = started(job.scenarios.plant(0))
    return [
        float(left * simulation.tick) for left in through(simulation, until=until)["left"].tolist()
    ]


@pytest.mark.parametrize("every", [{"every_working": 100}, {"every_jobs": 100}])
def test_maintenance_that_is_first_due_at_0_comes_before_the_first_part(every):
    maintenance = [{**every, "time": 5, "first": 0}]
    assert departures(10, stations=1, service=2, maintenance=maintenance) == [7, 9]


def test_a_pallet_that_leaves_a_plain_delay_waits_for_a_place_on_the_way_back():
    """The first two come free at 2 and 3. The second has the one place at 12, and is back at 22."""
    pallets = {"count": 2, "return": 10, "buffer": 1}
    line = {"service": [1, 1], "machines": [1, "inf"], "buffer": 1, "pallets": pallets}
    assert departures(35, **line) == [2, 3, 14, 24, 34]


def test_each_return_of_a_reworked_parts_pallet_is_drawn_afresh(tmp_path):
    """With one pallet, a part that is reworked once has two returns, of 10 or 20 each.

    The first comes before it leaves, and the second before the next part does. So a gap of 22,
    which is two visits and two returns of 10, can be followed by one of 21.
    """
    (tmp_path / "times.csv").write_text("time\n10\n20\n")
    model = {
        "kind": "line",
        "stations": ["A", "B"],
        "service": [0, 1],
        "buffer": 0,
        "rework": [0, {"share": 0.5, "to": "A"}],
        "pallets": [
            {"count": 1, "from": "A"},
            {"count": 1, "from": "B", "return": f"empirical(file='{tmp_path / 'times.csv'}')"},
        ],
    }
    left = departures(20_000, **model)
    gaps = [later - earlier for earlier, later in itertools.pairwise(left)]
    assert (22, 21) in itertools.pairwise(gaps)
    assert (42, 11) in itertools.pairwise(gaps)
