"""Whatever has happened to the cache of compiled code, a kernel gives the right answer."""

import errno
import importlib
import os
import random
import sys
from pathlib import Path

import pytest

import parsim
from parsim.kernels.jit import kernel
from tests.support.commands import python

DAMAGE = {
    "empty": lambda content: b"",
    "half": lambda content: content[: len(content) // 2],
    "last byte lost": lambda content: content[:-1],
    "noise": lambda content: random.Random(1).randbytes(len(content)),
    "zeros in the code": lambda content: content[:500] + bytes(1000) + content[1500:],
    "one bit": lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
}


def twice(x):
    return 2 * x


def start(*arguments):
    """Do as a new run does. Return its answers, and how many times it compiled."""
    compiled = kernel(twice)
    return [*map(compiled, arguments)], len(compiled.stats.cache_misses)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


def files(folder):
    return [path for path in folder.rglob("*") if path.is_file() and path.stat().st_size]


def test_a_damaged_file_is_compiled_again_and_then_is_whole(cache):
    assert start(21) == ([42], 1)
    (path,) = files(cache)
    for name, damage in DAMAGE.items():
        path.write_bytes(damage(path.read_bytes()))
        assert start(21) == ([42], 1), name
        assert start(21) == ([42], 0), name


def test_one_signature_never_gets_the_code_of_another(cache):
    assert start(21, 0.25) == ([42, 0.5], 2)
    assert start(0.25, 21) == ([0.5, 42], 0)
    first, second = files(cache)
    first.write_bytes(second.read_bytes())
    assert start(21, 0.25) == ([42, 0.5], 1)


CALLING = """
from parsim.kernels.jit import helper, kernel

@kernel
def inner(x):
    return 2 * x

@helper
def between(x):
    return inner(x) + 1

@kernel
def outer(x):
    return between(x) + 1
"""


def test_a_cached_kernel_finds_one_that_it_calls_though_that_is_compiled_again(cache, monkeypatch):
    """The new process gives `inner` another symbol than the one that `outer` holds."""
    Path("calling.py").write_text(CALLING)
    monkeypatch.syspath_prepend(Path.cwd())
    assert importlib.import_module("calling").outer(20) == 42
    del sys.modules["calling"]
    (path,) = cache.rglob("calling.inner-*.nbc")
    path.unlink()
    code = "from calling import *; print(outer(20), len(outer.stats.cache_misses))"
    assert python(code).strip() == "42 0"
    assert path.exists()


def test_a_full_disk_is_an_error_that_names_the_cache_and_leaves_nothing(cache, monkeypatch):
    write = Path.write_bytes

    def half_written(path, content):
        write(path, content[:100])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as full:
        full.setattr(Path, "write_bytes", half_written)
        with pytest.raises(parsim.ParsimError, match=r"No space left.*NUMBA_CACHE_DIR") as failure:
            start(21)
    assert str(cache) in str(failure.value)
    assert not files(cache)
    assert start(21) == ([42], 1)


def test_a_cache_that_cannot_be_made_costs_only_time(cache):
    cache.touch()  # Unlike permissions, this stops root too.
    with pytest.warns(RuntimeWarning, match="Every run compiles again.*NUMBA_CACHE_DIR"):
        assert start(21) == ([42], 1)


@pytest.mark.skipif(sys.platform != "linux", reason="Other systems have other folders.")
def test_by_default_the_cache_is_the_users_and_not_in_the_package(cache, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    assert [start(21), start(21)] == [([42], 1), ([42], 0)]
    assert len(files(cache / "parsim")) == 1
