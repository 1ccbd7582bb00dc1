"""The run directory: nothing in it is ever lost or half written."""

import errno
import json
import os
import shutil
import sys
import tomllib
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import parsim
from parsim.job.reader import read_job
from parsim.results.directory import claim
from parsim.runner.execute import header
from tests.support.assertions import assert_same_answer
from tests.support.findings import with_code
from tests.support.jobs import SMALL_JOB
from tests.support.runs import run

JOB = tomllib.loads(SMALL_JOB)


def changed(**study):
    return {**JOB, "study": {**JOB["study"], **study}}


def coupling(replications):
    return {**JOB, "study": {"kind": "coupling", "replications": replications}}


def contents(directory):
    return {path.name: path.read_bytes() for path in Path(directory).iterdir()}


def edit_manifest(directory, **keys):
    path = Path(directory, "run.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | keys))


def test_a_run_is_plain_parquet_and_json():
    result = run(JOB, out="a/b")
    info = json.loads(Path("a/b/run.json").read_text())
    assert (info["format_version"], info["status"], info["job"]["seed"]) == (5, "done", 1)
    for name in ("summary", "stations", "segments", "scenarios"):
        assert pq.read_table(f"a/b/{name}.parquet").equals(result.table(name))
        assert parsim.load("a/b").table(name).equals(result.table(name))
    with pytest.raises(parsim.InputError, match="Choose from: summary"):
        result.table("sumary")


def test_the_same_job_is_not_run_again_whatever_its_segments():
    first = run(JOB, out="out")
    before = contents("out")
    assert_same_answer(run(changed(segments=5), out="out"), first)
    assert contents("out") == before


def test_more_replications_give_what_a_fresh_run_would():
    run(coupling(10), out="out")
    run(coupling(20), out="out")
    assert_same_answer(parsim.load("out"), run(coupling(20)))


def test_fewer_replications_are_answered_and_leave_the_larger_run():
    run(coupling(20), out="out")
    before = contents("out")
    result = run(coupling(10), out="out")
    assert_same_answer(result, run(coupling(10)))
    assert "keeps its run of 20" in result.info["notes"][-1]
    assert contents("out") == before


def test_a_tilde_is_the_home_directory(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert_same_answer(run(JOB, out="~/out"), parsim.load("~/out"))
    assert Path("home/out/run.json").exists()


@pytest.mark.parametrize("other", [changed(horizon=2e5), {**JOB, "seed": 2}, coupling(5)])
def test_another_job_is_refused(other):
    run(JOB, out="out")
    before = contents("out")
    with pytest.raises(parsim.InputError, match="another job"):
        run(other, out="out")
    assert contents("out") == before


@pytest.mark.parametrize("name", ["notes.txt", "run.json"])
def test_a_directory_that_is_not_a_run_is_refused(name):
    Path("out").mkdir()
    Path("out", name).write_text("{}")
    for out in ("out", f"out/{name}", f"out/{name}/deeper"):
        with pytest.raises(parsim.InputError, match="out"):
            run(JOB, out=out)
        with pytest.raises(parsim.InputError, match="out"):
            parsim.load(out)
    assert contents("out") == {name: b"{}"}


READS_BESIDE = """
from pathlib import Path

def simulate(rng):
    return len(Path(__file__).with_name("times.csv").read_text()) + rng.random()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, whose names may be any bytes")
@pytest.mark.parametrize(
    ("model", "study"),
    [
        ({"kind": "python", "function": "model.py:simulate"}, {}),
        ({"kind": "line", "stations": 1, "service": "empirical(file='times.csv')"}, {"jobs": 99}),
    ],
    ids=["python", "line"],
)
def test_a_run_is_stored_and_extended_in_a_folder_whose_name_is_not_unicode(
    model, study, monkeypatch
):
    (folder := Path(os.fsdecode(b"caf\xe9"))).mkdir()
    monkeypatch.chdir(folder)
    Path("model.py").write_text(READS_BESIDE)
    Path("times.csv").write_text("time\n" + "1\n2\n" * 20)
    for count in (4, 6):
        job = {"model": model, "study": {"kind": "replicate", "replications": count, **study}}
        assert not with_code(run(job, out="out"), "opened_files_differ")
    assert with_code(parsim.load("out"), "stored_work_reused")
    assert parsim.load("out").info["job_folder"] == os.getcwd()


def test_a_run_by_another_engine_opens_but_does_not_resume():
    result = run(JOB, out="out")
    edit_manifest("out", versions={"engine": 0})
    assert_same_answer(parsim.load("out"), result)
    with pytest.raises(parsim.InputError, match="another version"):
        run(JOB, out="out")


def test_a_later_format_asks_for_an_upgrade():
    run(JOB, out="out")
    edit_manifest("out", format_version=99)
    with pytest.raises(parsim.InputError, match="Upgrade"):
        parsim.load("out")


def test_a_damaged_table_is_named_and_made_again():
    result = run(JOB, out="out")
    os.truncate("out/stations.parquet", 100)
    with pytest.raises(parsim.InputError, match=r"stations\.parquet is damaged"):
        parsim.load("out")
    run(JOB, out="out")
    assert_same_answer(parsim.load("out"), result)


def test_two_runs_cannot_share_a_directory():
    with (
        claim(Path("out"), header(read_job(JOB))),
        pytest.raises(parsim.InputError, match="in use"),
    ):
        run(JOB, out="out")


def test_a_full_disk_loses_no_earlier_result(monkeypatch):
    run(coupling(10), out="out")
    before = contents("out")

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(parsim.ParsimError, match="No space left"):
        run(coupling(2000), out="out")
    after = contents("out")
    assert after.pop("journal").startswith(before.pop("journal"))
    assert after == before


def test_an_earlier_results_other_tables_go_and_the_users_files_stay():
    run(coupling(10), out="out")
    edit_manifest("out", tables=[*parsim.load("out").table_names, "speedup", "extra"])
    for name in ("speedup", "extra", "mine"):
        shutil.copy("out/summary.parquet", f"out/{name}.parquet")
    tables = run(coupling(20), out="out").table_names
    assert {path.stem for path in Path("out").glob("*.parquet")} == {*tables, "mine"}


def test_a_changed_input_file_is_named():
    job = {**JOB, "model": {**JOB["model"], "service": "empirical(file='times.csv', column='t')"}}
    Path("times.csv").write_text("t\n1\n2\n")
    run(job, out="out")
    before = contents("out")
    Path("times.csv").write_text("t\n1\n3\n")
    with pytest.raises(parsim.InputError, match=r"times\.csv has changed since this run began"):
        run(job, out="out")
    assert contents("out") == before


def test_a_crash_at_any_rename_leaves_a_whole_result_or_an_unfinished_run(monkeypatch):
    old, new = run(coupling(10), out="out"), run(coupling(20))
    crashes, replace = [], Path.replace

    def snapshot(source, target):
        crashes.append(shutil.copytree("out", f"crash-{len(crashes)}"))
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", snapshot)
        run(coupling(20), out="out")
    assert len(crashes) > 3
    assert_same_answer(parsim.load(crashes[0]), old)
    for crashed in crashes[-2:]:  # Only the pictures and the report are missing.
        assert_same_answer(parsim.load(crashed), new)
        run(coupling(20), out=crashed)
        assert contents(crashed)["pictures.json"] == contents("out")["pictures.json"]
    for crashed in crashes[1:-2]:
        with pytest.raises(parsim.InputError, match="not finished"):
            parsim.load(crashed)
        run(coupling(20), out=crashed)
        assert_same_answer(parsim.load(crashed), new)
