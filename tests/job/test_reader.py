"""Reading jobs: good ones in every form, and bad ones with a message that helps."""

import codecs
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import parsim
from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.assertions import assert_same_answer
from tests.support.commands import python
from tests.support.fuzzing import ANYTHING
from tests.support.jobs import SMALL_JOB, write_job
from tests.support.properties import for_any
from tests.support.runs import run

SERVICE = 'service = "exponential(mean=1)"'

# What to replace in the small job, with what, and words that the message must have.
BAD_JOBS = [
    ("buffer =", "bufer =", "model.bufer", "Did you mean buffer?"),
    ("horizon =", "Horizon =", "study.Horizon", "Did you mean horizon?"),
    ("[study]", "[studdy]", "studdy", "Did you mean study?"),
    ('"line"', '"lien"', "model.kind", "Did you mean line?"),
    ('kind = "path"', "", "study.kind", "missing"),
    ("warmup = 100", "seed = 2", "study.seed", "top of the file"),
    ("warmup = 100", "replications = 9", "study.replications", '"coupling"'),
    ("buffer = 2", "", "model.buffer", "missing"),
    ("stations = 3", "", "model.stations", "missing"),
    (SERVICE, "", "model.service", "missing"),
    (SERVICE, "rate = -1", "model.rate", "negative"),
    (SERVICE, "rate = [1, 0, 1]", "model.rate, entry 2", "zero"),
    (SERVICE, "rate = nan", "model.rate", "not a finite number"),
    (SERVICE, "rate = NaN", "rate = NaN", "finite number"),
    (SERVICE, 'rate = "1,5"', "model.rate", "decimal point"),
    (SERVICE, "rate = 1,5", "line 6", "decimal point"),
    (SERVICE, "rate = true", "model.rate", "not a number"),
    (SERVICE, "rate = 1e300", "model.rate", "limits"),
    (SERVICE, "rate = [1, 1]", "model.rate", "a list of 3"),
    (SERVICE, "rate = 1\n" + SERVICE, "model.rate", "Keep one"),
    (SERVICE, "service = -2", "model.service", "negative"),
    ("mean=1", "2", "model.service", "mean or rate?"),
    ("mean=1", "mean=-1", "model.service", "negative"),
    ("mean=1", "rate=nan", "model.service", "not a finite number"),
    ("mean=1", "men=1", "model.service", "Did you mean mean?"),
    ("mean=1", "mean=1, rate=1", "model.service", "mixes two forms"),
    ("mean=1", "mean=1/2", "model.service", "one number"),
    ("exponential", "lognormal", "model.service", "lognormal(mean=..., cv=...)"),
    ("buffer = 2", "buffer = [1, 2, 3]", "model.buffer", "a list of 2"),
    ("buffer = 2", "buffer = -1", "model.buffer", "negative"),
    ("buffer = 2", "buffer = 1.5", "model.buffer", "whole number"),
    ("buffer = 2", "buffer = -inf", "model.buffer", "give inf"),
    ("buffer = 2", "buffer = 1e10", "model.buffer", "over the limit"),
    ("stations = 3", "stations = 1000000000", "model.stations", "over the limit"),
    ("stations = 3", 'stations = ["a", "b", "a"]', "model.stations", '"a" twice'),
    ("stations = 3", 'stations = ["a", "b\\u001b[2J", "c"]', "entry 2", "control character"),
    ("1e5", "0", "study.horizon", "positive"),
    ("1e5", "inf", "study.horizon", "finite"),
    ("1e5", "1e17", "study.horizon", "over the limit"),
    ("1e5", "9" * 400, "study.horizon", "limits"),
    ("warmup = 100", "warmup = -1", "study.warmup", "negative"),
    ("warmup = 100", 'warmup = "auto"', "study.warmup", "leave the key out"),
    ("warmup = 100", "confidence = 95", "study.confidence", "0.95"),
    ("warmup = 100", "segments = 0", "study.segments", "from 1"),
    ("warmup = 100", 'engine = "fast"', "study.engine", "auto, markov"),
    ("buffer = 2", "buffer = Inf", "line 7", "as inf"),
    ("buffer = 2", "MTBF = 500", "model.MTBF", "Use uptime"),
    ("buffer = 2", "mttr = 5", "model.mttr", "Use repair"),
    ("buffer = 2", "servers = 2", "model.servers", "Use machines"),
    ("buffer = 2", "capacity = 2", "model.capacity", "buffer for waiting places, or machines"),
    ("buffer = 2", "quantiles = 0.9", "model.quantiles", "belongs in [study]"),
    ("seed = 1", "arrivals = 2", "arrivals", "belongs in [model]"),
    ("warmup = 100", "uptime = 2", "study.uptime", "belongs in [model]"),
    (SERVICE, 'rate = "exponential(mean=1)"', "model.rate", "as service"),
    (SERVICE, "service = inf", "model.service", "finite"),
    (SERVICE, "service = 0", "model.service", "zero at every station"),
    (SERVICE, 'service = "empirical(file="a b.csv")"', "line 6", "single quotes"),
    (SERVICE, r'service = "empirical(file=C:\data.csv)"', "line 6", "/ in place of"),
    (SERVICE, r'service = "empirical(file=data\times.csv)"', "model.service", "with / instead"),
    *(
        ("buffer = 2", f"buffer = 2\n{added}", key, fix)
        for added, key, fix in [
            ("machines = 0", "model.machines", "from 1 to 10,000"),
            ("machines = [1, 2]", "model.machines", "a list of 3"),
            ("machines = [1, 2.5, 1]", "model.machines, entry 2", "whole number"),
            ("uptime = 100", "model.repair", "missing"),
            ("repair = 5", "model.repair", "without uptime"),
            ("uptime = 0\nrepair = 1", "model.uptime", "never fails, give inf"),
            ("uptime = 1e99\nrepair = 1", "model.uptime", "never fails, give inf"),
            ("uptime = 9\nrepair = inf", "model.repair", "stop the line"),
            ("uptime = [9, 1e-4, 9]\nrepair = 1", 'station "2" fail 10,000 times', "one unit"),
            ("uptime = 9\nrepair = 1e12", "model.repair", "too long"),
            ('uptime = "weibull(shape=0.2, mean=1e9)"\nrepair = 1', "model.uptime", "too long"),
            ('arrivals = "exponential(mean=1e11)"', "model.arrivals", "too long"),
            ("arrivals = 1e-9", "model.arrivals", "too short"),
            ("arrivals = 0", "model.arrivals", "never starves"),
            ("arrivals = [1, 2, 3]", "model.arrivals", "only at the first station"),
        ]
    ),
    ("horizon = 1e5", "", "study.horizon", "jobs = 1e6"),
    ("warmup = 100", "jobs = 100", "study.jobs", "Keep one"),
    ("horizon = 1e5", "jobs = 0", "study.jobs", "from 1"),
    ("horizon = 1e5", "jobs = 1e15", "study.jobs", "process times and failures"),
    ("horizon = 1e5\nwarmup = 100", "jobs = 9\nwarmup = 0.5", "study.warmup", "counts jobs"),
    ("warmup = 100", "quantiles = [0.5, 95]", "study.quantiles, entry 2", "0.95 for 95%"),
    ("warmup = 100", "quantiles = 1", "study.quantiles", "between 0 and 1"),
    ("warmup = 100", f"quantiles = {[i / 200 for i in range(1, 102)]}", "quantiles", "100 levels"),
    ("warmup = 100", "precision = 5", "study.precision", "0.05 for 5%"),
    ("warmup = 100", 'precision = "5%"', "study.precision", "0.05 for 5%"),
    ("warmup = 100", "precision = 5%", "line 12", "0.05 for 5%"),
    ("warmup = 100", "precision = 1e-7", "study.precision", "out of range"),
    ("warmup = 100", "precision = 0.001\nquantiles = 0.9", "study.precision", "remove quantiles"),
    ("warmup = 100", "max_jobs = 1e6", "study.max_jobs", "Add precision"),
    ("horizon = 1e5", "jobs = 99\nprecision = 0.1\nmax_jobs = 98", "study.max_jobs", "below jobs"),
    ("seed = 1", "[sweep]\nuptime = [inf, 'inf']", "sweep.uptime[2]", "repeats"),
    ("seed = 1", "[sweep]\nuptime = [inf, 9]", "model.repair", 'scenario "uptime=9"'),
    ("seed = 1", "[sweep]\nservice = [1, 0]", "zero at every station", 'scenario "service=0"'),
    ("seed = 1", "seed = -1", "seed", "negative"),
    ('"line"', "line", "line 4", "in quotes"),
    ('"line"', "\u201cline\u201d", "line 4", "curly quotes"),
    ("buffer = 2", "buffer = [1, 2", "not valid TOML", "close it"),
    ("buffer = 2", "buffer = 2\nbuffer = 3", "line 8", "once"),
    ("buffer = 2", "buffer = " + "[" * 5000, "not valid TOML", "nested"),
    ("seed = 1", "[sweep]\nbuffer = 5", "sweep.buffer", "[a, b, ...]"),
    ("seed = 1", "[sweep]\nbuffer = [1, 1.0]", "sweep.buffer[2]", "repeats"),
    ("seed = 1", "[sweep]\nbuffer = [1, [1, 2, 3]]", "sweep.buffer[2]", "a list of 2"),
    ("seed = 1", "[sweep]\nhorizon = [1, 2]", "sweep.horizon", "can be varied"),
    ("seed = 1", "[scenario]\nbuffer = 1", "scenario", "[[scenario]]"),
    ("seed = 1", "[[scenario]]\nrate = -2", "scenario[1].rate", "negative"),
    ("seed = 1", '[[scenario]]\nname = "a"\n[[scenario]]\nname = "a"', "scenario[2].name", "twice"),
    ("seed = 1", "[[scenario]]\nbuffer = 1\n[sweep]\nbuffer = [2]", "sweep.buffer", "one place"),
    (
        "seed = 1",
        "[sweep]\n" + "".join(f"{k} = {[*range(1, 999)]}\n" for k in ("rate", "buffer")),
        "sweep",
        "over the limit",
    ),
]


@pytest.mark.parametrize(("old", "new", "key", "fix"), BAD_JOBS, ids=lambda text: text[:24])
def test_a_bad_job_is_refused_with_its_file_key_and_fix(old, new, key, fix):
    assert old in SMALL_JOB
    with pytest.raises(parsim.InputError) as caught:
        read_job(write_job(SMALL_JOB.replace(old, new), "plant.toml"))
    message = str(caught.value)
    assert message.startswith("plant.toml: ")
    assert key in message
    assert fix in message
    assert "\x1b" not in message
    assert len(message) < 400


@pytest.mark.parametrize("content", [b"", b"PK\x03\x04\0\0\xff", b"\xff\xfea", b"#" * 5_000_000])
def test_a_file_that_is_no_job_is_refused(content):
    Path("job.toml").write_bytes(content)
    with pytest.raises(parsim.InputError, match=r"^job\.toml: "):
        read_job("job.toml")


NAMED = SMALL_JOB.replace("stations = 3", 'stations = ["Säge", "Öl\u00a01", "Fräse"]')


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + NAMED.replace("\n", "\r\n").encode(),
        codecs.BOM_UTF8 * 2 + NAMED.encode() + b"\x1a",
        NAMED.replace("\n", "\r\n").encode("utf-16"),
        NAMED.encode("utf-16-be"),
        NAMED.encode("utf-32"),
        NAMED.encode("cp1252"),
        NAMED.replace("\n", "\r").encode(),
        NAMED.replace(" = ", "\u00a0=\t").rstrip().encode(),
        NAMED.replace("exponential(mean=1)", " Exponential( Mean = 1.0 ) ").encode(),
    ],
    ids=range(9),
)
def test_a_job_reads_the_same_however_it_was_saved(content):
    Path("saved.toml").write_bytes(content)
    assert read_job("saved.toml").fingerprint() == read_job(write_job(NAMED)).fingerprint()


PLACES = [
    *(
        f"{table}.{key}"
        for table in ("model", "sweep")
        for key in ("stations", "service", "buffer", "machines", "uptime", "repair", "arrivals")
    ),
    *(f"study.{key}" for key in ("kind", "horizon", "warmup", "confidence", "segments", "engine")),
    *(f"study.{key}" for key in ("jobs", "quantiles", "precision", "max_jobs")),
    *("seed", "model", "model.kind", "study", "scenario", "sweep", "sweep.rate"),
]


@for_any(st.sampled_from(PLACES), ANYTHING, quick=200, full=2000)
def test_any_value_anywhere_is_accepted_or_refused_cleanly(place, value):
    job = tomllib.loads(SMALL_JOB)
    table, _, key = place.rpartition(".")
    (job.setdefault(table, {}) if table else job)[key] = value
    try:
        outcome = f"the job: {read_job(job).scenarios[0].name}"
    except parsim.InputError as error:
        outcome = str(error)
    assert outcome.startswith("the job: ")


def test_a_file_a_dict_and_typed_objects_are_the_same_job():
    typed = parsim.Job(
        seed=np.int64(1),
        model=parsim.Line(rate=np.ones(3), buffer=(2, 2)),
        study=parsim.PathStudy(horizon=100_000, warmup=100),
    )
    expected = run(write_job())
    for job in (Path("job.toml"), tomllib.loads(SMALL_JOB), typed, expected.info["job"]):
        assert_same_answer(run(job), expected)
    assert not run({**expected.info["job"], "seed": 2}).summary.equals(expected.summary)
    assert [path.name for path in Path().iterdir()] == ["job.toml"]


def test_set_overrides_keys():
    job = read_job(
        write_job(), ["study.horizon=1e3", "model.rate=[1, 2, 4]", "study.engine=markov"]
    )
    assert (job.study.horizon, job.scenarios[0].line.rates) == (1000, (1, 2, 4))
    with pytest.raises(parsim.InputError, match=r"with --set: study\.horizn.*horizon"):
        read_job("job.toml", ["study.horizn=1"])
    for assignment in ("horizon", "seed.x=1", "study..horizon=1"):
        with pytest.raises(parsim.InputError, match="--set"):
            read_job("job.toml", [assignment])


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("model.rate=.5", "a digit on each side"),
        ("model.rate=1,2,3", "lists in [brackets]"),
        ("model.stations=[saw,drill]", "each name in quotes"),
        ("model.buffer=9", "[sweep] replaces it"),
        ("model.service=exponential(mean=2)", "every [[scenario]] replaces it"),
    ],
)
def test_a_set_that_cannot_work_says_why(assignment, words):
    job = write_job(SMALL_JOB + "[[scenario]]\nrate = 2\n[sweep]\nbuffer = [1, 2]")
    with pytest.raises(parsim.InputError) as caught:
        read_job(job, [assignment])
    assert words in str(caught.value)


def test_computed_sweep_values_get_short_names():
    job = {**tomllib.loads(SMALL_JOB), "sweep": {"rate": np.arange(1, 1.25, 0.1)}}
    assert [s.name for s in read_job(job).scenarios] == ["rate=1", "rate=1.1", "rate=1.2"]


def test_only_a_balanced_line_with_huge_buffers_is_too_slow_to_couple():
    job = parsim.Job(model=parsim.Line(rate=[1, 2], buffer=10**7), study=parsim.CouplingStudy())
    assert read_job(job).cost.events == pytest.approx(100 * 3 * 10**7, rel=0.01)
    with pytest.raises(parsim.InputError, match="over the limit"):
        read_job(job, ["model.rate=[1, 1]"])


def test_scenarios_and_sweeps_multiply_and_each_equals_its_own_run():
    variants = '[[scenario]]\nname = "as is"\n[[scenario]]\nname = "fast"\nrate = 2\n'
    result = run(write_job(SMALL_JOB + variants + "[sweep]\nbuffer = [0, [1, 4]]"))
    assert result.table("scenarios").to_pylist() == [
        {"scenario": "as is, buffer=0", "rate": 1.0, "buffer": [0, 0]},
        {"scenario": "as is, buffer=[1, 4]", "rate": 1.0, "buffer": [1, 4]},
        {"scenario": "fast, buffer=0", "rate": 2.0, "buffer": [0, 0]},
        {"scenario": "fast, buffer=[1, 4]", "rate": 2.0, "buffer": [1, 4]},
    ]
    alone = run(write_job(SMALL_JOB.replace("mean=1", "rate=2").replace("= 2\n", "= [1, 4]\n")))
    assert result.summary.slice(9).drop("scenario").equals(alone.summary.drop("scenario"))


def test_python_issues_the_warnings_of_a_run():
    with pytest.warns(UserWarning, match="too short"):
        parsim.run(write_job(SMALL_JOB.replace("1e5", "10")))


@pytest.mark.parametrize("workers", [0, -1, 1.5, "2", True, 10**6])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(parsim.InputError, match="workers"):
        parsim.run(write_job(), out="out", workers=workers)
    assert not Path("out").exists()


def test_a_job_that_names_no_sheet_imports_no_reader_of_sheets():
    job = str(ROOT / "jobs" / "best-line.toml")
    code = f"import sys, parsim.job.reader as r; r.read_job({job!r}); print(*sys.modules)"
    assert "parsim.sheets.table" not in python(code).split()
