"""Operators, ranks and other keys that have nothing to act on in any scenario."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import NamedTuple

from parsim.core.findings import Finding
from parsim.keys.values import quoted
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.builder import Changes, FactoryBuilder
from parsim.models.factory.reader.tools import HANDLING
from parsim.models.factory.spec import FactorySpec, Group, Step
from parsim.space.settings import Setting

_TIMED_BY = {"load": ["load_time"], "unload": ["unload_time"], "repair": ["uptime", "repair"]}


class BuiltScenarios(NamedTuple):
    """The scenarios that were built to check a job: all of them, unless they are very many."""

    builder: FactoryBuilder
    factories: Sequence[FactorySpec]
    changes: Sequence[Changes]
    varied: Collection[str]
    """The keys that any scenario sets."""
    uncertain: Collection[str]
    """The keys that may have other values in the scenarios that were not built."""

    def sets(self, name: str) -> bool:
        """Tell whether the model or any scenario gives a key of the model."""
        return name in self.builder.model or name in self.varied

    def visited(self) -> Iterator[tuple[int, Group, list[Step]]]:
        """Yield each group that has steps, after its number and before those steps."""
        for g, visits in enumerate(self.builder.batches.visits):
            if visits:
                yield g, self.builder.fixed.groups[g], [step for *_, step in visits]


def naming(key: str, finding: Callable[..., Finding], names: list[str]) -> list[Finding]:
    """Return a finding at a key about some names, or nothing if there are none."""
    return [finding(names=names).at(key)] if names else []


def unused_keys(built: BuiltScenarios, data: FactorySpec | None) -> Iterator[Finding]:
    """Yield warnings of the job's own keys. Those of a data set are not the user's to mend."""
    yield from _operators(built)
    yield from _setup_keys(built, data)
    yield from _priorities(built)
    routes = [product.route for product in built.builder.fixed.products]
    carried = any(len(route) > 1 or route[0].rework for route in routes)
    if built.sets("transport") and not carried and any(f.moves for f in built.factories):
        yield findings.transport_unused().at("model.transport")


def _operators(built: BuiltScenarios) -> Iterator[Finding]:
    unattended, idle, example = [], [], ""
    for g, group, steps in built.visited():
        if not (crews := group.operators.crews()):
            continue
        timed = _timed_tasks(group, steps, [factory.groups[g] for factory in built.factories])
        for task, names in _TIMED_BY.items():
            if any(f"tools.{group.name}.{name}" in built.uncertain for name in names):
                timed.add(task)
        if "setup" in crews and len({crews.get(task) for task in HANDLING}) == 1:
            if timed.isdisjoint(HANDLING) and "process" not in crews:
                unattended.append(quoted(group.name))
                example = example or quoted(built.builder.fixed.crews[crews["setup"]].name)
            timed.update(HANDLING)
        idle += [f"the {task} at {quoted(group.name)}" for task in crews if task not in timed]
    if unattended:
        yield findings.operators_unused(names=unattended, crew=example).at("model.tools")
    yield from naming("model.tools", findings.operator_task_without_time, idle)


def _timed_tasks(group: Group, steps: Sequence[Step], variants: Sequence[Group]) -> set[str]:
    """Return the tasks that take any time at a group, in any of its variants."""
    slow = {change.after for change in group.changeovers if change.time.mean}
    setups = (step.setup for step in steps if step.setup)
    stops = [stop for variant in variants for stop in variant.stops if stop.duration.mean]
    timed = {
        "setup": any(setup.time.mean if setup.time else setup.name in slow for setup in setups),
        "load": any(variant.load_time for variant in variants),
        "process": any(step.time.mean for step in steps),
        "unload": any(variant.unload_time for variant in variants),
        "repair": any(stop.breakdown for stop in stops),
        "maintenance": any(not stop.breakdown for stop in stops),
    }
    return {task for task in timed if timed[task]}


def _setup_keys(built: BuiltScenarios, data: FactorySpec | None) -> Iterator[Finding]:
    woken, not_waiting, ranked, any_setup = [], [], [], False
    for g, group, steps in built.visited():
        before, name = data.groups[g] if data else Group(group.name), quoted(group.name)
        if before.waits_for_run and not group.waits_for_run and not group.min_runs:
            not_waiting.append(name)
        if any(step.setup for step in steps):
            any_setup = True
            continue
        if group.wake == "least_setup" and before.wake != group.wake:
            woken.append(name)
        own = built.builder.tools[g].get("dispatch")
        if any(_ranks_by_setup(c.tools.get(g, {}).get("dispatch", own)) for c in built.changes):
            ranked.append(name)
    yield from naming("model.tools", findings.wake_without_setups, woken)
    yield from naming("model.tools", findings.rank_without_setups, ranked)
    yield from naming("model.tools", findings.wait_without_minimum_run, not_waiting)
    rankings = (built.builder.setting(changes, "dispatch") for changes in built.changes)
    if not any_setup and any(map(_ranks_by_setup, rankings)):
        yield findings.dispatch_without_setups().at("model.dispatch")


def _ranks_by_setup(dispatch: Setting | None) -> bool:
    return dispatch is not None and "setup" in (dispatch.value.ranks or ())


def _priorities(built: BuiltScenarios) -> Iterator[Finding]:
    fixed, visited = built.builder.fixed, [g for g, *_ in built.visited()]

    def ranks_them(factory: FactorySpec) -> bool:
        return any("priority" in factory.groups[g].ranks for g in visited)

    if any(key.rpartition(".")[2] == "dispatch" for key in built.uncertain):
        return
    levels = {r.priority for r in fixed.releases} | {lot.priority for lot in fixed.initial}
    if len(levels) > 1 and ranks_them(fixed) and not any(map(ranks_them, built.factories)):
        key = "model.dispatch" if built.sets("dispatch") else "model.tools"
        yield findings.priorities_unranked(priorities=[*map(str, sorted(levels))]).at(key)
