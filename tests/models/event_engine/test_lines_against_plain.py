"""Random lines that use every feature: the event engine does just what a plain simulator does."""

import pytest

from tests.reference.real_line_draws import philox
from tests.support.line_comparison import QUICK, compare_lines

FULL = range(6000)
FEATURES = [
    *("blocked", "waiting", "closed", "setup", "breakdowns", "services", "scrapped", "outage"),
    *("no places", "endless places", "transit", "delay", "no time", "measured times", "station"),
    *("assembly", "feeds backwards", "rework", "rig", "rework on a pallet", "runs", "mix"),
    *("several loops", "loop from a feeder", "return time", "return buffer", "no return places"),
    *("breaks", "arrivals by timetable", "machines by timetable", "crew by timetable"),
]


def test_the_plain_generator_gives_the_published_words():
    assert philox(0, 0) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)


@pytest.mark.parametrize(
    "seeds",
    [pytest.param(QUICK, id="quick"), pytest.param(FULL, id="full", marks=pytest.mark.slow)],
)
def test_the_engine_does_just_what_a_plain_line_does(seeds):
    """That is every departure and total, where each part and pallet is, and any deadlock."""
    seen, lines = compare_lines(seeds), len(seeds)
    assert seen["refused"] < 0.03 * lines
    assert [feature for feature in FEATURES if seen[feature] < 0.03 * lines] == []
    assert seen["deadlock"] >= 0.005 * lines
