"""What is allowed in a factory, but is likely a mistake."""

import collections
import itertools
from collections.abc import Collection, Iterator

from parsim.core.findings import Finding
from parsim.keys.values import quoted
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.builder import FactoryBuilder
from parsim.models.factory.reader.short_batches import short_batches
from parsim.models.factory.reader.unused import BuiltScenarios, naming, unused_keys
from parsim.models.factory.spec import FactorySpec


def likely_mistakes(built: BuiltScenarios, data: FactorySpec | None) -> Iterator[Finding]:
    """Yield warnings. `data` is the data set as it was read, if there is one."""
    builder, fixed = built.builder, built.builder.fixed
    routes = {id(p.route): p.route for factory in built.factories for p in factory.products}
    batched = {step.group for route in routes.values() for step in route if step.batch}
    yield from _unused_crews(fixed)
    yield from _overruled_in_tools(built, batched)
    yield from _short_batches(built)
    yield from unused_keys(built, data)
    if not data:
        yield from _unvisited(builder)
        yield from _setups(builder)
        yield from _lone_families(builder)
        yield from _unused_locations(built)
    if built.sets("transport"):
        yield from _one_way(built.factories[0])
    if not fixed.releases and not fixed.initial:
        yield findings.no_lots().at("model.products")
    yield from _overruled_in_model(built, batched)


def _unvisited(builder: FactoryBuilder) -> list[Finding]:
    names = [quoted(name) for name, g in builder.numbers.items() if not builder.batches.visits[g]]
    return naming("model.tools", findings.tools_unvisited, names)


def _unused_crews(factory: FactorySpec) -> list[Finding]:
    used = {crew for group in factory.groups for crew in group.operators}
    names = [quoted(crew.name) for c, crew in enumerate(factory.crews) if c not in used]
    return naming("model.crews", findings.crews_unused, names)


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
    return naming(key, findings.batch_under_least_size, [*found.values()])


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
    yield from naming("model.products", findings.setup_without_time, timeless)
    yield from naming("model.tools", findings.setup_unused, unused)


def _lone_families(builder: FactoryBuilder) -> list[Finding]:
    inherited, lone = builder.batches.inherited or {}, []
    for name, visits in zip(builder.numbers, builder.batches.visits, strict=True):
        counts = collections.Counter(inherited[p, s].family for p, s, _ in visits)
        lone += [f"{quoted(f)} at {quoted(name)}" for f, n in counts.items() if f and n == 1]
    return naming("model.products", findings.family_of_one_step, lone)


def _unused_locations(built: BuiltScenarios) -> list[Finding]:
    moves = {id(factory.moves): factory.moves for factory in built.factories}
    named = {end for own in moves.values() for m in own for end in (m.origin, m.destination)}
    groups = built.builder.fixed.groups
    names = [quoted(g.name) for g in groups if g.location and g.location not in named]
    return naming("model.tools", findings.location_unused, names)


def _one_way(factory: FactorySpec) -> list[Finding]:
    listed = {(move.origin, move.destination) for move in factory.moves}
    made = dict.fromkeys(
        (factory.groups[one.group].location, factory.groups[other.group].location)
        for product in factory.products
        for one, other in itertools.pairwise(product.route)
    )
    back = [(a, b) for a, b in made if (a, b) not in listed and (b, a) in listed]
    moves = [f"from {quoted(a)} to {quoted(b)}" for a, b in back]
    return naming("model.transport", findings.transport_one_way, moves)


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
    yield from naming("model.tools", findings.tool_batching_unused, unbatched)
    yield from naming("model.tools", findings.tool_batch_overruled, overruled)


def _overruled_in_model(built: BuiltScenarios, batched: Collection[int]) -> Iterator[Finding]:
    """Yield warnings of the model's `batching` or `dispatch`, where no group goes by it."""
    tools = built.builder.tools
    applies = any("batching" not in tools[g] for g in batched)
    if (
        built.sets("batching")
        and not applies
        and not any(k.endswith(".batch") for k in built.varied)
    ):
        yield findings.batching_unused(any_batch=bool(batched)).at("model.batching")
    if built.sets("dispatch") and all("dispatch" in tool for tool in tools):
        yield findings.dispatch_overruled().at("model.dispatch")
