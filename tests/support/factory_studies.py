"""Jobs that replicate small factories."""

from tests.support.factories import factory_job, on
from tests.support.jobs import exp


def job(tools, products, seed=1, model=None, **study):
    """Tools and products are given by their names."""
    named = ({"name": name, **own} for name, own in products.items())
    return factory_job(tools, *named, seed=seed, study=study, **(model or {}))


def queue(load, seed=1, tool=None, **study):
    """M/M/1, with a mean time of 1."""
    product = {"arrivals": exp(1 / load), "route": [on("a", exp(1.0))]}
    return job({"a": tool or {}}, {"A": product}, seed, **study)


def shop(**study):
    """It has a little of everything."""
    tools = {
        "cut": {"machines": 2, "uptime": exp(50.0), "repair": 2, "area": "front"},
        "oven": {"batch": [1, 3], "load_time": 0.1, "operators": {"load": "hands"}},
        "paint": {
            "shifts": {"spans": [[0, 9]], "every": 10},
            "maintenance": [{"every": 25, "time": 1}],
        },
    }
    route = [on("cut", exp(1.0), queue_limit={"until": 2, "time": 1}), on("oven", 2)]
    route += [on("paint", 0.5, setup="red", setup_time=0.2), on("cut", exp(0.5))]
    releases = [{"name": "usual", "arrivals": exp(2.0), "due": 8}]
    releases += [{"name": "hot", "arrivals": exp(8.0), "priority": 1, "due": 8}]
    products = {
        "A": {"route": route, "releases": releases},
        "B": {"arrivals": exp(4.0), "route": [on("paint", 0.5, setup="blue", setup_time=0.2)]},
    }
    study = {"horizon": 500, "quantiles": [0.9]} | study
    study = {key: value for key, value in study.items() if value is not None}
    return job(tools, products, model={"crews": [{"name": "hands"}]}, **study)


def varied(**study):
    return {**shop(**study), "sweep": {"dispatch": ["fifo", "random"]}}


TO_A_PRECISION = varied(horizon=None, jobs=200, precision=0.05, antithetic=True, common=False)
