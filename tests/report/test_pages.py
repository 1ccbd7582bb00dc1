"""The report of every study: what it says, what it draws, and how it looks in a browser.

With PARSIM_SCREENSHOTS naming a folder, the browser's pictures of each are saved there.
"""

import html
import json
import os
import re
import shutil
import tomllib
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import parsim
from parsim.report.axis import Axis
from parsim.runner import runs, speedup
from parsim.runner.answer import page, printed
from tests.support.commands import command, command_here, output_of
from tests.support.jobs import write_job
from tests.support.pools import Pretended
from tests.support.reports import CHARTS, HOSTILE, JOBS, LINE, MARKOV, QUEUE, job
from tests.support.runs import metrics, run


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Return a function that gives the directory of a kind of run, which it makes just once."""
    folder = tmp_path_factory.mktemp("reports")

    def directory(kind):
        if not (out := folder / kind).exists() and kind == "speedup":
            with mock.patch.object(speedup, "_pool", return_value=Pretended()):
                output_of("speedup", write_job(), "--workers", "2", "--repeats", "2", "--out", out)
        elif not out.exists():
            run(JOBS[kind], out=out)
        return out

    return directory


def words(text, element):
    found = re.findall(f"<{element}(?: [^>]*)?>(.*?)</{element}>", text, re.DOTALL)
    return [html.unescape(re.sub("<[^>]*>", "", inside)) for inside in found]


def report(directory):
    return (directory / "report.html").read_text(encoding="utf-8")


CLIPPED = """[...document.querySelectorAll("svg text")].filter(text => {
    const box = text.getBoundingClientRect();
    return box.left < 0 || box.right > innerWidth;
}).map(text => text.textContent)"""


@pytest.mark.parametrize("kind", CHARTS)
def test_it_opens_offline_without_a_complaint_and_fits_a_phone(kind, stored, browser):
    address, heard, asked = (stored(kind) / "report.html").as_uri(), [], []
    tab = browser.new_page(offline=True)
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda said: heard.append(said))
    tab.on("request", lambda request: asked.append(request.url))
    tab.goto(address)
    for width in (1000, 360):
        tab.set_viewport_size({"width": width, "height": 800})
        if folder := os.environ.get("PARSIM_SCREENSHOTS"):
            tab.screenshot(path=Path(folder, f"{kind}-{width}.png"), full_page=True)
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate(CLIPPED) == []
    drawn = tab.eval_on_selector_all("[data-chart]", "all => all.map(one => one.dataset.chart)")
    assert drawn == CHARTS[kind]
    assert (heard, asked) == ([], [address])
    assert tab.locator("script, img").count() == tab.locator(".replay.live").count()
    assert kind != "replicate" or all(name in tab.inner_text("table") for name in HOSTILE)
    tab.close()


def test_each_study_leads_with_its_answer(stored):
    def lead(kind):
        return words(report(stored(kind)), "h1")[0]

    def numbers(kind):
        return [float(x) for x in re.findall(r"\d+\.\d+", lead(kind))]

    def figures(kind, metric, scenario="base"):
        rows = parsim.load(stored(kind)).summary.to_pylist()
        (row,) = (r for r in rows if (r["scenario"], r["metric"]) == (scenario, metric))
        return pytest.approx([row["estimate"], row["low"], row["high"]], rel=5e-3)

    assert re.fullmatch(r"The line makes \S+ parts an hour \(95% .*\)\.", lead("path"))
    assert [x / 60 for x in numbers("path")] == figures("path", "throughput")
    assert numbers("coupling") == figures("coupling", "coupling_time")
    assert lead("replicate").startswith(
        f'Of 3 scenarios, "{HOSTILE[2]}" has the highest throughput'
    )
    assert numbers("replicate") == figures("replicate", "throughput", HOSTILE[2])
    assert '"buffer=1" has the shortest' in lead("quantiles")
    assert lead("speedup").startswith("On 2 workers")
    # In M/M/1 at 0.9 a minute, or 54 an hour, the mean cycle time is 10.
    assert lead("curve").startswith("To keep mean lead time within 10 minutes, run at up to")
    assert numbers("curve")[0] == pytest.approx(54, abs=1.2)


def test_a_selection_says_which_buffers_to_change(stored):
    result = parsim.load(stored("select"))
    winner = json.loads(result.info["execution"]["selection"]["winner"].partition("=")[2])
    said, gaps = words(report(stored("select")), "h1")[0].lower(), ["saw", "drill", "weld"]
    for before, now, then in zip(gaps, LINE["buffer"], winner, strict=True):
        step = rf"{'add' if then > now else 'remove'} {abs(then - now)} \D* between {before} "
        assert bool(re.search(step, said)) == (now != then)


def test_what_a_warning_means_comes_straight_after_the_answer_and_its_advice_last():
    result = run(job(QUEUE | {"rate": 0.4}, "path", horizon=1e4), out="out")
    text = report(Path("out"))
    assert text.partition("</h1>")[2].startswith('<section class="cautions">')
    top, _, end = text.partition("<h2>The figures</h2>")
    assert words(top, "li")[0].startswith("Work comes faster than it can be done")
    assert not any(warning in html.unescape(top) for warning in result.warnings)
    assert words(end, "li")[: len(result.warnings)] == [*result.warnings]
    assert "mean lead time is" not in text


DARK = """<style>
.cell :is(h1, h2, p, li, table, pre) { color: #eee }
.cell tbody tr:nth-child(odd), .cell pre { background: #111 }
.cell svg { max-width: 100%; height: auto }
</style><h1 id="outside">A notebook</h1><div class="cell">"""


def test_in_a_dark_notebook_it_is_legible_and_styles_nothing_else(stored, browser):
    def style(selector, name):
        return tab.eval_on_selector(selector, f"one => getComputedStyle(one).{name}")

    tab = browser.new_page(offline=True)
    tab.set_content(DARK + parsim.load(stored("markov"))._repr_html_())
    assert {style(f".parsim {one}", "color") for one in ("h1", "td", "pre")} == {"rgb(29, 39, 51)"}
    assert style("tbody tr", "backgroundColor") == "rgba(0, 0, 0, 0)"
    assert style("[data-chart=warmup] svg", "height") == "240px"
    assert (style("#outside", "color"), style("#outside", "fontSize")) == ("rgb(0, 0, 0)", "32px")
    tab.close()


def test_a_fault_in_drawing_does_not_cost_the_answer(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(runs, "page", lambda result: 1 / 0)
        result = run(JOBS["coupling"], out="out")
    assert "could not be drawn: ZeroDivisionError" in result.info["notes"][-1]
    assert parsim.load("out").summary == result.summary
    assert "Report:" not in printed(result)
    assert "Report:" in printed(run(JOBS["coupling"], out="out"))


@pytest.mark.parametrize("kind", ["path", "replicate", "curve", "select", "factory"])
def test_the_job_at_its_end_is_the_same_job(kind, stored):
    (text,) = words(report(stored(kind)), "pre")
    assert tomllib.loads(text) == parsim.load(stored(kind)).info["job"]


def test_it_is_made_again_from_the_directory_alone(stored):
    before = report(out := Path(shutil.copytree(stored("path"), "path")))
    (out / "report.html").unlink()
    assert command("report", out).returncode == 0
    assert report(out) == before
    (out / "report.html").unlink()
    run(JOBS["path"], out=out)
    assert report(out) == before
    assert "is not a parsim run" in command_here("report", "elsewhere").stderr


def test_a_result_that_was_not_stored_shows_itself_and_has_the_same_charts(stored):
    result, kept = run(JOBS["path"]), parsim.load(stored("path"))
    assert words(result._repr_html_(), "h1") == words(report(stored("path")), "h1")
    assert [*result.charts] == CHARTS["path"]
    for name in ("line", "distribution", "warmup"):
        result.charts[name].save(f"{name}.svg")
        assert Path(f"{name}.svg").read_text() == kept.charts[name]._repr_svg_()
        assert ElementTree.parse(f"{name}.svg").getroot().tag.endswith("svg")
    with pytest.raises(parsim.InputError, match=r"End its name in \.svg"):
        result.charts["line"].save("line.png")


@pytest.mark.parametrize("kind", ["path", "replicate"])
def test_the_pictures_of_a_queue_agree_with_theory(kind):
    """Cycle time is exponential, with a mean of 2. Each bound is over 6 standard errors away."""
    study = {"jobs": 1e6 if kind == "path" else 3e4, "warmup": 3000, "quantiles": [0.5]}
    run(job(QUEUE, kind, **study), out="out")
    pictures = json.loads(Path("out/pictures.json").read_text())
    levels, (values,) = (
        pictures["distribution"]["levels"],
        pictures["distribution"]["curves"].values(),
    )
    assert 1 - np.exp(-np.array(values) / 2) == pytest.approx(levels, abs=0.01)
    assert pictures["warmup"]["x"][-1] == pytest.approx(4500, rel=0.01)
    assert np.mean(pictures["warmup"]["y"][24:]) == pytest.approx(2, rel=0.12)


def test_the_pictures_of_a_markov_line_start_apart_and_settle(stored):
    pictures = json.loads((stored("markov") / "pictures.json").read_text())
    times, paths = np.array(pictures["bounds"]["x"]), np.array(pictures["bounds"]["paths"])
    assert paths[0, 0] == 0 and min(paths[1:, 0]) >= 5 * (MARKOV["buffer"] + 1) - 1  # noqa: PT018
    assert (np.ptp(paths[:, times >= pictures["bounds"]["met"]], axis=0) == 0).all()
    # The first station has a job of its own, unless it is blocked by one that counts here.
    wip = metrics(parsim.load(stored("markov")))["wip"]["estimate"]
    assert np.mean(pictures["warmup"]["y"][24:]) == pytest.approx(wip - 0.7, rel=0.12)


@pytest.mark.parametrize("kind", ["replicate", "select"])
@pytest.mark.parametrize("count", [50_000, pytest.param(1_000_000, marks=pytest.mark.slow)])
def test_it_stays_small_for_very_many_scenarios(kind, count, stored):
    result = parsim.load(stored(kind))
    names = pa.array([f"a design with a long name, number {i}" for i in range(count)])
    for name in {"scenarios", "selection"} | (
        {"summary", "differences"} if kind != "select" else set()
    ):
        if name in result.table_names:
            own = result.table(name)
            more = own.take(np.arange(count) % own.num_rows).set_column(0, "scenario", names)
            if name == "selection":
                more = more.set_column(3, "n", pa.array(np.arange(count) + 1))
            result._tables[name] = pa.concat_tables([own, more])
    result.info["warnings"] = ["So many names: " + "name; " * count] * 100
    result.info["job"]["scenario"] = [{"name": str(i)} for i in range(40_000)]
    assert len(page(result).encode()) < 500_000


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=3), st.booleans())
def test_any_values_get_an_axis_with_distinct_labels(values, zero):
    axis = Axis.around(values, zero=zero)
    labels = [*axis.ticks().values()]
    assert 1 <= len(labels) == len({*labels}) <= 7
    assert all(0 <= axis.share(value) <= 1 for value in values)
