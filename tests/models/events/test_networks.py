"""Activity networks: timelines that were worked out beforehand, and random networks."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from parsim.events import activity_network


def timeline(declare, horizon=100):
    """Return the ends of the activities that were given `noted` as on_end, and the metrics."""
    log = []

    @activity_network
    def model(n):
        declare(n, lambda name: lambda: log.append((n.now, name)))
        n.metric("end", lambda: n.now)
        n.run_for(horizon)

    return log, model(1)


def alarm(n, name, time, **options):
    """Declare an activity that ends just once."""
    n.queue(f"{name} clock", 1)
    n.activity(name, time, takes=f"{name} clock", then=None, **options)


def test_conditional_activities_start_by_priority_and_then_as_declared():
    def declare(n, noted):
        n.queue("crew", 1)
        for name, priority in [("a", 0), ("b", 0), ("c", 1), ("d", -1)]:
            n.queue(f"for {name}", 1)
            takes, then = [f"for {name}", "crew"], {f"for {name}": None}
            n.activity(name, 2, takes=takes, then=then, priority=priority, on_end=noted(name))

    assert timeline(declare)[0] == [(2, "c"), (4, "a"), (6, "b"), (8, "d")]


def test_all_that_is_due_ends_before_anything_starts():
    """The crew is free at 0.3, and so is the urgent job, by a later end: that gets the crew."""

    def declare(n, noted):
        for name, count in {"crew": 1, "plain": 2, "urgent": 0, "post": 1}.items():
            n.queue(name, count)
        n.activity(
            "plain job", 0.3, takes=["plain", "crew"], then={"plain": None}, on_end=noted("p")
        )
        n.activity("write", 0.1, takes="post", then="send")
        n.activity("send", 0.2, then="urgent")
        takes = ["urgent", "crew"]
        n.activity("rush", 1, takes=takes, then={"urgent": None}, priority=1, on_end=noted("u"))

    assert timeline(declare)[0] == [(0.3, "p"), (1.3, "u"), (1.6, "p")]


def test_a_bound_activity_keeps_the_resources_from_those_that_wait():
    def declare(n, noted):
        for name, count in {"parts": 5, "machine": 1, "setter": 1, "done": 0}.items():
            queue = n.queue(name, count)
            n.metric(name, queue.__len__)
        takes = {"parts": 2, "machine": 1, "setter": 1}
        n.activity("set up", 1, takes=takes, then={"parts": "cut", "machine": "cut"})
        n.activity("cut", 3, then={"parts": "done"}, on_end=noted("cut"))

    log, counts = timeline(declare)
    assert log == [(4, "cut"), (8, "cut")]
    assert counts == {"parts": 1, "machine": 1, "setter": 1, "done": 4, "end": 100}


def test_a_condition_is_looked_at_again_after_each_start():
    def declare(n, noted):
        n.queue("watchers", 1)
        n.queue("workers", 3)
        n.activity(
            "watch", 1, takes="watchers", when=lambda: work.active, then=None, on_end=noted("watch")
        )
        work = n.activity(
            "work",
            5,
            takes="workers",
            when=lambda: work.active < 2,
            then=None,
            on_end=noted("work"),
        )

    assert timeline(declare)[0] == [(1, "watch"), (5, "work"), (5, "work"), (10, "work")]


@pytest.mark.parametrize(
    ("options", "ends", "started", "time"),
    [
        ({"how": "resume", "keeps": []}, [(13, "build"), (33, "build")], 2, 30),
        ({"how": "resume", "keeps": "walls"}, [(13, "build"), (33, "build")], 2, 30),
        ({"how": "restart", "keeps": "walls"}, [(17, "build"), (37, "build")], 3, 34),
        ({"how": "abandon"}, [(27, "build"), (57, "build")], 3, 54),
        ({"how": "abandon", "then": {"walls": None}}, [(27, "build")], 2, 24),
    ],
)
def test_a_crew_is_pulled_off_its_task(options, ends, started, time):
    """New tasks take 10, 20 and 30. A leak at 4 takes the crew for 3."""

    def declare(n, noted):
        for name, count in {"crew": 1, "walls": 2, "leaks": 0}.items():
            n.metric(name, n.queue(name, count).__len__)
        times = iter([10, 20, 30])
        build = n.activity(
            "build",
            lambda: next(times),
            takes=["walls", "crew"],
            then={"walls": None},
            on_end=noted("build"),
        )
        n.activity(
            "fix", 3, takes=["leaks", "crew"], then={"leaks": None}, priority=1, on_end=noted("fix")
        )
        alarm(n, "burst", 4, makes="leaks")
        n.interrupt("burst", "build", **options)
        n.metric("build", lambda: (build.started, build.interrupted, build.finished, build.time))

    log, after = timeline(declare)
    assert log == [(7, "fix"), *ends]
    assert after.pop("build") == (started, 1, len(ends), time)
    assert after == {"crew": 1, "walls": 0, "leaks": 0, "end": 100}


@pytest.mark.parametrize(
    ("options", "ends"),
    [
        ({}, {"a": 15, "b": 16, "c": 17}),
        ({"which": "first"}, {"a": 15, "b": 11, "c": 12}),
        ({"which": "last"}, {"a": 10, "b": 11, "c": 17}),
        ({"only": lambda task: task["jobs"].name == "b"}, {"a": 10, "b": 16, "c": 12}),
        ({"only": lambda task, by: by["cut clock"].born == 0}, {"a": 15, "b": 16, "c": 17}),
        ({"when": lambda: False}, {"a": 10, "b": 11, "c": 12}),
    ],
)
def test_an_interruption_picks_its_tasks_and_each_resumes_with_its_own_job(options, ends):
    """Three jobs of 10 start at 0, 1 and 2. From 4 to 9 nothing can start."""
    found = {}

    def declare(n, noted):
        for job, name in zip(n.queue("jobs", 3), "abc", strict=True):
            job.name = name
        n.queue("gate", 1)
        work = n.activity(
            "work",
            10,
            takes="jobs",
            when=lambda: n.now >= 9 or (n.now < 4 and work.active <= n.now),
            then=None,
            on_end=lambda task: found.update({task["jobs"].name: n.now}),
        )
        n.activity("tick", 1, takes="gate")
        alarm(n, "cut", 4)
        n.interrupt("cut", "work", how="resume", **options)

    timeline(declare)
    assert found == ends


@pytest.mark.parametrize(("priority", "end"), [(-1, 5), (1, 10)])
def test_priority_decides_whether_a_task_that_is_just_due_is_interrupted(priority, end):
    def declare(n, noted):
        alarm(n, "work", 5, on_end=noted("work"))
        alarm(n, "cut", 5, priority=priority)
        n.interrupt("cut", "work", how="restart")

    assert timeline(declare)[0] == [(end, "work")]


def test_a_kept_job_resumes_on_whichever_machine_is_free_first():
    """Jobs of 10 and 6 are on two machines. The first's breaks for good at 4."""

    def declare(n, noted):
        n.queue("machines", 2)
        n.queue("faults")
        jobs, times = n.queue("jobs", 3), iter([10, 6, 1])
        n.activity(
            "work",
            lambda: next(times),
            takes=["jobs", "machines"],
            then={"jobs": None},
            on_end=noted("work"),
        )
        n.activity("repair", math.inf, takes=["faults", "machines"], priority=1)
        alarm(n, "break", 4, makes="faults")
        n.interrupt("break", "work", how="resume", which="first", keeps="jobs")
        n.metric("waiting", lambda: jobs.mean)

    log, metrics = timeline(declare)
    assert log == [(6, "work"), (12, "work"), (13, "work")]
    assert metrics["waiting"] == 0.12


@pytest.mark.parametrize("keeps", ["job", []])
@pytest.mark.parametrize(
    ("options", "ends", "scrap"),
    [
        ({"how": "resume", "keeps": []}, [13], 0),
        ({"how": "restart", "keeps": []}, [17], 0),
        ({"how": "abandon", "then": {"job": "scrap"}}, [], 1),
    ],
)
def test_a_task_that_waits_can_be_interrupted_again(keeps, options, ends, scrap):
    """A job of 10 has a breakdown from 4 to 7. The second interruption is at 5."""
    found = []

    def declare(n, noted):
        for name, count in {"machine": 1, "job": 1, "faults": 0, "scrap": 0}.items():
            n.metric(name, (queues.setdefault(name, n.queue(name, count))).__len__)
        order = [*queues["machine"], *queues["job"]]
        n.activity(
            "work",
            10,
            takes=["machine", "job"],
            then={"job": None},
            on_end=lambda task: found.append(([*task] == order, n.now)),
        )
        n.activity("repair", 3, takes=["faults", "machine"], then={"faults": None}, priority=1)
        alarm(n, "break", 4, makes="faults")
        alarm(n, "change", 5)
        n.interrupt("break", "work", how="resume", keeps=keeps)
        n.interrupt("change", "work", **options)

    queues = {}
    assert timeline(declare)[1] == {"machine": 1, "job": 0, "faults": 0, "scrap": scrap, "end": 100}
    assert found == [(True, end) for end in ends]


def test_resources_are_made_ordered_and_routed_by_their_attributes():
    def declare(n, noted):
        def sized(task):
            for job, size in zip(task.made, [3, 1, 2], strict=True):
                job.size = size

        n.queue("jobs", order=lambda job: job.size)
        n.queue("machine", 1)
        alarm(n, "order", 1, makes={"jobs": lambda: 3}, on_end=sized)
        n.activity(
            "work", lambda task: task["jobs"].size, takes=["jobs", "machine"], then={"jobs": "sort"}
        )
        n.fork(
            "sort", {"big": lambda t: t["jobs"].size > 1, "small": lambda t: t["jobs"].size <= 1}
        )
        for name in ("big", "small"):
            n.activity(name, then=None, on_end=noted(name))

    assert timeline(declare)[0] == [(2, "small"), (4, "big"), (7, "big")]


def test_forks_follow_their_probabilities():
    """False alarm: 1 seed in 1,000."""

    @activity_network
    def model(n):
        n.queue("parts", 20_000)
        n.activity("test", takes="parts", then="first")
        n.fork("first", {"good": 0.7, "never": 0, "second": 0.3})
        n.fork("second", {"rework": lambda: 2 / 3, "scrap": lambda: 1 / 3})
        for name in ("never", "good", "rework", "scrap"):
            n.metric(name, n.queue(name).__len__)

    never, *counts = model(1).values()
    assert never == 0
    assert stats.chisquare(counts, [14_000, 4000, 2000]).pvalue > 0.001


QUEUES, CONDITIONAL, BOUND = ["p", "q", "r"], ["a", "b", "c"], ["x", "y"]
DURATIONS = st.sampled_from([0.5, 1, 2, "exponential(mean=1)", "uniform(low=0, high=3)"])


@st.composite
def networks(draw):
    """Each queue feeds both bound activities, so that any route from them is valid."""

    def route(origins, places):
        return draw(st.dictionaries(st.sampled_from(origins), st.sampled_from(places)))

    takes = {
        name: draw(st.dictionaries(st.sampled_from(QUEUES), st.integers(1, 2), min_size=1))
        for name in CONDITIONAL
    }
    held = {name: [*takes.get(name, QUEUES)] for name in CONDITIONAL + BOUND}
    places = [*QUEUES, *BOUND, "fork"]
    activities = {
        name: {
            "duration": draw(DURATIONS),
            "takes": takes.get(name, ()),
            "then": route(origins, places),
            "priority": draw(st.integers(-1, 1)),
        }
        for name, origins in held.items()
    }
    interrupts = []
    for target in draw(st.lists(st.sampled_from([*held]), min_size=1, max_size=5)):
        how = draw(st.sampled_from(["resume", "restart", "abandon"]))
        options = {"how": how, "which": draw(st.sampled_from(["all", "first", "last"]))}
        if how == "abandon":
            options["then"] = route(held[target], places)
        else:
            options["keeps"] = draw(st.lists(st.sampled_from(held[target]), unique=True))
        interrupts.append((draw(st.sampled_from([*held, "tick"])), target, options))
    return draw(st.lists(st.integers(1, 5), min_size=3, max_size=3)), activities, interrupts


@pytest.mark.parametrize("examples", [50, pytest.param(5000, marks=pytest.mark.slow)])
def test_no_resource_is_lost_or_doubled_in_random_networks(examples):
    @activity_network
    def model(n, counts, activities, interrupts):
        queues = [n.queue(name, count) for name, count in zip(QUEUES, counts, strict=True)]
        everyone = {resource for queue in queues for resource in queue}

        def audit():
            """Each resource is in just one queue, or with just one task."""
            waiting = [resource for queue in queues for resource in queue]
            works = [n._places[name] for name in ["feed", *activities]]
            open_ = [task for work in works for task in [*work.figures._running, *work.suspended]]
            held = [r for t in open_ for q, own in t._held.items() if q not in t._lent for r in own]
            assert sorted(map(id, waiting + held)) == sorted(map(id, everyone))
            audits.add()

        audits = n.counter("audits")
        for name, options in activities.items():
            n.activity(name, **options)
        n.activity("feed", 1, takes=QUEUES, then="both", when=lambda: n.now < 3)
        n.fork("both", {"x": 0.5, "y": 0.5})
        n.fork("fork", {"p": 0.3, "r": 0.3, "y": 0.4})
        n.queue("clock", 1)
        n.activity("tick", 0.5, takes="clock", on_end=audit)
        for by, target, options in interrupts:
            n.interrupt(by, target, **options)
        n.run_for(30)

    @settings(max_examples=examples)
    @given(networks(), st.integers(0, 99))
    def check(network, seed):
        counts, activities, interrupts = network
        assert model(seed, counts=counts, activities=activities, interrupts=interrupts) == {
            "audits": 60
        }

    check()
