"""A report is mailed, so it shows no absolute path and no user's name."""

import html
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
import tomli_w
from click.testing import CliRunner

from parsim.cli.commands import parsim as commands
from parsim.job.reader import read_job
from parsim.runner.answer import page
from tests.support import ROOT, autosched_fab
from tests.support.assertions import assert_same_answer
from tests.support.jobs import replicate_job, write_job
from tests.support.runs import run

USER = "jane roe"
MODEL = """
from pathlib import Path

def simulate(rng, source):
    limit = float((Path(__file__).parents[1] / "data" / "limit.txt").read_text())
    return {"wait": float(Path(source).read_text()) * limit + rng.random()}
"""


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A folder in the user's home, in which the jobs are."""
    home = tmp_path / "staff" / USER
    monkeypatch.setenv("HOME", str(home))
    for name, text in {
        "my plant/models/m.py": MODEL,
        "my plant/data/limit.txt": "2",
        "my plant/data/a.txt": "1",
        "my plant/times.csv": "time\n1\n2\n3\n",
        "my plant/designs.csv": "name,buffer\nsmall,1\nlarge,5\n",
        "elsewhere/a.txt": "3",
    }.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    return home / "my plant"


def assert_private(text, tmp_path):
    shown = html.unescape(text)
    assert not re.search(rf"jane|roe\b|staff|{tmp_path.name}|{tmp_path.parent.name}", shown)
    assert not re.findall(r"""[\s"'=>(](/[\w.]+/[^<"]*)""", shown)


def job_in(text):
    return tomllib.loads(html.unescape(re.search(r"<pre>(.*)</pre>", text, re.DOTALL)[1]))


def python_job(project):
    model = {"function": "models/m.py:simulate", "files": ["data/*.txt"]}
    sources = [str(project / "data" / "a.txt"), str(project.parent / "elsewhere" / "a.txt")]
    return replicate_job(model, replications=3) | {"sweep": {"source": sources}}


def old_run_of(job, **info):
    """Return the report of a run of format 4, as if it had been of this job."""
    directory = Path(shutil.copytree(ROOT / "tests" / "stored" / "format-4" / "path", "old"))
    stored = json.loads((directory / "run.json").read_text())
    stored["job"] = job | {"study": stored["job"]["study"]}
    (directory / "run.json").write_text(json.dumps(stored | info))
    assert CliRunner().invoke(commands, ["report", "old"]).exit_code == 0
    text = (directory / "report.html").read_text()
    shutil.rmtree(directory)
    return text


def test_a_python_model_from_a_file_and_from_a_dict(project, tmp_path, monkeypatch):
    job = python_job(project)
    out = tmp_path / "scratch" / USER
    result = run(write_job(tomli_w.dumps(job), project / "job.toml"), out=out)
    text = (out / "report.html").read_text()
    assert_private(text, tmp_path)
    assert "m.py" in text
    shown = job_in(text)
    assert shown["model"] == job["model"]
    assert shown["sweep"] == {"source": ["data/a.txt", "../elsewhere/a.txt"]}

    monkeypatch.chdir(project)
    again = run(shown)
    assert again.summary["estimate"].equals(result.summary["estimate"])
    notebook = run(job)._repr_html_()
    assert_private(notebook, tmp_path)
    assert job_in(notebook) == shown


def test_a_job_outside_the_home_names_only_the_files_there(project, tmp_path):
    job = python_job(project)
    job["model"] = {"kind": "python", "function": f"{project}/models/m.py:simulate"}
    text = page(run(job))
    assert_private(text, tmp_path)
    assert job_in(text)["model"]["function"] == ".../m.py:simulate"
    assert job_in(text)["sweep"] == {"source": [".../a.txt", ".../2/a.txt"]}
    assert "Fill in the folders" in text


def test_measured_times_and_a_sheet_of_scenarios(project, tmp_path):
    model = {"stations": 2, "service": f"empirical(file={project}/times.csv)"}
    job = replicate_job(model, replications=3, jobs=200, warmup=0) | {"scenarios": "designs.csv"}
    result = run(write_job(tomli_w.dumps(job), project / "job.toml"))
    text = page(result)
    assert_private(text, tmp_path)
    assert job_in(text)["scenarios"] == "designs.csv"
    assert_same_answer(run(write_job(tomli_w.dumps(job_in(text)), project / "again.toml")), result)


def test_a_fabs_data_folder_in_a_run_of_format_4(project, tmp_path):
    folder = autosched_fab.write(folder=project / "fab")
    model = {"kind": "factory", "data": str(folder)}
    job = read_job({"model": model, "study": {"kind": "replicate", "horizon": 10}})
    document = {**job.document, "model": {**job.document["model"], "kind": "line"}}
    text = old_run_of(document, inputs=job.inputs, notes=job.notes, warnings=job.warnings)
    assert_private(text, tmp_path)
    assert job_in(text)["model"]["data"] == "fab"


@pytest.mark.parametrize(
    ("said", "shown"),
    [
        ("It read /home/jane/plant/data/a.csv.", "It read data/a.csv."),
        ("In /home/jane/plant, and /home/jane/other/b.csv", "In ., and ../other/b.csv"),
        ('"empirical(file=/home/jane/plant/t.csv, shift=1)"', '"empirical(file=t.csv, shift=1)"'),
        ("See /home/roe/b.csv and /scratch/roe/c.csv", "See .../b.csv and .../c.csv"),
        ("It did not find ../../home/roe/b.csv here", "It did not find .../b.csv here"),
        ('"empirical(file=/home/ro..." is cut', '"empirical(file=.../" is cut'),
        (
            "40 /h, 5 parts/h and 1/2 and/or data/a.csv",
            "40 /h, 5 parts/h and 1/2 and/or data/a.csv",
        ),
    ],
)
def test_the_remarks_of_another_users_run_of_format_4(said, shown, tmp_path):
    model = {"kind": "line", "stations": 2, "service": "empirical(file=/home/jane/plant/t.csv)"}
    inputs = {"../../roe/b.csv": "0", "/scratch/roe/c.csv": "0"}
    text = old_run_of({"model": model}, warnings=[said], notes=[said], inputs=inputs)
    assert_private(text, tmp_path)
    assert html.unescape(text).count(f"<li>{shown}</li>") == 2
    assert job_in(text)["model"]["service"] == "empirical(file=t.csv)"


@pytest.mark.parametrize(
    "path", ["file:///home/jane/x/a.csv", "sqlite:////home/jane/a.csv", r"C:\Users\jane\x\a.csv"]
)
def test_a_path_in_an_address_or_from_windows_names_no_user(path):
    model = {"kind": "python", "function": "/plant/jobs/m.py:f", "parameters": {"source": path}}
    text = old_run_of({"model": model})
    assert "jane" not in text
    assert job_in(text)["model"]["parameters"]["source"].endswith(".../a.csv")
