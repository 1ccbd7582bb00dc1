"""The working week."""

import pytest

from parsim.core.units import seconds_in
from parsim.job.reader import read_job
from tests.support.jobs import replicate_job
from tests.support.runs import refusal

WEEK = {"time_unit": "hour", "week": "80 h"}


def job(top=WEEK, horizon=10, **model):
    line = {"stations": 2, "buffer": 1, "service": 1} | model
    return replicate_job(line, horizon=horizon) | top


@pytest.mark.parametrize(
    ("top", "time", "expected"),
    [
        (WEEK, "2 weeks", 160),
        (WEEK, "3 d", 48),
        (WEEK, "7 years", 365 * 80),
        (WEEK, "90 min", 1.5),
        (WEEK | {"day": "20 h"}, "3 d", 60),
        (WEEK | {"time_unit": "day"}, "8 h", 0.5),
        (WEEK | {"week": "4300min"}, "3 wk", 215),
    ],
)
def test_days_weeks_and_years_are_working_ones(top, time, expected):
    read = read_job(job(top, horizon=time))
    assert read.study.horizon == expected
    number, unit = time.split()
    if unit == "weeks":
        assert int(number) * seconds_in("week", read.document) == 3600 * expected


def test_so_are_those_of_rates_and_sheets(tmp_path):
    (tmp_path / "a.csv").write_text("station,service,MTBF (days),MTTR\nA,1 d 2 h,2,1 h\n")
    model = {"kind": "line", "table": str(tmp_path / "a.csv"), "arrivals": "exponential(rate=2/wk)"}
    line = read_job(job() | {"model": model}).scenarios[0].line
    (station,) = line.stations
    assert (station.service.mean, station.failures.uptime.mean) == (18, 32)
    assert line.arrivals.mean == 40


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (job({"week": "80 h"}), "week: needs a unit for the job"),
        (job({"time_unit": "h", "day": "8 h"}), "day: needs week"),
        (job(WEEK | {"week": 80}), "week: 80 is not a number of hours"),
        (job(WEEK | {"week": "5 days"}), "is not a number of hours"),
        (job(WEEK | {"week": "200 h"}), "at most 168 h"),
        (job(WEEK | {"day": "0 h"}), "does not fit in a day"),
        (job(WEEK | {"week": "168 h"}), "Give the working hours of a day"),
        (job(WEEK | {"day": "8 h"}), "Give the working hours of a day"),
        (job(shifts=[[0, 8]]), "shifts: says when work stops"),
        (job(outages={"spans": [[0, 1]], "every": "24 h"}), "every: repeats by the calendar"),
    ],
)
def test_what_is_unclear_is_refused(given, expected):
    assert expected in refusal(given)


def test_another_week_is_another_question():
    weeks = [WEEK, WEEK | {"week": "40 h"}, WEEK | {"day": "20 h"}, {"time_unit": "hour"}]
    assert len({read_job(job(top)).fingerprint() for top in weeks}) == len(weeks)
