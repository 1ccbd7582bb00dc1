"""The likely causes of a deadlock, a stall or a growing queue, and their fixes."""

from collections.abc import Sequence

from parsim.core.findings import Finding
from parsim.models.factory import findings
from parsim.models.factory.capacity import loading
from parsim.models.factory.capacity.hours import never_meet
from parsim.models.factory.capacity.waits import closes_for_good, crews_of, steps_at
from parsim.models.factory.spec import FactorySpec, Group
from parsim.models.factory.words import listed

_STATES = {
    "deadlocked": findings.factory_deadlocked,
    "stalled": findings.factory_stalled,
    "starved": findings.lots_starved,
}


def stall(
    factory: FactorySpec, state: str, groups: Sequence[int], queues: Sequence[int] = ()
) -> Finding:
    """Return the warning for some groups that are in one of the `_STATES`.

    Any that is shut, and has had a queue, is named first: the rest may only lack its lots.
    """
    waited = sorted({*groups, *(g for g, queue in enumerate(queues) if queue)})
    shut = {g: cause for g in waited if (cause := _shut(factory, factory.groups[g]))}
    others = [factory.groups[g].name for g in groups if g not in shut]
    return _STATES[state](
        groups=[factory.groups[g].name for g in shut or groups],
        causes=dict(shut.values()) or _holds(factory, state, groups),
        others=others if shut else [],
    )


def _shut(factory: FactorySpec, group: Group) -> tuple[str, str] | None:
    """Return why timetables keep a group from ever working again, and the fix."""
    if closes_for_good(factory, group):
        who = "a tool or crew" if crews_of(group) else "a tool"
        return f"{who} that never opens again", "let its shifts recur, or its outages end"
    for crew in (factory.crews[c] for c in group.operators.for_lots()):
        if crew.shifts and never_meet(crew.shifts, group.shifts, group.outages):
            cause = f"that {listed('crew', [crew.name])} is never on shift while the tool is open"
            return cause, "make their shifts overlap"
    return None


def _holds(factory: FactorySpec, state: str, groups: Sequence[int]) -> dict[str, str]:
    """Return what else may hold some groups up, each with its fix."""
    steps, causes = steps_at(factory), {}
    held = [factory.groups[g] for g in groups]
    for g, group in zip(groups, held, strict=True):
        batches = [step.batch for step in steps[g] if step.batch]
        sizes = (batch.most if group.batching == "full" else batch.least for batch in batches)
        if group.batching != "greedy" and any(size > 1 for size in sizes):
            causes["a batch that cannot fill"] = 'lower its least size, or set batching = "greedy"'
        if group.waits_for_run and any(lots > 1 for _, lots in group.min_runs):
            causes["a minimum run that cannot finish"] = "shorten the run, or do not wait for it"
    if not causes and state != "starved":
        if any(group.stops for group in held):
            causes["a tool that is never free of stops"] = "check its repairs and maintenance"
        if any(map(crews_of, held)):
            causes["operators who never come"] = "add some, or check their shifts"
    return causes or {"a ranking that always puts them last": "change the priorities or the rule"}


def growth(factory: FactorySpec, g: int) -> Finding:
    """Return the warning for a group whose queue grows, though its static load is under 1."""
    group, steps = factory.groups[g], steps_at(factory)[g]
    causes = {}
    if crews := [factory.crews[c].name for c in crews_of(group)]:
        causes[f"waiting for {listed('crew', crews)}"] = "add operators"
    if any(step.setup and not step.setup.always for step in steps):
        causes["its setups"] = "rank its lots by setup"
    if any(step.dedicates is not None for step in steps):
        causes["dedication"] = "dedicate fewer steps"
    if any(step.batch for step in steps):
        causes["batches that start part full"] = "wait for fuller batches"
    causes = causes or {"the order in which lots are taken": "try another rule"}
    load = loading(factory).usages[g].load
    return findings.factory_queue_grows(group=group.name, load=load, causes=causes)
