"""The terminal and the report give one answer, from the run alone."""

import html
import json
import re
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tomli_w
from click.testing import CliRunner

import parsim
from parsim.cli.commands import parsim as commands
from parsim.models.line.model import LineModel
from parsim.report.chart import Chart
from parsim.runner.answer import page, printed
from parsim.studies.answer.model import ModelAnswer
from tests.support import ROOT
from tests.support.commands import output_of
from tests.support.jobs import write_job
from tests.support.reports import LINE, MINUTES, QUEUE, job
from tests.support.runs import run

STORED = ROOT / "tests" / "stored"
JOBS = sorted(path for path in (STORED / "jobs").glob("*.toml") if path.stem != "unfinished")
RELEASED = sorted(path.parent for path in STORED.glob("format-4/*/summary.parquet"))
ADVICE = "A select study says which is best."
SHORT = {"jobs": 1000, "warmup": 100}


def plain(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def ungrouped(table):
    """Return a table with each group's scenario in every row, as the terminal has it."""
    head, *groups = re.split(r'<tr><th colspan="\d+" class="text group">(.*?)</th></tr>', table)
    named = zip(["scenario", *groups[::2]], [head, *groups[1::2]], strict=True)
    return "".join(rows.replace("<tr>", f"<tr>{name} ") for name, rows in named) if groups else head


def lines_of_report(report):
    """Return its headline, its sentences and each line of its figures."""
    sentences = re.findall(r'<(?:h1|p class="more")>(.*?)</(?:h1|p)>', report)
    figures = report.partition("<h2>The figures</h2>")[2].partition("</section>")[0]
    figures = re.sub(r"<table>.*?</table>", lambda table: ungrouped(table[0]), figures)
    lines = [inside for _, inside in re.findall(r"<(p|h3|tr)\b[^>]*>(.*?)</\1>", figures)]
    return [re.sub(r", in the table \w+\.$", "", plain(line)) for line in sentences + lines]


def lines_of_terminal(text):
    """Return its lines before the findings, less its own advice, colons and commands."""
    answer = re.split(r"^(?:Warning: |Note: |Ran )", text, flags=re.MULTILINE)[0]
    lines = (" ".join(line.split()) for line in answer.splitlines() if line not in ("", ADVICE))
    return [re.sub(r":( parsim show .*)?$", "", line) for line in lines]


def assert_one_answer(text, report):
    lines = lines_of_terminal(text)
    assert len(lines) > 3
    assert lines == lines_of_report(report)


@pytest.mark.parametrize("path", JOBS, ids=lambda path: path.stem)
def test_the_terminals_sentences_and_figures_are_the_reports(path):
    # On a busy machine a selection also prints its likely cost, to standard error.
    text = CliRunner().invoke(commands, ["run", str(path), "--out", "out", "--workers", "1"]).stdout
    assert_one_answer(text, Path("out/report.html").read_text("utf-8"))
    assert printed(parsim.load("out")) + "\n" == text


@pytest.mark.parametrize("sample", RELEASED, ids=lambda path: path.name)
def test_so_are_those_of_a_run_of_the_release(sample):
    result = parsim.load(sample)
    assert_one_answer(printed(result), page(result))


@pytest.mark.parametrize(
    "name",
    [
        "more orders; same line",
        "more orders, same line",
        'the "more orders" line',
        "more orders [same] (line)",
        "more. Scenarios: orders",
    ],
)
def test_an_unstable_winners_name_cannot_change_the_headline(name):
    def headlines(winner, arrivals, out):
        scenarios = [{"name": "today"}, {"name": winner, "arrivals": arrivals}]
        study = {"metric": "throughput", "delta": 0.1, **SHORT}
        path = write_job(tomli_w.dumps(job(QUEUE, "select", {"scenario": scenarios}, **study)))
        text = output_of("run", path, "--out", out, "--workers", "1")
        assert parsim.load(out).summary["scenario"][0].as_py() == winner
        return [text.splitlines()[0], lines_of_report(Path(out, "report.html").read_text())[0]]

    unstable = headlines(name, "exponential(mean=0.7)", "named")
    assert unstable == headlines("more orders", "exponential(mean=0.7)", "plain")
    assert all(text.startswith("The chosen design cannot keep up") for text in unstable)
    stable = headlines(name, "exponential(mean=1.25)", "stable")
    assert stable == [f'Of 2 designs, choose "{name}" for the highest throughput.'] * 2


def test_the_terminal_has_peoples_words_hourly_rates_and_the_metrics_names():
    result = run(job(LINE, "replicate", MINUTES, **SHORT))
    rows = {line.split("  ")[0]: line.split() for line in printed(result).splitlines()}
    *_, rate, _, _, _, item, _, per = rows["throughput"]
    assert (item, per) == ("parts", "hour")
    assert float(rate) == pytest.approx(60 * result.summary["estimate"][0].as_py(), rel=0.005)
    assert rows["lead time (cycle_time)"][-1] == "minutes"
    assert rows["work in process (wip)"][-1] == "parts"
    # The drill takes 1 minute a part, and 10 of repair for every 200 of work.
    assert f"is drill, with a capacity of {60 / 1.05:.3g} parts an hour." in printed(result)


def test_nothing_is_drawn_for_the_terminal(monkeypatch):
    result = parsim.load(STORED / "format-4" / "select")
    monkeypatch.setattr(Chart, "__init__", lambda *args: 1 / 0)
    assert "throughput" in printed(result)
    with pytest.raises(ZeroDivisionError):
        page(result)


def of_other_kinds(sample, **kinds):
    """Return a copy of a stored run, as if its model or study were of a kind that is not here."""
    manifest = Path(shutil.copytree(STORED / "format-4" / sample, "run"), "run.json")
    info = json.loads(manifest.read_bytes())
    for table, kind in kinds.items():
        info["job"][table]["kind"] = kind
    manifest.write_text(json.dumps(info))
    return parsim.load("run")


@pytest.mark.parametrize("sample", ["replicate", "select", "curve", "quantiles", "coupling"])
@pytest.mark.parametrize("kinds", [["model"], ["study"], ["model", "study"]], ids="+".join)
def test_a_kind_that_is_not_installed_gets_a_plain_answer(sample, kinds):
    result = of_other_kinds(sample, **dict.fromkeys(kinds, "toy"))
    text = printed(result)
    assert_one_answer(text, page(result))
    assert all(f" toy {kind}" in text for kind in kinds)
    assert "model" not in kinds or not re.search("parts|lead time", text)


def test_a_study_that_is_not_installed_compares_scenarios_only_if_it_has_them_all():
    assert "has the highest throughput" in printed(of_other_kinds("replicate", study="toy"))
    shutil.rmtree("run")
    assert printed(of_other_kinds("select", study="toy")).startswith("The run gave these tables")


def test_a_study_without_a_summary_has_its_tables_shown():
    of_other_kinds("replicate", model="toy", study="toy")
    pq.write_table(pa.table({"step": ["<b>first"], "gain": [2.5]}), "run/steps.parquet")
    info = json.loads(Path("run/run.json").read_bytes()) | {"tables": ["steps", "scenarios"]}
    Path("run/run.json").write_text(json.dumps(info))
    result = parsim.load("run")
    assert_one_answer(printed(result), page(result))
    assert lines_of_terminal(printed(result))[-2:] == ["step gain", "<b>first 2.5"]
    assert "<b>" not in page(result)


def test_a_model_may_give_its_answer_as_a_class(monkeypatch):
    class Widgets(ModelAnswer):
        def noun(self, metric):
            return metric.replace("throughput", "output")

        def check(self, job):
            return ["It runs on steam."]

    monkeypatch.setattr(LineModel, "answer", Widgets)
    path = write_job(tomli_w.dumps(job(QUEUE, "replicate", **SHORT)))
    assert "It runs on steam." in output_of("check", path).splitlines()
    text = output_of("run", path, "--out", "out", "--workers", "1")
    assert text.startswith("The estimate of output is")
    assert_one_answer(text, Path("out/report.html").read_text("utf-8"))


def test_every_limit_of_a_curve_is_given_though_few_lead():
    limits = [2, 3, 4, 5, 6, 7, 8, 9]
    text = printed(run(job(QUEUE, "curve", budget=1e5, loads=[0.3, 0.5, 0.7], limit=limits)))
    assert [*map(int, re.findall(r"lead time within (\d)", text))] == limits
    assert text.partition("\n\n")[0].count(" within ") == 6
