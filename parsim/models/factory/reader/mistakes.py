"""What is allowed in a factory, but is likely a mistake."""

import collections
import itertools
from collections.abc import Collection, Iterator, Sequence

from parsim.core.findings import Finding
from parsim.keys.values import quoted
from parsim.models.factory.reader import findings
from parsim.models.factory.reader.draft import Draft
from parsim.models.factory.reader.needless import Seen, needless
from parsim.models.factory.spec import FactorySpec


def likely_mistakes(draft: Draft, seen: Seen, data: FactorySpec | None) -> list[Finding]:
    """Return warnings. `data` is the data set as it was read, if there is one."""
    fixed, factories, varied = draft.fixed, seen.factories, seen.varied
    routes = {id(p.route): p.route for factory in factories for p in factory.products}
    batched = {step.group for route in routes.values() for step in route if step.batch}
    found = [*_unused_crews(fixed), *_overruled(draft, batched, varied)]
    found += [*_short_batches(draft, factories), *needless(draft, seen, data)]
    if not draft.from_data:
        found += [*_unvisited(draft), *_setups(draft), *_lone_families(draft)]
        found += _nowhere(fixed, factories)
    if "transport" in {*draft.model, *varied}:
        found += _one_way(factories[0])
    if not fixed.releases and not fixed.initial:
        found.append(findings.no_lots().at("model.products"))
    return [*found, *_unheeded(draft, batched, varied)]


def _unvisited(draft: Draft) -> Iterator[Finding]:
    pairs = zip(draft.fixed.groups, draft.batches.visits, strict=True)
    names = [quoted(group.name) for group, visits in pairs if not visits]
    if names:
        yield findings.tools_unvisited(names=names).at("model.tools")


def _unused_crews(factory: FactorySpec) -> Iterator[Finding]:
    used = {crew for group in factory.groups for crew in group.operators}
    names = [quoted(crew.name) for c, crew in enumerate(factory.crews) if c not in used]
    if names:
        yield findings.crews_unused(names=names).at("model.crews")


def _short_batches(draft: Draft, factories: Sequence[FactorySpec]) -> Iterator[Finding]:
    found: dict[tuple[int, int], str] = {}
    for factory in factories:
        steps = (
            (p, s, step)
            for p, product in enumerate(factory.products)
            for s, step in enumerate(product.route)
            if step.batch and factory.groups[step.group].batching != "greedy"
        )
        for p, s, batch, _, wafers in draft.batches.fills.short(steps):
            sizes = f"{wafers:,} wafers, for a least of {batch.least:,}"
            found.setdefault((p, s), f"{draft.batches.named(p, s)} ({sizes})")
    if found:
        key = "model.data" if draft.from_data else "model.products"
        yield findings.batch_under_least_size(names=[*found.values()]).at(key)


def _setups(draft: Draft) -> Iterator[Finding]:
    timeless, needless = [], []
    for group, visits in zip(draft.fixed.groups, draft.batches.visits, strict=True):
        setups = [step.setup for *_, step in visits if step.setup]
        needed, at = dict.fromkeys(setup.name for setup in setups), f" at {quoted(group.name)}"
        listed = [change.after for change in group.changeovers] + [n for n, _ in group.min_runs]
        timed = {*listed, *(setup.name for setup in setups if setup.time)}
        timeless += [quoted(name) + at for name in needed if name not in timed]
        listed += [change.before for change in group.changeovers if change.before]
        needless += [quoted(name) + at for name in dict.fromkeys(listed) if name not in needed]
    if timeless:
        yield findings.setup_without_time(names=timeless).at("model.products")
    if needless:
        yield findings.setup_unused(names=needless).at("model.tools")


def _lone_families(draft: Draft) -> Iterator[Finding]:
    left, lone = draft.batches.left or {}, []
    for group, visits in zip(draft.fixed.groups, draft.batches.visits, strict=True):
        counts = collections.Counter(left[p, s].family for p, s, _ in visits)
        lone += [f"{quoted(f)} at {quoted(group.name)}" for f, n in counts.items() if f and n == 1]
    if lone:
        yield findings.family_of_one_step(names=lone).at("model.products")


def _nowhere(fixed: FactorySpec, factories: Sequence[FactorySpec]) -> Iterator[Finding]:
    moves = {id(factory.moves): factory.moves for factory in factories}
    named = {"", *(end for own in moves.values() for move in own for end in move[:2])}
    names = [quoted(group.name) for group in fixed.groups if group.location not in named]
    if names:
        yield findings.location_unused(names=names).at("model.tools")


def _one_way(factory: FactorySpec) -> Iterator[Finding]:
    listed, places = {move[:2] for move in factory.moves}, [g.location for g in factory.groups]
    made = dict.fromkeys(
        (places[one.group], places[other.group])
        for product in factory.products
        for one, other in itertools.pairwise(product.route)
    )
    back = [(a, b) for a, b in made if (a, b) not in listed and (b, a) in listed]
    moves = [f"from {quoted(a)} to {quoted(b)}" for a, b in back]
    if moves:
        yield findings.transport_one_way(names=moves).at("model.transport")


def _overruled(
    draft: Draft, batched: Collection[int], varied: Collection[str]
) -> Iterator[Finding]:
    """Yield the keys of tools that are set, and that nothing goes by."""
    left = draft.batches.left
    unbatched, overruled = [], []
    for g, (name, own) in enumerate(zip(draft.numbers, draft.tools, strict=True)):
        given = {*own, *(key for key in ("batch", "batching") if f"tools.{name}.{key}" in varied)}
        visits = draft.batches.visits[g]
        if "batching" in given and "batch" not in given and g not in batched:
            unbatched.append(quoted(name))
        if "batch" in given and left and visits and not any(left[v[:2]].batch for v in visits):
            overruled.append(quoted(name))
    if unbatched:
        yield findings.tool_batching_unused(names=unbatched).at("model.tools")
    if overruled:
        yield findings.tool_batch_overruled(names=overruled).at("model.tools")


def _unheeded(draft: Draft, batched: Collection[int], varied: Collection[str]) -> Iterator[Finding]:
    """Yield the keys of the model that are set, and that nothing goes by."""
    keys = {*draft.model, *varied}
    heeded = any("batching" not in draft.tools[g] for g in batched)
    if "batching" in keys and not heeded and not any(key.endswith(".batch") for key in varied):
        yield findings.batching_unused(any_batch=bool(batched)).at("model.batching")
    if "dispatch" in keys and all("dispatch" in own for own in draft.tools):
        yield findings.dispatch_overruled().at("model.dispatch")
