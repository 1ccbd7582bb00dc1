"""One selection among four M/M/1 queues, of which the second has the least 0.9 quantile."""

import warnings

import numpy as np

import parsim

QUEUES = (1, 1.101), (2, 2.463), (1.5, 1.740), (2, 2.452)
"""The mean times of service, and between arrivals."""


def trial(rng: np.random.Generator, procedure: str, jobs: int = 250_000) -> dict[str, float]:
    """The exact quantiles are 25.100, 24.498, 25.041 and 24.982."""
    job = {
        "seed": int(rng.integers(2**63)),
        "model": {"kind": "line", "stations": 1},
        "study": {
            "kind": "select",
            "metric": "cycle_time_q0.9",
            "delta": 0.5,
            "procedure": procedure,
            "warmup": jobs // 10,
            "jobs": jobs,
            "replications": 2,  # The winner's own estimate is not needed.
        },
        "scenario": [
            {"service": f"exponential(mean={service})", "arrivals": f"exponential(mean={gap})"}
            for service, gap in QUEUES
        ],
    }
    if procedure != "auto":
        job["study"]["batch"] = 1  # As in the paper, there is no pilot.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = parsim.run(job, workers=1)
    table, found = result.table("selection").to_pydict(), result.info["execution"]["selection"]
    return {
        "right": table["selected"][1],
        "effort": found["pilot"] + found["selecting"],
        "first": table["n"][0] / found["selecting"],
    }
