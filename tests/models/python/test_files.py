"""A model in a file: how it is loaded, what counts as its source, and the state that it keeps."""

import os
import pickle
import random
import sys
import textwrap
from pathlib import Path

import pytest

from parsim.models.python import run
from parsim.models.python.faults import Unusable
from parsim.models.python.ownership import PACKAGE
from parsim.models.python.spec import from_file
from parsim.studies.replicate.plan import Plan

PLAN = Plan(1, None, None, 0)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode())


def model(source, others=None, name="model.py"):
    write({name: source, **(others or {})})
    return pickle.loads(pickle.dumps(from_file(Path(name), "simulate")))


def block(function, replications=range(3)):
    return run.replicate(function, [{}], PLAN, range(1), replications)


def values(function, replications=range(3)):
    return block(function, replications).values["value"][0].tolist()


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def simulate(rng:\n", r'(?s)cannot be imported.*model.py", line 1.*SyntaxError'),
        ("x = 1\ny = x / 0\n", r"(?s)line 2, in <module>\n    y = x / 0.*ZeroDivisionError"),
        ("import nowhere_to_be_found", "No module named 'nowhere_to_be_found'"),
        ("import sys\nsys.exit(0)", r"(?s)exits when it is imported.*sys.exit\(0\)"),
        (b"x = '\xe9'", "SyntaxError"),
        ("def simulation(rng): pass", 'Did you mean "simulation"'),
        ("def go(rng): pass", "Name one of these: go"),
        ("if __name__ == '__main__':\n    def simulate(rng): pass", "at the top level"),
        ("simulate = 3", "of type int, and cannot be called"),
        ("def simulate(env):\n    yield env.timeout(1)", "as a SimPy process is"),
        ("async def simulate(rng): pass", "async function"),
        ("def simulate(): pass", r"Make its parameters \(rng\)"),
        ("def simulate(servers=2): pass", r"Make its parameters \(rng, servers\)"),
        ("def simulate(rate, rng): pass", r"Make its parameters \(rng, rate\)"),
        ("def simulate(rng, rate, /): pass", '"rate" by position only'),
    ],
)
def test_a_file_that_is_no_model_is_refused(source, message):
    with pytest.raises(Unusable, match=message) as refusal:
        model(source)
    assert "importlib" not in str(refusal.value)
    assert str(PACKAGE) not in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "message"),
    [("modle.py", "Did you mean model.py"), ("a.ipynb", "is a notebook"), (".", "cannot be read")],
)
def test_a_path_that_is_no_source_is_refused(name, message):
    write({"model.py": "", "a.ipynb": "{}"})
    with pytest.raises(Unusable, match=message):
        from_file(Path(name), "simulate")


def test_parameters_are_described_without_the_users_classes():
    function = model("class C: pass\ndef simulate(rng, a, b=[1], *, c=C()): pass")
    assert (function.label, function.keywords.accepted) == ("model.py:simulate", {"a", "b", "c"})
    assert (function.keywords.required, function.keywords.defaults) == (
        {"a"},
        {"b": [1], "c": "<C>"},
    )
    assert model("def simulate(rng, **anything): pass").keywords.accepted is None


@pytest.mark.parametrize("name", ["my model.py", "v1.2.py", "random.py", "__main__.py", "model"])
@pytest.mark.parametrize(
    "first",
    [b"\xef\xbb\xbfs = '\xc3\xa9'", b"# coding: latin-1\r\ns = '\xe9'"],
    ids=["bom", "latin"],
)
def test_any_name_and_encoding_loads(name, first):
    rest = """
        import dataclasses, pathlib, pickle, random
        @dataclasses.dataclass
        class Job:
            size: "int"
        def simulate(rng):
            assert pathlib.Path(__file__).is_file() and random.random() < 1
            return pickle.loads(pickle.dumps(Job(ord(s)))).size
        if __name__ == "__main__":
            raise SystemExit
    """
    source = first + textwrap.dedent(rest).replace("\n", "\r\n").encode()
    assert values(model(source, name=name)) == [0xE9] * 3


def test_the_modules_that_it_imports_are_hashed_and_carried():
    source = """
        import importlib, shop.tools
        plugin = importlib.import_module("plug" + "in")
        def simulate(rng):
            from loose import part
            return shop.tools.N + plugin.N + part.N + importlib.import_module("late").N
    """
    used = {
        "shop/__init__.py": "",
        "shop/tools.py": "from .base import N",
        "shop/base.py": "N = 1",
        "plugin.py": "N = 10",
        "loose/part.py": "N = 100",
        "late.py": "N = 1000",
    }
    function = model(source, used | {"unrelated.py": "1 / 0", "shop/unused.py": ""})
    assert set(function.digests) == {"model.py", *used}
    write(dict.fromkeys(function.digests, "1 / 0"))
    assert values(function) == [1111] * 3
    assert not list(Path().rglob("__pycache__"))


def test_a_module_that_is_named_at_run_time_is_read_from_disk(monkeypatch):
    write({"mine/rule_a.py": "N = -1"})
    monkeypatch.syspath_prepend("mine")
    callers = __import__("rule_a")
    source = (
        "import importlib\ndef simulate(rng, r='a'): return importlib.import_module(f'rule_{r}').N"
    )
    assert values(model(source, {"rule_a.py": "N = 1"})) == [1] * 3
    assert values(model(source, {"rule_a.py": "N = 2"})) == [2] * 3
    assert sys.modules.pop("rule_a") is callers


def test_models_with_the_same_names_are_kept_apart():
    source = "def simulate(rng):\n    import helper\n    return helper.N"
    one = model(source, {"a/helper.py": "N = 1"}, "a/model.py")
    two = model(source, {"b/helper.py": "N = 2"}, "b/model.py")
    three = model(source, {"a/helper.py": "N = 3"}, "a/model.py")
    assert [values(f)[0] for f in (one, two, three, one)] == [1, 2, 3, 1]
    assert one.digests["model.py"] == three.digests["model.py"]
    assert one.digests["helper.py"] != three.digests["helper.py"]


def test_a_neighbour_named_like_a_library_is_the_models_alone(monkeypatch):
    monkeypatch.delitem(sys.modules, "sched", raising=False)
    source = """
        import importlib, os, sys
        sys.path.insert(0, os.path.dirname(__file__))
        import queue, simpy
        from random import N
        def simulate(rng):
            assert hasattr(sys.modules["random"], "seed") and simpy.Environment
            assert importlib.import_module("sch" + "ed").scheduler
            return queue.N + N
    """
    others = {"queue.py": "N = 1", "random.py": "N = 2", "sched.py": "1 / 0", "simpy/a.txt": ""}
    assert values(model(source, others)) == [3] * 3
    assert sys.modules["random"] is random


def test_the_callers_process_is_left_as_it_was(tmp_path):
    source = """
        import os, pathlib, sys
        os.chdir(os.path.dirname(__file__))
        sys.path.append("../lib")
        import common
        def simulate(rng):
            import later
            return common.N + later.N + int(pathlib.Path("data").read_text())
    """
    others = {"lib/common.py": "N = 1", "lib/later.py": "N = 2", "src/data": "4"}
    before = sys.path[:], dict(sys.modules), sys.meta_path[:], random.seed, random.Random.seed
    function = model(source, others, "src/model.py")
    assert values(function) + values(function) == [7] * 6
    assert set(function.digests) == {"model.py", "../lib/common.py", "../lib/later.py"}
    assert (sys.path, sys.modules, sys.meta_path, random.seed, random.Random.seed) == before
    assert os.path.samefile(".", tmp_path)


def test_a_traceback_quotes_the_source_that_ran():
    function = model("def simulate(rng):\n    return 1 / 0")
    write({"model.py": "# one\n# two\n"})
    with pytest.raises(run.ReplicationFailed, match="line 2, in simulate\n    return 1 / 0"):
        block(function)


STATE = {
    "list": ("waits = []", "waits.append(1); return len(waits)"),
    "global": ("n = 0", "global n; n += 1; return n"),
    "new global": ("", "global n; n = globals().get('n', 0) + 1; return n"),
    "class attribute": ("class Job: n = 0", "Job.n += 1; return Job.n"),
    "instance": ("class S: pass\ns = S(); s.n = 0", "s.n += 1; return s.n"),
    "slots": ("class S: __slots__ = 'n'\ns = S(); s.n = 0", "s.n += 1; return s.n"),
    "nested": ("d = {'a': ([0],)}", "d['a'][0][0] += 1; return d['a'][0][0]"),
    "moved item": ("a, b = [1, 1, 1], []", "b.append(a.pop()); return len(a)"),
    "count": ("ids = itertools.count()", "return next(ids)"),
    "cycle": ("ids = itertools.cycle([1, 2])", "return next(ids)"),
    "iterator": ("ids = iter(range(9))", "return next(ids)"),
    "generator": ("def g(): yield 1; yield 2\nids = g()", "return next(ids)"),
    "closure": ("f = (lambda x: lambda: x.pop())([1, 2, 3])", "return f()"),
    "default": ("def f(x=[]): x.append(1); return len(x)", "return f()"),
    "attribute": ("def f(): pass\nf.n = 0", "f.n += 1; return f.n"),
    "cache": ("f = functools.cache(lambda: random.random())", "return f()"),
    "counter": ("c = collections.Counter()", "c['a'] += 1; return c['a']"),
    "array": ("a = np.zeros((3, 3))[:, 1]", "a[2] += 1; return a[2]"),
    "environment": ("env = simpy.Environment()", "env.run(env.now + 1); return env.now"),
    "neighbour": ("import kept", "kept.x.append(1); return len(kept.x)"),
    "late neighbour": ("", "import kept; kept.x.append(1); return len(kept.x)"),
    "open file": ("lines = open('kept.py')", "return len(next(lines))"),
    "Random": ("r = random.Random(42)", "return r.random()"),
    "Generator": ("r = np.random.default_rng(42).random", "return r()"),
    "unseeded Random": ("r = random.Random()", "return r.random()"),
    "unseeded Generator": ("r = np.random.default_rng()", "return r.random()"),
    "top-level draw": ("x = random.random() + np.random.rand()", "return x"),
    "late draw": ("", "import kept; return kept.y + random.random()"),
    "late, and of another": ("import kept", "import adds; return len(kept.x)"),
    "late, and from another": ("import kept", "kept.x = [1]; import adds; return len(kept.x)"),
    "library's object": (
        "import argparse; s = argparse.Namespace(x=[])",
        "s.x += [1]; return len(s.x)",
    ),
    "queue": ("import queue; q = queue.Queue()", "q.put(1); return q.qsize()"),
    "many objects": (
        "class S: pass\nt = [S() for _ in range(3000)]\nfor s in t: s.n = 0",
        "t[-1].n += 1; t[0].n += 1; return t[-1].n + t[0].n",
    ),
    "renamed key": ("d = {'a': 1}", "k, v = d.popitem(); d[k + 'a'] = v; return len(k)"),
    "ordered": (
        "d = collections.OrderedDict(a=1, b=2)",
        "d.move_to_end(k := next(iter(d))); return d[k]",
    ),
    "deque": ("q = collections.deque([1, 2, 3])", "q.rotate(); return q[0]"),
    "set": ("s = {1, 2, 3}", "s.add(x := s.pop()); return x"),
    "bytes": ("b = bytearray(1)", "b[0] += 1; return b[0]"),
    "class count": ("class J: ids = itertools.count(5, 2)", "return next(J.ids)"),
    "bound count": ("ids = itertools.count(); new = ids.__next__", "new(); return 1 / next(ids)"),
    "large table": ("t = [{'n': 0} for _ in range(9999)]", "t[-1]['n'] += 1; return t[-1]['n']"),
    "environ": ("import os", "os.environ['N'] = n = os.getenv('N', '') + '.'; return len(n)"),
    "RandomState": ("r = np.random.RandomState(1)", "return r.randn()"),
    "Generator, spawned": ("r = np.random.default_rng(1)", "return r.spawn(1)[0].random()"),
}
FRESH_DRAWS = ("unseeded", "cache", "late draw", "Random", "Generator")


@pytest.mark.parametrize("case", STATE)
def test_each_replication_sees_the_modules_as_just_imported(case):
    top, body = STATE[case]
    imports = "import collections, functools, itertools, random, simpy, numpy as np"
    source = f"{imports}\n{top}\ndef simulate(rng): {body}"
    kept = {"kept.py": "import random\nx, y = [], random.random()"}
    kept["adds.py"] = "import kept\nkept.x.append(1)"
    together = block(model(source, kept))
    alone = [values(model(source, kept), range(i, i + 1))[0] for i in range(3)]
    assert together.values["value"][0].tolist() == alone
    assert len(set(alone)) == (3 if case.startswith(FRESH_DRAWS) else 1)


def test_a_failed_replication_leaves_nothing_behind():
    function = model("x = []\ndef simulate(rng, d=1): x.append(1); return len(x) / d")
    with pytest.raises(run.ReplicationFailed):
        run.replicate(function, [{"d": 0}], PLAN, range(1), range(1))
    assert values(function) == [1] * 3


def test_a_clean_model_is_imported_once(capsys):
    source = """
        import copy, dataclasses, enum, logging, pathlib, sys, warnings
        from random import expovariate, seed
        import numpy as np, shop
        print("imported", file=sys.stderr)
        log, HERE, TIMES = logging.getLogger("shop"), pathlib.Path("a"), np.arange(3.0)
        Rule = enum.Enum("Rule", "FIFO LIFO")
        @dataclasses.dataclass
        class Config:
            sizes: list
        CONFIG = Config([1, 2])
        def simulate(rng):
            from shop import tools
            log.debug("%s", str(HERE))
            warnings.warn("old")
            return copy.deepcopy(CONFIG).sizes[0] + expovariate(1) + TIMES[Rule(1).value]
    """
    function = model(source, {"shop/__init__.py": "", "shop/tools.py": ""})
    run.load(function)
    assert len({*values(function), *values(function, range(3, 6))}) == 6
    said = capsys.readouterr().err
    assert (said.count("imported\n"), said.count("UserWarning: old")) == (1, 1)


def test_a_library_is_imported_once_and_moves_no_generator(monkeypatch, capsys):
    library = "import random, sys\nrandom.seed(0)\nprint('slow', file=sys.stderr)"
    write({"site-packages/slow_library.py": library})
    monkeypatch.syspath_prepend("site-packages")
    source = """
        import random
        x = []
        def simulate(rng):
            import slow_library
            x.append(1)
            return random.random()
    """
    function = model(source)
    assert values(function) == values(function)
    assert capsys.readouterr().err == "slow\n"


def test_importing_again_does_not_pile_up_log_handlers():
    source = """
        import logging
        log = logging.getLogger("piled")
        log.addHandler(logging.FileHandler("model.log"))
        x = iter(range(9))
        def simulate(rng):
            next(x)
            return len(log.handlers)
    """
    assert len(set(values(model(source)))) == 1
