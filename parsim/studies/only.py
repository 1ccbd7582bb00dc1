"""Until cli/text.py has switched."""

import dataclasses
from typing import Any


def only(job: Any, number: int) -> Any:
    """Return the job without its other scenarios."""
    model = job.model.at([job.scenarios.designs[number]], [job.scenarios.name(number)])
    return dataclasses.replace(job, model=model)
