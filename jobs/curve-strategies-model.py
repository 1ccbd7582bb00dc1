"""How near one curve study comes to the truth, on a line of M/M/1 queues."""

import warnings

import numpy as np

import parsim


def judge(
    rng: np.random.Generator,
    strategy: str,
    budget: int,
    common: bool = True,
    antithetic: bool = False,
    stations: int = 1,
) -> dict[str, float]:
    """At the load x, each station takes 1 / (1 - x) on average."""
    line = parsim.Line(stations=stations, rate=1, buffer=float("inf") if stations > 1 else None)
    study = parsim.CurveStudy(
        budget=budget, strategy=strategy, common=common, antithetic=antithetic
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A small budget is part of the experiment.
        job = parsim.Job(seed=int(rng.integers(2**63)), model=line, study=study)
        curve = parsim.run(job, workers=1).table("curve")
    load, estimate, low, high = (np.array(curve[c]) for c in ("load", "estimate", "low", "high"))
    true = stations / (1 - load)
    errors = estimate / true - 1
    covered = ((low <= true) & (true <= high))[~np.isnan(low)]
    return {"msre": (errors * errors).mean(), "covered": covered.mean()}
