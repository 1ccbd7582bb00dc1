"""A report's sentences claim no more than the run shows."""

import html
import re
import tomllib

import pytest

from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.commands import command_here
from tests.support.reports import LINE, MINUTES, QUEUE, job
from tests.support.runs import run

SHORT = {"jobs": 1000, "warmup": 100}
EVEN = {"kind": "line", "stations": 3, "rate": 1, "buffer": [1, 1]}
CONSTANT = {"kind": "line", "service": [1, 2, 1.5], "buffer": 1}


def said(*args, **study):
    text = run(job(*args, **study))._repr_html_()
    return [*map(html.unescape, re.findall(r'<(?:h1|p class="more")>(.*?)</', text))]


def choosing(model, top, **study):
    keys = {"metric": "throughput", "delta": 0.01, **SHORT, **study}
    return said(model, "select", MINUTES | top, **keys)


@pytest.mark.parametrize("kind", ["path", "replicate"])
def test_an_unstable_line_leads_with_that(kind):
    assert said(QUEUE | {"rate": 0.4}, kind, **SHORT)[0].startswith("The line cannot keep up")
    assert "keep up" not in said(QUEUE, kind, **SHORT)[0]


def test_so_does_an_overloaded_factory_and_an_unstable_winner():
    model = tomllib.loads((ROOT / "jobs" / "mini-fab.toml").read_text())["model"] | {"load": 1.3}
    lead = said(model, "replicate", horizon=5e4, warmup=0, replications=2)[0]
    assert lead.startswith("The factory cannot keep up")
    study = {"metric": "cycle_time", "delta": 30}
    assert "cannot keep up" in choosing(QUEUE, {"sweep": {"rate": [0.3, 0.4]}}, **study)[0]
    assert "choose" in choosing(QUEUE, {"sweep": {"rate": [0.3, 1]}}, **study)[0]


def test_a_run_in_which_nothing_finished_gives_no_rate():
    lead = said(CONSTANT, "replicate", horizon=2, warmup=0)[0]
    assert lead == "No part left the line while it was measured."


def test_a_lead_within_chance_and_a_tie_are_called_that():
    """The line is its own mirror image, so its two scenarios are equal. False alarm: 1 in 1,000."""
    mirrored = {"sweep": {"buffer": [[1, 3], [3, 1]]}}
    lead, *more = said(EVEN, "replicate", mirrored, confidence=0.999, **SHORT)
    assert "seems to have the highest" in lead
    assert "That could be chance." in more[0]
    assert "has the highest" in said(EVEN, "replicate", {"sweep": {"buffer": [0, 9]}}, **SHORT)[0]
    assert "is the same" in said(CONSTANT, "replicate", {"sweep": {"buffer": [1, 2]}}, **SHORT)[0]
    top = {"sweep": {"buffer": [0, 5000, 6000]}}
    assert "ties for" in said(EVEN, "replicate", top, **SHORT)[0]


def test_a_change_of_buffers_is_urged_only_if_it_helps():
    def lead(model, **ways):
        return choosing(model, {"allocate": {"buffer": ways}})[0]

    assert lead(EVEN, total=2) == "Keep the buffers as they are."
    assert "does worse than the line as it is" in lead(EVEN, total=1)
    assert "is not shown to beat the line as it is" in lead(CONSTANT, add=2)
    assert lead(EVEN, add=2).startswith("Add 1 buffer place between station 1 and station 2")


def test_a_winner_without_a_limit_or_with_fewer_stations_is_described_truly():
    fed = LINE | {"arrivals": "exponential(mean=1.6)"}
    lead, gain, *_ = choosing(fed, {"sweep": {"buffer": [0, "inf"]}}, metric="wip", delta=0.1)
    assert lead.startswith("Lift the limit")
    assert gain.startswith("That takes work in process")
    top = {"scenario": [{"name": "short", "stations": 2, "buffer": 4}, {"name": "now"}]}
    assert not any("between" in text for text in choosing(EVEN | {"buffer": 2}, top))


def test_a_limit_beyond_the_curve_gives_no_threshold():
    """In this M/M/1 queue the mean cycle time is over 1, and 33 at a load of 0.97."""
    never, always, _ = said(QUEUE, "curve", budget=1e6, limit=[0.5, 1000])
    assert never.startswith("None of these loads keeps mean lead time within 0.5")
    assert always.startswith("Even the highest load on the curve keeps")


def test_throughput_is_hourly_throughout_and_pairs_are_not_called_independent():
    result = run(job(EVEN, "replicate", MINUTES, antithetic=True, replications=20, **SHORT))
    text, hourly = result._repr_html_(), 60 * result.summary["estimate"][0].as_py()
    (shown,) = re.findall(r'>throughput</td><td class="figure">([^<]*)', text)
    assert float(shown) == pytest.approx(hourly, rel=0.005)
    assert "parts an hour" in text
    assert "parts per minute" not in text
    assert "independent" not in result.charts["replications"].caption


def test_a_name_cannot_reverse_the_figures_after_it():
    top = {"scenario": [{"name": "a\u202e", "buffer": 9}, {"name": "b"}]}
    assert '"a\\u202e" has the highest' in said(EVEN, "replicate", top, **SHORT)[0]


def test_the_figures_that_went_in_are_shown_by_check_and_in_the_report():
    path = ROOT / "jobs" / "add-buffers.toml"
    mill = ["Mill", "165 s", "0", "3", "1", "2 h", "12 min"]
    lines = command_here("check", path).stdout.splitlines()
    assert mill in [re.split(" {2,}", line) for line in lines]
    model = read_job(path).document["model"]
    page = run(job(model, "path", {"time_unit": "min"}, jobs=1000))._repr_html_()
    assert "".join(f">{cell}<" for cell in mill) in re.sub("</td><td[^>]*>", "<>", page)


def test_a_gain_that_is_under_delta_is_not_urged():
    line = {"kind": "line", "rate": [1, 3, 3], "buffer": 3}
    adding = {"allocate": {"buffer": {"add": 2}}}
    study = {"metric": "throughput", "delta": 0.05, "jobs": 2000, "warmup": 100}
    assert "too little to matter" in run(job(line, "select", adding, **study))._repr_html_()
