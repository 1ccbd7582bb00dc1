"""`scripts/check-install`. Its full form downloads the dependencies."""

import os
import subprocess
import sys

import pytest

from tests.support import ROOT


def check(scratch, *pythons):
    command = [ROOT / "scripts" / "check-install", *pythons]
    environment = os.environ | {"TMPDIR": str(scratch)}
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_a_python_that_is_not_there_is_refused_before_any_work(tmp_path):
    done = check(tmp_path, sys.executable, "python2.99")
    assert (done.returncode, done.stdout) == (1, "")
    assert 'cannot run "python2.99"' in done.stderr


@pytest.mark.ray
@pytest.mark.slow
def test_both_installs_run_and_leave_nothing_behind(tmp_path):
    done = check(tmp_path, sys.executable)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("on 2 Ray actors") == 2
    assert not list(tmp_path.iterdir())
