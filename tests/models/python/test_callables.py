"""A model given as an object: its digest, its state, and its copy in another process."""

import functools
import linecache
import os
import pickle
import subprocess
import sys
import textwrap
import threading
from pathlib import Path

import numpy as np
import pytest

from parsim.models.python import run
from parsim.models.python.faults import Unusable
from parsim.models.python.spec import digest, from_callable
from parsim.studies.replicate.plan import Plan

HELPER = """
    import random
    RATE = 1
    def draw():
        return random.expovariate(RATE)
"""
SCRIPT = """
    import abc, dataclasses, enum, functools, itertools, pickle, random, sys, typing
    from random import expovariate
    import numpy as np, simpy
    import helper
    from parsim.models.python import copies, run, spec
    from parsim.studies.replicate.plan import Plan

    class Rule(enum.Enum):
        FIFO = 1
        LIFO = 2

    @dataclasses.dataclass(frozen=True)
    class Tool(abc.ABC, typing.Generic[typing.TypeVar("T")]):
        name: str
        sizes: tuple = dataclasses.field(default_factory=tuple)
        @property
        def now(self):
            return env.now

    class Shop:
        tools = {Tool("a"), Tool("b"), Tool("c")}
        @functools.cached_property
        def size(self):
            return len(self.tools)
        def __call__(self, rng, **_):
            return self.simulate(rng) + Shop().size
        def simulate(self, rng, scale=1, **_):
            return scale * len(self.tools) * ("a" in {"a", "b", "c"}) * rng.random()

    @functools.cache
    def factorial(n):
        return n * factorial(n - 1) if n else 1

    def queue(rng, rule, tool, draw):
        global env
        env = simpy.Environment()
        env.run(expovariate(1) + draw())
        return tool.now + (rule is Rule.LIFO) + isinstance(tool, Tool)

    def through_module(rng, **_):
        helper.RATE = 100
        return helper.draw() + factorial(5)

    def closure(k):
        return lambda rng, **_: k * np.random.rand() + np.random.default_rng().random()

    MODELS = [queue, through_module, closure(2), Shop(), Shop().simulate,
              functools.partial(Shop().simulate, scale=2)]
    PARAMETERS = {"rule": Rule.LIFO, "tool": Tool("a"), "draw": np.random.rand}
    VALUES = [PARAMETERS, {"a", "b", ("c", frozenset("def"))}, np.array(["a", None]), Shop]
    functions = [spec.from_callable(one) for one in MODELS]
    digests = [f.digests for f in functions], [spec.digest(value) for value in VALUES]
    plan = Plan(1, None, None, 0)
    calls = [(f, copies.Parcel([PARAMETERS]), plan, range(1), range(3)) for f in functions]
    sent = [pickle.dumps(call) for call in calls]
    values = [run.replicate(*call).values["value"].tolist() for call in calls]
    sys.stdout.buffer.write(pickle.dumps((digests, sent, values)))
"""
WORKER = """
    import pickle, sys
    from parsim.models.python import run
    values = []
    for sent in pickle.load(sys.stdin.buffer):
        blocks = [run.replicate(*pickle.loads(sent)[:-1], range(i, i + 1)) for i in (2, 1, 0)]
        values.append([[block.values["value"].item() for block in blocks[::-1]]])
    assert not {"numba", "scipy", "pyarrow", "helper"} & set(sys.modules)
    sys.stdout.buffer.write(pickle.dumps(values))
"""


def python(folder, files, hash_seed, given=None):
    Path(folder).mkdir()
    for name, text in files.items():
        Path(folder, name).write_text(textwrap.dedent(text))
    done = subprocess.run(
        [sys.executable, f"{folder}/main.py"],
        input=pickle.dumps(given),
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONHASHSEED": hash_seed},
        check=True,
    )
    return pickle.loads(done.stdout)


def test_digests_and_values_are_the_same_in_other_processes():
    digests, sent, values = python("a", {"main.py": SCRIPT, "helper.py": HELPER}, "1")
    moved = python("b", {"main.py": "\n\n" + SCRIPT, "helper.py": "\n" + HELPER}, "2")
    assert (moved[0], moved[2]) == (digests, values)
    assert python("c", {"main.py": WORKER}, "3", sent) == values
    assert all(len(set(row)) == 3 for (row,) in values)


CELL = """
import functools, numpy as np
RATE, UNUSED, TIMES = 1, 2, np.array([3])
class Base:
    def size(self): return 4
class Job(Base):
    weight = 5
@np.vectorize
def vector(x): return 6
@functools.cache
def cached(): return 7
def helper(x=8): return [RATE * x for _ in TIMES]
def make(k):
    def simulate(rng, n=9):
        import lazy
        return helper()[0] + Job().size() + k + vector(1) + cached() + lazy.N
    return simulate
simulate = make(10)
"""


def cell(source):
    namespace = {"__name__": "__main__"}
    exec(source, namespace)
    return from_callable(namespace["simulate"])


@pytest.mark.parametrize("number", range(1, 11))
def test_a_digest_covers_what_the_function_uses(number):
    edited = CELL.replace(str(number), "99", 1)
    assert (cell(edited).digests == cell(CELL).digests) == (number == 2)


def test_a_digest_covers_a_module_that_the_function_imports(monkeypatch):
    monkeypatch.syspath_prepend(".")
    Path("lazy.py").write_text("N = 1")
    before = cell(CELL).digests
    Path("lazy.py").write_text("N = 2")
    assert cell(CELL).digests != before


def test_different_values_have_different_digests():
    values = [1, 1.0, True, "1", b"1", [1], (1,), {1}, {1: 1}, [[1]], None, np.float32(1), len, max]
    values += [np.ones(2), np.ones((1, 2)), np.ones(2, int), {1: 1, 2: 2}, {2: 2, 1: 1}]
    values += [lambda: 1, lambda: 2, np.ma.array([1, 2]), np.ma.array([1, 2], mask=[0, 1])]
    assert len({digest(value) for value in values}) == len(values)


def test_equal_values_have_one_digest():
    word, loop, other = "word", [], []
    loop.append(loop)
    other.append(other)
    assert digest([word, word, loop]) == digest([word, "".join(word), other])
    assert digest(np.eye(3)[:, :2]) == digest(np.asfortranarray(np.eye(3)[:, :2]))


def test_what_cannot_be_sent_is_named():
    shared = {"guard": threading.Lock()}
    with pytest.raises(Unusable, match=r"<lambda> cannot be sent.* lock object in shared > guard"):
        from_callable(lambda rng: len(shared))
    with pytest.raises(Unusable, match="a generator object"):
        digest([(i for i in "ab")])


def replicate(function, parameters=None):
    return run.replicate(function, [parameters or {}], Plan(1, None, None, 0), range(1), range(3))


def test_changes_to_parameters_and_defaults_do_not_last():
    missing = object()

    def simulate(rng, given, bound, default=[1, 2], sentinel=missing):  # noqa: B006
        given["times"][0] += 1
        return given["times"][0] + bound.pop() + default.pop() + (sentinel is missing)

    given, bound = {"times": np.zeros(1)}, [10, 20]
    block = replicate(from_callable(functools.partial(simulate, bound=bound)), {"given": given})
    assert block.values["value"].tolist() == [[24] * 3]
    assert (given["times"][0], bound, simulate.__defaults__[0]) == (0, [10, 20], [1, 2])


def test_a_parameter_that_is_a_function_with_state_starts_afresh():
    left = [1, 2, 3]
    block = replicate(from_callable(lambda rng, take: take()), {"take": lambda: left.pop()})
    assert block.values["value"].tolist() == [[3] * 3]


def test_a_decorator_that_hides_the_defaults_is_passed_none():
    def simulate(rng, sizes=(1, 2)):
        return sizes[1]

    wrapper = functools.wraps(simulate)(lambda rng: simulate(rng))
    assert replicate(from_callable(wrapper)).values["value"].tolist() == [[2] * 3]


def test_a_workers_traceback_quotes_a_notebooks_cell():
    source, namespace = "def simulate(rng):\n    return 1 / 0\n", {"__name__": "__main__"}
    linecache.cache["/cells/1.py"] = (len(source), None, source.splitlines(True), "/cells/1.py")
    exec(compile(source, "/cells/1.py", "exec"), namespace)
    sent = pickle.dumps(from_callable(namespace["simulate"]))
    del linecache.cache["/cells/1.py"]
    with pytest.raises(run.ReplicationFailed, match="return 1 / 0"):
        replicate(pickle.loads(sent))
