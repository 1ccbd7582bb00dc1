"""Distributions as a job writes them, against SciPy, and measured times from files."""

import json
import math
import shutil
from pathlib import Path

import pytest
from hypothesis import strategies as st
from scipy import stats

import parsim
from parsim.job.reader import read_job
from parsim.kernels.random.distributions import constant, exponential
from parsim.keys import call, families, measured
from tests.support.jobs import SMALL_JOB, write_job
from tests.support.properties import for_any


def job_of(service, **more):
    model = {"kind": "line", "stations": 2, "buffer": 1, "service": service}
    return {"model": model, "study": {"kind": "path", "jobs": 1000}, **more}


def first_time(job):
    return job.scenarios[0].line.stations[0].service


def time_of(text):
    return first_time(read_job(job_of(text)))


def in_scipy(time):
    standard = {
        "gamma": stats.gamma,
        "lognormal": stats.lognorm,
        "weibull": stats.weibull_min,
        "beta": stats.beta,
        "triangular": stats.triang,
    }
    if time.family == "normal":
        (below,) = time.shape
        return stats.truncnorm(-below, math.inf, time.shift + below * time.scale, time.scale)
    return standard[time.family](*time.shape, loc=time.shift, scale=time.scale)


def moments(reference):
    return reference.mean(), reference.std()


@pytest.mark.parametrize(
    ("text", "mean", "sd"),
    [
        ("exponential(mean=4)", 4, 4),
        ("exponential(rate=4)", 0.25, 0.25),
        ("erlang(k=4, mean=6)", 6, 3),
        ("gamma(mean=3, cv=0.4)", 3, 1.2),
        ("gamma(cv=20, mean=3)", 3, 60),
        ("gamma(mean=3, cv=0.001)", 3, 0.003),
        ("lognormal(mean=10, cv=0.5)", 10, 5),
        ("lognormal(mean=10, sd=5)", 10, 5),
        ("lognormal(mu=-1, sigma=0.7)", *moments(stats.lognorm(0.7, scale=math.exp(-1)))),
        ("weibull(shape=2, scale=3)", *moments(stats.rayleigh(scale=3 / math.sqrt(2)))),
        ("weibull(shape=0.5, mean=3)", 3, 3 * math.sqrt(5)),
        ("uniform(low=2, high=5)", *moments(stats.uniform(2, 3))),
        ("triangular(low=1, mode=2, high=6)", 3, math.sqrt(21 / 18)),
        ("triangular(low=0, mode=0, high=3)", 1, math.sqrt(0.5)),
        ("normal(mean=100, sd=2)", 100, 2),
        ("normal(mean=1, sd=2)", *moments(stats.truncnorm(-0.5, math.inf, 1, 2))),
        ("normal(mean=0, sd=2)", *moments(stats.halfnorm(scale=2))),
        ("beta(a=2, b=3, low=1, high=6)", 3, 1),
    ],
)
@pytest.mark.parametrize("shift", [0, 1.5])
def test_each_form_has_the_mean_and_spread_that_it_says(text, mean, sd, shift):
    time = time_of(f"{text[:-1]}, shift={shift})")
    assert moments(in_scipy(time)) == pytest.approx((mean + shift, sd), rel=1e-9)
    assert time.mean == pytest.approx(mean + shift, rel=1e-12)
    assert time.variance == pytest.approx(sd * sd, rel=1e-9)
    assert (time.rate is not None) == (text.startswith("exponential") and not shift)


def test_a_lognormal_is_given_by_the_moments_of_the_time_itself():
    time = time_of("lognormal(mean=10, sd=5)")
    assert (math.log(time.scale), *time.shape) == pytest.approx((2.1910, 0.4724), abs=5e-5)


@pytest.mark.parametrize(
    "text",
    [
        " Exponential ( Mean = 0.7, ) ",
        "gamma(mean=0.7, cv=1)",
        "erlang(k=1, mean=.7)",
        "weibull(shape=1, scale=7e-1)",
        "weibull(shape=1, mean=0.7, shift=0)",
    ],
)
def test_an_exponential_is_one_under_any_name(text):
    assert time_of(text) == exponential(1 / 0.7)


@pytest.mark.parametrize(
    "given",
    [
        *(2, 2.0, "2", " 2e0 ", "gamma(mean=2, cv=0)", "lognormal(mean=2, sd=0)"),
        *("lognormal(mu=0, sigma=0, shift=1)", "normal(mean=2, sd=0)", "uniform(low=2, high=2)"),
        *("triangular(low=2, mode=2, high=2)", "beta(a=2, b=3, low=2, high=2)"),
    ],
)
def test_no_spread_is_a_constant(given):
    assert time_of(given) == constant(2.0)


def test_a_normal_warns_only_where_the_cut_moves_its_mean():
    job = read_job(job_of("normal(mean=1, sd=0.5)"))
    (warning,) = job.warnings
    assert f"from 1 to {stats.truncnorm(-2, math.inf, 1, 0.5).mean():.5g}" in warning
    assert first_time(job).shift == 0
    assert not read_job(job_of("normal(mean=1, sd=0.3)")).warnings
    many = {"service": [f"normal(mean=1, sd={sd})" for sd in range(1, 116)]}
    assert "15 more" in read_job(job_of(1, sweep=many)).warnings[-1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("gamma(2, 0.5)", 'ambiguous: its values have no names. Write "gamma(mean=..., cv=...)"'),
        ("gamma(mean=2, 0.5)", "Name each value"),
        ("gamma(mean=2 cv=0.5)", "commas between"),
        ("gamma(mean=2,5, cv=1)", "with no commas"),
        ("gamma(mean=2 min, cv=1)", "Add time_unit"),
        ("gamma(mean=2, sd=1)", "Choose from: mean, cv, shift"),
        ("gamma(mean=2, mean=3)", "mean twice"),
        ("gamma(mean=2, cv=1", "gamma(mean=..., cv=...)"),
        ("gamma()", "lacks a parameter"),
        ("gamma(mean=2, cv=21)", "cv 21 is out of range. Give a number from 0.001 to 20, or 0"),
        ("gamma(mean=2, cv=1e-4)", "cv 0.0001 is out of range"),
        ("erlang(k=2.5, mean=1)", "k 2.5 is not a whole number"),
        ("erlang(k=1e300, mean=1)", "over the limit"),
        ("lognormal(mean=1, sigma=1)", "mixes two forms"),
        ("lognormal(mu=10, sigma=5)", "describe the logarithm"),
        ("lognormal(mu=1000, sigma=1)", "mu 1000 is out of range"),
        ("lognormal(mu=27, sigma=2)", "has a mean of 3.93e+12"),
        ("lognormal(mean=1, sd=100)", "sd 100 is over 90 times the mean"),
        ("lognormal(mean=1, cv=90)", "smaller spread"),
        ("weibull(shape=0.001, mean=1)", "shape 0.001 is out of range"),
        ("beta(a=0.01, b=1, low=0, high=1)", "a 0.01 is out of range"),
        ("uniform(low=3, high=2)", "Swap them"),
        ("uniform(low=-1, high=2)", "negative"),
        ("triangular(low=1, mode=4, high=3)", "mode 4 is out of range. Give a number from 1 to 3"),
        ("normal(mean=1, sd=inf)", "not a finite number"),
        ("exponential(mean=1, shift=-1)", "shift -1.0 is negative"),
        ("expo(mean=1)", "Did you mean exponential?"),
        ("constant(2)", "bare number"),
        ("2,5", "decimal point"),
        ("__import__('os').getcwd()", "not a distribution"),
        ("empirical(times.csv)", "empirical(file=...)"),
        ("empirical(file=)", "has no file"),
        ("empirical(file=absent.csv)", '"absent.csv" cannot be read'),
        (True, "not a time"),
    ],
)
def test_a_bad_distribution_is_refused_with_its_fix(text, words):
    with pytest.raises(parsim.InputError, match=r"^the job: model\.service: ") as caught:
        time_of(text)
    assert words in str(caught.value)


FORMS = [(family, form) for family, forms in families.FORMS.items() for form in forms]
NUMBERS = st.floats() | st.sampled_from([0, 1e-12, 1e-3, 0.15, 0.5, 1, 2, 3, 20, 1000, 1e12])


@for_any(
    st.sampled_from(FORMS),
    st.lists(NUMBERS, min_size=5, max_size=5),
    st.sampled_from(["service", "uptime", "repair", "arrivals"]),
    quick=500,
    full=5000,
)
def test_any_parameters_give_a_finite_time_or_are_refused(form, numbers, key):
    family, names = form
    arguments = dict(zip((*names, "shift"), map(repr, numbers), strict=False))
    job = job_of(1)
    job["model"] |= {"uptime": 100, "repair": 1, key: call.written(family, arguments)}
    try:
        times = read_job(job).scenarios[0].line.times
    except parsim.InputError:
        return
    assert all(0 <= time.shift <= time.mean <= time.longest < math.inf for time in times)


def write_times(name, text="saw,drill\n3,7\n1,7\n2,7\n"):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text)


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("times.csv", "times.csv"),
        ("times.csv", '"times.csv"'),
        ("times.csv", "\u201ctimes.csv\u201d"),
        ("May (2), final [b].csv", "May (2), final [b].csv"),
        ("a, column=b.csv", "'a, column=b.csv'"),
        ("Bob's times.csv", "'Bob's times.csv'"),
        ("data/times.csv", r"data\times.csv"),
    ],
)
def test_a_file_may_have_any_name(name, typed):
    write_times(name)
    for text in (f"file={typed}, column=saw, shift=1", f"shift=1, column='Saw', file={typed}"):
        job = read_job(job_of(f"empirical({text})"))
        assert (first_time(job).sample.values, first_time(job).mean) == ((1, 2, 3), 3)
        assert read_job(job.document).fingerprint() == job.fingerprint()


def test_equal_measured_times_are_a_constant():
    write_times("times.csv")
    assert time_of("empirical(file=times.csv, column=drill)") == constant(7.0)


def test_paths_start_at_the_job_file_but_for_set_at_the_working_directory():
    write_times("plant/times.csv", "1\n2\n")
    write_times("times.csv", "5\n6\n")
    measured = "empirical(file=times.csv)"
    write_job(SMALL_JOB.replace("exponential(mean=1)", measured), "plant/job.toml")
    job = read_job("plant/job.toml", [f"model.arrivals={measured}"])
    for read in (job, read_job(job.document)):
        assert (first_time(read).mean, read.scenarios[0].line.arrivals.mean) == (1.5, 5.5)


def test_a_job_is_the_same_wherever_its_files_are_until_their_times_change(monkeypatch):
    write_times("plant/may/times.csv", "1\n2\n")
    write_times("plant/june/times.csv", "3\n4\n")
    swept = [f"empirical(file={month}/times.csv)" for month in ("may", "june")]
    job = read_job(write_job(f"{SMALL_JOB}[sweep]\nservice = {swept}", "plant/job.toml"))
    assert [scenario.name for scenario in job.scenarios] == [f"service={text}" for text in swept]
    shutil.copytree("plant", "copy")
    monkeypatch.chdir("copy")
    assert read_job("job.toml").fingerprint() == job.fingerprint()
    write_times("may/times.csv", "1\n2.5\n")
    assert read_job("job.toml").fingerprint() != job.fingerprint()
    assert read_job(json.loads(json.dumps(job.document))).fingerprint() == job.fingerprint()


def test_a_column_is_read_and_noted_once(monkeypatch):
    write_times("times.csv", "part,saw\na,1\nb,2\nc,4\nTotal,7\n")
    reads, own = [], measured.read_measurements
    monkeypatch.setattr(measured, "read_measurements", lambda *a: reads.append(a) or own(*a))
    swept = [f"empirical(file=./times.csv, shift={shift})" for shift in range(5)]
    job = read_job(job_of("empirical(file=times.csv)", sweep={"service": swept}))
    assert (len(reads), sum("row 5" in note for note in job.notes)) == (1, 1)
