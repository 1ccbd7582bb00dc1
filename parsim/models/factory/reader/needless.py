"""Operators, ranks and other keys that have nothing to act on in any scenario."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from parsim.core.findings import Finding
from parsim.keys.values import quoted
from parsim.models.factory import keys
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.draft import Changes, Draft
from parsim.models.factory.spec import FactorySpec, Group, Step
from parsim.models.line.keys import Setting

_HANDLING = ("setup", "load", "unload")
"""The tasks that a crew's name alone stands for."""
_TIMED_BY = {"load": ["load_time"], "unload": ["unload_time"], "repair": ["uptime", "repair"]}


class Seen(NamedTuple):
    """The scenarios that reading a job built."""

    factories: Sequence[FactorySpec]
    changes: Sequence[Changes]
    varied: Collection[str]
    """What any scenario sets."""
    unseen: Collection[str]
    """Those keys that may have other values in the rest."""


def needless(draft: Draft, seen: Seen, data: FactorySpec | None) -> Iterator[Finding]:
    """Yield only what the job gives: a data set's own keys are not the user's to mend."""
    yield from _operators(draft, seen)
    yield from _setup_keys(draft, seen, data)
    yield from _priorities(draft, seen)
    routes = [product.route for product in draft.fixed.products]
    carried = any(len(route) > 1 or route[0].rework for route in routes)
    given = "transport" in {*draft.model, *seen.varied}
    if given and not carried and any(factory.moves for factory in seen.factories):
        yield findings.transport_unused().at("model.transport")


def _visited(draft: Draft) -> Iterator[tuple[int, Group, list[Step]]]:
    for g, visits in enumerate(draft.batches.visits):
        if visits:
            yield g, draft.fixed.groups[g], [step for *_, step in visits]


def _operators(draft: Draft, seen: Seen) -> Iterator[Finding]:
    unattended, idle, example = [], [], ""
    for g, group, steps in _visited(draft):
        crews = {t: c for t, c in zip(keys.TASKS, group.operators, strict=True) if c is not None}
        if not crews:
            continue
        timed = _timed_tasks(group, steps, [factory.groups[g] for factory in seen.factories])
        for task, names in _TIMED_BY.items():
            if any(f"tools.{group.name}.{name}" in seen.unseen for name in names):
                timed.add(task)
        if "setup" in crews and len({crews.get(task) for task in _HANDLING}) == 1:
            if timed.isdisjoint(_HANDLING) and "process" not in crews:
                unattended.append(quoted(group.name))
                example = example or quoted(draft.fixed.crews[crews["setup"]].name)
            timed.update(_HANDLING)
        idle += [f"the {task} at {quoted(group.name)}" for task in crews if task not in timed]
    if unattended:
        yield findings.operators_unused(names=unattended, crew=example).at("model.tools")
    if idle:
        yield findings.operator_task_without_time(names=idle).at("model.tools")


def _timed_tasks(group: Group, steps: Sequence[Step], variants: Sequence[Group]) -> set[str]:
    slow = {change.after for change in group.changeovers if change.time.mean}
    setups = (step.setup for step in steps if step.setup)
    stops = {stop.breakdown for own in variants for stop in own.stops if stop.duration.mean}
    timed = {
        "setup": any(setup.time.mean if setup.time else setup.name in slow for setup in setups),
        "load": any(own.load_time for own in variants),
        "process": any(step.time.mean for step in steps),
        "unload": any(own.unload_time for own in variants),
        "repair": True in stops,
        "maintenance": False in stops,
    }
    return {task for task in timed if timed[task]}


def _setup_keys(draft: Draft, seen: Seen, data: FactorySpec | None) -> Iterator[Finding]:
    woken, unwaiting, ranked, anywhere = [], [], [], False
    for g, group, steps in _visited(draft):
        before, name = data.groups[g] if data else Group(group.name), quoted(group.name)
        if before.waits_for_run and not group.waits_for_run and not group.min_runs:
            unwaiting.append(name)
        if any(step.setup for step in steps):
            anywhere = True
            continue
        if group.wake == "least_setup" != before.wake:
            woken.append(name)
        own = (changes.tools.get(g, {}).get("dispatch") for changes in seen.changes)
        if any(_has_setup(given or draft.tools[g].get("dispatch")) for given in own):
            ranked.append(name)
    if woken:
        yield findings.wake_without_setups(names=woken).at("model.tools")
    if ranked:
        yield findings.rank_without_setups(names=ranked).at("model.tools")
    if unwaiting:
        yield findings.wait_without_minimum_run(names=unwaiting).at("model.tools")
    if not anywhere and any(_has_setup(draft.setting(c, "dispatch")) for c in seen.changes):
        yield findings.dispatch_without_setups().at("model.dispatch")


def _has_setup(dispatch: Setting | None) -> bool:
    return dispatch is not None and "setup" in (dispatch.value.ranks or ())


def _priorities(draft: Draft, seen: Seen) -> Iterator[Finding]:
    fixed, visited = draft.fixed, [g for g, *_ in _visited(draft)]

    def ranks_them(factory: FactorySpec) -> bool:
        return any("priority" in factory.groups[g].ranks for g in visited)

    if any(key.rpartition(".")[2] == "dispatch" for key in seen.unseen):
        return
    levels = {r.priority for r in fixed.releases} | {lot.priority for lot in fixed.initial}
    if len(levels) > 1 and ranks_them(fixed) and not any(map(ranks_them, seen.factories)):
        key = "model.dispatch" if "dispatch" in {*draft.model, *seen.varied} else "model.tools"
        yield findings.priorities_unranked(priorities=[*map(str, sorted(levels))]).at(key)
