"""A new key of a line takes its declaration and the engines that have it, and nothing else."""

import pytest

import parsim
from parsim.job.answer import description
from parsim.job.reader import read_job
from parsim.job.schema import schema
from parsim.kernels.random.distributions import constant, exponential
from parsim.keys import takes
from parsim.keys.declared import declared, key
from parsim.models.line import features
from parsim.models.line.keys import Line, per_gap, per_station
from parsim.models.line.reader import LineReader
from tests.support.findings import codes
from tests.support.jobs import write_job
from tests.support.runs import to_csv


@declared()
class NewLine(Line):
    """A line with a new key of each sort."""

    spoiled: float | None = key(
        per_station(takes.number((0, 1), "a share")), "Spoilt jobs.", default=0, varies=True
    )
    warming: float | None = key(
        per_station(takes.TIME), "A time at each station.", default=0, varies=True
    )
    crossing: float | None = key(
        per_gap(takes.TIME),
        "A time in each gap.",
        aliases="conveying",
        gloss="the time in each gap",
        varies=True,
    )
    trays: int | None = key(takes.whole(1, 99), "A count for the whole line.", varies=True)
    helpers: int | None = key(
        per_station(takes.whole(0, 3)), "A count.", default=0, varies=True, allocated=True
    )


NEW = {"spoiled", "warming", "crossing", "trays", "helpers"}
LINE = {"kind": "line", "stations": ["saw", "mill", "wash"], "rate": 1, "buffer": 2}
RUNS = {"jobs": 50, "warmup": 2000}
SELECT = {"kind": "select", "metric": "throughput", "delta": 0.1, **RUNS}
STUDIES = [
    {"kind": "path", "horizon": 1e4},
    {"kind": "path", "horizon": 1e4, "engine": "markov"},
    {"kind": "path", "horizon": 1e4, "engine": "recursion"},
    {"kind": "coupling"},
    {"kind": "replicate", **RUNS},
    {"kind": "quantiles", **RUNS},
    {"kind": "curve"},
    SELECT,
]


@pytest.fixture
def unclaimed(monkeypatch):
    """The keys are declared, and no engine has them."""
    monkeypatch.setattr(LineReader, "keys", NewLine)


@pytest.fixture
def claimed(unclaimed, monkeypatch):
    """The event engine says that it has the keys. No test here runs it."""
    monkeypatch.setitem(features.ENGINES, "events", features.ENGINES["events"] | NEW)


def job_of(model=(), study=STUDIES[4], **top):
    return {"time_unit": "minute", "model": LINE | dict(model), "study": study, **top}


def from_table(text, **top):
    job = job_of(**top)
    return job | {"model": {"kind": "line", "table": write_job(text, "stations.csv")}}


def extras(job):
    """Return each scenario's new keys."""
    return [{extra.key: extra.entries for extra in one.line.extras} for one in job.scenarios]


def times(*numbers):
    return tuple(map(constant, numbers))


def test_a_job_gives_one_value_or_a_list(claimed):
    model = {"spoiled": 0.1, "warming": [0, "90 s", 2], "crossing": "exponential(mean=1 h)"}
    assert extras(read_job(job_of(model | {"trays": 7}))) == [
        {
            "spoiled": (0.1, 0.1, 0.1),
            "warming": times(0, 1.5, 2),
            "crossing": (exponential(1 / 60),) * 2,
            "trays": (7,),
        }
    ]
    assert extras(read_job(job_of(), ["model.crossing=[1, 2]"])) == [{"crossing": times(1, 2)}]
    typed = parsim.Job(model=NewLine(rate=1, buffer=0, crossing=[1] * 4), study=STUDIES[4])
    assert len(read_job(typed).scenarios[0].line.stations) == 5


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"spoiled": [0, 2, 0]}, r"model\.spoiled, entry 2: 2 is out of range"),
        ({"spoiled": [0, 0]}, r"model\.spoiled: has 2 entries.*list of 3, one for each station"),
        ({"crossing": [1, 1, 1]}, r"model\.crossing: has 3 entries.*list of 2, one for each gap"),
        ({"trays": [1, 2, 3]}, r"model\.trays: is a list, but it is for the whole line"),
        ({"conveying": 1}, r"model\.conveying: unknown key\. Use crossing, the time in each gap"),
        ({"spoilled": 1}, "Did you mean spoiled"),
    ],
)
def test_a_slip_is_named(claimed, model, words):
    with pytest.raises(parsim.InputError, match=words):
        read_job(job_of(model))


def test_a_station_table_has_a_column_for_it(claimed):
    job = read_job(
        from_table(
            "Station,Cycle time,Buffer,Spoiled,Mean warming time (s),Crossing (h),Helpers\n"
            "saw,1,2,5%,,0.5,1\nmill,1,2,,30,1,\nwash,1,,25%,,,2\n"
        )
    )
    expected = {
        "spoiled": (0.05, 0, 0.25),
        "warming": (constant(0), exponential(2), constant(0)),
        "crossing": times(30, 60),
        "helpers": (1, 0, 2),
    }
    assert extras(job) == [expected]
    assert extras(read_job(job.document)) == [expected]
    assert "saw 5% - 30 1" in " ".join(description(job).split())


def test_a_table_may_have_other_headings_and_a_row_for_each_machine(claimed):
    job = from_table(
        "Station,Machine,Time,Buffer,Ausschuss %,Crossing before\n"
        "saw,a,1,2,5,\nmill,b,1,,10,\nmill,c,1,,10,3\n"
    )
    with pytest.raises(
        parsim.InputError, match="feeds, changeover, spoiled, warming, crossing, helpers"
    ):
        read_job(job)
    job["model"]["columns"] = {"Ausschuss %": "spoiled"}
    assert extras(read_job(job)) == [{"spoiled": (0.05, 0.1), "crossing": times(3)}]
    assert extras(read_job(job, ["model.spoiled=0"])) == [{"crossing": times(3)}]


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Spoiled", ("0.5", "0", "0"), "row 2.*may be a share or a percentage"),
        ("Spoiled %", ("500", "0", "0"), 'row 2.*"500" is out of range'),
        ("Spoiled", ("few", "0", "0"), 'row 2.*"few" is not a plain number'),
        ("Spoiled", ("0", "1%", ""), "row 3.*differs among a station's machines"),
        ("Spoiled (kg)", ("1", "1", "1"), "has numbers that are not read"),
        ("Crossing", ("", "", ""), "row 2.*is empty"),
        ("Crossing", ("1", "1", ""), "row 3.*is for a gap outside the line"),
        ("Trays", ("4", "4", "4"), "has numbers that are not read"),
    ],
)
def test_a_slip_in_a_table_is_named(claimed, heading, cells, words):
    text = "Station,Machine,Time,Buffer,{}\nsaw,a,1,2,{}\nmill,b,1,,{}\nmill,c,1,,{}\n"
    with pytest.raises(parsim.InputError, match=words):
        read_job(from_table(text.format(heading, *cells)))


def test_a_scenario_far_from_the_table_is_warned_of(claimed):
    text = "Station,Time,Buffer,Crossing (s)\nsaw,1,2,30\nmill,1,,\n"
    assert "time_far_from_table" in codes(read_job(from_table(text, sweep={"crossing": [30]})))
    assert "time_far_from_table" not in codes(read_job(from_table(text, sweep={"crossing": [1]})))


def test_it_varies_in_each_source_and_is_in_the_table_of_scenarios(claimed):
    job = read_job(
        job_of(
            {"warming": [1, 2, 3]},
            scenario=[{"name": "as is"}, {"name": "bad", "spoiled": [0, 0.5, 0], "trays": 4}],
            scenarios=write_job("name,station.mill.warming (s)\nold,\nnew,30\n", "designs.csv"),
            sweep={"crossing": [1, [2, "30 s"]]},
            allocate={"helpers": {"total": 8, "max": 3}},
        )
    )
    found, rows = extras(job), job.scenarios.table().to_pylist()
    assert len(found) == 2 * 2 * 2 * 3
    assert found[0] == {"warming": times(1, 2, 3), "crossing": times(1, 1), "helpers": (2, 3, 3)}
    assert found[-1] == {
        "spoiled": (0, 0.5, 0),
        "warming": times(1, 0.5, 3),
        "crossing": times(2, 0.5),
        "trays": (4,),
        "helpers": (3, 3, 2),
    }
    assert rows[-1] == {
        "scenario": "bad, new, crossing=[2, 30 s], helpers=[3, 3, 2]",
        "spoiled": [0, 0.5, 0],
        "trays": 4,
        "warming": ["1", "30 s", "3"],
        "crossing": ["2", "30 s"],
        "helpers": [3, 3, 2],
    }
    assert (rows[0]["spoiled"], rows[0]["trays"]) == ([0, 0, 0], None)
    assert [row["scenario"] for row in rows] == [one.name for one in job.scenarios]
    sheet = write_job(to_csv(job.scenarios.table()), "again.csv")
    assert extras(read_job(job_of(scenarios=sheet))) == found


def test_it_is_in_the_schema(unclaimed):
    tables = [table["properties"] for table in schema()["definitions"].values()]
    model, scenario, sweep, option = (table for table in tables if "crossing" in table)
    assert all(NEW.issubset(table) for table in (model, scenario, sweep, option))
    assert model["spoiled"]["description"] == "Spoilt jobs. Default: 0."
    assert model["spoiled"]["anyOf"][0] == {"type": "number", "minimum": 0, "maximum": 1}
    assert ["rate", "buffer", "machines", "helpers"] in [[*table] for table in tables]


def test_it_counts_in_the_fingerprint_only_of_jobs_that_use_it(request):
    def fingerprint(**model):
        return read_job(job_of(model, SELECT, sweep={"machines": [1, 2]})).fingerprint()

    before = fingerprint()
    request.getfixturevalue("claimed")
    assert fingerprint() == before
    others = [fingerprint(spoiled=0.1), fingerprint(spoiled=0.2), fingerprint(crossing=0.1)]
    assert len({before, *others}) == 4
    assert fingerprint(spoiled=0, warming=[0, 0, 0]) == before
    assert fingerprint(spoiled=[0.1] * 3) == others[0]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.get("engine", study["kind"]))
@pytest.mark.parametrize("name", sorted(NEW))
def test_every_study_refuses_a_key_that_no_engine_has(unclaimed, study, name):
    sweep = {"buffer": [1, 2]}
    read_job(job_of({"spoiled": 0}, study, sweep=sweep))
    with pytest.raises(parsim.InputError, match=rf"model\.{name}: is not simulated by any engine"):
        read_job(job_of({name: 1}, study, sweep=sweep))


def test_one_row_among_many_scenarios_is_enough_to_be_refused(unclaimed):
    rows = [f"d{i},{0.1 if i == 777 else 0}\n" for i in range(1000)]
    sheet = write_job("name,spoiled[2]\n" + "".join(rows), "designs.csv")
    job = job_of((), SELECT, scenarios=sheet, allocate={"buffer": {"total": 1}})
    with pytest.raises(parsim.InputError, match=r'model\.spoiled: is not .* scenario "d777, buf'):
        read_job(job)


def test_a_design_that_a_study_proposes_is_refused_too(unclaimed):
    model = read_job(job_of()).model
    with pytest.raises(parsim.errors.Fault, match="is not simulated by any engine"):
        model.at([model.scenarios.space.design({"crossing": 1})])


def test_only_an_engine_that_has_the_key_runs_it(claimed):
    assert read_job(job_of((), STUDIES[0])).study.engine == "markov"
    job = read_job(job_of({"spoiled": 0.1}, STUDIES[0]))
    assert job.study.engine == "events"
    assert "as the line has spoiled, which the recursion cannot run" in description(job)
    for study in (STUDIES[1], STUDIES[3]):
        with pytest.raises(parsim.InputError, match="the line has spoiled"):
            read_job(job_of({"spoiled": 0.1}, study))
