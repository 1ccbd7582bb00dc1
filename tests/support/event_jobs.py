"""Jobs of event graphs and activity networks."""

from tests.support import ROOT, event_models
from tests.support.jobs import replicate_job

QUEUES = (event_models.queue_graph, event_models.queue_network)


def design(kit, parameters=None, **study):
    function = f"{ROOT}/jobs/design-process-{kit}-model.py:design"
    return replicate_job({"function": function, "parameters": parameters or {}}, **study)


TWO_RATES = replicate_job({"function": QUEUES[0]}, quantiles=[0.5]) | {
    "sweep": {"rate": [0.3, 0.6]}
}
