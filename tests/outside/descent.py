"""A kind of study from outside the package. It proposes its own designs, of any model."""

import itertools

from parsim.core.findings import note
from parsim.job.kinds import register
from parsim.keys import takes
from parsim.keys.declared import declared, key, required
from parsim.studies.proposed import replicate_at
from parsim.studies.replicate.spec import ReplicateSpec
from parsim.studies.study import Study


@note
def descent_ended(*, steps: int) -> str:
    """A descent found no better neighbour."""
    return f"No neighbour was better after {steps} steps."


def neighbours(variables, point):
    """Yield each point that is one step away. Within a group, another variable steps back."""
    for i, j in itertools.product(range(len(point)), repeat=2):
        one, other = variables[i], variables[j]
        moves = [{i: 1}, {i: -1}] if i == j and one.group is None else []
        if i != j and one.group is not None and one.group == other.group:
            moves = [{i: 1, j: -1}]
        for move in moves:
            moved = [value + move.get(k, 0) * variables[k].step for k, value in enumerate(point)]
            if all(variables[k].low <= moved[k] <= variables[k].high for k in move):
                yield tuple(moved)


@register
@declared()
class Descent(Study):
    """From the first design, steps to the neighbour with the least metric until none is less."""

    kind = "descent"
    searches = True
    metric: str = required(takes.NAME, "What to make least.")
    jobs: int = key(takes.whole(1, 10**6), "A replication's length, if the model takes one.")

    def run(self, job, workers, stored):
        space, steps = job.scenarios.space, 0
        runs = job.with_study(ReplicateSpec(30, jobs=self.jobs, warmup=self.jobs))
        here = space.start
        while True:
            points = [here, *neighbours(space.variables, here)]
            model = job.model.at(space.designs_at(points))
            output = yield from replicate_at(runs, model, "Descending", workers)
            rows = output.tables["summary"].to_pylist()
            means = [row["estimate"] for row in rows if row["metric"] == self.metric]
            if not (best := means.index(min(means))):
                output.tables["scenarios"] = model.scenarios.table()
                output.findings.append(descent_ended(steps=steps))
                return output
            here, steps = points[best], steps + 1
