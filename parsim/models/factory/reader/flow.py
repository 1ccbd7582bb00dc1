"""Whether lots can flow through a scenario's buffers, delays, stores and caps."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Collection, Iterator

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.reader.short_batches import earliest_steps
from parsim.models.plant.capacity import paced
from parsim.models.plant.spec import Batch, Conwip, Group, PlantSpec, Step


def completed(factory: PlantSpec, conwip: float) -> PlantSpec:
    """Check a factory's flow. Return it with the model's `conwip`, and its stores' places."""
    own = {product for cap in factory.conwips for product in cap.products}
    caps = [cap for cap in factory.conwips if cap.lots < math.inf]
    if conwip < math.inf:
        others = set(range(len(factory.products))) - own - factory.components
        caps.append(Conwip(int(conwip), tuple(sorted(others))))
    pulled = any(release.pulled for release in factory.releases)
    limited = any(group.delay or group.buffer < math.inf for group in factory.groups)
    if not (caps or own or pulled or limited or factory.stores):
        return factory
    places = [math.inf] * len(factory.stores)
    for _, step in _steps(factory):
        for store, _ in step.takes:
            places[store] = min(places[store], factory.groups[step.group].buffer)
    stores = tuple(s._replace(places=n) for s, n in zip(factory.stores, places, strict=True))
    factory = dataclasses.replace(factory, conwips=tuple(caps), stores=stores)
    for group in factory.groups:
        _check_group(factory, group)
    for where, step in _steps(factory):
        _check_step(factory, where, step)
    for k in range(len(stores)):
        _check_store(factory, k)
    _check_never_starving(factory)
    _check_batches_fill(factory, own)
    return paced(factory)


def _steps(factory: PlantSpec) -> Iterator[tuple[str, Step]]:
    for name, route in factory.products:
        for number, step in enumerate(route, 1):
            yield f"model.products.{name}.route[{number}]", step


def _check_group(factory: PlantSpec, group: Group) -> None:
    where = f"model.tools.{group.name}"
    carried = any(m.destination == group.location and m.time.mean for m in factory.moves)
    if not group.buffer and carried:
        cause = "is 0, but lots are carried there, and each holds a place on its way."
        raise Fault(f"{where}.buffer", f"{cause} Give it 1 or more.")
    has = {
        "a buffer": group.buffer < math.inf,
        "stops": group.stops or group.outages,
        "shifts": group.shifts,
        "operators": group.operators.crews(),
        "a time to load or unload": group.load_time or group.unload_time,
        "setups": group.changeovers or group.min_runs,
    }
    if group.delay and (extra := next((what for what in has if has[what]), None)):
        raise _no_tools(f"{where}.machines", extra)


def _no_tools(where: str, what: str) -> Fault:
    fix = "Give it a number of machines, or remove that."
    return Fault(where, f"is inf, and a plain delay has no tools, so it cannot have {what}. {fix}")


def _check_step(factory: PlantSpec, where: str, step: Step) -> None:
    group = factory.groups[step.group]
    tool = f"model.tools.{group.name}"
    has = {
        "a batch": step.batch,
        "a setup": step.setup,
        "an interval": step.interval is not None,
        "a dedication": step.dedicates is not None,
    }
    if group.delay and (extra := next((what for what in has if has[what]), None)):
        raise _no_tools(f"{tool}.machines", f"{extra}, as in {where}")
    if step.batch and not step.batch.in_wafers:
        if (least := step.batch.awaited(group.batching)) > max(1, group.buffer):
            cause = f"is {group.buffer:,}, but a batch there waits for {least:,} lots."
            raise Fault(f"{tool}.buffer", f"{cause} Give it that many places, or more.")
    elif step.batch and not group.buffer and group.batching != "greedy":
        raise Fault(f"{tool}.buffer", "is 0, so no batch could gather there. Give it places.")
    if step.takes:
        _check_assembly(factory, f"{where}.assemble", step)


def _check_batches_fill(factory: PlantSpec, own: Collection[int]) -> None:
    """Refuse caps that let in too little for a batch. `own` has the products with their own cap."""
    cap_of = {p: k for k, cap in enumerate(factory.conwips) for p in cap.products}
    largest = {p: max(sizes) for p, sizes in enumerate(earliest_steps(factory)) if sizes}
    families: dict[object, tuple[Group, Batch, set[int]]] = {}
    for p in largest:
        for s, step in enumerate(factory.products[p].route):
            if step.batch and step.sampled:
                family = step.group, step.batch.family or (p, s)
                first = factory.groups[step.group], step.batch, set[int]()
                families.setdefault(family, first)[2].add(p)
    for group, batch, products in families.values():
        if not products <= cap_of.keys():
            continue
        sizes = defaultdict[int, int](int)
        for p in products:
            sizes[cap_of[p]] = max(sizes[cap_of[p]], largest[p] if batch.in_wafers else 1)
        most = sum(factory.conwips[k].lots * size for k, size in sizes.items())
        if most < (least := batch.awaited(group.batching)):
            p, noun = min(products), "wafers" if batch.in_wafers else "lots"
            where = f"model.products.{factory.products[p].name}" if p in own else "model"
            raise Fault(
                f"{where}.conwip",
                f"lets in at most {most:,} of the {least:,} {noun} that a batch at "
                f"{shown(group.name)} waits for. Raise it, or make the batch smaller.",
            )


def _check_assembly(factory: PlantSpec, where: str, step: Step) -> None:
    route = next(route for _, route in factory.products if any(one is step for one in route))
    dedicated = any(one.dedicates is not None and route[one.dedicates] is step for one in route)
    clashes = {"a batch": step.batch, "sample": step.sampled < 1, "a dedicated tool": dedicated}
    if clash := next((what for what in clashes if clashes[what]), None):
        raise Fault(where, f"cannot go with {clash}. Assemble in a step of its own.")
    for k, count in step.takes:
        (product,), places = factory.stores[k].products, factory.stores[k].places
        name = factory.products[product].name
        caps = [cap.lots for cap in factory.conwips if product in cap.products]
        if count > min([max(1, places), *caps]):
            cause = f"needs {count:,} lots of {shown(name)}, and so many can never be waiting."
            raise Fault(where, f"{cause} Raise the tool's buffer, or that product's conwip.")


def _check_store(factory: PlantSpec, k: int) -> None:
    takers = sorted({step.group for _, step in _steps(factory) if k in dict(step.takes)})
    groups = [factory.groups[g] for g in takers]
    direct = next((group for group in groups if not group.buffer), None)
    name, route = factory.products[factory.stores[k].products[0]]
    ways = {(factory.groups[step.group].location, groups[0].location) for step in route}
    if direct and any((m.origin, m.destination) in ways and m.time.mean for m in factory.moves):
        cause = f"is 0, so the store of {shown(name)} has no places, but its lots are carried there"
        fix = "and each holds a place on its way. Give it 1 or more."
        raise Fault(f"model.tools.{direct.name}.buffer", f"{cause}, {fix}")


def _check_never_starving(factory: PlantSpec) -> None:
    capped = {product for cap in factory.conwips for product in cap.products}
    for release in (r for r in factory.releases if r.pulled):
        product = factory.products[release.product]
        where = f"model.products.{product.name}"
        if release.product not in capped:
            fix = "Give it arrivals, or a conwip, such as conwip = 4: it then never starves."
            raise Fault(where, f"has no releases, so none of its lots would start. {fix}")
        if not any(step.time.mean and step.sampled for step in product.route):
            cause = "never starves, and its steps take no time, so it would be made without end."
            raise Fault(where, f"{cause} Give a step a time.")
