"""What users can reach of `parsim.events` is what its page lists."""

import inspect
import json

import pytest

from parsim import events
from tests.support import ROOT

PAGE = (ROOT / "docs" / "reference" / "events.md").read_text(encoding="utf-8")
BOTH = "now state run_for stop stream counter observations level metric"
PUBLIC = {
    "EventModel": "diagram trace",
    "EventGraph": f"{BOTH} event start schedule cancel",
    "ActivityNetwork": f"{BOTH} queue activity fork interrupt",
    "Counter": "add value",
    "Observations": "add",
    "Level": "add set value total mean",
    "Queue": "mean",
    "Activity": "active started finished interrupted time mean",
    "Task": "made",
    "Resource": "born",
}


@pytest.fixture(scope="module")
def parts():
    """One object of each kind, as a model gets them."""
    found = []

    @events.event_graph
    def graph(g):
        found.extend([g, g.counter("count"), g.observations("seen"), g.level()])
        g.start(g.event("begin"))

    @events.activity_network
    def network(n):
        def note(task):
            found.extend([task, *task])

        jobs = n.queue("jobs", 1)
        found.extend([n, jobs, n.activity("work", takes=jobs, then=None, on_end=note)])
        n.counter("count")

    graph(1)
    network(1)
    return {type(part).__name__: part for part in (graph, *found)}


def written(name, method):
    """Return a method's signature, as the page shows it."""
    words = []
    for one in inspect.signature(method).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        word = "*" * (one.kind is one.VAR_POSITIONAL) + one.name
        if isinstance(one.default, int | str):
            word += f"={json.dumps(one.default)}"
        elif one.default is not one.empty:
            word += "=" if one.kind is one.KEYWORD_ONLY else f"={one.default}"
        words += [word, "/"] if one.kind is one.POSITIONAL_ONLY else [word]
    return f"{name}({', '.join(words)})`"


def test_the_module_has_two_decorators_and_two_classes():
    assert events.__all__ == ["ActivityNetwork", "EventGraph", "activity_network", "event_graph"]


@pytest.mark.parametrize("kind", PUBLIC)
def test_each_public_name_is_on_the_page_with_its_signature(parts, kind):
    names = {name for name in dir(parts[kind]) if not name.startswith("_")}
    assert names == set(PUBLIC[kind].split())
    for name in names:
        member = getattr(parts[kind], name)
        if inspect.ismethod(member):
            assert written(name, member) in PAGE
        else:
            assert f"`{name}`" in PAGE or f"`{name}(" in PAGE
