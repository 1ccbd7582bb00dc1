"""The files in cluster/ agree with the installed Ray, and the Slurm script works against mocks.

Nothing here starts Ray. Its `start` command only parses arguments.
"""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from importlib import metadata
from pathlib import Path

import jsonschema
import pytest
import yaml

from tests.support import ROOT

CLUSTER = ROOT / "cluster"
LAUNCHER = yaml.safe_load((CLUSTER / "ray-launcher.yaml").read_text())
CLAIM, RAY_JOB = yaml.safe_load_all((CLUSTER / "kuberay-job.yaml").read_text())
PODS = RAY_JOB["spec"]["rayClusterSpec"]
DOCKERFILE = (CLUSTER / "Dockerfile").read_text()
RAY = metadata.distribution("ray")

# Importing Ray changes a process for good, and other tests share this one.
PARSE = """
import json, sys
from ray.scripts.scripts import start
parsed = [start.make_context("start", words).params for words in json.load(sys.stdin)]
print(json.dumps(parsed))
"""

# Each mock records its arguments, each ended by a NUL, and its environment.
RECORD = """#!/bin/bash
call=$CALLS/${0##*/}.${SLURMD_NODENAME}.$$
printf '%s\\0' "$@" >"$call.args"
env -0 >"$call.env"
"""
MOCKS = {
    "scontrol": """
        if [[ $2 == hostnames ]]; then printf '%s\\n' a b c; else echo "NodeAddr=192.0.2.7 "; fi
    """,
    "getent": 'echo "$2 STREAM"',
    "python3": "",
    "srun": """
        while [[ $1 == --* ]]; do
            [[ $1 != --nodelist=* ]] || export SLURMD_NODENAME=${1#*=}
            shift
        done
        exec "$@"
    """,
    "ray": """
        [[ $SLURMD_NODENAME != "${BROKEN:-}" ]] || { echo "no room left"; exit 1; }
        for word; do [[ $word != --temp-dir=* ]] || directory=${word#*=}; done
        [[ $SLURMD_NODENAME == "${SILENT:-}" ]] ||
            printf 192.0.2.7:4321 >"$directory/ray_current_cluster"
        exec sleep 60
    """,
    "parsim": """
        trap 'kill $!; echo "stopped cleanly"; exit 143' TERM
        sleep "${DURATION:-0}" &
        touch "$CALLS/running"
        wait
        exit "${STATUS:-0}"
    """,
    "mktemp": f'{shutil.which("mktemp")} "$@" | tee -a "$CALLS/directories"',
}

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")


class Batch:
    """One run of slurm.sh on the mock nodes a, b and c."""

    def __init__(self, directory, *arguments, **variables):
        self.calls, programs = directory / "calls", directory / "bin"
        self.calls.mkdir(parents=True)
        programs.mkdir()
        for name, body in MOCKS.items():
            (programs / name).write_text(RECORD + body)
            (programs / name).chmod(0o755)
        environment = {
            "PATH": f"{programs}:{os.environ['PATH']}",
            "CALLS": str(self.calls),
            "SLURM_JOB_ID": "7",
            "SLURM_JOB_NODELIST": "a,b,c",
            "SLURM_JOB_CPUS_PER_NODE": "4(x2),2",
            "SLURMD_NODENAME": "a",
            **variables,
        }
        self.process = subprocess.Popen(
            ["bash", CLUSTER / "slurm.sh", *arguments],
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def finish(self):
        """Wait for the script, and check that it left no process and no directory."""
        try:
            self.log = self.process.communicate(timeout=50)[0]
        finally:
            self.process.kill()
        self.status = self.process.returncode
        for call in self.calls.glob("*.args"):
            assert not Path("/proc", call.name.split(".")[2]).exists(), call.name
        for record in self.calls.glob("directories"):
            assert not [path for path in record.read_text().split() if Path(path).exists()]
        return self

    def arguments(self, program):
        """Return the arguments of each call, in the order of the nodes."""
        calls = sorted(self.calls.glob(f"{program}.*.args"))
        return [call.read_text().split("\0")[:-1] for call in calls]

    def environments(self, program):
        texts = (call.read_text() for call in self.calls.glob(f"{program}.*.env"))
        return [dict(pair.split("=", 1) for pair in text.split("\0")[:-1]) for text in texts]

    def await_parsim(self):
        deadline = time.monotonic() + 30
        while not (self.calls / "running").exists():
            assert time.monotonic() < deadline
            time.sleep(0.02)


ARGUMENTS = ["my job.toml", "--out", "runs/a b", "--set", 'model.service="$x * (1; 2)"', ""]


@pytest.fixture(scope="module")
def late(tmp_path_factory):
    """A run that waits in vain for a node. `batch` starts it, so that other tests fill the wait."""
    run = Batch(
        tmp_path_factory.mktemp("late"), "job.toml", BROKEN="b", SILENT="c", PARSIM_WAIT="4"
    )
    with run.process:
        yield run
        run.process.terminate()
        run.process.wait()


@pytest.fixture(scope="module")
def batch(tmp_path_factory, late):
    inherited = {"RAY_AUTH_MODE": "disabled", "RAY_AUTH_TOKEN": "old", "RAY_ADDRESS": "auto"}
    directory = tmp_path_factory.mktemp("slurm")
    return Batch(directory, *ARGUMENTS, SLURM_MEM_PER_CPU="1000", **inherited).finish()


@pytest.fixture(scope="module")
def starts(batch):
    """What Ray makes of each `ray start` in each file."""
    launched = [*LAUNCHER["head_start_ray_commands"], *LAUNCHER["worker_start_ray_commands"]]
    commands = {
        "slurm": [words[1:] for words in batch.arguments("ray")],
        "launcher": [shlex.split(c.split("ray start")[1]) for c in launched if "ray start" in c],
        "kuberay": [  # KubeRay makes a bare flag of "true".
            [f"--{k}" if v == "true" else f"--{k}={v}" for k, v in group["rayStartParams"].items()]
            for group in (PODS["headGroupSpec"], *PODS["workerGroupSpecs"])
        ],
        "client": [re.findall(r"--ray-client[\w-]+=", (CLUSTER / "slurm.sh").read_text())],
    }
    commands["client"][0][0] += "20000"
    flat = json.dumps([words for group in commands.values() for words in group])
    done = subprocess.run([sys.executable, "-c", PARSE], input=flat, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    parsed = iter(json.loads(done.stdout))
    return {name: [next(parsed) for _ in group] for name, group in commands.items()}


def test_the_launcher_file_fits_rays_schema():
    schema = json.loads(RAY.locate_file("ray/autoscaler/ray-schema.json").read_text())
    jsonschema.validate(LAUNCHER, schema)
    assert LAUNCHER["head_node_type"] in LAUNCHER["available_node_types"]


def test_the_launcher_and_the_image_get_all_that_an_install_needs():
    needed = {"parsim", "jobs", "pyproject.toml", "constraints.txt", "README.md", "LICENSE"}
    copies = re.findall(r"^COPY (.*) \S+$", DOCKERFILE, re.MULTILINE)
    ignore = (CLUSTER / "Dockerfile.dockerignore").read_text()
    assert all((ROOT / name).exists() for name in needed)
    assert set(LAUNCHER["file_mounts"].values()) == needed
    assert set(" ".join(copies).split()) == needed
    assert set(re.findall(r"^!(.*)", ignore, re.MULTILINE)) == needed


def test_the_ray_job_resumes_from_its_volume():
    _, _, job, *options = shlex.split(RAY_JOB["spec"]["entrypoint"])
    options = dict(zip(options[::2], options[1::2], strict=True))
    head, (workers,) = PODS["headGroupSpec"]["template"]["spec"], PODS["workerGroupSpecs"]
    (mount,), (volume,) = head["containers"][0]["volumeMounts"], head["volumes"]
    (worker,) = workers["template"]["spec"]["containers"]
    most = workers["maxReplicas"] * int(worker["resources"]["limits"]["cpu"])
    assert (ROOT / Path(job).relative_to("/opt/parsim")).is_file()
    assert Path(options["--out"]).is_relative_to(mount["mountPath"])
    assert mount["name"] == volume["name"]
    assert volume["persistentVolumeClaim"]["claimName"] == CLAIM["metadata"]["name"]
    assert RAY_JOB["spec"]["backoffLimit"] > 0
    assert int(options["--workers"]) == most
    assert worker["image"] == head["containers"][0]["image"]
    assert f"\nray=={PODS['rayVersion']}\n" in (ROOT / "constraints.txt").read_text()


def test_kuberay_and_the_launcher_keep_authentication_on():
    assert LAUNCHER["auth_mode"] == "token"
    assert PODS["authOptions"] == {"mode": "token"}
    assert "RAY_AUTH_MODE=token" in DOCKERFILE
    assert "RAY_AUTH" not in json.dumps([LAUNCHER, RAY_JOB])


@pytest.mark.ray
@needs_linux
def test_ray_accepts_every_start_command(starts):
    for name in ("slurm", "launcher", "kuberay"):
        assert starts[name][0]["disable_usage_stats"]
    assert [node["head"] for node in starts["launcher"]] == [True, False]
    assert starts["client"][0]["ray_client_server_port"] == 20000


@pytest.mark.ray
@needs_linux
def test_each_slurm_node_gets_its_own_cpus_and_memory(batch, starts):
    nodes = starts["slurm"]
    assert [node["num_cpus"] for node in nodes] == [4, 4, 2]
    assert [(n["memory"] + n["object_store_memory"]) >> 20 for n in nodes] == [4000, 4000, 2000]
    steps = [
        dict(w.split("=", 1) for w in step[:9] if "=" in w) for step in batch.arguments("srun")
    ]
    cpus = {step["--nodelist"]: step["--cpus-per-task"] for step in steps}
    assert cpus == {"a": "4", "b": "4", "c": "2"}
    assert "Nodes: 3 of 3. CPUs: 10." in batch.log


@pytest.mark.ray
@needs_linux
def test_slurm_nodes_join_the_head_and_fix_no_port(starts):
    head, *others = starts["slurm"]
    assert (head["head"], head["node_ip_address"]) == (True, "192.0.2.7")
    assert (head["port"], head["dashboard_port"], head["include_dashboard"]) == (0, 0, False)
    for node in others:
        assert (node["head"], node["address"]) == (False, "192.0.2.7:4321")
        assert node["port"] is node["include_dashboard"] is None  # Ray refuses them on a worker.
    for node in starts["slurm"]:
        assert node["block"]
        assert node["min_worker_port"] == node["dashboard_agent_listen_port"] == 0
        assert len(node["temp_dir"]) < 35
    assert len({node["temp_dir"] for node in starts["slurm"]}) == 3


@needs_linux
def test_slurm_passes_the_arguments_on_intact(batch):
    assert batch.status == 0
    assert batch.arguments("parsim") == [["run", "--address", "192.0.2.7:4321", *ARGUMENTS]]
    assert {words[0] for words in batch.arguments("ray")} == {"start"}


@needs_linux
def test_slurms_token_is_fresh_shared_and_never_shown(batch, tmp_path):
    environments = batch.environments("ray") + batch.environments("parsim")
    (token,) = {environment["RAY_AUTH_TOKEN"] for environment in environments}
    assert re.fullmatch("[0-9a-f]{64}", token)
    for environment in environments:
        assert environment["RAY_AUTH_MODE"] == "token"
        assert environment["RAY_USAGE_STATS_ENABLED"] == "0"
        assert "RAY_ADDRESS" not in environment
    assert token not in batch.log + str(batch.arguments("*"))

    traced = Batch(tmp_path, "job.toml", SHELLOPTS="xtrace").finish()
    other = traced.environments("parsim")[0]["RAY_AUTH_TOKEN"]
    assert other != token
    assert other not in traced.log


@needs_linux
def test_slurm_exits_with_parsims_status(tmp_path):
    assert Batch(tmp_path, "job.toml", STATUS="2").finish().status == 2


@needs_linux
def test_slurm_passes_sigterm_on(tmp_path):
    batch = Batch(tmp_path, "job.toml", DURATION="60")
    batch.await_parsim()
    batch.process.send_signal(signal.SIGTERM)
    assert batch.finish().status == 143
    assert "stopped cleanly" in batch.log


@needs_linux
def test_slurm_starts_without_nodes_that_fail_or_are_late(late):
    batch = late.finish()
    assert batch.status == 0
    for words in ("no room left", "b has not joined", "c has not joined", "CPUs: 4."):
        assert words in batch.log


@needs_linux
@pytest.mark.parametrize(
    ("arguments", "variables", "status", "words"),
    [
        (["job.toml"], {"BROKEN": "a"}, 1, "head failed to start on a"),
        (["job.toml"], {"SILENT": "a", "PARSIM_WAIT": "1"}, 1, "did not start on a in 1 s"),
        (["job.toml"], {"SLURM_JOB_CPUS_PER_NODE": "4"}, 1, "Cannot list the nodes"),
        (["job.toml"], {"PARSIM_WAIT": "5m"}, 2, "whole number of seconds"),
        (["job.toml"], {"SLURM_JOB_ID": ""}, 2, "Usage: sbatch"),
        (["job.toml", "--address=auto"], {}, 2, "Leave out --address"),
        ([], {}, 2, "Usage: sbatch"),
    ],
)
def test_slurm_says_why_it_cannot_run(tmp_path, arguments, variables, status, words):
    batch = Batch(tmp_path, *arguments, **variables).finish()
    assert batch.status == status
    assert words in batch.log
    assert not batch.arguments("parsim")
