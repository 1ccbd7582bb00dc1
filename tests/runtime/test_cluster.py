"""Runs on a real Ray cluster of several nodes, which cluster/local.py starts on 127.0.0.1."""

import contextlib
import json
import os
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path
from unittest import mock

import psutil
import pytest

import parsim
from parsim.results.codec import decode
from parsim.results.journal import Journal
from parsim.runner.memory import TYPES
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import COMMAND, command, importing_from, output_of, python
from tests.support.jobs import write_job
from tests.support.processes import gone, wait_until, workers_of
from tests.support.runs import metrics, run

WAITING = "Waiting for the cluster to have free CPUs, and to start workers."
MODEL = """
import os, time
from pathlib import Path

def simulate(rng):
    time.sleep(0.05 * Path("pause").exists())
    return {"value": rng.random(), "waits": rng.exponential(size=20)}
"""
PYTHON_JOB = """
[model]
kind = "python"
function = "model.py:simulate"

[study]
kind = "replicate"
replications = {}
quantiles = [0.9]
"""


class Cluster:
    """Two nodes of one CPU each, and a head."""

    def __init__(self, *options):
        script, pipe = str(ROOT / "cluster" / "local.py"), subprocess.PIPE
        self.process = psutil.Popen(
            [sys.executable, script, *options], stdin=pipe, stdout=pipe, text=True
        )
        _, *words = shlex.split(self.process.stdout.readline())
        self.env = {**os.environ, **dict(word.split("=", 1) for word in words)}
        self.env.pop("RAY_AUTH_TOKEN", None)
        self.address, self.nodes = self.env.pop("RAY_ADDRESS"), [1, 2]

    def order(self, text):
        print(text, file=self.process.stdin, flush=True)
        return self.process.stdout.readline()

    def replace_node(self):
        """Return the process that runs the new one."""
        assert self.order(f"remove {self.nodes.pop(0)}").startswith("Removed")
        before = self.process.children()
        self.nodes.append(int(self.order("add").split()[-1].rstrip(".")))
        (raylet,) = (child for child in self.process.children() if child not in before)
        return raylet

    @contextlib.contextmanager
    def started(self, *args):
        words = [*COMMAND, "run", *args, "--address", self.address]
        process = subprocess.Popen(words, stdout=subprocess.DEVNULL, env=self.env)
        try:
            yield process
        finally:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster():
    own = Cluster()
    yield own
    family = own.process.children(recursive=True)
    own.process.communicate("quit\n", timeout=60)
    assert all(map(gone, family))
    assert not os.path.exists(own.env["RAY_TMPDIR"])


def workers_heard(out):
    """Return those whose outcomes a run has stored so far."""
    if not Path(out, "journal").exists():
        return set()
    with contextlib.closing(Journal(Path(shutil.copy(f"{out}/journal", "copy")))) as journal:
        return {decode(journal.read(entry), TYPES)[1] for entry in journal.earlier[1:]}


def complaints(done):
    """Return the lines of stderr, but for the one that a slow start brings on a busy machine.

    test_dispatch.py checks, in virtual time, that only a slow start brings it.
    """
    return [line for line in done.stderr.splitlines() if line != WAITING]


def job_of(kind, size):
    """Return the arguments of a job that takes about three times `size` seconds."""
    if kind == "python":
        Path("model.py").write_text(MODEL)
        Path("pause").touch()
        return [write_job(PYTHON_JOB.format(60 * size))]
    if kind == "path":
        return [str(ROOT / "jobs/machining-line.toml"), "--set", f"study.horizon={2e8 * size}"]
    return [str(ROOT / "jobs/best-line.toml"), "--set", f"study.delta={0.018 / size**0.5}"]


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("python", 1),
        pytest.param("path", 1, marks=pytest.mark.slow),
        *(pytest.param(kind, 12, marks=pytest.mark.slow) for kind in ("path", "python", "select")),
    ],
)
@pytest.mark.slow
def test_a_run_outlives_a_node_and_takes_on_another(kind, size, cluster):
    job, joined = job_of(kind, size), []
    with cluster.started(*job, "--out", "there") as process:
        wait_until(lambda: len(workers_heard("there")) > 1 or process.poll() is not None)
        new = cluster.replace_node()
        if kind == "python":  # With the last of the first nodes gone, only new ones can finish.
            cluster.replace_node()
        wait_until(lambda: joined.extend(workers_of(new)) or process.poll() is not None)
    assert process.returncode == 0
    assert joined or size == 1
    Path("pause").unlink(missing_ok=True)
    assert command("run", *job, "--out", "here", "--workers", "1").returncode == 0
    result = parsim.load("there")
    assert_same_answer(result, parsim.load("here"))
    assert result.info["execution"]["cluster"] == cluster.address
    assert "Its work was done again" in " ".join(result.info["notes"])


DATA_MODEL = """
import importlib, os
from pathlib import Path
import threadpoolctl
from beside import SCALE

RATE = float((Path(__file__).parent / "data" / "rate.txt").read_text())

def simulate(rng):
    threads = max(library["num_threads"] for library in threadpoolctl.threadpool_info())
    late = importlib.import_module("".join(["la", "te"])).SHIFT
    value = SCALE * rng.exponential(RATE) + late + float(open("extra.txt").read())
    return {"value": value, "threads": threads, "told": float(os.environ.get("TOLD", 0))}
"""
UNSHARED = 'mount -t tmpfs none unseen && cp -r project unseen && cd unseen/project && exec "$@"'


TOLD = {"TOLD": "7", "OMP_NUM_THREADS": "4", "OPENBLAS_NUM_THREADS": "4"}
SUBMIT = [*COMMAND, "run", "models/job.toml"]


@pytest.fixture
def driver(cluster):
    """Runs a command in a file system of its own, with the variables of `ray job submit`."""
    files = {
        "models/model.py": DATA_MODEL,
        "models/beside.py": "SCALE = 2",
        "models/late.py": "SHIFT = 10",
        "models/data/rate.txt": "3",
        "models/job.toml": PYTHON_JOB.format(6),
        "extra.txt": "100",
    }
    for name, text in files.items():
        Path("project", name).parent.mkdir(parents=True, exist_ok=True)
        Path("project", name).write_text(text)
    Path("unseen").mkdir()
    apart = ["unshare", "-rm", "sh", "-c", UNSHARED, "-"]
    if not shutil.which("unshare") or subprocess.run([*apart, "true"], check=False).returncode:
        pytest.skip("needs permission to make a mount namespace")
    config = json.dumps({"runtime_env": {"env_vars": TOLD}, "metadata": {}})
    env = cluster.env | {"RAY_ADDRESS": cluster.address, "RAY_JOB_CONFIG_JSON_ENV_VAR": config}

    def drive(*words):
        return subprocess.run(
            [*apart, *words], env=env, capture_output=True, text=True, timeout=300
        )

    return drive


def test_a_models_files_reach_nodes_that_cannot_see_them(driver):
    done = driver(*SUBMIT, "--out", os.path.abspath("there"))
    assert (done.returncode, complaints(done)) == (0, [])
    assert "The model's files (6, of 1 kB) were sent" in done.stdout
    here = ["run", "models/job.toml", "--out", "../here", "--workers", "1"]
    with contextlib.chdir("project"), mock.patch.dict(os.environ, TOLD):
        output_of(*here)
    assert_same_answer(parsim.load("there"), parsim.load("here"))
    found = metrics(parsim.load("there"))
    assert (found["threads"]["estimate"], found["told"]["estimate"]) == (1, 7)


def test_a_file_that_a_node_lacks_is_named(driver):
    done = driver(*SUBMIT, "--set", 'model.files=["models/data", "models/*.py"]', "--workers", "2")
    assert done.returncode == 1
    assert "'extra.txt'\nThis was on a node of the cluster. List the file in" in done.stderr


@pytest.mark.slow
def test_a_scripts_files_are_sent_too_unless_they_are_too_large(driver):
    Path("project/script.py").write_text(SCRIPT)
    value, said = driver(sys.executable, "script.py").stdout.splitlines()
    assert value == "103.0"
    assert "huge, and the model's folder and the working directory hold too much" in said


SCRIPT = """
import os
from pathlib import Path
import parsim

RATE = Path(__file__).parent / "models/data/rate.txt"

def simulate(rng):
    return float(RATE.read_text()) + float(Path(__file__).with_name("extra.txt").read_text())

model = parsim.PythonModel(function=simulate)
job = parsim.Job(model=model, study=parsim.ReplicateStudy(replications=2))
print(parsim.run(job).summary["estimate"][0])
Path("huge").touch()
os.truncate("huge", 10**9)
try:
    parsim.run(job)
except parsim.InputError as error:
    print(error)
"""
OTHER_JOB = """
import ray, parsim
ray.init(address="auto")
assert ray.get(ray.remote(num_cpus=1)(lambda: 7).remote(), timeout=120) == 7
result = parsim.run("job.toml")
print(result.info["execution"]["cluster"], ray.is_initialized())
"""


@pytest.mark.slow
def test_other_jobs_get_their_share_and_the_cluster_outlives_each(cluster):
    with cluster.started(*job_of("python", 100), "--out", "long") as process:
        wait_until(lambda: len(workers_heard("long")) > 1)
        write_job()
        quiet = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0"}
        env = cluster.env | quiet | {"RAY_ADDRESS": cluster.address}
        assert python(OTHER_JOB, env=env).split()[-2:] == [cluster.address, "True"]
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
    wait_until(lambda: not workers_of(cluster.process))
    done = command("run", "job.toml", "--address", "auto", "--workers", "1", env=cluster.env)
    assert f"on 1 Ray actor of the cluster at {cluster.address}" in done.stdout


ON_A_POOL = """
import os, parsim
from pathlib import Path

def job(function):
    model = parsim.PythonModel(function=function)
    return parsim.Job(model=model, study=parsim.ReplicateStudy(replications=4))

pool = parsim.Pool(workers=3)
print(pool.run("job.toml").info["execution"]["cluster"])
workers = [pool.simulate(job(lambda rng: os.getppid()), [{}], range(9)) for _ in range(4)]
assert len({pid for table in workers for pid in table.column(2).to_pylist()}) <= 2
for text in "12":
    Path("data").write_text(text)
    print(pool.simulate(job(lambda rng: float(open("data").read())), [{}], range(1))[2][0])
"""


@pytest.mark.slow
def test_a_pool_keeps_its_workers_and_sees_changed_files(cluster):
    write_job()
    env = cluster.env | {"RAY_ADDRESS": cluster.address}
    assert python(ON_A_POOL, env=env).split() == [cluster.address, "1.0", "2.0"]
    wait_until(lambda: not workers_of(cluster.process))


@pytest.mark.slow
def test_speedup_times_pools_of_the_cluster(cluster):
    words = ["--address", cluster.address, "--workers", "2", "--repeats", "1", "--out", "out"]
    done = command("speedup", write_job(), *words, env=cluster.env)
    assert (done.returncode, complaints(done)) == (0, [])
    assert parsim.load("out").table("speedup")["workers"].to_pylist() == [1, 2]


@pytest.mark.ray
@pytest.mark.slow
def test_a_run_waits_for_nodes_and_fails_clearly_without_its_head():
    own = Cluster("--nodes", "0")
    words = [*COMMAND, "run", *job_of("python", 100), "--address", own.address, "--out", "out"]
    process = subprocess.Popen(words, stderr=subprocess.PIPE, text=True, env=own.env)
    try:
        assert process.stderr.readline() == f"{WAITING}\n"
        own.order("add")
        wait_until(lambda: workers_heard("out"))
    finally:
        own.process.communicate("quit\n", timeout=60)
    assert "Error: The cluster's head has stopped answering" in process.communicate(timeout=120)[1]
    assert process.returncode == 1


def refusal(done, status):
    assert done.returncode == status
    assert "Traceback" not in done.stderr
    return done.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    "token",
    [{}, pytest.param({"RAY_AUTH_TOKEN": "another"}, marks=pytest.mark.slow)],
    ids=["missing", "wrong"],
)
def test_a_bad_token_is_named(token, cluster, tmp_path):
    env = cluster.env | token | {"HOME": str(tmp_path)}
    del env["RAY_AUTH_TOKEN_PATH"]
    done = command("run", write_job(), "--address", cluster.address, env=env)
    assert "token is missing, or is not the cluster's" in refusal(done, 2)


def test_another_version_of_a_library_is_named(cluster):
    Path("other/scipy-0.1.dist-info").mkdir(parents=True)
    Path("other/scipy-0.1.dist-info/METADATA").write_text("Name: scipy\nVersion: 0.1\n")
    env = cluster.env | importing_from("other")
    said = refusal(command("run", write_job(), "--address", cluster.address, env=env), 1)
    assert "Version mismatch: the node" in said
    assert "but this process has scipy 0.1." in said


def test_another_version_of_ray_is_named(cluster):
    code = f"""
import ray, parsim
ray.__version__ = "2.0.0"
try:
    parsim.run({write_job()!r}, address={cluster.address!r})
except parsim.ParsimError as error:
    print(error)
"""
    said = python(code, env=cluster.env)
    assert said.startswith("Version mismatch")
    assert "Ray: 2.0.0" in said


@pytest.mark.parametrize("listening", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_an_address_without_a_cluster_is_refused(listening, cluster):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        address = f"127.0.0.1:{own.getsockname()[1]}"
        said = refusal(command("run", write_job(), env=cluster.env | {"RAY_ADDRESS": address}), 2)
    cause = "what listens there is not" if listening else "no cluster can be reached"
    assert said.startswith(f"Error: RAY_ADDRESS {address}: {cause}")


@pytest.mark.parametrize(
    "address", ["head", "127.0.0.1:port", "127.0.0.1:0", ":6379", "", "ray://127.0.0.1:1", 6379]
)
def test_what_is_no_address_is_refused(address):
    with pytest.raises(parsim.InputError, match="Give the head node's HOST:PORT"):
        run(write_job(), address=address)


def test_one_worker_or_local_stays_here_whatever_the_variable_says(monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "not an address")
    for options in ({"workers": 1}, {"workers": None, "address": "local"}):
        assert "cluster" not in run(write_job(), **options).info["execution"]
