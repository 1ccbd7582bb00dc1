"""Running one task in this process, which is where every pool's work ends up."""

import time
from collections.abc import Callable

from parsim.core import work
from parsim.core.work import Outcome, Task


def perform(task: Task, worker: int, advance: Callable[[float], None]) -> Outcome:
    """Run a task. The costs passed to `advance` add up to the task's, whatever it reports."""
    left = task.cost

    def report(cost: float) -> None:
        nonlocal left
        cost = min(cost, left)
        left -= cost
        advance(cost)

    began = time.perf_counter()
    with work.listening(report) as phases, work.gathering() as files:
        value = task.function(*task.args)
    seconds = time.perf_counter() - began
    advance(left)
    return Outcome(value, worker, seconds, phases, files)
