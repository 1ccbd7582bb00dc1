"""The samples in tests/stored: released runs open whole, and today's bits are the golden ones."""

import csv
import io
import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pyarrow.parquet as pq
import pytest
from click.testing import CliRunner

import parsim
from parsim.cli import commands
from parsim.results.schemas import EXECUTION_TABLES
from parsim.results.stored import FORMAT_VERSION
from parsim.version import ENGINE
from tests.support import ROOT
from tests.support.runs import run

STORED = ROOT / "tests" / "stored"
GOLDEN, RELEASED = STORED / f"format-{FORMAT_VERSION}", STORED / "format-4"
JOBS = sorted(job.stem for job in (STORED / "jobs").glob("*.toml") if job.stem != "unfinished")
FINISHED = sorted(path.parent for path in STORED.glob("format-*/*/summary.parquet"))
REMAKE = "Raise ENGINE if it has been released, and run tests/stored/remake.py --new-bits."


def label(sample):
    return f"{sample.parent.name}/{sample.name}"


def invoked(*args):
    done = CliRunner().invoke(commands.parsim, [*map(str, args)], catch_exceptions=False)
    assert done.exit_code == 0, done.stderr
    return done


def headline(directory):
    invoked("report", directory)
    page = Path(directory, "report.html").read_text(encoding="utf-8")
    return page.partition("<h1")[2].partition("</h1>")[0].partition(">")[2]


@pytest.mark.parametrize("name", JOBS)
def test_a_job_gives_its_golden_tables(name):
    golden, fresh = parsim.load(GOLDEN / name), run(STORED / "jobs" / f"{name}.toml")
    assert golden.info["versions"]["engine"] == ENGINE, "Run tests/stored/remake.py --new-bits."
    assert fresh.info["fingerprint"] == golden.info["fingerprint"]
    tables = set(golden.table_names) - EXECUTION_TABLES
    assert set(fresh.table_names) - EXECUTION_TABLES == tables
    for table in tables:
        assert fresh.table(table).equals(golden.table(table)), f"{table} differs. {REMAKE}"


def test_the_releases_samples_are_of_every_kind():
    infos = [json.loads(path.read_bytes()) for path in RELEASED.glob("*/run.json")]
    assert {(info["format_version"], info["versions"]["engine"]) for info in infos} == {(4, 3)}
    kinds = {(info["job"]["model"]["kind"], info["job"]["study"]["kind"]) for info in infos}
    studies = ("replicate", "quantiles", "curve", "select")
    assert kinds == {("line", "path"), ("line", "coupling")} | {
        (model, study) for model in ("line", "factory", "python") for study in studies
    }
    assert any("speedup" in info for info in infos)


@pytest.mark.parametrize("sample", FINISHED, ids=label)
def test_a_sample_has_its_tables_and_info(sample):
    result, stored = parsim.load(sample), json.loads((sample / "run.json").read_bytes())
    assert set(result.table_names) == {path.stem for path in sample.glob("*.parquet")}
    for name in result.table_names:
        assert result.table(name).equals(pq.read_table(sample / f"{name}.parquet"))
    assert {key: result.info[key] for key in stored} == stored
    assert list(result.warnings) == stored["warnings"]


@pytest.mark.parametrize("sample", FINISHED, ids=label)
def test_a_sample_has_its_report_and_charts(sample):
    result = parsim.load(shutil.copytree(sample, "run"))
    assert headline("run")
    assert "<h1" in result._repr_html_()
    assert result.charts
    for name, chart in result.charts.items():
        chart.save(f"{name}.svg")
        assert ElementTree.parse(f"{name}.svg").getroot().tag.endswith("svg")


def is_made_again(sample):
    """Whether a later format has a sample of the same job."""
    return any(other.name == sample.name and other > sample for other in FINISHED)


@pytest.mark.parametrize("sample", FINISHED, ids=label)
def test_a_sample_is_shown(sample):
    result = parsim.load(sample)
    shown = invoked("show", sample)
    assert result.summary["metric"][0].as_py() in shown.stdout
    assert bool(shown.stderr) == bool(result.warnings)


@pytest.mark.parametrize(
    "sample",
    [pytest.param(s, marks=[pytest.mark.slow] if is_made_again(s) else []) for s in FINISHED],
    ids=label,
)
def test_a_sample_is_exported(sample):
    result = parsim.load(sample)
    book = openpyxl.load_workbook(
        io.BytesIO(invoked("show", sample, "--format", "xlsx").stdout_bytes)
    )
    assert ("warnings" in book.sheetnames) == bool(result.warnings)
    for name in result.table_names:
        table, show = result.table(name), ("show", sample, "--table", name, "--format")
        header, *rows = csv.reader(io.StringIO(invoked(*show, "csv").stdout))
        assert (header, len(rows)) == (table.column_names, table.num_rows)
        assert len(json.loads(invoked(*show, "json").stdout)) == table.num_rows
        assert book[name].max_row == table.num_rows + 1


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "sample", [path for path in FINISHED if (path / "sketch.parquet").exists()], ids=label
)
def test_a_samples_sketch_gives_the_median_in_its_summary(sample):
    result = parsim.load(sample)
    summary = {row["metric"]: row["estimate"] for row in result.summary.to_pylist()}
    medians = result.quantile(0.5).to_pylist()
    assert medians
    for row in medians:
        name, bracket, product = row["metric"].partition("[")
        assert row["estimate"] == summary[f"{name}_q0.5{bracket}{product}"]
    assert result.share_within(1e9)["estimate"].to_pylist() == [1] * len(medians)


@pytest.mark.parametrize("folder", [RELEASED, GOLDEN], ids=lambda folder: folder.name)
def test_an_unstable_winner_keeps_its_headline_whatever_its_name(folder):
    result = parsim.load(shutil.copytree(folder / "unstable-winner", "run"))
    assert result.summary["scenario"][0].as_py() == "more orders; same line"
    assert "cannot keep up" in headline("run")


def test_an_unfinished_run_of_the_release_is_explained_and_left_as_it_is():
    shutil.copytree(RELEASED / "unfinished", "run")
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    with pytest.raises(parsim.InputError, match=r"its status is 'failed'.* with a new --out"):
        parsim.load("run")
    with pytest.raises(parsim.InputError, match=r"Only that version can finish .* a new directory"):
        run(STORED / "jobs" / "unfinished.toml", out="run")
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_format_that_was_never_released_is_refused_and_left_as_it_is(version):
    manifest = Path(shutil.copytree(GOLDEN / "coupling", "run"), "run.json")
    manifest.write_text(json.dumps(json.loads(manifest.read_bytes()) | {"format_version": version}))
    before = {path: path.read_bytes() for path in Path("run").iterdir()}
    refusal = rf"run\.json has format version {version}, .* Run its job again into a new directory"
    with pytest.raises(parsim.InputError, match=refusal):
        parsim.load("run")
    with pytest.raises(parsim.InputError, match=refusal):
        run(STORED / "jobs" / "coupling.toml", out="run")
    assert {path: path.read_bytes() for path in Path("run").iterdir()} == before
