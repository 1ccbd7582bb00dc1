"""The likely causes of a deadlock, a stall or a growing queue, and their fixes."""

import math
from collections.abc import Sequence

from parsim.core.findings import Finding
from parsim.models.event_engine import findings
from parsim.models.plant.capacity import loading
from parsim.models.plant.capacity.hours import never_meet
from parsim.models.plant.capacity.waits import closes_for_good, crews_of, steps_at
from parsim.models.plant.spec import Group, PlantSpec, Step
from parsim.models.plant.words import WORDS, listed

_STATES = {
    "deadlocked": findings.plant_deadlocked,
    "stalled": findings.plant_stalled,
    "starved": findings.lots_starved,
}


def stall(
    plant: PlantSpec, state: str, groups: Sequence[int], queues: Sequence[int] = ()
) -> Finding:
    """Return the warning for some groups that are in one of the `_STATES`.

    Any that is shut, and has had a queue, is named first: the rest may only lack its lots.
    """
    waited = sorted({*groups, *(g for g, queue in enumerate(queues) if queue)})
    shut = {g: cause for g in waited if (cause := _shut(plant, plant.groups[g]))}
    others = [plant.groups[g].name for g in groups if g not in shut]
    return _STATES[state](
        plant=plant.kind,
        groups=[plant.groups[g].name for g in shut or groups],
        causes=dict(shut.values()) or _holds(plant, state, groups),
        others=others if shut else [],
    )


def jam(plant: PlantSpec, circle: Sequence[int], stuck: Sequence[int]) -> Finding:
    """Return the warning for groups that block each other. `stuck` has them, and any others."""
    cause = "that their tools all hold finished lots for each other's full buffers"
    return findings.plant_deadlocked(
        plant=plant.kind,
        groups=[plant.groups[g].name for g in circle],
        causes={cause: "give one of them a larger buffer, or set a lower conwip"},
        others=[plant.groups[g].name for g in stuck if g not in circle],
    )


def _shut(plant: PlantSpec, group: Group) -> tuple[str, str] | None:
    """Return why timetables keep a group from ever working again, and the fix."""
    tool = WORDS[plant.kind].tool
    if closes_for_good(plant, group):
        who = f"a {tool} or crew" if crews_of(group) else f"a {tool}"
        return f"{who} that never opens again", "let its shifts recur, or its outages end"
    for crew in (plant.crews[c] for c in group.operators.for_lots()):
        if never_meet(crew, group):
            cause = f"that {listed('crew', [crew.name])} is never on shift while the {tool} is open"
            return cause, "make their shifts overlap"
    return None


def _holds(plant: PlantSpec, state: str, groups: Sequence[int]) -> dict[str, str]:
    """Return what else may hold some groups up, each with its fix."""
    steps, causes = steps_at(plant), {}
    held = [plant.groups[g] for g in groups]
    for g, group in zip(groups, held, strict=True):
        batches = [step.batch for step in steps[g] if step.batch]
        if any(batch.awaited(group.batching) > 1 for batch in batches):
            causes["a batch that cannot fill"] = 'lower its least size, or set batching = "greedy"'
        if group.waits_for_run and any(lots > 1 for _, lots in group.min_runs):
            causes["a minimum run that cannot finish"] = "shorten the run, or do not wait for it"
        causes |= _supplies(plant, steps[g])
    if plant.conwips and causes:
        causes["a conwip that keeps out the lots that they wait for"] = "raise the conwip"
    if not causes and state != "starved":
        if any(group.stops for group in held):
            cause = f"a {WORDS[plant.kind].tool} that is never free of stops"
            causes[cause] = "check its repairs and maintenance"
        if any(map(crews_of, held)):
            causes["operators who never come"] = "add some, or check their shifts"
    return causes or {"a ranking that always puts them last": "change the priorities or the rule"}


def _supplies(plant: PlantSpec, steps: Sequence[Step]) -> dict[str, str]:
    """Return what some steps may wait for besides their lots, each with its fix."""
    causes = {}
    for store in (plant.stores[k] for step in steps for k, _ in step.takes):
        if store.pallets:
            causes["a loop whose pallets cannot go round"] = "change their count or the buffers"
        elif plant.kind == "factory":
            causes["components that do not come in step"] = "give them a conwip and no releases"
    return causes


def growth(plant: PlantSpec, g: int) -> Finding:
    """Return the warning for a group whose queue grows, though its static load is under 1."""
    group, steps = plant.groups[g], steps_at(plant)[g]
    if plant.kind == "line" and plant.pulled:
        return findings.line_feeds_too_fast(station=group.name, rig=not steps)
    causes = _supplies(plant, steps)
    if plant.keeps_out:
        causes["a conwip that lets in too few lots"] = "raise the conwip"
    if any(other.buffer < math.inf for other in plant.groups):
        causes["blocking"] = "add buffer places"
    if crews := [plant.crews[c].name for c in crews_of(group)]:
        causes[f"waiting for {listed('crew', crews)}"] = "add operators"
    if any(step.setup and not step.setup.always for step in steps):
        causes["its setups"] = "rank its lots by setup" if plant.kind == "factory" else "run longer"
    if any(step.dedicates is not None for step in steps):
        causes["dedication"] = "dedicate fewer steps"
    if any(step.batch for step in steps):
        causes["batches that start part full"] = "wait for fuller batches"
    causes = causes or {"the order in which lots are taken": "try another rule"}
    load = loading(plant).usages[g].load
    return findings.plant_queue_grows(
        plant=plant.kind, group=group.name, load=load, causes=causes, capped=plant.keeps_out
    )
