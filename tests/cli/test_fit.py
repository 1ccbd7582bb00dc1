"""`parsim fit`, on samples that SciPy draws. All the times are made up."""

import collections
import math
import re
import tomllib
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from parsim.cli.fit import fit
from parsim.fit.answer import answer
from parsim.fit.warnings import warnings
from parsim.job.reader import read_job
from parsim.stats.fitting.diagnostics import signs
from parsim.stats.fitting.measured import Measured
from parsim.stats.fitting.ranking import ranked
from tests.support import ROOT
from tests.support.commands import command, command_here
from tests.support.jobs import line_job

EMPIRICAL = "empirical(file=times.csv)"
LAWS = {
    "exponential": stats.expon(0, 30),
    "exponential, shifted": stats.expon(20, 10),
    "gamma": stats.gamma(4, 0, 8),
    "gamma, steep": stats.gamma(0.5, 0, 60),
    "lognormal": stats.lognorm(0.8, 0, 20),
    "lognormal, shifted": stats.lognorm(0.7, 40, 10),
    "weibull": stats.weibull_min(2.5, 0, 30),
    "normal": stats.norm(60, 4),
    "uniform": stats.uniform(20, 30),
    "triangular": stats.triang(0.25, 20, 40),
    "beta": stats.beta(0.8, 2, 10, 40),
}


def drawn(name, n, seed=1):
    return LAWS[name].rvs(n, random_state=np.random.default_rng(seed))


def said(times):
    return answer(tuple(map(float, times)), EMPIRICAL, None, None, [])


def pasted(text):
    return tomllib.loads(f"service = {text.splitlines()[-1]}")["service"]


def in_a_job(service, **keys):
    job = read_job(line_job({"stations": 1, "service": service}, jobs=100) | keys)
    return job.scenarios[0].line.stations[0].service


def by_scipy(text):
    """Read a distribution as docs/reference/jobs.md defines it."""
    p = {name: float(value) for name, value in re.findall(r"(\w+)=([^,)]+)", text)}
    shift, width = p.get("shift", p.get("low", 0)), p.get("high", 0) - p.get("low", 0)
    return {
        "exponential": lambda: stats.expon(shift, p["mean"]),
        "gamma": lambda: stats.gamma(p["cv"] ** -2, shift, p["mean"] * p["cv"] ** 2),
        "lognormal": lambda: stats.lognorm(
            math.log1p(p["cv"] ** 2) ** 0.5, shift, p["mean"] / math.hypot(1, p["cv"])
        ),
        "weibull": lambda: stats.weibull_min(
            p["shape"], shift, p["mean"] / math.gamma(1 + 1 / p["shape"])
        ),
        "normal": lambda: stats.truncnorm(-p["mean"] / p["sd"], np.inf, p["mean"], p["sd"]),
        "uniform": lambda: stats.uniform(shift, width),
        "triangular": lambda: stats.triang((p["mode"] - shift) / width, shift, width),
        "beta": lambda: stats.beta(p["a"], p["b"], shift, width),
    }[text.partition("(")[0]]()


def rows(text):
    return [row.split("\t") for row in re.findall(r"(?m)^\w+\(.*", re.sub("  +", "\t", text))]


@pytest.mark.parametrize("rounded", [False, True], ids=["exact", "whole seconds"])
@pytest.mark.parametrize("name", LAWS)
def test_a_known_family_comes_first_with_its_parameters(name, rounded):
    """Each fails for under 1 seed in 100."""
    times = drawn(name, 20_000)
    best = rows(said(times.round() if rounded else times))[0][0]
    assert best.partition("(")[0] == name.partition(",")[0]
    assert ("shift=" in best) == ("shifted" in name)
    points = LAWS[name].ppf(np.linspace(0.1, 0.99, 90))
    assert by_scipy(best).cdf(points) == pytest.approx(LAWS[name].cdf(points), abs=0.02)


@pytest.mark.parametrize("scale", [1e-7, 1, 1e7])
def test_every_row_has_the_figures_of_its_text_and_keeps_the_measured_mean(scale):
    times = drawn("weibull", 300) * scale
    table = rows(said(times))
    assert len(table) == 8
    for text, mean, cv, distance, *_ in table:
        law = by_scipy(text)
        assert in_a_job(text).mean == pytest.approx(law.mean(), rel=1e-9)
        assert float(mean) == pytest.approx(law.mean(), rel=1e-4)
        assert float(cv) == pytest.approx(law.std() / law.mean(), rel=5e-3)
        assert float(distance[:-1]) == pytest.approx(
            100 * stats.kstest(times, law.cdf)[0], abs=0.06
        )
        if not text.startswith(("uniform", "triangular")):
            assert law.mean() == pytest.approx(times.mean(), rel=1e-3)


def test_a_gamma_agrees_with_scipys_maximum_likelihood():
    """The standard error of the shape is 3%, and grouping costs a small part of that."""
    times = drawn("gamma", 2000)
    (gamma,) = (fit for fit in ranked(Measured(times)) if fit.name == "gamma")
    assert gamma.time.shape[0] == pytest.approx(stats.gamma.fit(times, floc=0)[0], rel=0.01)


def test_a_small_sample_ties_and_a_large_one_decides():
    """False alarm: about 1 seed in 30."""
    assert "These fit about equally well" in said(drawn("normal", 40))
    assert "The lognormal fits, and is clearly the best" in said(drawn("lognormal", 20_000))


def two_humps(rng, n):
    return np.where(rng.random(n) < 0.7, rng.normal(10, 1, n), rng.normal(18, 2, n))


def correlated(rng, n):
    noise = rng.normal(size=n + 1)
    return np.exp(0.3 * (noise[1:] + 0.5 * noise[:-1]))


FLAWS = {
    "two humps": two_humps,
    "1 outlier": lambda rng, n: np.append(10 * rng.lognormal(0, 0.1), rng.lognormal(0, 0.3, n - 1)),
    "drift up": lambda rng, n: rng.normal(10, 1, n) + np.linspace(0, 2, n),
    "serial correlation of +": correlated,
}


@pytest.mark.parametrize(
    ("words", "draw"),
    [
        *FLAWS.items(),
        ("1 outlier of 0.1.", lambda rng, n: np.append(rng.normal(10, 1, n), 0.1)),
        ("12 times are too few", lambda rng, n: rng.gamma(4, 1, 12)),
        ("3 of the times are zero", lambda rng, n: rng.permutation([0, 0, 0, *rng.gamma(4, 1, n)])),
        ("heavily rounded", lambda rng, n: rng.normal(12, 1, n).round()),
        ("are sorted", lambda rng, n: np.sort(rng.gamma(4, 1, n))),
    ],
)
def test_a_flaw_gets_its_warning(words, draw):
    """Each is missed for under 3 seeds in 100."""
    text = said(draw(np.random.default_rng(1), 300))
    assert any(words in line for line in text.splitlines() if line.startswith("Warning: "))


def test_the_times_themselves_are_advised_where_no_fit_would_serve():
    rng = np.random.default_rng(1)
    text = said(two_humps(rng, 2000))
    assert "None of these fits" in text
    assert "large enough to matter" in text
    assert pasted(text) == EMPIRICAL
    assert pasted(said(np.append(rng.lognormal(0, 0.3, 60), 12))) == EMPIRICAL
    assert pasted(said([3, 4, 4, 3, 5] * 20)) == EMPIRICAL


def test_a_misfit_that_only_many_times_show_is_called_small():
    rng = np.random.default_rng(1)
    text = said(rng.normal(10, 1, 300_000) + rng.laplace(0, 0.5, 300_000))
    assert "None of these fits" in text
    assert "The misfit is small" in text


def test_seconds_that_were_converted_to_minutes_are_not_rejected_for_their_ties():
    """False alarm: 1 seed in 100."""
    text = said((drawn("gamma", 3000).round() / 60).round(4))
    assert "rounded to steps of 0.0167" in text
    assert pasted(text).startswith("gamma(")


def test_differences_of_a_spreadsheets_clock_times_count_as_whole_seconds():
    seconds = drawn("gamma", 1000).round()
    days = 46_000 + np.cumsum([0, *seconds]) / 86_400
    data = Measured(np.diff(days) * 86_400)
    assert len(data.values) == len(set(seconds)) < len(set(data.times))
    assert data.step == pytest.approx(1)


def test_a_uniform_says_that_its_mean_is_not_the_measured_one():
    times = 1 + np.random.default_rng(1).permutation(np.linspace(0, 1, 100) ** 1.1)
    text = said(times)
    error = by_scipy(pasted(text)).mean() / times.mean() - 1
    assert f"The uniform's mean is {error:+.1%} off" in text


SIZES = st.sampled_from([0, 1e-11, 1e-3, 1, 1 + 1e-15, 1 + 1e-7, 2, 3, 1e6, 1e12])


@settings(max_examples=15)
@given(st.lists(SIZES | st.floats(1e-9, 1e3), min_size=1, max_size=40), st.sampled_from([1, 30]))
@pytest.mark.filterwarnings("error")
def test_any_times_give_text_that_a_job_accepts(times, repeats):
    times = [1.0, *times] * repeats
    Path("times.csv").write_text("time\n" + "\n".join(map(repr, [0.5, 0.25, 7.5])))
    text = said(times)
    assert not re.search(r"\b(nan|inf)\b", text)
    for service in [pasted(text), *(row[0] for row in rows(text))]:
        assert in_a_job(service).mean > 0


def test_the_command_prints_the_same_each_time_and_quotes_any_name_for_a_job():
    name, column = 'May\'s "best", a=b.csv', "mill (new), x=1"
    times = two_humps(np.random.default_rng(1), 200).round(2)
    lines = [f"{i};{time}".replace(".", ",") for i, time in enumerate(times)]
    Path(name).write_text("\n".join(["Made up", f"part;{column}", *lines]))
    first = command("fit", name, "--column", column, "--column-unit", "s")
    second = CliRunner().invoke(fit, [name, "--column", column, "--column-unit", "s"])
    assert (first.returncode, first.stderr, first.stdout) == (0, "", second.stdout)
    assert "Note: " in first.stdout
    assert in_a_job(pasted(first.stdout)).sample.values == tuple(sorted(times))


def test_times_are_converted_to_the_jobs_unit_as_the_job_converts_them():
    book = openpyxl.Workbook()
    book.active.append([7])
    sheet = book.create_sheet("May times")
    for cell in ("mill (s)", 90, 30, 60, 45):
        sheet.append([cell])
    book.save("book.xlsx")
    text = CliRunner().invoke(fit, ["book.xlsx#May times", "--unit", "min"]).stdout
    assert "Their mean is 0.9375," in text
    assert "a job that has a time_unit" in text
    assert in_a_job(pasted(text), time_unit="minute").mean == 0.9375


@pytest.mark.parametrize("options", [[], ["--unit", "h"]])
@pytest.mark.parametrize("times", [[90] * 3, [90 + (8 * i) % 21 - 10 for i in range(42)]])
def test_the_text_keeps_the_files_unit_in_a_job_of_another(times, options):
    Path("t.csv").write_text("\n".join(map(str, ["mill (s)", *times])), encoding="utf-8")
    text = pasted(CliRunner().invoke(fit, ["t.csv", *options]).stdout)
    assert "empirical" not in text
    assert in_a_job(text, time_unit="minute").mean == pytest.approx(1.5, rel=0.005)


def test_the_manual_shows_the_real_answer():
    args = [str(ROOT / "jobs" / "machining-line-made-up.csv"), "--column", "deburr"]
    page = (ROOT / "docs" / "guide" / "fitting.md").read_text(encoding="utf-8")
    assert (
        re.search("```text\n(.*?)```", page, re.DOTALL)[1] == CliRunner().invoke(fit, args).stdout
    )


def test_equal_times_give_a_constant():
    assert pasted(said([2.5] * 9)) == pasted(said([2.5])) == pasted(said([2.5 + 1e-9, 2.5])) == 2.5


@pytest.mark.parametrize(
    ("args", "words"),
    [
        (["absent.csv"], "cannot be read"),
        (["times.csv"], "--column"),
        (["times.csv", "--column", "mil"], 'Did you mean "mill"?'),
        (["times.csv", "--column", "mill", "--unit", "minuet"], "Did you mean minute?"),
    ],
)
def test_bad_input_names_the_fix(args, words):
    Path("times.csv").write_text("saw,mill\n1,2\n3,4\n")
    done = command_here("fit", *args)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def assert_rare(count, trials, rate):
    assert count <= stats.binom.ppf(1 - 1e-4, trials, rate)


def clean_samples(n, each):
    """Half of them are in whole seconds."""
    rng = np.random.default_rng(n)
    for name, law in LAWS.items():
        for number in range(each):
            times = law.rvs(n, random_state=rng)
            yield name.partition(",")[0], Measured(times.round() if number % 2 else times)


def sizes(quick, full):
    slow = (pytest.param(n, full, marks=pytest.mark.slow) for n in (30, 200, 5000))
    return pytest.mark.parametrize(("n", "each"), [(100, quick), *slow])


@sizes(quick=2, full=100)
def test_a_true_family_is_seldom_rejected(n, each):
    """If the true rates are under 2% and 1%, each check fails under once in 10,000 times."""
    found, trials = collections.Counter(), each * len(LAWS)
    for name, data in clean_samples(n, each):
        fits = ranked(data)
        (true,) = (fit for fit in fits if fit.name == name)
        found.update(
            first=true is fits[0],
            tied=true.bic < fits[0].bic + 6,
            rejected=not true.passes,
            none=not any(fit.passes for fit in fits),
        )
    print(n, {what: f"{count / trials:.1%}" for what, count in found.items()})
    assert_rare(found["rejected"], trials, 0.02)
    assert_rare(found["none"], trials, 0.01)


@sizes(quick=30, full=400)
def test_clean_times_seldom_get_a_warning(n, each):
    """If each true rate is under 1%, each check fails under once in 10,000 times."""
    found, trials = collections.Counter(), each * len(LAWS)
    for _, data in clean_samples(n, each):
        low, high, valley, _, drift, serial = signs(data)
        found.update(outliers=low + high > 0, humps=valley is not None)
        found.update(drift=drift != 0, serial=serial != 0)
    print(n, {what: f"{count / trials:.1%}" for what, count in found.items()})
    for count in found.values():
        assert_rare(count, trials, 0.01)


@pytest.mark.slow
@pytest.mark.parametrize("flaw", FLAWS)
def test_more_times_show_a_flaw_more_often(flaw):
    """At the measured rates, of over 97% in 200 times, this fails under once in 10,000 times."""
    rng, found = np.random.default_rng(1), {}
    for n in (30, 60, 200):
        samples = (Measured(FLAWS[flaw](rng, n)) for _ in range(1000))
        found[n] = sum(
            any(flaw in one.text for one in warnings(data, signs(data))) for data in samples
        )
    print(flaw, {n: f"{count / 1000:.0%}" for n, count in found.items()})
    assert found[30] < found[60] < found[200]
    assert found[200] >= 950
