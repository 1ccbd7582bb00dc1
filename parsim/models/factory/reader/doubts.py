"""What is allowed in a factory, but is likely a mistake."""

import collections
import itertools
from collections.abc import Collection, Iterator, Sequence

from parsim.core.words import some_of
from parsim.keys.values import quoted
from parsim.models.factory.reader.draft import Draft
from parsim.models.factory.reader.needless import Doubt, Seen, needless
from parsim.models.factory.spec import FactorySpec

_MOST_NAMED = 3


def doubts(draft: Draft, seen: Seen, data: FactorySpec | None) -> list[str]:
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
    warnings = [
        f"{key}: {text.replace('{}', some_of(parts, _MOST_NAMED), 1)}"
        for key, parts, text in found
        if parts
    ]
    if not fixed.releases and not fixed.initial:
        warnings.append("model.products: there are no lots. Give a product arrivals or a schedule.")
    return [*warnings, *_unheeded(draft, batched, varied)]


def _unvisited(draft: Draft) -> Iterator[Doubt]:
    pairs = zip(draft.fixed.groups, draft.batches.visits, strict=True)
    names = [quoted(group.name) for group, visits in pairs if not visits]
    yield "model.tools", names, "no route visits {}. Check each step's tool."


def _unused_crews(factory: FactorySpec) -> Iterator[Doubt]:
    used = {crew for group in factory.groups for crew in group.operators}
    names = [quoted(crew.name) for c, crew in enumerate(factory.crews) if c not in used]
    yield "model.crews", names, "no tool needs {}. Name a crew in a tool's operators."


def _short_batches(draft: Draft, factories: Sequence[FactorySpec]) -> Iterator[Doubt]:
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
    yield (
        "model.data" if draft.from_data else "model.products",
        [*found.values()],
        "a batch can run under its least size at {}, as it is filled only until the next lot "
        "does not fit. Widen its range of wafers, or give its size in lots.",
    )


def _setups(draft: Draft) -> Iterator[Doubt]:
    timeless, needless = [], []
    for group, visits in zip(draft.fixed.groups, draft.batches.visits, strict=True):
        setups = [step.setup for *_, step in visits if step.setup]
        needed, at = dict.fromkeys(setup.name for setup in setups), f" at {quoted(group.name)}"
        listed = [change.after for change in group.changeovers] + [n for n, _ in group.min_runs]
        timed = {*listed, *(setup.name for setup in setups if setup.time)}
        timeless += [quoted(name) + at for name in needed if name not in timed]
        listed += [change.before for change in group.changeovers if change.before]
        needless += [quoted(name) + at for name in dict.fromkeys(listed) if name not in needed]
    fix = "Give the step a setup_time, or the tool an entry in setups."
    yield (
        "model.products",
        timeless,
        f"no time is given for the setup {{}}, so it takes none. {fix}",
    )
    fix = "Check its spelling here and in the routes."
    yield "model.tools", needless, f"no step needs the setup {{}}. {fix}"


def _lone_families(draft: Draft) -> Iterator[Doubt]:
    left, lone = draft.batches.left or {}, []
    for group, visits in zip(draft.fixed.groups, draft.batches.visits, strict=True):
        counts = collections.Counter(left[p, s].family for p, s, _ in visits)
        lone += [f"{quoted(f)} at {quoted(group.name)}" for f, n in counts.items() if f and n == 1]
    fix = "Steps share batches only if their family is spelt alike."
    yield "model.products", lone, f"only one step is of the family {{}}. {fix}"


def _nowhere(fixed: FactorySpec, factories: Sequence[FactorySpec]) -> Iterator[Doubt]:
    moves = {id(factory.moves): factory.moves for factory in factories}
    named = {"", *(end for own in moves.values() for move in own for end in move[:2])}
    names = [quoted(group.name) for group in fixed.groups if group.location not in named]
    cause = "as no { from, to, time } in model.transport names it."
    yield "model.tools", names, f"the location of {{}} has no effect, {cause}"


def _one_way(factory: FactorySpec) -> Iterator[Doubt]:
    listed, places = {move[:2] for move in factory.moves}, [g.location for g in factory.groups]
    made = dict.fromkeys(
        (places[one.group], places[other.group])
        for product in factory.products
        for one, other in itertools.pairwise(product.route)
    )
    back = [(a, b) for a, b in made if (a, b) not in listed and (b, a) in listed]
    moves = [f"from {quoted(a)} to {quoted(b)}" for a, b in back]
    fix = "Only the other way is listed: add this one, with a time of 0 if that is meant."
    yield "model.transport", moves, f"lots move {{}} in no time. {fix}"


def _overruled(draft: Draft, batched: Collection[int], varied: Collection[str]) -> Iterator[Doubt]:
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
    yield "model.tools", unbatched, "batching has no effect at {}, where no step has a batch."
    yield "model.tools", overruled, "the batch of {} has no effect, as each step there has its own."


def _unheeded(draft: Draft, batched: Collection[int], varied: Collection[str]) -> Iterator[str]:
    """Yield the same for the keys of the model."""
    keys = {*draft.model, *varied}
    heeded = any("batching" not in draft.tools[g] for g in batched)
    if "batching" in keys and not heeded and not any(key.endswith(".batch") for key in varied):
        cause = "each tool with a batch has its own" if batched else "no step has a batch"
        yield f"model.batching: has no effect, as {cause}."
    if "dispatch" in keys and all("dispatch" in own for own in draft.tools):
        yield "model.dispatch: its rule has no effect, as each tool has its own."
