"""Running the `parsim` command, or some Python, as a user does."""

import contextlib
import io
import os
import subprocess
import sys
import warnings
from unittest import mock

from click.testing import CliRunner

from parsim.cli import commands, main

COMMAND = [sys.executable, "-m", "parsim"]


def command(*args, **options):
    return subprocess.run([*COMMAND, *args], capture_output=True, text=True, timeout=300, **options)


def command_here(*args):
    """Return what `command` would, but from this process, which saves a second or more."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        mock.patch.object(sys, "argv", ["parsim", *map(str, args)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        status = main._run()
    printed = (stream.buffer.getvalue().decode() for stream in (out, err))
    return subprocess.CompletedProcess(args, status, *printed)


def output_of(*args):
    """Return what a command prints. It must succeed, with no complaint.

    It runs in this process, which saves a second or more of imports.
    """
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("error", RuntimeWarning)
        done = CliRunner().invoke(commands.parsim, [*map(str, args)], catch_exceptions=False)
    assert (done.exit_code, done.stderr) == (0, "")
    return done.stdout


def importing_from(folder):
    """Return the variable that has a new process search a folder for modules first."""
    folders = [os.path.abspath(folder), os.environ.get("PYTHONPATH")]
    return {"PYTHONPATH": os.pathsep.join(filter(None, folders))}


def python(code, **options):
    """Run some Python in a process of its own, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
