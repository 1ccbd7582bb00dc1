"""Pools and watchers that stand in for those of a run."""

import contextlib
from unittest import mock

from parsim.core.work import Task
from parsim.runner import execute
from parsim.runtime.pool import LocalPool, Traffic, Watcher
from parsim.runtime.start import open_pool
from tests.support.virtual_cluster import CALL, UNDER_WAY


def running_on(pool):
    """In a `with` block, give this pool to each run of its size, in place of new actors."""

    def opened(workers):
        return contextlib.nullcontext(pool) if workers == pool.workers else open_pool(workers)

    pool.prepare(Task(int))
    return mock.patch.object(execute, "open_pool", opened)


class Totals(Watcher):
    def __init__(self):
        self.steps = []

    def advance(self, cost):
        self.steps.append(cost)


class Pretended(LocalPool):
    """Stands for a remote pool on two cores."""

    traffic, cores = Traffic(), 2

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def call_seconds(self):
        return CALL, CALL + UNDER_WAY
