"""Interrupting a run, and counting the tasks that it does on resuming."""

import math

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.runtime.pool import LocalPool
from tests.support.assertions import assert_same_answer
from tests.support.runs import run

REUSED = "Work stored by an earlier run was reused. A fresh run answers alike."


class Tasks:
    """Counts the study's tasks that run in process, and interrupts the one after the `most`."""

    def __init__(self, monkeypatch):
        self.count, self.most, run_tasks = 0, math.inf, LocalPool.map

        def counted(pool, tasks, watcher, keep=None):
            if keep is None:  # The pilot runs for pictures, which are not stored.
                return run_tasks(pool, tasks, watcher)
            outcomes = []
            for task in tasks:
                if self.count == self.most:
                    raise KeyboardInterrupt
                self.count += 1
                outcomes += run_tasks(pool, [task], watcher, keep)
            return outcomes

        monkeypatch.setattr(LocalPool, "map", counted)

    def run(self, job, **options):
        self.count, self.most = 0, math.inf
        return run(job, **options)

    def interrupt(self, job, most, **options):
        self.count, self.most = 0, most
        with pytest.raises(KeyboardInterrupt):
            run(job, **options)


def assert_resumes(job, monkeypatch):
    """A run that is interrupted late does only the rest, and gives an unbroken run's answer.

    The job that it stores is the same job. Return the unbroken run.
    """
    tasks = Tasks(monkeypatch)
    whole, total = tasks.run(job), tasks.count
    tasks.interrupt(job, 3 * total // 4, out="out")
    resumed = tasks.run(job, out="out")
    assert 0 < tasks.count <= total // 4 + 3
    assert REUSED in resumed.info["notes"]
    assert_same_answer(whole, resumed)
    assert_same_answer(whole, parsim.load("out"))
    given, stored = read_job(job), read_job(whole.info["job"] | {"model": job["model"]})
    assert (stored.fingerprint(), stored.study) == (given.fingerprint(), given.study)
    return whole
