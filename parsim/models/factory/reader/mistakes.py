"""What is allowed in a factory, but is likely a mistake."""

import collections
import itertools
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from parsim.core.findings import Finding
from parsim.keys.values import quoted
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.builder import FactoryBuilder
from parsim.models.factory.reader.short_batches import short_batches
from parsim.models.factory.scenarios import FactoryScenarios
from parsim.models.plant.keys.crews import HANDLING
from parsim.models.plant.spec import Group, PlantSpec, Step
from parsim.space.settings import Setting

_TIMED_BY = {"load": ["load_time"], "unload": ["unload_time"], "repair": ["uptime", "repair"]}


class BuiltScenarios:
    """The scenarios that were built to check a job: all of them, unless they are very many."""

    def __init__(self, scenarios: FactoryScenarios, built: Mapping[int, PlantSpec]) -> None:
        self.builder, self.varied = scenarios.builder, scenarios.varied
        self.factories, self.changes = [*built.values()], [*map(scenarios.changes, built)]
        self.uncertain = self.varied if len(built) < len(scenarios) else set()
        """The keys that may have other values in the scenarios that were not built."""

    def sets(self, name: str) -> bool:
        """Tell whether the model or any scenario gives a key of the model."""
        return name in self.builder.model or name in self.varied

    def visited(self) -> Iterator[tuple[int, Group, list[Step]]]:
        """Yield each group that has steps, after its number and before those steps."""
        for g, visits in enumerate(self.builder.batches.visits):
            if visits:
                yield g, self.builder.fixed.groups[g], [step for *_, step in visits]


def _about(
    at: str, finding: Callable[..., Finding], names: list[str], **more: Any
) -> list[Finding]:
    """Return a finding at a key about some names, or nothing if there are none."""
    return [finding(names=names, **more).at(at)] if names else []


def likely_mistakes(built: BuiltScenarios, data: PlantSpec | None) -> Iterator[Finding]:
    """Yield warnings. `data` is any data set as it was read, which is not the user's to mend."""
    builder, fixed = built.builder, built.builder.fixed
    routes = {id(p.route): p.route for factory in built.factories for p in factory.products}
    batched = {step.group for route in routes.values() for step in route if step.batch}
    yield from _unused_crews(built)
    yield from _overruled_in_tools(built, batched)
    yield from _short_batches(built)
    yield from _operators(built)
    yield from _setup_keys(built, data)
    yield from _priorities(built)
    carried = any(len(route) > 1 or route[0].rework for _, route in fixed.products)
    if built.sets("transport") and not carried and any(f.moves for f in built.factories):
        yield findings.transport_unused().at("model.transport")
    if not data:
        yield from _unvisited(builder)
        yield from _setups(builder)
        yield from _lone_families(builder)
        yield from _unused_locations(built)
    if built.sets("transport"):
        yield from _one_way(built.factories[0])
    if not any(factory.releases or factory.initial for factory in built.factories):
        yield findings.no_lots().at("model.products")
    yield from _overruled_in_model(built, batched)


def _unvisited(builder: FactoryBuilder) -> list[Finding]:
    names = [quoted(name) for name, g in builder.numbers.items() if not builder.batches.visits[g]]
    return _about("model.tools", findings.tools_unvisited, names)


def _unused_crews(built: BuiltScenarios) -> list[Finding]:
    groups = ((factory, group) for factory in built.factories for group in factory.groups)
    used = {f.crews[c].name for f, group in groups for c in group.operators.crews().values()}
    names = [quoted(crew.name) for crew in built.builder.fixed.crews if crew.name not in used]
    return _about("model.crews", findings.crews_unused, names)


def _short_batches(built: BuiltScenarios) -> list[Finding]:
    batches, found = built.builder.batches, dict[tuple[int, int], str]()
    for factory in built.factories:
        visits = (
            (p, s, step)
            for p, product in enumerate(factory.products)
            for s, step in enumerate(product.route)
            if step.batch and factory.groups[step.group].batching != "greedy"
        )
        for p, s, batch, _, wafers in short_batches(visits, batches.earliest):
            sizes = f"{wafers:,} wafers, for a least of {batch.least:,}"
            found.setdefault((p, s), f"{batches.named(p, s)} ({sizes})")
    key = "model.data" if built.builder.from_data else "model.products"
    return _about(key, findings.batch_under_least_size, [*found.values()])


def _setups(builder: FactoryBuilder) -> Iterator[Finding]:
    timeless, unused = [], []
    for group, visits in zip(builder.fixed.groups, builder.batches.visits, strict=True):
        setups = [step.setup for *_, step in visits if step.setup]
        needed, at = dict.fromkeys(setup.name for setup in setups), f" at {quoted(group.name)}"
        listed = [change.after for change in group.changeovers] + [n for n, _ in group.min_runs]
        timed = {*listed, *(setup.name for setup in setups if setup.time)}
        timeless += [quoted(name) + at for name in needed if name not in timed]
        listed += [change.before for change in group.changeovers if change.before]
        unused += [quoted(name) + at for name in dict.fromkeys(listed) if name not in needed]
    yield from _about("model.products", findings.setup_without_time, timeless)
    yield from _about("model.tools", findings.setup_unused, unused)


def _lone_families(builder: FactoryBuilder) -> list[Finding]:
    inherited, lone = builder.batches.inherited or {}, []
    for name, visits in zip(builder.numbers, builder.batches.visits, strict=True):
        counts = collections.Counter(inherited[p, s].family for p, s, _ in visits)
        lone += [f"{quoted(f)} at {quoted(name)}" for f, n in counts.items() if f and n == 1]
    return _about("model.products", findings.family_of_one_step, lone)


def _unused_locations(built: BuiltScenarios) -> list[Finding]:
    moves = {id(factory.moves): factory.moves for factory in built.factories}
    named = {end for own in moves.values() for m in own for end in (m.origin, m.destination)}
    groups = built.builder.fixed.groups
    names = [quoted(g.name) for g in groups if g.location and g.location not in named]
    return _about("model.tools", findings.location_unused, names)


def _one_way(factory: PlantSpec) -> list[Finding]:
    listed = {(move.origin, move.destination) for move in factory.moves}
    made = dict.fromkeys(
        (factory.groups[one.group].location, factory.groups[other.group].location)
        for product in factory.products
        for one, other in itertools.pairwise(product.route)
    )
    back = [(a, b) for a, b in made if (a, b) not in listed and (b, a) in listed]
    moves = [f"from {quoted(a)} to {quoted(b)}" for a, b in back]
    return _about("model.transport", findings.transport_one_way, moves)


def _overruled_in_tools(built: BuiltScenarios, batched: Collection[int]) -> Iterator[Finding]:
    """Yield warnings of a group's `batch` or `batching`, where no step goes by it."""
    builder, inherited = built.builder, built.builder.batches.inherited
    unbatched, overruled = [], []
    for name, g in builder.numbers.items():
        varied = (key for key in ("batch", "batching") if f"tools.{name}.{key}" in built.varied)
        given, visits = {*builder.tools[g], *varied}, builder.batches.visits[g]
        if "batching" in given and "batch" not in given and g not in batched:
            unbatched.append(quoted(name))
        applies = not inherited or any(inherited[p, s].batch for p, s, _ in visits)
        if "batch" in given and visits and not applies:
            overruled.append(quoted(name))
    yield from _about(
        "model.tools", findings.tool_key_unused, unbatched, key="batching", lacking="batch"
    )
    yield from _about("model.tools", findings.tool_batch_overruled, overruled)


def _overruled_in_model(built: BuiltScenarios, batched: Collection[int]) -> Iterator[Finding]:
    """Yield warnings of the model's `batching` or `dispatch`, where no group goes by it."""
    tools = built.builder.tools
    applies = any("batching" not in tools[g] for g in batched)
    may_apply = any(key.endswith(".batch") for key in built.varied)
    if built.sets("batching") and not applies and not may_apply:
        yield findings.batching_unused(any_batch=bool(batched)).at("model.batching")
    if built.sets("dispatch") and all("dispatch" in tool for tool in tools):
        yield findings.dispatch_overruled().at("model.dispatch")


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
    yield from _about("model.tools", findings.operators_unused, unattended, crew=example)
    yield from _about("model.tools", findings.operator_task_without_time, idle)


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


def _setup_keys(built: BuiltScenarios, data: PlantSpec | None) -> Iterator[Finding]:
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
    for key, names in (('wake = "least_setup"', woken), ('the rank "setup"', ranked)):
        yield from _about("model.tools", findings.tool_key_unused, names, key=key, lacking="setup")
    yield from _about("model.tools", findings.wait_without_minimum_run, not_waiting)
    rankings = (built.builder.setting(changes, "dispatch") for changes in built.changes)
    if not any_setup and any(map(_ranks_by_setup, rankings)):
        yield findings.dispatch_without_setups().at("model.dispatch")


def _ranks_by_setup(dispatch: Setting | None) -> bool:
    return dispatch is not None and "setup" in (dispatch.value.ranks or ())


def _priorities(built: BuiltScenarios) -> Iterator[Finding]:
    fixed, visited = built.builder.fixed, [g for g, *_ in built.visited()]

    def ranks_them(factory: PlantSpec) -> bool:
        return any("priority" in factory.groups[g].ranks for g in visited)

    if any(key.rpartition(".")[2] == "dispatch" for key in built.uncertain):
        return
    levels = {r.priority for r in fixed.releases} | {lot.priority for lot in fixed.initial}
    if len(levels) > 1 and ranks_them(fixed) and not any(map(ranks_them, built.factories)):
        key = "model.dispatch" if built.sets("dispatch") else "model.tools"
        yield findings.priorities_unranked(priorities=[*map(str, sorted(levels))]).at(key)
