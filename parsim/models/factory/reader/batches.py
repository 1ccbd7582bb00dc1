"""The steps at a tool group, once its batch is known."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.reader.fills import Fills, Placed
from parsim.models.factory.spec import FactorySpec, Step
from parsim.models.line.keys import Setting


class Open(NamedTuple):
    """What a step leaves to its tool."""

    batch: bool
    """Whether it takes its tool's batch, if that has one."""
    per: bool
    """Whether its time is per batch, if it has a batch."""
    family: str | None


def lot_sizes(factory: FactorySpec) -> list[set[int]]:
    """Return, for each product, the numbers of wafers that its lots have."""
    sizes: list[set[int]] = [set() for _ in factory.products]
    for release in factory.releases:
        sizes[release.product].add(release.wafers)
    for lot in factory.initial:
        sizes[lot.product].add(lot.wafers)
    return sizes


class Batches:
    """Gives each step its batch, and checks all that depends on that."""

    def __init__(self, factory: FactorySpec, left: Mapping[tuple[int, int], Open] | None) -> None:
        """`left` is by product and step. A data set has none: a tool's batch replaces its own."""
        self.left, self._products = left, factory.products
        self._largest = [max(sizes, default=0) for sizes in lot_sizes(factory)]
        self.fills = Fills(factory)
        self.visits: list[list[Placed]] = [[] for _ in factory.groups]
        for p, product in enumerate(factory.products):
            for s, step in enumerate(product.route):
                self.visits[step.group].append((p, s, step))

    def changed(self, group: int, batch: Setting | None) -> list[Placed]:
        """Return those of a group's steps that differ from how they were read."""
        visits = self.visits[group]
        steps = [(p, s, self._settled(p, s, step, batch)) for p, s, step in visits]
        for (p, s), key, message in self._misfits(steps):
            raise Fault(self._where(p, s, key, batch), message)
        return [new for new, old in zip(steps, visits, strict=True) if new[2] is not old[2]]

    def check_least(self, group: int, batch: Setting | None) -> None:
        """Refuse a written-out batch that can never reach its least size."""
        if self.left is None:
            return
        steps = ((p, s, self._settled(p, s, step, batch)) for p, s, step in self.visits[group])
        for p, s, (least, most, *_), sizes, wafers in self.fills.short(steps):
            if len(sizes) == 1:
                (size,) = sizes
                raise Fault(
                    self._where(p, s, "batch_wafers", batch),
                    f"takes {least:,}{f' to {most:,}' * (least < most)} wafers, but "
                    f"{self.named(p, s)} has lots of {size:,}, so every batch would run with "
                    f"{wafers:,}. Lower the least to {wafers:,}, or raise the most to "
                    f"{wafers + size:,}.",
                )

    def _where(self, p: int, s: int, key: str, batch: Setting | None) -> str:
        if batch and key.startswith("batch") and self._open(p, s).batch:
            return batch.where
        if self.left is None:
            return "model.data"
        return f"model.products.{self._products[p].name}.route[{s + 1}].{key}"

    def _open(self, p: int, s: int) -> Open:
        if self.left is not None:
            return self.left[p, s]
        batch = self._products[p].route[s].batch
        return Open(True, False, batch.family if batch else None)

    def _settled(self, p: int, s: int, step: Step, given: Setting | None) -> Step:
        left = self._open(p, s)
        if not (batch := given.value if given and left.batch else step.batch):
            return step
        per = "batch" if left.per else step.per
        return step._replace(batch=batch._replace(family=left.family), per=per)

    def _misfits(self, steps: Sequence[Placed]) -> Iterator[tuple[tuple[int, int], str, str]]:
        """Yield a step, its key that is at fault, and why."""
        dedicated = {(p, step.dedicates): s for p, s, step in steps if step.dedicates is not None}
        families: dict[str, Placed] = {}
        add = "Give the step or its tool a batch, as in batch = [2, 3], or remove this."
        for p, s, step in steps:
            if not (batch := step.batch):
                if step.per == "batch":
                    yield (p, s), "per", f'is "batch", but the step has no batch. {add}'
                if self._open(p, s).family:
                    yield (p, s), "family", f"has no effect, as the step has no batch. {add}"
                continue
            key = "batch_wafers" if batch.in_wafers else "batch"
            if batch.in_wafers and batch.most < self._largest[p]:
                cause = f"holds at most {batch.most:,} wafers, but {self.named(p, s)} has lots of "
                yield (p, s), key, f"{cause}{self._largest[p]:,}. Raise it, or use smaller lots."
            if (p, s) in dedicated:
                cause = f"makes a batch of {self.named(p, s)}, for which step "
                cause += f"{dedicated[p, s] + 1:,} dedicates a tool. A batch cannot be dedicated."
                yield (p, s), key, f"{cause} Remove one of the two."
            if batch.family is None:
                continue
            q, r, first = families.setdefault(batch.family, (p, s, step))
            if (first.batch, first.setup) != (batch, step.setup):
                what = "setup" if first.batch == batch else "batch size"
                cause = f"{shown(batch.family)} shares batches with {self.named(q, r)}, which has"
                yield (p, s), "family", f"{cause} another {what}. Make them alike, or rename one."

    def named(self, p: int, s: int) -> str:
        """Return a step as messages name it."""
        return f"step {s + 1:,} of {shown(self._products[p].name)}"
