"""Any replications of any designs, for a user's own algorithm.

`replicate` gives all of a job's scenarios one engine and one warm-up, which the designs of a call
cannot share: each one's values would depend on the others. So a design that is one of the job's
scenarios runs as the job does, and any other as it would if it were the job's only scenario.
"""

import collections
import copy
import dataclasses
import hashlib
import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from parsim.core.findings import Finding, texts
from parsim.core.words import shown
from parsim.core.work import Procedure, together
from parsim.errors import Fault, InputError
from parsim.job.reader import JobLike, read_with_designs
from parsim.kernels.tally.block import Block
from parsim.keys import limits
from parsim.runner.pools import KeptPool
from parsim.runtime.pool import Pool, Watcher, drive
from parsim.stats.samples import Reals
from parsim.studies.collector import Collector
from parsim.studies.job import AnyJob
from parsim.studies.model import Model
from parsim.studies.replicate.plan import Plan
from parsim.studies.replicate.procedure import task_size
from parsim.studies.replicate.replicator import Replicator
from parsim.studies.replicate.spec import ReplicateJob, ReplicateSpec
from parsim.studies.replicate.store import ReplicationStore, cut
from parsim.studies.replicate.tables import replications_table


class _Piloted(NamedTuple):
    """How a design is run."""

    engine: type[Model]
    plan: Plan
    own_plans: Mapping[int, Plan]
    """By scenario, those that take the place of the job's."""
    unused: list[str]
    """The metrics that it has no value for."""
    warnings: list[str]
    """What its pilot runs have found."""
    growth: dict[int, Finding]
    """The queues that grew in them, by scenario. Its replications may show a likelier cause."""


class _Group(NamedTuple):
    """The designs of a call that run on one engine."""

    replicator: Replicator
    positions: list[int]
    """Where each is in the call."""
    runs: list[tuple[Plan, range]]
    """The same designs in the same order, as ranges of the replicator's scenarios."""


class Simulator:
    """Runs designs on a pool, and remembers what their pilot runs have found."""

    def __init__(self, kept: KeptPool) -> None:
        self._kept = kept
        self._piloted: dict[bytes, _Piloted] = {}
        self._listed: tuple[bytes, dict[bytes, int]] = b"", {}
        """The digest of the latest job that has scenarios, and those `_numbered`."""

    def simulate(
        self, given: JobLike, designs: Any, replications: Any
    ) -> tuple[pa.Table, list[str]]:
        """Return the table of replications, and any warnings."""
        asked, own = read_with_designs(given, designs)
        job, whole = _replicated(asked), _replicated(own) if own else None
        _check_range(job, replications)
        with self._kept.offer(job, Watcher()) as offer, offer.open(False) as pool:
            numbers = self._numbers_of(job, whole)
            found = self._piloted_for(job, whole, numbers, pool)
            if whole and not job.study.common:
                runs = [
                    (one.plan, range(n, n + 1))
                    for one, n in zip(found, numbers, strict=True)
                    if n is not None
                ]
                groups = [_Group(whole.model.replicator(whole), [*range(len(runs))], runs)]
            else:
                groups = [*_by_engine(job, found)]
            columns: dict[str, Reals] = collections.defaultdict(
                lambda: np.full((len(found), len(replications)), np.nan)
            )
            troubles: dict[int, list[Finding]] = {}
            for group in groups:
                pool.prepare(group.replicator.preparation())
                store = drive(_stored(group, replications, offer.size), pool, Watcher())
                seen = group.replicator.troubles(store, [n for _, some in group.runs for n in some])
                troubles.update(zip(group.positions, seen, strict=True))
                for name, each in group.replicator.each(store.values).items():
                    for row, i in enumerate(group.positions):
                        if name not in found[i].unused:
                            columns[name][i] = each[row]
        warnings = []
        for i, (one, number) in enumerate(zip(found, numbers, strict=True)):
            name, grew = job.scenarios.name(i), one.growth.get(number or 0)
            warnings += [f"{name}: {text}" if number is None else text for text in one.warnings]
            warnings += [f"{name}: {own.text}" for own in troubles[i] or ([grew] if grew else [])]
        table = replications_table(job.scenarios.names(), replications, columns)
        return table, [*job.warnings, *dict.fromkeys(warnings)]

    def _numbers_of(self, job: ReplicateJob, whole: ReplicateJob | None) -> list[int | None]:
        """Return each design's number among the job's own scenarios, where that matters."""
        scenarios = job.scenarios
        numbers: list[int | None] = [None] * len(scenarios)
        if whole and not (job.model.black_box and job.study.common):
            key = _digest(whole.document, whole.inputs)
            if key != self._listed[0] or job.model.black_box:  # Its keys may stand for any objects.
                self._listed = key, _numbered(whole)
            contents = map(_digest, map(scenarios.identity_of, range(len(scenarios))))
            numbers = [*map(self._listed[1].get, contents)]
        if None in numbers and not job.study.common:
            raise InputError(
                f"designs: {shown(scenarios.name(numbers.index(None)))} is not one of the job's "
                "scenarios, and with common = false only those have random numbers of their own. "
                "Add it to the job. Or remove common, and give each design its own replications."
            )
        return numbers

    def _piloted_for(
        self, job: ReplicateJob, whole: ReplicateJob | None, numbers: list[int | None], pool: Pool
    ) -> list[_Piloted]:
        """Return how each design is run. Only those that are new to the pool have pilot runs."""
        if job.model.black_box:
            plan = job.model.replicator(job).plan
            return [_Piloted(type(job.model), plan, {}, [], [], {})] * len(numbers)
        clock = job.time_unit, job.document.get("week"), job.document.get("day")
        question = job.seed, clock, job.document["model"], job.inputs, job.study.identity()
        keys, new, alone = [], {}, _digest(*question)
        for i, number in enumerate(numbers):
            listed = number is not None
            key = self._listed[0] if listed else alone + _digest(job.scenarios.identity_of(i))
            if key not in self._piloted and key not in new:
                new[key] = whole if whole and listed else _alone(job, i)
            keys.append(key)
        replicators = [own.model.replicator(own) for own in new.values()]
        for replicator in {type(one): one for one in replicators}.values():
            pool.prepare(replicator.preparation())
        found = drive(together([*map(_piloted, new.values(), replicators)]), pool, Watcher())
        self._piloted.update(zip(new, found, strict=True))
        piloted = zip((self._piloted[key] for key in keys), numbers, strict=True)
        return [one._replace(plan=one.own_plans.get(n or 0, one.plan)) for one, n in piloted]


def _numbered(job: ReplicateJob) -> dict[bytes, int]:
    """Return the number of each scenario, by the digest of its content. Of equals, the first."""
    if (count := len(job.scenarios)) > limits.SCENARIOS:
        raise InputError(
            f"{job.source}: has {count:,} scenarios, over the limit of {limits.SCENARIOS:,} for "
            "simulate. Remove them: the designs need not be among them."
        )
    return {_digest(job.scenarios.identity_of(i)): i for i in reversed(range(count))}


def _replicated(job: AnyJob) -> ReplicateJob:
    assert isinstance(job.study, ReplicateSpec)
    return job.with_study(job.study)


def _check_range(job: ReplicateJob, replications: Any) -> None:
    last = job.study.last_replication
    if not (
        isinstance(replications, range)
        and replications.step == 1
        and 0 <= replications.start < replications.stop <= last
    ):
        raise InputError(
            f"replications: {shown(replications)} is not allowed. Give a range of one or more "
            f"consecutive numbers from 0 up to {last:,}, such as range(20, 40)."
        )
    most, scope = limits.replications(len(job.study.quantiles), len(job.model.products))
    if (total := len(replications) * len(job.scenarios)) > most:
        raise InputError(
            f"replications: makes {total:,} in all the designs, over the limit of {most:,}{scope}. "
            "Split the call."
        )


def _digest(*content: Any) -> bytes:
    return hashlib.sha256(json.dumps(content).encode()).digest()


def _alone(job: ReplicateJob, i: int) -> ReplicateJob:
    model = job.model.alone(job.scenarios.designs[i])
    try:
        model.check_replications(job.study)
    except Fault as fault:
        raise InputError(f"designs: {shown(job.scenarios.name(i))}: {fault}") from None
    return dataclasses.replace(job, model=model)


def _piloted(job: ReplicateJob, replicator: Replicator) -> Procedure[_Piloted]:
    collector = Collector(job.scenarios)
    yield from replicator.find_warmup(collector)
    warnings = texts(collector.findings(), "warning")
    return _Piloted(
        type(job.model),
        replicator.plan,
        replicator.own_plans(),
        replicator.unused(),
        warnings,
        replicator.growth(),
    )


def _by_engine(job: ReplicateJob, found: Sequence[_Piloted]) -> Iterator[_Group]:
    """Make a model for each engine, in which the designs with one plan are together."""
    engines: dict[type[Model], dict[Plan, list[int]]] = {}
    for i, one in enumerate(found):
        engines.setdefault(one.engine, {}).setdefault(one.plan, []).append(i)
    for engine, plans in engines.items():
        positions = [i for some in plans.values() for i in some]
        scenarios = job.scenarios
        if positions != [*range(len(scenarios))]:
            names = [*map(scenarios.name, positions)]
            scenarios = job.model.at([scenarios.designs[i] for i in positions], names).scenarios
        own = dataclasses.replace(job, model=engine(scenarios))
        edges = itertools.pairwise(itertools.accumulate(map(len, plans.values()), initial=0))
        runs = [(plan, range(*ends)) for plan, ends in zip(plans, edges, strict=True)]
        yield _Group(own.model.replicator(own), positions, runs)


def _stored(group: _Group, replications: range, workers: int) -> Procedure[ReplicationStore]:
    """Return some replications, with a row for each of a group's designs."""
    total, row = len(group.positions) * len(replications), 0
    runs: dict[Plan, list[tuple[range, int]]] = {}
    for plan, scenarios in group.runs:
        runs.setdefault(plan, []).append((scenarios, row))
        row += len(scenarios)

    def blocks_of(plan: Plan) -> Procedure[list[Block]]:
        """Run the designs that have one plan, and number the blocks as they are in the call."""
        replicator = copy.copy(group.replicator)
        replicator.plan = plan
        most = task_size(replicator, total, workers, -(-total // workers))
        parts = [
            (part, first - some.start)
            for some, first in runs[plan]
            for part in cut([(some, replications)], most)
        ]
        blocks = yield from replicator.run([part for part, _ in parts], "Running replications")
        return [
            Block(
                _shifted(rows, shift),
                _shifted(columns, -replications.start),
                block.values,
                block.sums,
            )
            for ((rows, columns), shift), block in zip(parts, blocks, strict=True)
        ]

    store = ReplicationStore(len(group.positions), ())
    store.extend(len(replications))
    procedures = [*map(blocks_of, runs)]
    if len(procedures) == 1:  # Unlike `together`, this lets a model explain its own failure.
        found = [(yield from procedures[0])]
    else:
        found = yield from together(procedures)
    for block in itertools.chain.from_iterable(found):
        store.add(block)
    return store


def _shifted(numbers: range, by: int) -> range:
    return range(numbers.start + by, numbers.stop + by)
