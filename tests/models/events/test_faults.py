"""Mistakes in an event graph or an activity network get a message with their line and a fix."""

import math
import re
from pathlib import Path

import pytest

import parsim
from parsim.events import activity_network, event_graph
from parsim.models.events import calendar
from tests.support.commands import command_here
from tests.support.jobs import write_job


@pytest.fixture(autouse=True)
def _low_limits(monkeypatch):
    monkeypatch.setattr(calendar, "AT_ONCE", 1000)
    monkeypatch.setattr(calendar, "UNBOUNDED", 5000)


def assert_refused(model, words):
    with pytest.raises(parsim.InputError) as error:
        model(1)
    assert re.match(r"test_faults\.py, line \d+: ", str(error.value))
    assert words in str(error.value)


GRAPHS = [
    (
        lambda g: g.schedule("arrive", "leaf"),
        'names "leaf", which is not an event. Did you mean "leave"?',
    ),
    (lambda g: g.cancel("other", "leave"), 'names "other", which is not an event. Declare it'),
    (lambda g: g.schedule("arrive", "leave", delay=-1), '"leave" has a negative delay, -1.'),
    (lambda g: g.schedule("arrive", "leave", delay=lambda: -0.5), "has a negative delay, -0.5."),
    (lambda g: g.schedule("arrive", "leave", delay=-math.inf), "has a negative delay"),
    (lambda g: g.schedule("arrive", "leave", delay=lambda: math.nan), "nan, which is not a time"),
    (lambda g: g.schedule("arrive", "leave", delay=lambda: None), "None, which is not a time"),
    (lambda g: g.schedule("arrive", "leave", delay="exponential(2)"), "mean or rate?"),
    (lambda g: g.schedule("arrive", "leave", delay="exponential(mean=1e-9)"), "a smaller unit"),
    (lambda g: g.schedule("arrive", "leave", when=True), "as in when=lambda"),
    (
        lambda g: g.schedule("arrive", "leave", when=lambda x: x),
        "of 1 parameter for when=. Give it none.",
    ),
    (lambda g: g.schedule("arrive", "leave", priority="high"), "Give a finite number."),
    (lambda g: g.schedule("arrive", "leave", passing=3), '"leave" takes no parameters'),
    (lambda g: g.schedule("arrive", "move"), 'passes nothing, but "move" takes 2'),
    (lambda g: g.schedule("arrive", "move", passing=1), "Give a tuple of 2 values."),
    (lambda g: g.cancel("arrive", "leave", which="first"), 'Write "all" or "next".'),
    (lambda g: g.event("leave"), 'shares its name with the event "leave" of line'),
    (lambda g: g.level("count"), 'shares its name with the metric "count"'),
    (lambda g: g.level("stock", "many"), 'a level was given "many". Give a number.'),
    (
        lambda g: (
            g.start("move", 5, passing=(1, 1)),
            g.cancel("arrive", "move", matching=(True, 1)),
        ),
        "has a test for matching=",
    ),
    (lambda g: g.counter(3), "needs a name"),
    (lambda g: g.run_for(0), "Give a finite horizon above 0"),
    (lambda g: g.run_for(5, warmup=-1), "has warmup=-1"),
    (lambda g: g.stop(), "was called before the run"),
    (lambda g: g.schedule("arrive", "arrive", delay=1), "has not ended after 5,000 steps"),
    (lambda g: g.schedule("arrive", "leave", when=lambda: g.start("leave")), "during the run"),
    (
        lambda g: (g.run_for(9, warmup=3), g.schedule("arrive", "leave", when=g.stop)),
        "within its warmup",
    ),
    (
        lambda g: (g.schedule("arrive", "leave"), g.schedule("leave", "arrive"), g.run_for(9)),
        "is in a loop that never advances time, with the edge from",
    ),
]


@pytest.mark.parametrize(("mistake", "words"), GRAPHS)
def test_a_mistake_in_a_graph(mistake, words):
    @event_graph
    def model(g):
        def move(job, station):
            pass

        for event in ("arrive", "leave", move):
            g.event(event)
        g.start("arrive", delay=1)
        g.counter("count")
        mistake(g)

    assert_refused(model, words)


NETWORKS = [
    (
        lambda n: n.activity("a", takes="job"),
        'names "job", which is not a queue. Did you mean "jobs"?',
    ),
    (lambda n: n.activity("a", takes="jobs", then="end"), "not a queue, activity or fork"),
    (lambda n: n.activity("a", -2, takes="jobs"), 'the activity "a" has a negative delay'),
    (lambda n: n.activity("a", takes="jobs"), 'the activity "a" is in a loop that never advances'),
    (lambda n: n.activity("a", lambda x, y: 1, takes="jobs"), "2 parameters for duration=."),
    (lambda n: n.activity("a", 1), "can never start. Give it takes="),
    (lambda n: n.activity("a", takes={"jobs": 0.5}), "has a count of 0.5"),
    (lambda n: n.activity("a", takes=["jobs", "crew"], then="done"), 'as in then={"jobs": "done"}'),
    (lambda n: n.activity("a", takes="jobs", then=["done"]), "has a list for then="),
    (lambda n: n.activity("a", takes="jobs", then={"crew": "done"}), "Name one of: jobs."),
    (lambda n: n.activity("a", takes="jobs", then="rest"), "which takes its own from queues"),
    (
        lambda n: n.activity("a", takes="jobs", on_end=lambda task: task["crew"]),
        "has resources only of: jobs.",
    ),
    (lambda n: (n.activity("a", takes="jobs", then="b"), n.activity("b", when=bool)), "is bound"),
    (lambda n: n.activity("jobs", takes="jobs"), 'shares its name with the queue "jobs"'),
    (lambda n: n.activity("a", takes="jobs", then=lambda: "done"), "send resources to a fork"),
    (
        lambda n: (
            n.activity("a", 1, takes=["jobs", "crew"]),
            n.interrupt("rest", "a", how="resume"),
        ),
        'as in keeps="jobs", or keeps=[]',
    ),
    (lambda n: n.queue("many", 10**9), "Give a whole number from 0 to 1,000,000."),
    (lambda n: n.fork("f", {"jobs": 0.9, "done": 0.2}), "has the probabilities 0.9, 0.2."),
    (lambda n: n.fork("f", {"jobs": 1.5, "done": -0.5}), "Give numbers from 0 to 1"),
    (lambda n: n.fork("f", {"jobs": 0.5, "f": 0.5}), "leads back to itself"),
    (lambda n: n.interrupt("rest", "jobs", how="resume"), "which is not an activity"),
    (lambda n: n.interrupt("rest", "rest", how="stop"), 'Write "resume" or "restart" or "abandon"'),
    (lambda n: n.interrupt("rest", "rest", how="resume", then="done"), 'Use how="abandon".'),
    (lambda n: n.interrupt("rest", "rest", how="abandon", keeps="crew"), "keeps nothing"),
    (lambda n: n.interrupt("rest", "rest", how="resume", keeps="jobs"), "Name one of: crew."),
]


@pytest.mark.parametrize(("mistake", "words"), NETWORKS)
def test_a_mistake_in_a_network(mistake, words):
    @activity_network
    def model(n):
        for name, count in {"jobs": 1, "crew": 1, "done": 0}.items():
            n.queue(name, count)
        n.activity("rest", 1, takes="crew")
        n.counter("count")
        n.run_for(10)
        mistake(n)

    assert_refused(model, words)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: event_graph(lambda g: g.metric("n", int)), "never starts"),
        (lambda: activity_network(lambda n: None), "never starts"),
        (lambda: event_graph(lambda g: g.start(g.event("a"))), "measures nothing"),
        (lambda: event_graph(lambda g: {"wait": 1}), "returns a value, but it only declares"),
        (lambda: event_graph(lambda servers=2: None), "has no first parameter"),
    ],
)
def test_a_mistake_in_the_whole(make, words):
    assert_refused(lambda seed: make()(seed), words)


MODEL = """\
from parsim.events import event_graph

@event_graph
def model(g, target="b", delay=1.0):
    g.start(g.event("a"))
    g.schedule("a", g.event("b") and target, delay=lambda: delay)
    g.metric("time", lambda: g.now)
"""
JOB = '[model]\nkind = "python"\nfunction = "m.py:model"\n[study]\nkind = "replicate"\n'


@pytest.mark.parametrize(
    ("words", "status", "said"),
    [
        (["check", "--set", 'sweep.target=["b", "c"]'], 2, 'in the scenario "target=c"'),
        (["run", "--set", "model.parameters.delay=-1"], 1, "failed in replication 0"),
        (["run", "--set", "model.parameters={target='a', delay=0}"], 1, "1,000,000 steps fell at"),
    ],
)
def test_the_command_gives_the_line_and_no_traceback(words, status, said):
    Path("m.py").write_text(MODEL)
    done = command_here(words[0], write_job(JOB), *words[1:])
    assert (done.returncode, "Traceback" in done.stderr) == (status, False)
    assert 'm.py, line 6: the edge from "a" to' in done.stderr
    assert said in done.stderr


def test_a_missing_decorator_is_named():
    Path("m.py").write_text(MODEL.replace("@event_graph", ""))
    assert (
        "put @event_graph or @activity_network above it"
        in command_here("run", write_job(JOB)).stderr
    )
