"""Completion in the shell."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete

from parsim.cli.commands import parsim
from tests.support.commands import COMMAND, command_here


def offered(line):
    *words, begun = line.split(" ")
    found = ShellComplete(parsim, {}, "parsim", "_PARSIM_COMPLETE").get_completions(words, begun)
    return [item.value if item.type == "plain" else f"<{item.type}>" for item in found]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("s", ["schema", "show", "speedup"]),
        ("run job.toml --w", ["--workers"]),
        ("run ", ["<file>"]),
        ("run job.toml --out r", ["<dir>"]),
        ("fit ", ["<file>"]),
        ("report ", ["<dir>"]),
        ("show run --out ", ["<file>"]),
        ("show run --table s", ["stations", "summary"]),
        ("show run --table=su", ["summary"]),
        ("show nowhere --table ", []),
        ("example transfer", ["transfer-line"]),
        ("completion ", ["bash", "zsh", "fish"]),
    ],
)
def test_what_is_offered(line, expected):
    Path("run").mkdir()
    for name in ("stations.parquet", "summary.parquet", "curve.parquet", "slides.pdf"):
        Path("run", name).touch()
    assert offered(line) == expected


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_without_a_slow_import():
    Path("parsim").write_text(f'#!/bin/sh\nexec {shlex.join(COMMAND)} "$@"\n')
    Path("parsim").chmod(0o755)
    script = """
        eval "$(parsim completion bash)"
        COMP_WORDS=(parsim example transfer) COMP_CWORD=2
        PYTHONPROFILEIMPORTTIME=1 _parsim_completion parsim
        echo "${COMPREPLY[@]}"
    """
    env = os.environ | {"PATH": f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-c", script], capture_output=True, text=True, env=env, timeout=300
    )
    assert done.stdout == "transfer-line\n"
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numpy", "numba", "scipy", "pyarrow", "ray", "openpyxl"}


def test_each_shell_has_a_script():
    for shell in ("zsh", "fish"):
        assert f"_PARSIM_COMPLETE={shell}_complete" in command_here("completion", shell).stdout
