"""The `curve` study: the mean and the quantiles of cycle time against throughput, with bands.

Each scenario has its own capacity, runs and curves. They go round by round together, so that their
tasks share the pool.

Start with `course`, which is one scenario's. It has a `point` for each load. In each round `effort`
orders runs, of the lengths in `sizes`, and `fitted` gives the curves so far. `trust` says which
points have too few runs, and `gaps` where a load is to be added. `model` says what all that needs
of a `line`, a `factory` or a `function`.
"""

from collections.abc import Iterable, Mapping

from parsim.core.work import Procedure, Task
from parsim.kernels.tally.block import Block
from parsim.space.scenarios import FactoryScenarios, FunctionScenarios
from parsim.studies.curve import doubts, tables
from parsim.studies.curve.course import Course
from parsim.studies.curve.loader import Model, Part, study_of
from parsim.studies.curve.point import Point
from parsim.studies.curve.sizes import Order
from parsim.studies.job import JobSpec
from parsim.studies.outputs import Answer
from parsim.studies.remarks import Remarks


def preparation(job: JobSpec) -> Task:
    """Return the task that readies a worker."""
    return _model(job, ()).preparation()


def conduct(job: JobSpec, workers: int, stored: Iterable[Block]) -> Procedure[Answer]:
    """Run rounds until every scenario has its precision, or has spent its budget."""
    study, model, said = study_of(job), _model(job, stored), Remarks(job.scenarios)
    subjects = yield from model.scout(said)
    courses = [Course(study, subject, model, job.source) for subject in subjects]
    going, rounds = courses, 0
    while orders := {course: own for course in going if (own := course.orders())}:
        going, rounds = list(orders), rounds + 1
        every = {point: order for own in orders.values() for point, order in own.items()}
        yield from _run(model, every, f"Running round {rounds}")
        for course in going:
            course.refit()

    model.finish([point for course in courses for point in course.points], said)
    for i, course in enumerate(courses):
        for warning in doubts.of(course):
            said.warn(warning, [i])
    names = [*map(job.scenarios.name, range(len(courses)))]
    chosen = {name: course.chosen() for name, course in zip(names, courses, strict=True)}
    return Answer(tables.of(names, courses), said.warnings, said.notes, {"scenarios": chosen})


def _model(job: JobSpec, stored: Iterable[Block]) -> Model:
    """Each is imported late, as a python model has no need of Numba."""
    if isinstance(job.scenarios, FunctionScenarios):
        from parsim.models.python.curve import FunctionModel

        return FunctionModel(job, stored)
    if isinstance(job.scenarios, FactoryScenarios):
        from parsim.models.factory.curve import FactoryModel

        return FactoryModel(job)
    from parsim.models.line.curve import LineModel

    return LineModel(job)


def _run(model: Model, orders: Mapping[Point, Order], stage: str) -> Procedure[None]:
    """The longest runs go first, so that no worker is left with one at the end."""
    parts = []
    for point, order in sorted(orders.items(), key=lambda pair: -pair[1].length):
        size = model.task_size(point, order)
        for runs in point.place(order):
            parts += [Part(point, order, runs[at : at + size]) for at in range(0, len(runs), size)]
    for part, seen in zip(parts, (yield from model.run(parts, stage)), strict=True):
        part.point.add(part.replications, seen)
