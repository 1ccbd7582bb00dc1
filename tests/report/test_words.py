"""An answer speaks its plant's words and units, to sensible digits."""

import pytest

from parsim.job.reader import read_job
from parsim.models.line.labels import labels
from tests.support.reports import job
from tests.support.runs import refusal

LINE = {"kind": "line", "stations": ["Saw", "Drill"], "service": [50, 60], "buffer": 2}
SECONDS = {"time_unit": "second"}


def of_line(top=SECONDS, **keys):
    return job(LINE | keys, "replicate", top, horizon=36_000, warmup=600, replications=2)


def test_words_change_neither_the_question_nor_the_engine():
    words = {"title": "Cell 4", "item": "bracket", "per": "day", "area": ["Cutting", ""]}
    own = {"Drill": {"description": "Drill & tap", "area": "Holes"}}
    plain, worded = read_job(of_line()), read_job(of_line(**words, station=own))
    assert (worded.fingerprint(), type(worded.model)) == (plain.fingerprint(), type(plain.model))
    assert labels(worded.document["model"], "area") == {"Saw": "Cutting", "Drill": "Holes"}
    assert labels(worded.document["model"], "description") == {"Drill": "Drill & tap"}


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (of_line(per="fortnight"), 'model.per: "fortnight" is not a unit'),
        (of_line({}, per="week"), "model.per: needs the unit of the job's times"),
        (of_line(item=3), "model.item: 3 is not a name"),
        (of_line(area=["a"]), "model.area: has 1 entries, but there are 2 stations"),
        (of_line(area="a"), 'model.area: "a" is not a list'),
        (of_line(station={"Saw": {"area": 1}}), "model.station.Saw.area: 1 is not a name"),
    ],
)
def test_bad_words_are_refused(given, said):
    assert said in refusal(given)
