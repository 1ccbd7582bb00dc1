"""The steps at a tool group, once its batch is known."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from parsim.core.words import shown
from parsim.errors import Fault
from parsim.models.factory.reader.short_batches import Visit, earliest_steps, short_batches
from parsim.models.plant.spec import PlantSpec, Step
from parsim.space.settings import Setting

_ADD_BATCH = "Give the step or its tool a batch, as in batch = [2, 3], or remove this."


class Inherited(NamedTuple):
    """The parts of a step that depend on its group's batch, which a scenario may set."""

    batch: bool
    """Whether it takes its group's batch, if that has one."""
    per: bool
    """Whether its time is per batch, if it has a batch."""
    family: str | None


class Batches:
    """Gives each step its batch, and checks all that depends on that."""

    def __init__(
        self, factory: PlantSpec, inherited: Mapping[tuple[int, int], Inherited] | None
    ) -> None:
        self.inherited = inherited
        """By product and step. A data set has none: a group's batch replaces those of its steps."""
        self.earliest = earliest_steps(factory)
        self.visits: list[list[Visit]] = [[] for _ in factory.groups]
        """The steps at each group, as they were read."""
        for p, product in enumerate(factory.products):
            for s, step in enumerate(product.route):
                self.visits[step.group].append((p, s, step))
        self._products = factory.products
        self._largest_lots = [max(sizes, default=0) for sizes in self.earliest]

    def steps(self, group: int, batch: Setting | None) -> list[Visit]:
        """Check a group's steps with its batch, and return those that have a batch."""
        visits = [(p, s, self._completed(p, s, step, batch)) for p, s, step in self.visits[group]]
        self._check(visits, batch)
        return [(p, s, step) for p, s, step in visits if step.batch]

    def check_least(self, visits: Sequence[Visit], batch: Setting | None) -> None:
        """Refuse a written-out batch that can never reach its least size."""
        if self.inherited is None:
            return
        for p, s, (least, most, *_), sizes, wafers in short_batches(visits, self.earliest):
            if len(sizes) == 1:
                (size,) = sizes
                wanted = f"{least:,} to {most:,}" if least < most else f"{least:,}"
                raise Fault(
                    self._where(p, s, "batch_wafers", batch),
                    f"takes {wanted} wafers, but {self.named(p, s)} has lots of {size:,}, so every "
                    f"batch would run with {wafers:,}. Lower the least to {wafers:,}, or raise the "
                    f"most to {wafers + size:,}.",
                )

    def named(self, p: int, s: int) -> str:
        """Return a step as messages name it."""
        return f"step {s + 1:,} of {shown(self._products[p].name)}"

    def _where(self, p: int, s: int, key: str, batch: Setting | None) -> str:
        """Return the place in the job that a step has a key from."""
        if batch and key.startswith("batch") and self._inherited(p, s).batch:
            return batch.where
        if self.inherited is None:
            return "model.data"
        return f"model.products.{self._products[p].name}.route[{s + 1}].{key}"

    def _inherited(self, p: int, s: int) -> Inherited:
        if self.inherited is not None:
            return self.inherited[p, s]
        batch = self._products[p].route[s].batch
        return Inherited(batch=True, per=False, family=batch.family if batch else None)

    def _completed(self, p: int, s: int, step: Step, given: Setting | None) -> Step:
        inherited = self._inherited(p, s)
        if not (batch := given.value if given and inherited.batch else step.batch):
            return step
        per = "batch" if inherited.per else step.per
        return step._replace(batch=batch._replace(family=inherited.family), per=per)

    def _check(self, visits: Sequence[Visit], given: Setting | None) -> None:
        def fault(key: str, message: str) -> Fault:
            return Fault(self._where(p, s, key, given), message)

        dedicated = {(p, step.dedicates): s for p, s, step in visits if step.dedicates is not None}
        families: dict[str, Visit] = {}
        for p, s, step in visits:
            if not (batch := step.batch):
                if step.per == "batch":
                    raise fault("per", f'is "batch", but the step has no batch. {_ADD_BATCH}')
                if self._inherited(p, s).family:
                    raise fault("family", f"has no effect, as the step has no batch. {_ADD_BATCH}")
                continue
            key = "batch_wafers" if batch.in_wafers else "batch"
            if batch.in_wafers and batch.most < self._largest_lots[p]:
                cause = f"holds at most {batch.most:,} wafers, but {self.named(p, s)} has lots of"
                raise fault(
                    key, f"{cause} {self._largest_lots[p]:,}. Raise it, or use smaller lots."
                )
            if (p, s) in dedicated:
                raise fault(
                    key,
                    f"makes a batch of {self.named(p, s)}, for which step {dedicated[p, s] + 1:,} "
                    "dedicates a tool. A batch cannot be dedicated. Remove one of the two.",
                )
            if batch.family is None:
                continue
            q, r, first = families.setdefault(batch.family, (p, s, step))
            if (first.batch, first.setup) != (batch, step.setup):
                what = "setup" if first.batch == batch else "batch size"
                cause = f"{shown(batch.family)} shares batches with {self.named(q, r)}, which has"
                raise fault("family", f"{cause} another {what}. Make them alike, or rename one.")
