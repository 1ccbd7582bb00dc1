"""A user's model gives one answer, and the right one. Existing models hook up unchanged."""

import importlib.util
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import parsim
from parsim.job.reader import read_job
from parsim.models.python.faults import ReplicationFailed
from parsim.models.python.run import replicate
from parsim.studies.replicate.plan import Plan
from tests.support.assertions import assert_same_answer
from tests.support.commands import command_here
from tests.support.jobs import replicate_job, with_study, write_job
from tests.support.model_files import model, write
from tests.support.processes import gone, wait_until
from tests.support.runs import column, metrics, run

JOB = '[model]\nkind = "python"\nfunction = "model.py:simulate"\n[study]\nkind = "replicate"\n'


def alone(job, number):
    """Return a replication's value, as a worker that has run no other gives it."""
    spec = read_job(job)
    function = pickle.loads(pickle.dumps(spec.scenarios.function))
    given, which = spec.scenarios.parameters(0, 1), range(number, number + 1)
    plan = Plan(spec.seed, None, None, 0)
    return replicate(function, given, plan, range(1), which).values["value"].item()


def assert_follows_the_seed(job):
    values = column(run(job))
    assert len({*values, *column(run(job | {"seed": 2}))}) == 2 * len(values)
    assert values[3] == alone(job, 3) == parsim.replay(job, replication=3)["value"]


@pytest.fixture
def libraries(monkeypatch):
    """Stand-ins that seed as salabim and Ciw do."""
    salabim = """
        import random, numpy
        def random_seed(seed=None):
            random.seed(seed := 1234567 if seed is None else seed)
            numpy.random.seed(seed)
        def Environment(random_seed_=None):
            random_seed(random_seed_)
        random_seed()
    """
    ciw = """
        import random, numpy
        rng = numpy.random.default_rng()
        def seed(z):
            global rng
            random.seed(z)
            rng = numpy.random.default_rng(seed=z)
    """
    write("site-packages/like_salabim.py", salabim)
    write("site-packages/like_ciw.py", ciw)
    monkeypatch.syspath_prepend("site-packages")


CONSTANT = [
    "return default_rng(3).random()",
    "random.seed(1); return random.random()",
    "np.random.seed(0); return np.random.rand()",
    "return random.Random('five').random()",
    "return RandomState(7).rand()",
    "return default_rng(SeedSequence(3).spawn(2)[1]).random()",
    "return Generator(Philox(key=3)).random()",
    "return [default_rng(s) for s in (replication, 42)][1].random()",
    "import like_salabim as s; s.Environment(42); return random.random()",
    "import like_ciw as c; c.seed(1); return c.rng.random()",
]


@pytest.mark.parametrize("body", CONSTANT)
def test_a_constant_seed_stops_the_run_until_it_is_varied_or_kept(body, libraries):
    takes = "rng, replication"
    with pytest.raises(parsim.ParsimError, match=r'(?s)model.py, line 4 sets.*seeds = "vary"'):
        run(model(body, takes=takes))
    assert_follows_the_seed(model(body, takes=takes, seeds="vary"))
    assert len(set(column(run(model(body, takes=takes, seeds="keep"))))) == 1


@pytest.mark.parametrize(
    "seed",
    ["int(time.time() * 1000) % 2**32", "int(time.time()) % 1000", "datetime.now().microsecond"],
)
def test_a_seed_that_is_worked_out_from_the_clock_stops_the_run(seed):
    job = model(f"np.random.seed({seed}); return np.random.rand()", "from datetime import datetime")
    with pytest.raises(parsim.ParsimError, match=r"model.py, line 4 sets another seed each time"):
        run(job)


def test_a_curves_replication_numbers_are_distinct_seeds_of_32_bits():
    body = "np.random.seed(replication); print(replication, file=LOG, flush=True); return rate"
    job = model(f"{body} + np.random.rand()", "LOG = open('log', 'a')", "replication, rate")
    job["model"]["seeds"] = "keep"
    job["study"] = {"kind": "curve", "load_parameter": "rate", "capacity": 1, "common": False}
    run(with_study(job, loads=[0.1, 0.5, 0.9], budget=60))
    numbers = [number for number in Path("log").read_text().split() if number != "0"]
    assert len({*numbers}) == len(numbers) > 30


def test_a_kept_seed_draws_what_it_does_in_a_script_and_is_another_job():
    body = "return default_rng(3).random()"
    kept = run(model(body, seeds="keep"), out="out")
    assert column(kept)[0] == np.random.default_rng(3).random()
    with pytest.raises(parsim.InputError, match="another job"):
        run(model(body, seeds="vary"), out="out")
    with pytest.raises(parsim.InputError, match=r'model.seeds: must be "vary" or "keep"'):
        run(model(body, seeds=3))


def test_one_varied_seed_still_gives_one_stream_within_a_replication():
    job = model("return default_rng(3).random() - default_rng(3).random()", seeds="vary")
    assert column(run(job)) == [0] * 6


def test_a_constant_seed_on_a_rare_path_fails_just_the_replications_that_take_it():
    job = model("return default_rng(3).random() if replication % 10 == 7 else 0", "", "replication")
    assert alone(job, 6) == 0
    with pytest.raises(ReplicationFailed, match="line 4 sets the same seed, 3,"):
        alone(job, 17)


@pytest.mark.parametrize(
    "seed",
    [
        "replication",
        "replication // 2",
        "[42, replication]",
        "SeedSequence(42).spawn(replication + 1)[-1]",
        "rng.integers(10)",
        "random.getrandbits(32)",
        "rng.bit_generator.seed_seq.spawn(1)[0]",
    ],
)
def test_a_derived_seed_is_left_as_it_is(seed):
    body, takes = f"return default_rng({seed}).random()", "rng, replication"
    values = column(run(model(body, takes=takes, replications=40)))
    assert values == column(run(model(body, takes=takes, replications=40, seeds="keep")))
    assert len(set(values)) > 5


@pytest.mark.parametrize("takes", ["replication", "rng, replication", "rng, *, replication=9"])
def test_a_model_may_ask_for_its_number(takes):
    assert column(run(model("return replication", takes=takes))) == [*range(6)]
    with pytest.raises(parsim.InputError, match="replication: is given by parsim"):
        run(model("return 1", takes=takes, parameters={"replication": 1}))


@pytest.mark.parametrize(
    "body",
    [
        "return SeedSequence().generate_state(1)[0]",
        "return RandomState().rand()",
        "np.random.seed(); return np.random.rand()",
        "return int.from_bytes(os.urandom(4)) + random.SystemRandom().random()",
        "return secrets.randbits(32) + uuid.uuid4().int % 2**32",
        "random.seed(int(time.time())); return random.random()",
        "import tempfile; tempfile.mktemp(); return random.Random().random()",
        "import like_ciw as c; return c.rng.random()",
        "import like_ciw as c; x = c.rng.random(); c.seed(None); return x + c.rng.random()",
        "import like_salabim as s; s.Environment(); return random.random() + np.random.rand()",
    ],
)
def test_seeds_from_the_system_and_a_librarys_own_follow_the_jobs(body, libraries):
    assert_follows_the_seed(model(body))


def test_a_generator_at_the_top_draws_afresh_and_its_data_stay_the_same():
    top = "SERVICE = default_rng(42); DATA = SERVICE.random()"
    job = model("return {'value': SERVICE.random(), 'data': DATA}", top)
    assert_follows_the_seed(job)
    assert column(run(job), "data") == [np.random.default_rng(42).random()] * 6


def test_a_generator_that_a_callable_or_a_parameter_holds_draws_afresh():
    own = np.random.default_rng(42)
    assert_follows_the_seed(replicate_job({"function": lambda rng: own.random()}, replications=6))
    assert_follows_the_seed(model("return g[0].random()", "", "rng, g", parameters={"g": [own]}))
    assert own.random() == np.random.default_rng(42).random()


TEN = "rng.exponential(size=10).sum()"
TWENTY = {
    "default_rng(3)": ("", "x = default_rng(3).exponential(size=10).sum()", "vary"),
    "random.seed(1)": ("", "random.seed(1); x = random.gammavariate(10, 1)", "vary"),
    "at the top": ("SERVICE = default_rng(42)", "x = SERVICE.exponential(size=10).sum()", None),
    "scipy": ("from scipy import stats; N = stats.Normal()", "x = 10 + 3 * N.sample()", None),
    "scipy, seeded": ("from scipy import stats", "x = stats.gamma.rvs(10, random_state=1)", "vary"),
    "salabim": (
        "import salabim as sim; sim.yieldless(False)",
        "sim.Environment(); x = sim.Erlang(10, 1).sample()",
        None,
    ),
    "ciw": ("import ciw", "x = ciw.rng.gamma(5); ciw.seed(None); x += ciw.rng.gamma(5)", None),
    "sim_tools": (
        "import sim_tools.distributions as d",
        "x = d.Exponential(1).sample(10).sum()",
        None,
    ),
}


def twenty(case):
    top, body, seeds = TWENTY[case]
    if case in ("salabim", "ciw", "sim_tools") and not importlib.util.find_spec(case):
        pytest.skip(f"{case} is not installed")
    keys = {"seeds": seeds} if seeds else {}
    return model(f"{body}; return x + {TEN}", top, replications=None, **keys)


@pytest.mark.slow
@pytest.mark.parametrize("case", TWENTY)
def test_default_intervals_cover_the_mean_of_20(case):
    """At a true 95%, fewer than 364 of 400 cover 3 times in 10,000."""
    job = twenty(case)
    assert_follows_the_seed(with_study(job, replications=6))
    rows = [metrics(run(job | {"seed": seed}))["value"] for seed in range(400)]
    print(case, covered := sum(row["low"] <= 20 <= row["high"] for row in rows))
    assert covered >= 364


@pytest.mark.parametrize("case", list(TWENTY)[:3])
def test_the_mean_is_20(case):
    """Four standard errors, which is about 1: a false alarm of 1 in 10,000."""
    row = metrics(run(twenty(case)))["value"]
    assert abs(row["estimate"] - 20) < row["high"] - row["low"]


SCRIPT = """
    import parsim
    NAMES = {f"machine {i}" for i in range(40)}
    def simulate(rng):
        mine = {f"part {i}" for i in range(9)}
        return sum(rng.random() * int(name[-1]) for name in [*NAMES, *mine])
    model = parsim.PythonModel(function=simulate)
    job = parsim.Job(model=model, study=parsim.ReplicateStudy(replications=2))
    print(parsim.replay(job)["value"])
    if RUN:
        print(parsim.run(job, workers=1).table("replications")["value"][0])
"""


def test_a_script_with_no_guard_that_loops_over_sets_of_strings_has_one_answer():
    printed = []
    for hash_seed in "12":
        write("script.py", f"    RUN = {hash_seed == '1'}{SCRIPT}")
        variables = os.environ | {"PYTHONHASHSEED": hash_seed}
        printed += subprocess.check_output([sys.executable, "script.py"], env=variables).split()
    assert printed == [printed[0]] * 3


SEEN = []


class Shop:
    made = 0

    def __init__(self):
        self.waits = []

    def simulate(self, rng, size):
        self.waits.append(size)
        return np.mean(self.waits)

    def __call__(self, rng, size):
        Shop.made += size
        return Shop.made


def through_a_global(rng, size):
    SEEN.append(size)
    return np.mean(SEEN)


def through_a_default(rng, size, seen=[]):  # noqa: B006
    seen.append(size)
    return sum(seen)


def closure():
    total = 0

    def simulate(rng, size):
        nonlocal total
        total += size
        return total

    return simulate


@pytest.mark.parametrize(
    "function", [through_a_global, through_a_default, closure(), Shop(), Shop().simulate]
)
def test_a_callable_starts_afresh(function):
    job = replicate_job({"function": function}, replications=3) | {"sweep": {"size": [1, 2]}}
    assert column(run(job)) == [1, 1, 1, 2, 2, 2]
    assert (SEEN, Shop.made) == ([], 0)


@pytest.mark.parametrize("made", ["expon", "expon(scale=2)"])
def test_a_model_that_holds_a_scipy_distribution_starts_afresh(made):
    """SciPy makes some methods by `exec`, in a namespace that leads to Python's own built-ins."""
    top = f"from scipy.stats import expon; TIME, W = {made}, []"
    job = model("W.append(TIME.rvs(random_state=rng)); return len(W)", top)
    assert column(run(job)) == [1] * 6
    cell = {"__name__": "__main__"}
    exec(Path("model.py").read_text(), cell)
    assert column(run(replicate_job({"function": cell["simulate"]}, replications=6))) == [1] * 6


def test_a_callable_may_look_a_function_up_by_its_name():
    cell = {"__name__": "__main__"}
    exec("def fifo(): return 7\ndef simulate(rng, rule='fifo'): return globals()[rule]()", cell)
    assert column(run(replicate_job({"function": cell["simulate"]}, replications=2))) == [7, 7]


def test_a_large_table_is_loaded_once_whatever_else_changes():
    source = """
        import argparse, itertools, numpy as np
        with open("loads", "a") as log:
            log.write(".")
        TABLE, ROWS, waits = np.ones(200_000), [{"n": 1} for _ in range(9000)], []
        ids, shop = itertools.count(1), argparse.Namespace(made=0)
        def simulate(rng, replication):
            waits.append(next(ids) + shop.made)
            shop.made += 1
            if replication in (2, 3):
                TABLE[5] += 1
                ROWS[-1]["n"] += 1
            return sum(waits) + TABLE[5] + ROWS[-1]["n"]
    """
    job = model("")
    write("model.py", source)
    assert (column(run(job)), Path("loads").read_text()) == ([3, 3, 5, 5, 3, 3], ".")


def test_a_large_array_that_a_ufunc_adds_to_in_place_starts_afresh():
    body = "replication and np.add.at(STOCK, [0], 1); return STOCK[0]"
    job = model(body, "STOCK = np.arange(200_000.0)", "replication")
    assert column(run(job)) == [0, 1, 1, 1, 1, 1]


def test_one_process_serves_many_jobs_and_none_leaks_into_the_next(monkeypatch):
    top = "import simpy; simpy.Resource.capacity = 5; os.chdir('..'); os.environ['N'] = '9'"
    first = run(model("return os.getpid()", f"{top}; np.seterr(all='raise')"))
    write("next/lib/helper.py", "N = 100")
    monkeypatch.chdir("next")
    monkeypatch.syspath_prepend("lib")
    monkeypatch.setenv("M", "20")
    body = (
        "np.ones(1) / 0; n = simpy.Resource(simpy.Environment()).capacity + helper.N; return "
        "{'pid': os.getpid(), 'value': n + int(os.getenv('N', 0)) + int(os.environ['M']), "
        "'here': os.path.exists('lib')}"
    )
    second = run(model(body, "import simpy, helper, warnings; warnings.simplefilter('ignore')"))
    assert (column(second), column(second, "here")) == ([121] * 6, [1] * 6)
    assert column(second, "pid") == column(first) != [os.getpid()] * 6


@pytest.mark.parametrize("stop", [None, "interrupted"])
@pytest.mark.parametrize("where", ["top", "body", "beside"])
def test_a_file_that_the_model_reads_is_an_input(where, stop):
    write("mean.txt", "10")
    path = "os.path.dirname(__file__) + '/mean.txt'" if where == "beside" else "'mean.txt'"
    reading = f"mean = float(np.loadtxt({path}))"
    body = "assert replication < 3 or not os.path.exists('stop'); return mean"
    job = model(
        *((body, reading) if where == "top" else (f"{reading}; {body}", "")), "rng, replication"
    )
    if stop:
        write("stop", "")
        with pytest.raises(parsim.ParsimError, match="replication 3"):
            run(job, out="out")
        os.remove("stop")
    else:
        assert sorted(run(job, out="out").info["inputs"]) == ["mean.txt", "model.py"]
    write("mean.txt", "20")
    for again in job, with_study(job, replications=9):
        with pytest.raises(parsim.InputError, match=r"is: mean.txt has changed since"):
            run(again, out="out")
    write("mean.txt", "10")
    assert column(run(with_study(job, replications=9), out="out")) == [10] * 9


def test_a_file_that_was_missing_or_changes_during_the_run_is_noticed():
    job = model("try: return float(open('mean.txt').read())\n    except OSError: return 1")
    run(job, out="out")
    write("mean.txt", "2")
    with pytest.raises(parsim.InputError, match=r"mean.txt has changed since"):
        run(job, out="out")
    job = model("x = len(open('mean.txt').read()); os.truncate('mean.txt', x + 1); return x")
    with pytest.raises(parsim.ParsimError, match=r"mean.txt has changed during the run"):
        run(job)
    job = model("return rng.random()", "open('mean.txt').read(); os.truncate('mean.txt', 0)")
    assert any("did not find mean.txt to be as here" in text for text in run(job).warnings)


def test_files_that_it_writes_and_those_of_libraries_are_no_inputs(monkeypatch):
    write("site-packages/with_data.py", "def n(): return len(open(__file__[:-2] + 'txt').read())")
    write("site-packages/with_data.txt", "abc")
    monkeypatch.syspath_prepend("site-packages")
    source = """
        import inspect, os, pathlib, with_data
        if not (cache := pathlib.Path("cache")).exists():
            pathlib.Path("part").write_text("1")
            os.replace("part", cache)
        def simulate(rng):
            inspect.stack()
            pathlib.Path("log").write_text(str(rng.random()))
            return float(open("log").read()) + int(cache.read_text()) + with_data.n()
    """
    job = model("")
    write("model.py", source)
    for count in 3, 6:
        assert [*run(with_study(job, replications=count), out="out").info["inputs"]] == ["model.py"]
        write("log", "changed")


def test_an_exit_on_one_worker_fails_and_names_the_replication():
    """With so many, it is in the middle of a task, whose earlier results die with it."""
    model("return os._exit(0) if replication == 7 else 1", takes="rng, replication")
    done = command_here("run", write_job(JOB), "--workers", "1", "--set", "study.replications=1000")
    assert (done.returncode, done.stdout) == (1, "")
    assert "failed in replication 7 of" in done.stderr
    assert "exited with status 0" in done.stderr


def test_a_segfault_is_named_and_a_single_death_is_survived():
    body = "return ctypes.string_at(0) if replication == 2 else 1"
    with pytest.raises(parsim.ParsimError, match=r"(?s)replication 2 of.*Segmentation fault"):
        run(model(body, "import ctypes", "rng, replication"))
    write("once", "")
    body = "replication == 2 and os.path.exists('once') and (os.remove('once'), os._exit(1))"
    job = model(f"{body}; return replication", takes="rng, replication")
    assert column(run(job)) == [*range(6)]


def test_a_model_cannot_swallow_ctrl_c_and_the_next_run_works():
    source = """
        import os, signal, time
        def simulate(rng, replication):
            try:
                if replication == 3 and os.path.exists("interrupt"):
                    os.kill(os.getpid(), signal.SIGINT)
                    os.kill(os.getppid(), signal.SIGINT)
                    time.sleep(300)
            except:
                return -1
            return rng.random()
    """
    job = model("")
    write("model.py", source)
    write("interrupt", "")
    with pytest.raises(KeyboardInterrupt):
        run(job, out="out")
    os.remove("interrupt")
    assert_same_answer(run(job, out="out"), run(job))


def test_a_busy_model_dies_with_its_parent():
    model("open('new', 'w').write(str(os.getpid())); os.rename('new', 'pid')\n    while True: pass")
    with subprocess.Popen([sys.executable, "-m", "parsim", "replay", write_job(JOB)]) as parent:
        wait_until(Path("pid").exists)
        child = psutil.Process(int(Path("pid").read_text()))
        parent.send_signal(signal.SIGKILL)
    wait_until(lambda: gone(child))


def test_a_breakpoint_in_a_replay_takes_the_callers_input(monkeypatch, capsys):
    lines = iter(["p x + 1", "c"])
    monkeypatch.setattr("builtins.input", lambda: next(lines))
    assert parsim.replay(model("x = 41; breakpoint()\n    return x")) == {"value": 41}
    assert "(Pdb) 42" in capsys.readouterr().out


@pytest.mark.parametrize("initialised", [True, False])
@pytest.mark.parametrize("name", ["shop/model.py", "shop.model", "shop.inner.deep"])
def test_a_package_with_relative_imports_runs(name, initialised):
    if initialised:
        write("shop/__init__.py", "from .model import simulate")
    write("shop/settings.py", "MEAN = 7")
    write("shop/model.py", "from .settings import MEAN\ndef simulate(rng): return MEAN")
    write("shop/inner/deep.py", "import shop.settings\nfrom ..model import simulate")
    job = replicate_job({"function": f"{name}:simulate"}, replications=2)
    result = run(job, out="out")
    assert column(result) == column(run(result.info["job"])) == [7, 7]
    write("shop/settings.py", "MEAN = 8")
    with pytest.raises(parsim.InputError, match=r"settings.py has changed"):
        run(job, out="out")


def test_an_installed_package_is_named_as_a_module_and_its_neighbours_stay_libraries(libraries):
    write("site-packages/plant/__init__.py", "")
    write("site-packages/plant/settings.py", "MEAN = 7")
    source = "import like_ciw, plant.settings\ndef simulate(rng): return plant.settings.MEAN"
    write("site-packages/plant/model.py", source)
    result = run(replicate_job({"function": "plant.model:simulate"}, replications=2))
    assert column(result) == [7, 7]
    assert sorted(result.info["inputs"]) == ["__init__.py", "model.py", "settings.py"]


def test_the_numbers_in_a_result_are_used_and_the_rest_is_counted():
    def simulate(rng, replication):
        if replication == 5:
            return None
        waits = [[1, np.nan, 3], [], [8]][replication % 3]
        cost = np.nan if replication == 1 else replication
        return {"label": "a", "scenario": 1, "wait": waits, "press": {"cost": cost, "name": "P"}}

    result = run(replicate_job({"function": simulate}, replications=6))
    found = {name: row["estimate"] for name, row in metrics(result).items()}
    assert found == pytest.approx({"wait": 16 / 5, "press.cost": 9 / 4})
    assert [text for text in result.warnings if text.startswith("Left out")] == [
        "Left out of the model's results were entries that are no metrics: label (5 times), "
        "press.name (5 times) and scenario (5 times); and observations that are NaN or None: "
        "2 of wait."
    ]
    assert any("wait in 3 of 6" in note for note in result.info["notes"])


@pytest.mark.parametrize(
    ("result", "name"),
    [
        ("Counter(['served'] * 9 + ['balked'] * (replication == 4))", "balked"),
        ("{'lost': Counter('a' * (replication != 4))}", "lost.a"),
        ("[{'x': 1}, {'x': None}, {}][replication % 3]", "x"),
    ],
)
def test_a_number_that_is_absent_at_times_stops_the_run(result, name):
    job = model(f"return {result}", "from collections import Counter", "replication")
    with pytest.raises(parsim.ParsimError, match=rf'number for "{name}" in some .* 0 .* None'):
        run(job)


@pytest.mark.parametrize(
    "study",
    [
        {"kind": "select", "goal": "min", "delta": 0.1},
        {"kind": "curve", "load_parameter": "rate", "capacity": 1, "loads": [0.5, 0.9]},
    ],
    ids=["select", "curve"],
)
def test_a_number_that_is_absent_at_times_stops_any_study(study):
    """The winner always has it, so its fresh replications would not show the fault."""
    body = "return {'lost': rate * d + rng.random()} if d == 1 or replication % 7 < 6 else {}"
    job = model(body, takes="rng, replication, d, rate=1") | {"sweep": {"d": [1, 5]}}
    with pytest.raises(parsim.ParsimError, match=r'"lost" in some replications of .* "d=5'):
        run(job | {"study": study | {"metric": "lost"}})


def test_a_sequence_may_be_absent_and_so_may_a_number_from_a_whole_scenario():
    def simulate(replication, extra):
        result = {"press": {"cost": replication} if replication else None}
        return result | ({"wait": [5]} if replication == 2 else {}) | ({"x": 1} if extra else {})

    result = run(
        replicate_job({"function": simulate}, replications=4) | {"sweep": {"extra": [0, 1]}}
    )
    found = sorted((row["metric"], row["estimate"]) for row in result.summary.to_pylist())
    assert found == [("press.cost", 2), ("press.cost", 2), ("wait", 5), ("wait", 5), ("x", 1)]


@pytest.mark.skipif(not importlib.util.find_spec("pandas"), reason="pandas is not installed")
def test_the_text_labels_of_a_series_always_name_metrics():
    def of(series):
        return run(model(f"return {series}", "import pandas as pd", "replication"))

    assert [*metrics(of("pd.Series([1, 2], ['a', 'b'])"))] == ["a", "b"]
    assert [*metrics(of("pd.Series(range(replication), dtype=float)"))] == ["value"]
    with pytest.raises(parsim.ParsimError, match="a text label is repeated"):
        of("pd.Series([1, 2], ['a', 'ab'[replication < 4]])")
    with pytest.raises(parsim.ParsimError, match='number for "a" in some'):
        of("pd.Series(['a'] * replication, dtype=str).value_counts()")


def test_a_model_that_never_returns_a_number_is_told_so():
    with pytest.raises(parsim.ParsimError, match="returned no number, nor did any other"):
        run(model("pass"))


@pytest.mark.parametrize("library", ["pyarrow", "pandas"])
def test_a_table_gives_the_observations_of_its_columns(library):
    if not importlib.util.find_spec(library):
        pytest.skip(f"{library} is not installed")
    top = f"from {library} import {'table' if library == 'pyarrow' else 'DataFrame'} as table"
    job = model("return table({'part': ['a', 'b', 'c'], 'wait': [1, None, 5.0]})", top)
    result = run(job)
    assert {name: row["estimate"] for name, row in metrics(result).items()} == {"wait": 3}
    assert any("part (6 times); and" in text and "6 of wait" in text for text in result.warnings)


@pytest.mark.skipif(not importlib.util.find_spec("pandas"), reason="pandas is not installed")
@pytest.mark.parametrize("change", ["", "T.loc[0, 'n'] += 1", "T['n'] += 1"])
def test_a_data_frame_at_the_top_is_loaded_again_only_if_it_changes(change):
    top = (
        "import pandas as pd; open('loads', 'a').write('.'); "
        "T = pd.DataFrame({'n': np.zeros(200_000), 'part': ['a', 'b'] * 100_000})"
    )
    reading = "T.groupby('part').n.mean().iloc[0] * 0 + T.loc[0, 'n'] + T[T.n > 9].size"
    job = model(f"replication == 2 and exec({change!r}); return {reading}", top, "replication")
    assert column(run(job)) == [0, 0, bool(change), 0, 0, 0]
    assert len(Path("loads").read_text()) <= 1 + 2 * bool(change)


@pytest.mark.ray
@pytest.mark.slow
def test_ray_gives_the_same_bits_and_notes_the_same_files(libraries):
    write("mean.txt", "10")
    top = "import like_ciw as c; SERVICE, seen = default_rng(42), []"
    body = (
        "seen.append(1); x = SERVICE.random() + default_rng(3).random() + c.rng.random(); "
        "x += sum(int(name) * g.random() for name in {*names, '7', '8'}); "
        "return x + len(seen) + float(open('mean.txt').read())"
    )
    given = {"g": np.random.default_rng(1), "names": {*"123456"}}
    job = model(body, top, "rng, g, names", replications=200, seeds="vary", parameters=given)
    there, here = run(job, workers=2, out="out"), run(job)
    assert_same_answer(there, here)
    assert there.info["inputs"] == here.info["inputs"]
    assert "mean.txt" in here.info["inputs"]
