"""A kernel is compiled again when anything that goes into it changes, and only then."""

import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import MappingProxyType

import pytest

from parsim.kernels.fingerprint import fingerprint

FILES = {
    "toy_base": "BASE = 10\nUNUSED = 1\n\ndef unused():\n    return 1\n",
    "toy_constants": """
import numpy as np
from math import floor as rounded
from toy_base import BASE

COMPUTED = 2 * BASE
TABLE = np.arange(2000)
ATTRIBUTE = 100
PASSED = 200
EMITTED = 300
IMPORTED = 400
""",
    "toy_types": """
from __future__ import annotations
from typing import NamedTuple
from parsim.kernels.structs import Struct

class Pair(NamedTuple):
    left: int
    right: int

class Inner(Struct):
    first: int
    second: int

class Outer(Struct):
    inner: Inner

NO_OUTER = Outer()
""",
    "toy_helpers": """
from numba import types
import toy_constants
from parsim.kernels.simd import instruction

@instruction
def emitted(typing):
    def generate(context, builder, signature, args):
        from toy_constants import IMPORTED
        return context.get_constant(types.int64, toy_constants.EMITTED + IMPORTED + 0)
    return types.int64(), generate
""",
    "toy_parts": """
from parsim.kernels.jit import helper

def adding(amount):
    return helper(lambda x: x + amount)

add = adding(1000)

@helper
def inner(x, factor=1):
    return x * factor * 3

@helper
def outer(x):
    return inner(x)

@helper
def read(module):
    return module.PASSED
""",
    "toy_kernel": """
import numpy as np
import toy_constants
import toy_parts
from parsim.kernels.jit import kernel
from parsim.kernels.structs import pointer_to
from toy_constants import COMPUTED, TABLE, rounded
from toy_helpers import emitted
from toy_types import NO_OUTER, Pair

@kernel
def total(pair, address):
    constants = COMPUTED + TABLE[1000] + toy_constants.ATTRIBUTE + toy_parts.read(toy_constants)
    code = toy_parts.add(toy_parts.outer(1)) + emitted() + rounded(0.5)
    return constants + code + pair.left + pointer_to(NO_OUTER, address).inner.first

def answer():
    memory = np.array([0, 5, 7])
    memory[0] = memory.ctypes.data + 8
    return total(Pair(1, 2), memory.ctypes.data), len(total.stats.cache_misses)
""",
}
ANSWER = (20 + 1000 + 100 + 200) + (1003 + 700 + 0) + 1 + 5

# The file, its old text, its new text, and what that adds to the answer.
CHANGES = {
    "a helper's helper": ("toy_parts", "* 3", "* 4", 1),
    "a default": ("toy_parts", "factor=1", "factor=2", 3),
    "a closure": ("toy_parts", "adding(1000)", "adding(1002)", 2),
    "what a constant is computed from": ("toy_base", "BASE = 10", "BASE = 12", 4),
    "the middle of an array": ("toy_constants", "(2000)", "(2000); TABLE[1000] += 5", 5),
    "a module's attribute": ("toy_constants", "= 100", "= 106", 6),
    "the attribute of a module that is passed": ("toy_constants", "= 200", "= 207", 7),
    "a library's function": ("toy_constants", "floor", "ceil", 1),
    "an instruction": ("toy_helpers", "+ 0", "+ 8", 8),
    "an instruction's constant": ("toy_constants", "= 300", "= 309", 9),
    "an instruction's own import": ("toy_constants", "= 400", "= 410", 10),
    "an argument's fields": ("toy_types", "left: int\n    right", "right: int\n    left", 1),
    "a struct behind a pointer": (
        "toy_types",
        "first: int\n    second",
        "second: int\n    first",
        2,
    ),
}
UNRELATED = {
    "an unused constant": ("toy_base", "UNUSED = 1", "UNUSED = 2"),
    "an unused function": ("toy_base", "return 1", "return 2"),
    "the way to the same value": ("toy_constants", "2 * BASE", "BASE + BASE"),
    "a comment above the helpers": ("toy_parts", "def adding", "# More lines.\n\ndef adding"),
    "the kernel's Python caller": ("toy_kernel", "[0, 5, 7]", "[0, 5, 8]"),
}


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(autouse=True)
def files(cache, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")  # Python misses an edit within a second.
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    for name, text in FILES.items():
        Path(f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)


def edit(name, old, new):
    path = Path(f"{name}.py")
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


def start():
    """Import the files afresh. Return the kernel's answer, and how many times it was compiled."""
    try:
        return importlib.import_module("toy_kernel").answer()
    finally:
        for name in FILES:
            sys.modules.pop(name, None)


def printed(code, **variables):
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_another_file_gives_the_new_answer(change):
    assert start()[0] == ANSWER
    *where, more = CHANGES[change]
    edit(*where)
    assert start() == (ANSWER + more, 1)


@pytest.mark.parametrize("change", UNRELATED)
def test_an_unrelated_change_compiles_nothing(change):
    start()
    edit(*UNRELATED[change])
    assert start() == (ANSWER, 0)


REGISTERED = {
    "toy_stub": "def stub():\n    pass\n",
    "toy_overload": """
from numba.extending import overload
from toy_stub import stub

@overload(stub)
def _stub():
    return lambda: 1
""",
    "toy_lowering": """
from numba import types
from numba.extending import lower_builtin, type_callable

def lowered():
    pass

type_callable(lowered)(lambda context: lambda: types.int64)
lower_builtin(lowered)(lambda context, *_: context.get_constant(types.int64, 10))
""",
    "toy_user": """
import toy_overload
from parsim.kernels.jit import kernel
from toy_lowering import lowered
from toy_stub import stub

@kernel
def total():
    return stub() + lowered()
""",
}


def test_code_that_is_only_registered_with_numba_counts():
    """Each run has a process of its own, since Numba never forgets what is registered."""
    for name, text in REGISTERED.items():
        Path(f"{name}.py").write_text(text)
    code = "from toy_user import total; print(total(), len(total.stats.cache_misses))"
    assert [printed(code), printed(code)] == ["11 1", "11 0"]
    edit("toy_overload", "lambda: 1", "lambda: 2")
    assert printed(code) == "12 1"
    edit("toy_lowering", "10", "20")
    assert printed(code) == "22 1"


ENGINES = """
from parsim.kernels.fingerprint import fingerprint
from parsim.models.event_engine.kernels.loop import run
from parsim.models.line.markov.window import speculate
from parsim.models.line.replications.driver import drive
from parsim.models.line.shared_draws.driver import drive_general, drive_unrolled

keys = [fingerprint(kernel) for kernel in (run, speculate, drive, drive_general, drive_unrolled)]
"""


def test_the_engines_have_the_same_fingerprints_in_a_fresh_process_as_in_a_used_one():
    start()
    here = {}
    exec(ENGINES, here)
    assert len(set(here["keys"])) == 5
    assert printed(f"{ENGINES}print(keys)", PYTHONHASHSEED="7") == str(here["keys"])


def test_values_that_python_finds_equal_but_a_kernel_does_not_are_told_apart():
    values = [0, 0.0, -0.0, False, (0,), ((0,),), (0, ()), ((), 0), None]
    assert len({fingerprint(value) for value in values}) == len(values)


BESIDE_NUMBA = """
import numba
from parsim.kernels.jit import kernel

@kernel
def one():
    return 1
"""


def test_a_kernel_beside_numba_is_kept_but_not_for_other_settings_of_numba():
    Path("toy_beside.py").write_text(BESIDE_NUMBA)
    code = "from toy_beside import one; one(); print(len(one.stats.cache_misses))"
    assert [printed(code, NUMBA_OPT="0"), printed(code), printed(code)] == ["1", "1", "0"]


def test_a_read_only_mapping_and_the_attributes_of_a_function_count():
    def function():
        pass

    before, function.size = fingerprint(function), 2
    assert fingerprint(function) != before
    assert fingerprint(MappingProxyType({"size": 1})) != fingerprint(MappingProxyType({"size": 2}))
