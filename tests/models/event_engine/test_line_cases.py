"""Small lines, worked by hand, in which features meet."""

import itertools

import pytest

from parsim.errors import InputError
from parsim.job.reader import read_job
from tests.support.factories import started, through


def line_of(**model):
    study = {"kind": "replicate", "horizon": 100, "warmup": 0}
    return started(
        read_job({"model": {"kind": "line", **model}, "study": study}).scenarios.plant(0)
    )


def departures(until, **model):
    simulation = line_of(**model)
    return [
        float(left * simulation.tick) for left in through(simulation, until=until)["left"].tolist()
    ]


@pytest.mark.parametrize("every", [{"every_working": 100}, {"every_jobs": 100}])
def test_maintenance_that_is_first_due_at_0_comes_before_the_first_part(every):
    maintenance = [{**every, "time": 5, "first": 0}]
    assert departures(10, stations=1, service=2, maintenance=maintenance) == [7, 9]


@pytest.mark.parametrize(
    ("first", "time", "left"),
    [
        pytest.param(16, 4, [9, 12, 31, 34, 37, 56, 59, 62], id="at night, which costs nothing"),
        pytest.param(13.5, 4, [9, 12, 31, 34, 37, 56, 59, 62], id="from the end of the shift"),
        pytest.param(28, 4, [9, 12, 33, 36, 57, 60], id="until 2 into each next shift"),
    ],
)
def test_maintenance_goes_ahead_in_closed_time_and_the_part_resumes_after_it(first, time, left):
    """The shifts are 6-14, 30-38 and 54-62. The third part has 1 of its 3 left at 14."""
    line = {"stations": 1, "service": 3, "shifts": {"spans": [[6, 14]], "every": 24}}
    maintenance = [{"every": 24, "first": first, "time": time}]
    assert departures(72, maintenance=maintenance, **line) == left


def test_a_blocked_machine_is_maintained_in_closed_time_and_keeps_its_part():
    """The second part is finished at 2, and has a place from 6, but its machine is stopped 4-9."""
    line = {"service": [1, 5], "buffer": 0, "shifts": [[[0, 3], [5, "inf"]], [[0, "inf"]]]}
    maintenance = [[{"every": 1000, "first": 4, "time": 5}], []]
    assert departures(20, maintenance=maintenance, **line) == [6, 14, 19]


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


@pytest.mark.parametrize(
    "line",
    [
        {"service": [1, 1], "machines": ["inf", 1], "buffer": 1},
        {"service": [0, 1, 1], "machines": [1, "inf", 1], "buffer": 1},
        {"service": [0, 1], "buffer": "inf", "pallets": {"count": 1, "to": 1}},
        {"service": [0, 0, 0, 1], "buffer": [1, 1, "inf"], "feeds": [3, 3, 4]},
        {"service": [1, 1, 1], "machines": [1, "inf", 1], "buffer": 1, "feeds": [3, 3]},
    ],
)
def test_a_start_that_nothing_holds_back_is_refused(line):
    with pytest.raises(InputError, match="without end"):
        departures(10, **line)


@pytest.mark.parametrize(
    ("line", "left"),
    [
        ({"service": [2, 1], "machines": ["inf", 1], "buffer": 1, "pallets": 2}, [3, 4, 6]),
        ({"service": [0, 1], "machines": [1, "inf"], "buffer": 1, "transit": 2}, [3, 5]),
        (
            {"service": [0, 1], "buffer": "inf", "pallets": {"count": 1, "to": 1, "return": 3}},
            [1, 4],
        ),
        ({"service": [0, 2, 0, 1], "buffer": [1, 1, "inf"], "feeds": [3, 3, 4]}, [3, 5]),
    ],
)
def test_pallets_a_conveyor_or_a_component_can_hold_a_start_back(line, left):
    assert departures(6, **line) == left


@pytest.mark.parametrize("until", [30, 40], ids=["open", "closed"])
def test_a_deadlock_is_found_even_if_the_run_ends_in_closed_time(until):
    """The first part leaves at 4, and its two pallets are on station 4.

    Station 1 takes one of them for the second part. The other stays, as station 2 has a spare. So
    station 4 is blocked for ever, and the second part waits on station 3.
    """
    pallets = [{"count": 1, "buffer": 0}, {"count": 2, "from": 2, "buffer": 0}]
    shifts = {"spans": [[0, 16]], "every": 24}
    simulation = line_of(stations=4, service=1, buffer=0, pallets=pallets, shifts=shifts)
    through(simulation, until=until)
    assert simulation.standstill().deadlocked
