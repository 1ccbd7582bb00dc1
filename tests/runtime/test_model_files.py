"""A python model's data files: the key that lists them, and what is sent to a cluster."""

import os
from pathlib import Path

import pytest

import parsim
from parsim.runtime import files
from tests.support.commands import python
from tests.support.findings import with_code
from tests.support.jobs import replicate_job
from tests.support.runs import run


def write(**contents):
    for name, text in contents.items():
        path = Path(name.replace("__", "/"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def job(listed):
    Path("model.py").write_text("def simulate(rng): return rng.random()")
    return replicate_job({"function": "model.py:simulate", "files": listed}, replications=2)


def test_listed_files_count_by_their_content():
    write(data__a="1", data__deep__b="2", times1="3", other="4")
    given = job(["data", "times*"])
    inputs = run(given, out="out").info["inputs"]
    assert sorted(inputs) == ["data/a", "data/deep/b", "model.py", "times1"]
    write(other="5")
    stored = parsim.load("out").info["job"]
    assert with_code(run(stored, out="out"), "already_finished")
    write(data__a="2", data__deep__b="1")
    with pytest.raises(parsim.InputError, match="data/a and data/deep/b have changed"):
        run(given, out="out")


@pytest.mark.parametrize(
    ("listed", "said"),
    [
        (["demand.cvs"], "nothing matches .* Did you mean demand.csv"),
        (["nowhere/*.csv"], "nothing matches"),
        ([3], "3 is not a path"),
        ([""], "is not a path"),
        ({"a": 1}, "must be a list"),
        (["huge"], "past the limit of 10,000 files or 500 MB"),
    ],
)
def test_a_bad_list_is_refused(listed, said):
    write(**{"demand.csv": "1", "huge": ""})
    os.truncate("huge", 10**9)
    with pytest.raises(parsim.InputError, match=f"model.files: .*{said}"):
        run(job(listed))


def names(bundle):
    return sorted(os.path.relpath(path) for path in bundle.files)


def test_by_default_all_is_sent_but_what_is_hidden_installed_stored_or_too_large(tmp_path):
    write(a="", model__b="", model__deep__c="", huge="", **{".secret": "", ".git__d": ""})
    write(**{"venv__pyvenv.cfg": "", "runs__x__run.json": "", "slurm-1.out": ""})
    Path("model/loop").symlink_to("..")
    os.mkfifo("pipe")
    os.truncate("huge", 10**9)
    bundle = files.gathered(tmp_path / "model", None)
    assert names(bundle) == ["a", "model/b", "model/deep/c"]
    assert bundle.unsent == [tmp_path / "huge"]


def test_a_home_directory_is_not_sent(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(letter="", photos__cat="", model__data="")
    assert names(files.gathered(tmp_path / "model", None)) == ["model/data"]
    assert names(files.gathered(tmp_path, None)) == ["letter"]
    assert names(files.gathered(None, None)) == ["letter"]


SETTLE = """
from pathlib import Path
from parsim.runtime import files

work = Path("work").resolve()
bundle = files.Bundle([work, work], {{work / "sent": b"{sent}"}}, {{work: {{"sent"}}}})
copied = files.receive(Path("node").resolve(), "{name}", bundle.folders, lambda: bundle)
print(copied, open("sent").read(), open("../beside").read(), *Path().glob("stale"))
"""


def test_a_node_uses_its_own_files_only_if_they_are_the_same():
    write(work__sent="old", beside="own")
    assert python(SETTLE.format(sent="old", name="a")) == "False old own\n"
    assert python(SETTLE.format(sent="new", name="b")) == "True new own\n"
    write(work__stale="")
    assert python(SETTLE.format(sent="old", name="c")) == "True old own\n"
    assert sorted(os.listdir("node")) == ["c", "lock"]
    assert (Path("work/sent").read_text(), Path("beside").read_text()) == ("old", "own")


def test_a_library_in_a_folder_of_pips_is_no_input(monkeypatch):
    """`pip install --target` leaves such a folder."""
    Path("libs/unit-1.dist-info").mkdir(parents=True)
    Path("libs/unit-1.dist-info/RECORD").write_text("unit.py,,\nunit-1.dist-info/RECORD,,\n")
    Path("libs/unit.py").write_text("ONE = 1\n")
    monkeypatch.setenv("LIBS", str(Path("libs").resolve()))

    def model(rng):
        return len(Path(os.environ["LIBS"], "unit.py").read_text()) + rng.random()

    result = run(replicate_job({"function": model}, replications=2), out="out")
    assert not any("unit" in name for name in result.info["inputs"])
