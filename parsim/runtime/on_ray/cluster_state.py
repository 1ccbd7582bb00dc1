"""Counting a cluster's CPUs, and those that other jobs wait for."""

import math
from collections.abc import Sequence
from typing import Any

from parsim.runtime.on_ray import private
from parsim.runtime.on_ray.private import Resources
from parsim.runtime.remote.share import ClusterState


def read_cluster_state(ray: Any, mark: int) -> ClusterState | None:
    """Return None if the head does not answer. A claim for `mark` bytes is the pool's own.

    Another job's claim counts only if giving up CPUs would let it be met.
    """
    if (load := private.cluster_load(ray)) is None:
        return None
    cpus = sum(int(node.total.get("CPU", 0)) for node in load.nodes)
    free = sum(int(node.available.get("CPU", 0)) for node in load.nodes)
    now = [node.available for node in load.nodes]
    if_freed = [{**node.available, "CPU": node.total.get("CPU", 0)} for node in load.nodes]
    queued, wanted = 0, 0.0
    for claim, count in load.claims:
        if claim.get("memory") == mark:
            queued += count
        elif _fits(claim, if_freed) and not _fits(claim, now):
            wanted += count * claim.get("CPU", 0)
    for gang in load.gangs:
        needed = sum(claim.get("CPU", 0) for claim in gang)
        if needed <= cpus and all(_fits(claim, if_freed) for claim in gang):
            wanted += max(0, needed - free)
    jobs = private.running_jobs(ray) if wanted or queued else 1
    return ClusterState(cpus, free, queued, math.ceil(wanted), jobs)


def _fits(claim: Resources, offers: Sequence[Resources]) -> bool:
    """Whether one node's offer covers a claim."""
    return any(all(claim[name] <= offer.get(name, 0) for name in claim) for offer in offers)
