"""The remote pool's decisions, on a virtual cluster whose faults come when the test says."""

import collections
import random
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from parsim.core.work import Task, WorkerLost
from parsim.runtime.on_ray.cluster_state import read_cluster_state
from parsim.runtime.pool import Watcher
from parsim.runtime.remote.batches import BatchRunner, Packer, unpacked
from parsim.runtime.remote.share import ClusterState, Share, allowance
from tests.support import virtual_cluster
from tests.support.pools import Totals
from tests.support.virtual_cluster import CALL, NODE_LOSS, VirtualCluster, lasting, tasks_lasting


@pytest.fixture
def cluster(monkeypatch):
    return VirtualCluster(monkeypatch)


def finish(cluster, pool, tasks):
    """Run tasks, see that each arrives once and counts once, and return the virtual seconds."""
    began, watcher, kept = cluster.now, Totals(), []
    cluster.begun.clear()
    outcomes = pool.map(tasks, watcher, lambda task, outcome: kept.append(outcome.value))
    assert [outcome.value for outcome in outcomes] == sorted(kept) == [*range(len(tasks))]
    assert sum(watcher.steps) == pytest.approx(sum(task.cost for task in tasks))
    return cluster.now - began


def repeated(cluster):
    return {value for value, count in collections.Counter(cluster.begun).items() if count > 1}


@pytest.mark.parametrize(("count", "seconds"), [(16_000, 1.0), (3_000, 20.0)])
def test_one_driver_keeps_a_thousand_workers_busy(cluster, count, seconds):
    """This checks the batching, at a given cost of a call. benchmarks/ measures that cost."""
    pool, draw = cluster.pool(1000), random.Random(1)
    lengths = [seconds * draw.uniform(0.95, 1.05) for _ in range(count)]
    taken = finish(cluster, pool, tasks_lasting(lengths))
    assert sum(lengths) / 1000 / taken > 0.9
    assert not repeated(cluster)


def test_tiny_tasks_do_not_cost_a_large_pool_a_call_each(cluster):
    assert finish(cluster, cluster.pool(1000), tasks_lasting([0.001] * 2000)) < 2000 * CALL / 4


def test_a_lost_node_costs_only_what_its_workers_had(cluster):
    pool, lost = cluster.pool(8), []

    def fail():
        for actor in cluster.alive[:4]:
            lost.append(actor.batch)
            cluster.kill(actor, NODE_LOSS)

    cluster.at(cluster.now + 5.5, fail)
    assert finish(cluster, pool, tasks_lasting([1.0] * 80)) < 12.1
    assert len(repeated(cluster)) == len(lost) == 4
    assert pool.notes == ["A worker died (4 in all): its node went. Its work was done again."]


@pytest.mark.parametrize("fault", [{"frozen": True}, {"slowness": 1000}], ids=str)
def test_a_stragglers_task_goes_to_another_worker(cluster, fault):
    pool = cluster.pool(3)
    vars(straggler := cluster.alive[0]).update(fault)
    assert finish(cluster, pool, tasks_lasting([1.0] * 20)) < 12
    assert len(repeated(cluster)) <= 1
    assert straggler.death
    assert pool.notes == ["A worker was slow or silent, and another did its work."]
    assert finish(cluster, pool, tasks_lasting([1.0] * 30)) < 11.1


def test_a_lone_task_is_taken_from_a_silent_worker_but_not_from_a_busy_one(cluster):
    pool = cluster.pool(2)
    assert 100 < finish(cluster, pool, tasks_lasting([100.0])) < 101
    assert not repeated(cluster)
    cluster.on_task = lambda actor, _: setattr(actor, "frozen", len(cluster.begun) == 1)
    assert finish(cluster, pool, tasks_lasting([100.0])) < 112


def test_a_task_that_is_long_everywhere_is_copied_once(cluster):
    pool = cluster.pool(8)
    assert finish(cluster, pool, tasks_lasting([500.0] + [0.1] * 50)) < 501
    assert (cluster.begun.count(0), pool.notes) == (2, [])


def test_many_long_tasks_cost_only_a_tenth_of_the_workers(cluster):
    finish(cluster, pool := cluster.pool(60), tasks_lasting([0.1] * 100 + [20.0] * 30))
    assert (len(repeated(cluster)), pool.cores) == (6, 60)


def test_a_task_is_taken_from_any_number_of_frozen_workers(cluster):
    pool = cluster.pool(8)
    cluster.on_task = lambda actor, _: setattr(actor, "frozen", len(cluster.begun) < 5)
    finish(cluster, pool, tasks_lasting([1.0]))
    assert len(cluster.begun) == 5


def test_a_node_that_crashes_on_anything_does_not_fail_the_run(cluster):
    cluster.on_load = lambda actor: actor.number < 2 and cluster.kill(actor)
    cluster.on_task = lambda actor, _: actor.number < 4 and cluster.kill(actor)
    cluster.on_start = lambda actor: setattr(actor, "slowness", 20 if cluster.now < 1 else 1)
    finish(cluster, cluster.pool(12, loading=1.0, grace=3), tasks_lasting([10.0] * 40))


def test_a_task_that_kills_every_worker_is_reported_after_three(cluster):
    pool, tasks = cluster.pool(50), tasks_lasting([0.01] * 5000)
    cluster.on_task = lambda actor, value: value == 777 and cluster.kill(actor)
    with pytest.raises(WorkerLost, match="died 3 times on the same task: crashed") as caught:
        pool.map(tasks, Watcher())
    assert (caught.value.task, cluster.begun.count(777)) == (tasks[777], 3)


def test_a_task_is_not_blamed_for_workers_that_had_died_with_their_node(cluster):
    pool = cluster.pool(20)
    cluster.at(cluster.now + 1, lambda: [*map(cluster.kill, cluster.alive)] and None)
    assert finish(cluster, pool, tasks_lasting([5.0])) < 8


def test_a_task_outlives_five_lost_nodes(cluster):
    pool = cluster.pool(2)
    cluster.on_task = lambda actor, _: len(cluster.begun) < 6 and cluster.kill(actor, NODE_LOSS)
    finish(cluster, pool, tasks_lasting([5.0]))
    assert len(cluster.begun) == 6


def test_workers_that_all_die_as_they_load_are_reported(cluster):
    cluster.on_load = cluster.kill
    with pytest.raises(WorkerLost, match=r"\d workers in a row died while they loaded the model"):
        cluster.pool(2)
    assert not cluster.alive


@settings(max_examples=150)
@given(
    st.lists(st.sampled_from([0.0, 0.001, 0.05, 2.0]), min_size=1, max_size=150),
    st.lists(st.tuples(st.floats(0, 8), st.integers(0, 9), st.integers(0, 3)), max_size=4),
)
def test_every_outcome_arrives_once_whatever_happens_to_the_workers(lengths, faults):
    with pytest.MonkeyPatch.context() as patch:
        cluster, size = VirtualCluster(patch), [4]
        pool = cluster.pool(4, lambda *_: size[0])

        def strike(which, kind):
            actor = cluster.alive[which % len(cluster.alive)] if cluster.alive else None
            if kind == 0:
                size[0] = 3 + which
            elif actor and kind == 1:
                cluster.kill(actor, NODE_LOSS)
            elif actor and kind == 2:
                actor.slowness = 30
            elif actor and sum(other.frozen for other in cluster.actors) < 2:
                actor.frozen = True

        for moment, *fault in faults:
            cluster.at(cluster.now + moment, lambda fault=fault: strike(*fault))
        for _ in range(2):
            finish(cluster, pool, tasks_lasting(lengths))


@pytest.mark.parametrize(
    ("state", "present", "most", "allowed"),
    [
        (ClusterState(cpus=64, free=64, queued=0, wanted=0, jobs=1), 0, None, 64),
        (ClusterState(cpus=96, free=32, queued=0, wanted=0, jobs=1), 64, None, 96),
        (ClusterState(cpus=32, free=0, queued=32, wanted=0, jobs=1), 64, None, 32),
        (ClusterState(cpus=64, free=54, queued=0, wanted=0, jobs=1), 0, None, 54),
        (ClusterState(cpus=64, free=0, queued=0, wanted=5, jobs=2), 64, None, 59),
        (ClusterState(cpus=64, free=0, queued=0, wanted=500, jobs=2), 64, 1000, 32),
        (ClusterState(cpus=64, free=0, queued=0, wanted=500, jobs=4), 64, None, 16),
        (ClusterState(cpus=64, free=0, queued=0, wanted=0, jobs=2), 0, None, 32),
        (ClusterState(cpus=0, free=0, queued=0, wanted=0, jobs=1), 0, None, 1),
        (ClusterState(cpus=0, free=0, queued=0, wanted=0, jobs=1), 0, 200, 200),
        (ClusterState(cpus=64, free=64, queued=0, wanted=0, jobs=1), 0, 8, 8),
    ],
    ids=[
        *("empty", "grown", "shrunk", "partly taken", "a few wanted", "all wanted", "four jobs"),
        *("full", "no nodes", "scaling up", "capped"),
    ],
)
def test_a_pool_takes_its_share(state, present, most, allowed):
    assert allowance(state, present, most) == allowed


@pytest.mark.parametrize(
    ("claims", "gang", "wanted"),
    [
        ([{"CPU": 1}] * 3, [], 3),
        ([{"CPU": 1, "memory": 77}], [], 0),
        ([{"CPU": 1, "GPU": 1}], [], 0),
        ([{"CPU": 9}], [], 0),
        ([], [{"CPU": 2}] * 3, 6),
        ([], [{"CPU": 2}] * 5, 0),
    ],
    ids=["tasks", "its own", "a busy GPU", "too large", "a gang", "too large a gang"],
)
@pytest.mark.ray
def test_cpus_count_as_wanted_only_if_they_would_let_the_other_job_run(claims, gang, wanted):
    from ray.core.generated import autoscaler_pb2 as messages

    node = {"status": messages.RUNNING, "total_resources": {"CPU": 8, "GPU": 1}}
    state = {
        "node_states": [node],
        "pending_resource_requests": [
            {"request": {"resources_bundle": claim}, "count": 1} for claim in claims
        ],
        "pending_gang_resource_requests": [{"requests": [{"resources_bundle": c} for c in gang]}],
    }
    ray = mock.MagicMock()
    ray.core.generated.autoscaler_pb2 = messages
    reply = messages.GetClusterResourceStateReply(cluster_resource_state=state).SerializeToString()
    ray._private.worker.global_worker.gcs_client.get_cluster_resource_state.return_value = reply
    assert read_cluster_state(ray, 77).wanted == wanted


def test_a_pool_follows_the_cluster_and_gives_back_what_it_does_not_need(cluster):
    cpus, sizes = [4], {}

    def state():
        return ClusterState(cpus[0], max(0, cpus[0] - len(cluster.alive)), 0, 0, 1)

    pool = cluster.pool(4, Share(state, 4, None))
    for moment, count in ((10, 16), (20, 8)):
        cluster.at(moment, lambda count=count: cpus.__setitem__(0, count))
    for moment in (9, 19, 29, 150):
        cluster.at(moment, lambda moment=moment: sizes.__setitem__(moment, len(cluster.alive)))
    finish(cluster, pool, tasks_lasting([0.5] * 800))
    assert not repeated(cluster)
    finish(cluster, pool, tasks_lasting([200.0]))
    assert (sizes, pool.workers) == ({9: 4, 19: 16, 29: 8, 150: 2}, 16)


@pytest.mark.parametrize(
    ("may_queue", "seconds", "told"), [(True, 9, 0), (True, 11, 1), (True, 60, 1), (False, 60, 0)]
)
def test_the_user_hears_once_of_a_cluster_whose_workers_take_ten_seconds_to_start(
    may_queue, seconds, told, cluster, monkeypatch
):
    monkeypatch.setattr(virtual_cluster, "STARTING", seconds)
    monkeypatch.setattr(Watcher, "tell", tell := mock.Mock())
    cluster.may_queue = may_queue
    finish(cluster, cluster.pool(2), tasks_lasting([20.0] * 4))
    waiting = mock.call("Waiting for the cluster to have free CPUs, and to start workers.")
    assert tell.call_args_list == [waiting] * told


def test_an_argument_that_tasks_share_goes_once_to_each_worker():
    model = [*range(10_000)]
    tasks, runner = [Task(lasting, (i, model)) for i in range(8)], BatchRunner(0)
    packer = Packer(tasks)
    first, second, other = packer.packed([0], "a"), packer.packed([1], "a"), packer.packed([2], "b")
    assert len(second) < 300 < 20_000 < len(first) == len(other)
    for batch in (first, second):
        (outcome,), error = unpacked(runner.run(0, batch))
        assert (outcome.value, error) == (model, None)
