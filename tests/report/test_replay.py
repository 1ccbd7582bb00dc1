"""The layout and its replay, in Chromium, against the table `trace` of the same run.

With PARSIM_SCREENSHOTS naming a folder, the browser's pictures of each are saved there.
"""

import functools
import json
import math
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pyarrow.compute as pc
import pytest

import parsim
from tests.support import real_plants
from tests.support.commands import command_here
from tests.support.reports import MARKOV, job
from tests.support.runs import run

SAW, DRILL, JOIN = "</script><b>saw", "<img src=x onerror=alert(1)>", "${x} \"'&amp;\u200f"
JAM = "</script>'\"jam"
LINE = {
    "kind": "line",
    "stations": [SAW, DRILL, "cool", "feeder", JOIN, "test"],
    "machines": [1, 3, "inf", 1, 1, 2],
    "service": ["gamma(mean=1, cv=0.5)", "gamma(mean=3, cv=0.5)", 4, 1, 1.1, 2.3],
    "buffer": [3, 0, 2, 4, 2],
    "products": [{"name": "a", "run": 40}, {"name": "b", "run": 20}],
    "crews": [{"name": "setters", "count": 1}],
    "operators": {"setup": "setters", "repair": "setters"},
    "changeover": 4,
    "pallets": {"count": 4, "from": JOIN, "to": "test", "return": 1, "buffer": 1},
    "shifts": {"spans": [["6 h", "14 h"]], "breaks": [["9.5 h", "10.5 h"]], "every": "24 h"},
    "station": {
        SAW: {"transit": 1.5, "maintenance": [{"every_jobs": 50, "time": 5}], "area": "<i>Cut"},
        DRILL: {"breakdowns": [{"name": JAM, "uptime": "exponential(mean=50)", "repair": 6}]},
        "cool": {"feeds": JOIN, "description": "Cooling rack"},
        "test": {"scrap": 0.1, "rework": {"share": 0.2, "time": 4, "machines": 1}},
    },
}
SHOP = {
    "kind": "factory",
    "tools": [{"name": "saw"}, {"name": "mill", "machines": 2}, {"name": "oven"}],
    "products": [
        {
            "name": "frame",
            "arrivals": "exponential(mean=3)",
            "route": [
                {"tool": "saw", "time": "gamma(mean=1, cv=0.5)"},
                {"tool": "mill", "time": "gamma(mean=5, cv=0.5)"},
                {"tool": "oven", "time": 4, "batch": 2},
                {"tool": "saw", "time": 1},
            ],
        }
    ],
}
PLAIN = {
    "kind": "line",
    "arrivals": "exponential(mean=1.25)",
    "service": ["exponential(mean=0.8)", "gamma(mean=2, cv=0.8)", 0.9],
    "machines": [1, 2, 1],
    "buffer": [2, 1],
    "uptime": "exponential(mean=60)",
    "repair": 4,
}


def traced(model, unit, horizon, warmup, **top):
    top |= {"time_unit": unit} if unit else {}
    study = {"horizon": horizon, "warmup": warmup, "replications": 2, "trace": True}
    return job(model, "replicate", top, **study)


JOBS = {
    "line": lambda: traced(LINE, "minute", "1 day", "1 day"),
    "shop": lambda: traced(SHOP, "hour", "2 weeks", "2 weeks"),
    "plain": lambda: traced(PLAIN, None, 1000, 500),
    "block line": lambda: traced(real_plants.block_line(), "second", "1 day", "1 week"),
    "bottling": lambda: traced(real_plants.bottling_line(), "minute", "3 h", "1 h"),
    "job shop": lambda: traced(real_plants.job_shop(), "hour", 200, 800, week="80 h"),
}
SMALL = ["line", "shop", "plain"]
EVERY = [name if name in SMALL else pytest.param(name, marks=pytest.mark.slow) for name in JOBS]
pytestmark = pytest.mark.usefixtures("no_bottlenecks")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("replays")
    return functools.cache(lambda name: run(JOBS[name](), out=folder / name))


@pytest.fixture(scope="module")
def one_tab(browser):
    """A new tab is a new process. This one notes all that it says, and asks for but its file."""
    tab, heard = browser.new_page(offline=True), []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda said: heard.append(said))
    tab.on("request", lambda asked: asked.url.endswith("/report.html") or heard.append(asked.url))
    yield tab, heard
    tab.close()


@pytest.fixture
def opened(one_tab):
    """Return a function that opens a run's report, which must ask for nothing and say nothing."""
    tab, heard = one_tab
    heard.clear()

    def showing(result):
        tab.set_viewport_size({"width": 1000, "height": 800})
        tab.emulate_media(media="screen")
        tab.goto(address(result))
        return tab

    yield showing
    assert heard == []


def address(result):
    return (result.directory / "report.html").absolute().as_uri()


SEEN = """root => {
    const all = (within, selector) => [...within.querySelectorAll(selector)];
    const looks = one => one.children[1].getAttribute("fill") + one.children[2].getAttribute("d");
    const legend = all(root, ".legend span").map(k => [looks(k.querySelector("g")), k.innerText]);
    const drawing = all(root, ":scope > svg").find(one => one.checkVisibility());
    const found = {clock: root.querySelector(".clock").innerText};
    found.made = root.querySelector(".made").innerText;
    for (const one of all(drawing, "[data-machine]"))
        found[one.dataset.machine] = new Map(legend).get(looks(one));
    for (const one of all(drawing, "[data-count]")) found[one.dataset.count] = one.textContent;
    for (const one of all(drawing, "[data-causes]")) found[`cause ${one.dataset.causes}`] =
        all(one, "tspan").filter(k => k.getAttribute("display") !== "none")
        .map(k => k.textContent).join();
    return found;
}"""
SOUGHT = f"""(root, frames) => frames.map(frame => {{
    const slider = root.querySelector("input");
    slider.value = frame;
    slider.dispatchEvent(new Event("input"));
    return ({SEEN})(root);
}})"""


def seen(tab):
    return tab.locator(".replay").evaluate(SEEN)


WORDS = {
    "down": "down",
    "maintenance": "tool change or maintenance",
    "closed": "closed",
    "blocked": "blocked",
    "waiting": "waiting for a crew",
    "setup": "changing over",
    "busy": "working",
}
"""The legend's words for each state. Of two that hold, the earlier counts."""


class Truth:
    """What the manual says follows from the table `trace`, worked out row by row."""

    def __init__(self, result):
        self.table = result.table("trace")
        found = json.loads((result.directory / "pictures.json").read_text())["replay"]
        self.places, self.is_line = found["places"], bool(found["branches"])
        self.fed = {start: end for kind, start, end, *_ in found["links"] if kind == "flow"}
        self.start, _, self.each, self.steps, _ = found["period"]

    def time(self, frame):
        return self.start + frame * self.each / 60

    def made(self, first, last):
        left = self.table.filter(pc.equal(self.table["outcome"], "done"))["left"].to_numpy()
        return int(((self.time(first) < left) & (left <= self.time(last))).sum())

    def at(self, frame):
        """Return what each machine, buffer and delay shows, and each place's possible causes."""
        now = self.time(frame)
        ended = pc.coalesce(self.table["left"], math.inf)
        begun = pc.coalesce(self.table["entered"], self.table["start"])
        near = self.table.filter(pc.and_(pc.less_equal(begun, now), pc.greater(ended, now)))
        rows = near.to_pylist()

        def between(row, begins, ends):
            return row[begins] is not None and row[begins] <= now and not (
                row[ends] is not None and row[ends] <= now
            )  # fmt: skip

        found, causes = {"made": f"{self.made(0, frame):,}"}, {}
        for j, (name, machines, buffer, *_) in enumerate(self.places):
            own = [row for row in rows if row["station"] == name]
            for k in range(machines or 0):
                states = {}
                for row in (row for row in own if row["machine"] == k + 1):
                    if between(row, "start", "finish"):
                        states["busy" if row["kind"] == "part" else row["kind"]] = row["cause"]
                    elif row["kind"] == "part" and between(row, "finish", "left"):
                        states["blocked"] = None
                state = min(states, key=[*WORDS].index, default=None)
                found[f"machine {j} {k}"] = WORDS.get(state, "starved" if self.is_line else "idle")
                if state in ("down", "maintenance"):
                    causes.setdefault(j, set()).add(states[state])
            if machines is None:
                found[f"inside {j}"] = str(sum(between(row, "start", "left") for row in own))
            if j in self.fed and self.is_line:
                way = name if machines != 0 else None, self.places[self.fed[j]][0]
                own = [row for row in rows if (row["origin"], row["station"]) == way]
            if buffer != 0:
                held = sum(
                    row["kind"] == "part" and between(row, "entered", "start") for row in own
                )
                found[f"buffer {j}"] = f"{held:,}"
        return found, causes

    def check(self, frame, shown):
        expected, causes = self.at(frame)
        assert {k: v for k, v in shown.items() if not k.startswith(("cause", "clock"))} == expected
        for j in range(len(self.places)):
            said = shown.get(f"cause {j}", "").removesuffix("\u2026")
            if j in causes:
                assert any(said and cause.startswith(said) for cause in causes[j])
            else:
                assert said in ("", "changeover", "needs crew")

    def counts(self):
        starts = range(0, self.steps, 60)
        return [f"{self.made(start, min(start + 60, self.steps)):,}" for start in starts]


@pytest.mark.parametrize("name", EVERY)
def test_wherever_it_is_sought_it_agrees_with_the_trace(name, stored, opened):
    truth, states = Truth(stored(name)), set()
    tab = opened(stored(name))
    for width, first in ((1000, 0), (360, 7)):
        tab.set_viewport_size({"width": width, "height": 800})
        if folder := os.environ.get("PARSIM_SCREENSHOTS"):
            path, style = (
                Path(folder, f"{name}-{width}.png"),
                ".bar { position: static !important }",
            )
            tab.locator("[data-chart=layout]").screenshot(path=path, style=style)
        frames = [*range(first, truth.steps, 23), truth.steps]
        for frame, shown in zip(
            frames, tab.locator(".replay").evaluate(SOUGHT, frames), strict=True
        ):
            truth.check(frame, shown)
            states |= set(shown.values())
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
    assert tab.locator(".counts b").all_inner_texts() == truth.counts()
    assert name != "line" or {*WORDS.values(), "starved", JAM} <= states


def test_it_plays_the_first_shift_after_the_warm_up_when_asked(stored, opened):
    truth, tab = Truth(stored("line")), opened(stored("line"))
    assert (truth.time(0), truth.time(truth.steps)) == (30 * 60, 38 * 60)
    tab.clock.install(time=0)
    tab.clock.pause_at(1)
    tab.reload()
    still = seen(tab)
    tab.clock.run_for(2000)
    assert seen(tab) == still
    tab.get_by_role("button", name="Play").click()
    assert seen(tab)["clock"] == "Tue 06:00"
    tab.clock.run_for(2000)
    tab.get_by_role("button", name="Pause").click()
    paused, frame = seen(tab), int(tab.get_by_role("slider").input_value())
    assert 0 < frame < 60
    assert paused["clock"] == f"Tue 06:{frame:02}"
    truth.check(frame, paused)
    tab.clock.run_for(2000)
    assert seen(tab) == paused
    for key, clock in (("End", "Tue 14:00"), ("ArrowLeft", "Tue 13:59")):
        tab.get_by_role("slider").press(key)
        assert seen(tab)["clock"] == clock
    tab.get_by_role("button", name="Play").press("Enter")
    tab.clock.run_for(2000)
    assert (seen(tab)["clock"], tab.get_by_role("button").inner_text()) == ("Tue 14:00", "Play")


def test_with_no_script_and_on_paper_it_shows_one_instant_and_every_count(stored, opened, browser):
    truth, printed = Truth(stored("line")), opened(stored("line"))
    printed.emulate_media(media="print")
    still = browser.new_page(java_script_enabled=False, viewport={"width": 360, "height": 800})
    still.goto(address(stored("line")))
    for tab in (still, printed):
        hours, minutes = map(int, re.fullmatch(r"Tue (\d\d):(\d\d)", seen(tab)["clock"]).groups())
        truth.check(60 * (hours - 6) + minutes, seen(tab))
        assert "closed" not in seen(tab).values()
        assert tab.locator(".counts b").all_inner_texts() == truth.counts()
        assert tab.locator("button:visible, input:visible").count() == 0
    still.close()


def test_names_stay_text_and_no_other_script_may_run(stored, opened, one_tab):
    tab = opened(stored("line"))
    titles = tab.locator(".desk [data-place] > title").all_text_contents()
    assert {SAW, DRILL, JOIN, "cool, Cooling rack"} <= set(titles)
    assert (tab.locator("script").count(), tab.locator("img, svg b, svg i").count()) == (1, 0)
    with pytest.raises(Exception, match="Content Security Policy"):
        tab.add_script_tag(content="window.x = 1")
    assert tab.evaluate("window.x") is None
    one_tab[1].clear()


def test_two_reports_in_a_notebook_play_apart(stored, one_tab):
    tab, _ = one_tab
    tab.goto("about:blank")
    tab.set_content(stored("line")._repr_html_() + stored("shop")._repr_html_())
    before = [one.evaluate(SEEN) for one in tab.locator(".replay").all()]
    tab.get_by_role("slider").last.press("End")
    first, second = (one.evaluate(SEEN) for one in tab.locator(".replay").all())
    assert first == before[0]
    truth = Truth(stored("shop"))
    truth.check(truth.steps, second)


MISFITS = """root => {
    const drawing = [...root.querySelectorAll(":scope > svg")].find(one => one.checkVisibility());
    const box = one => one.getBoundingClientRect(), wrong = [];
    const holds = (a, b) =>
        a.left - 1 <= b.left && b.right <= a.right + 1 && b.bottom <= a.bottom + 1;
    const meet = (a, b) =>
        a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const cards = [...drawing.querySelectorAll("[data-place] > rect:first-of-type")];
    const outlines = cards.map(box);
    cards.forEach((card, i) => {
        const inside = [...card.parentNode.querySelectorAll("text, rect")].map(box);
        const fits = inside.every(one => !one.width || holds(outlines[i], one));
        const alone = outlines.every((other, k) => k === i || !meet(outlines[i], other));
        if (!fits || !alone || !holds(box(drawing), outlines[i]))
            wrong.push(card.parentNode.textContent);
    });
    return [cards.length, wrong];
}"""


@pytest.mark.parametrize("count", [9, pytest.param(130, marks=pytest.mark.slow)])
def test_a_long_line_with_long_names_fits_a_phone_and_a_desk(count, opened):
    names = [f"{'WWW Bearbeitungszentrum ' * (j % 4)}{j}" for j in range(count)]
    model = PLAIN | {"stations": names, "service": 1, "buffer": 400}
    model["machines"] = [90 if j == 7 else 1 + j % 3 for j in range(count)]
    result = run(job(model, "replicate", horizon=600, warmup=200, replications=2), out="out")
    tab = opened(result)
    for width in (1000, 360):
        tab.set_viewport_size({"width": width, "height": 800})
        drawn, misfits = tab.locator(".replay").evaluate(MISFITS)
        assert (drawn >= min(100, count), misfits) == (True, [])
    assert ("100 of its 130 stations" in tab.inner_text("[data-chart=layout]")) == (count > 100)
    assert Path("out/report.html").stat().st_size < 2e6


def test_it_is_the_same_without_the_key_and_without_a_directory(stored):
    untraced = JOBS["line"]()
    del untraced["study"]["trace"]
    result = run(untraced)
    assert "replay" not in result._pictures
    assert result.charts["layout"].svg == stored("line").charts["layout"].svg
    assert result._pictures["replay"]["tracks"] == stored("line")._pictures["replay"]["tracks"]
    texts = [*ElementTree.fromstring(result.charts["layout"].svg).itertext()]
    assert {"Cooling rack", "<i>Cut", "4 pallets", "rework 20%"} <= set(texts)


def test_the_bottleneck_is_marked(stored):
    def marked(result, flag):
        drawing = ElementTree.fromstring(result.charts["layout"].svg)
        cards = [[*card.itertext()] for card in drawing.iterfind(".//*[@data-place]")]
        return [texts[0] for texts in cards if flag in texts]

    slow = PLAIN | {"buffer": "inf", "arrivals": 4, "service": [1, 2, 3], "uptime": "inf"}
    del slow["repair"]
    assert marked(run(job(slow, "replicate", horizon=20, warmup=0)), "bottleneck") == ["Station 3"]
    assert marked(stored("plain"), "least capacity") == ["Station 2"]  # It has no pilot runs here.


def test_a_flag_is_clear_of_the_name_of_its_area(opened):
    model = {
        "kind": "line",
        "service": [3, 1],
        "buffer": 1,
        "area": ["MACHINING CELL NUMBER 1"] * 2,
    }
    tab = opened(run(job(model, "replicate", horizon=20, warmup=0, replications=2), out="out"))
    for width, kind in ((1000, ".desk"), (360, ".phone")):
        tab.set_viewport_size({"width": width, "height": 800})
        name = tab.locator(f"{kind} text", has_text="MACHINING").bounding_box()
        flag = tab.locator(f"{kind} [data-place='0'] > rect").nth(1).bounding_box()
        assert name["y"] + name["height"] <= flag["y"]


def test_a_search_draws_the_design_that_it_chose():
    model = {"kind": "line", "rate": [1, 1], "buffer": 1}
    options = {"option": [{"name": "more room", "buffer": 17}]}
    search = job(model, "optimize", options, metric="throughput", jobs=2000)
    drawn = run(search).charts["layout"].svg
    assert "of 17" in ElementTree.fromstring(drawn).itertext()
    assert run(search, out="out").charts["layout"].svg == drawn
    Path("out/report.html").unlink()
    assert run(search, out="out").charts["layout"].svg == drawn
    assert ">of 17<" in Path("out/report.html").read_text()


def test_it_is_drawn_again_from_the_directory_and_a_run_without_it_has_a_report(stored):
    out = Path(shutil.copytree(stored("line").directory, "line"))
    before = (out / "report.html").read_text()
    assert command_here("report", out).returncode == 0
    assert (out / "report.html").read_text() == before
    pictures = json.loads((out / "pictures.json").read_text())
    del pictures["replay"]
    (out / "pictures.json").write_text(json.dumps(pictures))
    assert command_here("report", out).returncode == 0
    assert "<script" not in (out / "report.html").read_text()
    assert "layout" not in parsim.load(out).charts


def test_what_cannot_be_afforded_is_played_in_part_or_not_at_all():
    fast = PLAIN | {"arrivals": "exponential(mean=0.0125)", "service": 0.005, "stations": 3}
    result = run(
        job(fast, "replicate", {"time_unit": "s"}, horizon="9 h", warmup=0, replications=2)
    )
    assert re.match(r"The line at work, at Mon 00:\d\d:\d\d", result.charts["layout"].title)
    vast = job(PLAIN | {"buffer": 10**5}, "replicate", horizon=100, warmup=0, replications=2)
    assert run(vast).charts["layout"].title == "The layout"
    assert run(job(MARKOV, "path", horizon=1e4)).charts["layout"].title == "The layout"


@pytest.mark.slow
def test_the_largest_replay_leaves_the_page_under_2_mb():
    names = [f"{'<&> ' * 15}{j}" for j in range(100)]
    model = {"kind": "line", "stations": names, "machines": 4, "service": "exponential(mean=1)"}
    model |= {"description": names, "buffer": 1, "shifts": {"spans": [[0, 1380]], "every": 1440}}
    study = {"horizon": "1 day", "warmup": 0, "replications": 60}
    result = run(job(model, "replicate", {"time_unit": "minute"}, **study), out="out")
    assert result.charts["layout"].title.startswith("The line at work, at")
    assert 1e6 < Path("out/report.html").stat().st_size < 2e6
