"""The `optimize` study: the best design of a space that need not be listed.

`running` runs designs, and `trials` chooses the effort. `search` proposes finalists: all the
designs, or those that `prices` or `ask_tell` and then `polish` lead to. `ending` then does all that
is guaranteed, on fresh replications, by `screen` and `choice`. With two metrics, `frontier` stands
for both.
"""

from parsim.core.work import Procedure, reusing
from parsim.keys import limits
from parsim.space.variables import Point
from parsim.studies.job import JobSpec
from parsim.studies.model import Model
from parsim.studies.optimize import frontier, outputs, search
from parsim.studies.optimize.ending import ended
from parsim.studies.optimize.spec import OptimizeSpec
from parsim.studies.optimize.trials import Trials
from parsim.studies.outputs import Output


def run(job: JobSpec[Model, OptimizeSpec], workers: int, stored: object) -> Procedure[Output]:
    """Search, and then confirm."""
    return reusing(_optimized(Trials(job, workers)))


def _optimized(trials: Trials) -> Procedure[Output]:
    yield from trials.size(_first_points(trials))
    listed = search.listed(trials)
    method = "list" if listed else "prices" if search.follows_prices(trials) else "optuna"
    if len(trials.question.objectives) == 2:
        if method == "prices" and search.all_combinations(trials, trials.question) is None:
            method = "optuna"
        points = yield from frontier.frontier(trials, listed, method)
        searching = trials.spent
        output = yield from outputs.of_frontier(trials, points)
    else:
        points = listed or (yield from search.finalists(trials))
        searching = trials.spent
        end = yield from ended(trials, points, listed=bool(listed))
        output = yield from outputs.of_winner(trials, end, points)
    output.execution["replications"] = trials.spent
    output.execution["search"] |= {
        "method": method,
        "designs": float(min(trials.space.rough_size, limits.VAST)),
        "tried": len(trials.tried),
        "replications": searching,
        "length": trials.runs.jobs or trials.runs.horizon,
        "in_jobs": bool(trials.runs.jobs),
    }
    return output


def _first_points(trials: Trials) -> list[Point]:
    """Return the start, and that with the most of all but buffers, in case it is overloaded."""
    pairs = zip(trials.space.variables, trials.space.start, strict=True)
    held = (
        one.gap is not None or one.group is not None or one.kind == "choice"
        for one in trials.space.variables
    )
    most = tuple(own if keep else one.high for (one, own), keep in zip(pairs, held, strict=True))
    return [*dict.fromkeys([trials.space.start, most])]
