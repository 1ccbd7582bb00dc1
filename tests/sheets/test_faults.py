"""Ordinary files that were once misread in silence, each with its right answer."""

import re
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import parsim
from parsim.cli.fit import fit
from parsim.job.reader import read_job
from tests.support import ROOT
from tests.support.commands import command_here
from tests.support.jobs import write_job
from tests.support.runs import metrics, refusal, run
from tests.support.workbooks import replaced, rewritten, workbook

SHARED = ROOT.parent / "shared"
WELDERS = (
    "Station,Machine,Cycle time (s)\nCut,C1,20\nWeld,W1,60\nWeld,W2,60\nWeld,W3,60\nPack,P1,15"
)
STUDY = {"kind": "replicate", "jobs": 900, "warmup": 1, "replications": 2}


def job_of(**model):
    return {"time_unit": "hour", "model": {"kind": "line", **model}, "study": STUDY}


def table_job(content, **model):
    return job_of(table=write_job(content, "line.csv"), **model)


def line_of(job):
    return read_job(job).scenarios[0].line


def offered(job):
    """The table that a refusal ends with."""
    return tomllib.loads(refusal(job).splitlines()[-1])["columns"]


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"{name} is not at {SHARED}")
    return str(SHARED / name)


def seconds(time):
    return pytest.approx(3600 * time.mean, rel=1e-12)


def measured(content, arguments=""):
    name = write_job(content, "times.csv")
    return line_of(job_of(stations=1, service=f"empirical(file={name}{arguments})")).stations[0]


def test_three_welders_in_three_rows_make_180_an_hour():
    result = run(table_job(WELDERS, buffer=5))
    assert metrics(result)["throughput"]["estimate"] == pytest.approx(180, rel=0.005)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (WELDERS.replace("Weld,W2", ",W2").replace("Weld,W3", ",W3"), {}),
        (WELDERS.replace("Weld,W2", "WELD,W2").replace("Weld,W3", "weld.,W3"), {}),
        (WELDERS.replace("Station", "Operation"), {}),
        (WELDERS.replace("Machine", "Name"), {}),
        (WELDERS.replace("Station", "Work centre"), {}),
        (
            WELDERS.replace("Station,Machine", "Platz,Anlage"),
            {"Platz": "station", "Anlage": "machine"},
        ),
    ],
)
def test_a_row_for_each_machine_reads_as_parallel_machines(content, columns):
    lists = {"stations": ["Cut", "Weld", "Pack"], "service": ["20 s", "60 s", "15 s"]}
    expected = line_of(job_of(**lists, machines=[1, 3, 1], buffer=5))
    assert line_of(table_job(content, buffer=5, columns=columns)) == expected
    if columns:
        assert "may be parallel machines" in refusal(table_job(content, buffer=5))


def test_a_stations_buffer_may_be_in_any_of_its_rows_or_merged_over_them():
    header = "Station,Machine,Time,Buffer\nCut,C1,1,2\n"
    for cells in ("4", "4"), ("4", ""), ("", "4"), ("-", "4"):
        rows = "Weld,W1,3,{}\nWeld,W2,3,{}\nPack,P1,1,".format(*cells)
        assert line_of(table_job(header + rows)).buffers == (2, 4)

    def merge(book):
        for column in "ACD":
            book.active.merge_cells(f"{column}2:{column}3")

    rows = [["Station", "Machine", "Time", "Buffer"], ["Weld", "W1", 3, 4], [None, "W2"]]
    line = line_of(job_of(table=workbook([*rows, ["Pack", "P1", 1]], merge)))
    assert ([station.machines for station in line.stations], line.buffers) == ([2, 1], (4,))
    rows[0][2] = "JPH"
    assert "or the station's" in refusal(job_of(table=workbook(rows, merge)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (WELDERS.replace("W2,60", "W2,62"), "row 3: the service differs among this station's"),
        (WELDERS.replace("W2", "W1"), 'column A ("Station"): "Weld" is also in row 3'),
        (WELDERS + "\nWeld,W4,60", "keep their rows together"),
        ("Station,Machine,Time,Machines\nWeld,W1,3,2\nWeld,W2,3,2", "has a row for each"),
    ],
)
def test_rows_that_are_not_plainly_alike_machines_are_refused(content, words):
    assert words in refusal(table_job(content, buffer=5))


def test_rows_of_one_station_may_be_said_to_be_in_series():
    line = line_of(table_job(WELDERS, buffer=5, columns={"Machine": "station"}))
    assert line.names == ("C1", "W1", "W2", "W3", "P1")


def test_the_table_that_is_offered_for_a_repeat_makes_parallel_machines():
    job = table_job(WELDERS.replace("Station,Machine", "Process,Station"), buffer=5)
    job["model"]["columns"] = offered(job)
    assert [station.machines for station in line_of(job).stations] == [1, 3, 1]


def test_operators_are_asked_about():
    content = "Station,Cycle time (s),Operators\nCut,30,1\nSew,90,3\nPack,20,1"
    assert "side by side" in refusal(table_job(content, buffer=5))
    for meaning, rate in ("machines", 120), ("ignore", 40):
        result = run(table_job(content, buffer=5, columns={"Operators": meaning}))
        assert metrics(result)["throughput"]["estimate"] == pytest.approx(rate, rel=0.005)


LOSSES = "Station,Time (s),Scrap %,Changeover,Micro-stop MTBF\nCut,30,2,15,6\nPack,20,,5,8"


def test_losses_that_are_not_read_stop_the_run():
    job = table_job(LOSSES, buffer=5)
    assert offered(job) == {"Micro-stop MTBF": "ignore"}
    job["model"]["columns"] = offered(job)
    assert "model.changeover: has no effect, as no machine works on two products" in refusal(job)


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        (LOSSES, '{ "Scrap %" = "ignore", changeover = "ignore", "Micro-stop MTBF" = "ignore" }'),
        (re.sub("(%|over|MTBF)", r"\1 (ignore)", LOSSES), "{}"),
    ],
)
def test_what_is_ignored_is_said_in_the_terminal_and_in_the_report(content, columns):
    write_job(content, "line.csv")
    model = f'[model]\nkind = "line"\ntable = "line.csv"\nbuffer = 5\ncolumns = {columns}\n'
    done = command_here(
        "run", write_job(f'{model}[study]\nkind = "path"\njobs = 5000'), "--out", "out"
    )
    said = r"the answer leaves out .*Scrap %.*Changeover.*Micro-stop MTBF.*, as you chose"
    assert re.search(f"Warning: .*{said}", done.stdout), done.stderr
    page = Path("out/report.html").read_text(encoding="utf-8")
    assert re.search(f"(?s)Before you rely on this((?!</section>).)*{said}", page)


FAILING = [["Station", "Time (s)", "MTBF (h)", "MTTR (min)"], ["Turn", 42, 3.5, 9]]


def test_formulas_that_were_saved_as_0_and_never_calculated_are_refused():
    name = workbook([FAILING[0], ["Turn", 42, "=7/2", "=3*3"]])
    replaced(name, "<v />", "<v>0</v>")
    assert refusal(job_of(table=name)).count("a formula with no saved value") == 2
    rewritten(name, lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""), "xl/workbook.xml")
    assert line_of(job_of(table=name)).stations[0].failures is None  # A spreadsheet gave the zeros.


def test_a_unit_in_a_number_format_counts():
    name = workbook([FAILING[0], ["Turn", 42, 3.5, (2, '0" h"')]])
    assert line_of(job_of(table=name)).stations[0].failures.repair.mean == 2


def test_an_east_asian_format_of_times_is_one():
    name = workbook([["Time (s)"], [(42 / 86400, "0.00")]])
    rewritten(name, lambda xml: xml.replace(b'numFmtId="2"', b'numFmtId="33"'), "xl/styles.xml")
    assert seconds(line_of(job_of(table=name)).stations[0].service) == 42


def test_a_strict_workbook_is_refused_with_its_cause():
    def strict(xml):
        xml = xml.replace(b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml")
        return xml.replace(b"<workbook ", b'<workbook conformance="strict" ')

    assert "Strict Open XML" in refusal(
        job_of(table=rewritten(workbook(FAILING), strict, "xl/workbook.xml"))
    )


def test_the_workbooks_in_which_these_were_found():
    def job(name):
        return job_of(table=shared(f"cases/{name}.xlsx"))

    assert "no saved value" in refusal(job("formulas-never-calculated"))
    assert "Strict Open XML" in refusal(job("strict-ooxml"))
    assert line_of(job("unit-in-number-format")).stations[1].failures.repair.mean == 2
    assert seconds(line_of(job("east-asian-time-format")).stations[0].service) == 42


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Dauer (jours)", 86_400),
        ("Time (\u00b5s)", 1e-6),
        ("time_us", 1e-6),
        ("durationMs", 1e-3),
        ("cycleTimeSec", 1),
        ("DownHrs", 3600),
        ("minutes", 60),
    ],
)
def test_measured_times_take_their_headings_unit(heading, unit):
    assert seconds(measured(f"{heading}\n2000\n4000").service) == 3000 * unit


@pytest.mark.parametrize("heading", ["Dauer (Std.)", "Czas (godz)", "時間(分)", "Hours down"])
def test_a_unit_that_is_not_known_is_asked_for(heading):
    with pytest.raises(parsim.InputError, match="add unit="):
        measured(f"{heading}\n2\n4")
    assert measured(f"{heading}\n2\n4", ", unit=min").service.mean == pytest.approx(3 / 60)


FORTY = "Part,Time (s)\n" + "".join(f"P{i},{45 + i * 7 % 11}\n" for i in range(1, 41))


@pytest.mark.parametrize(
    "footer",
    ["\nX-bar,50.1\nSigma,4.7\nUCL,64.2\nLCL,36", "Target,48", "Takt,55", "Range,10\nCpk,1.3"],
)
def test_a_footer_is_not_among_the_times(footer):
    assert len(measured(FORTY + footer).service.sample.values) == 40


@pytest.mark.parametrize("footer", ["Sollwert,48", "\nMoy.,50\nCible,48", "Mean,50\nNorm,48"])
def test_a_footer_that_is_not_known_is_asked_about(footer):
    with pytest.raises(parsim.InputError, match=r"may be a summary|may start a footer"):
        measured(FORTY + footer)


def test_a_last_row_with_no_label_is_asked_about():
    with pytest.raises(parsim.InputError, match="row 42: it is not labelled like the rows above"):
        measured(FORTY + ",48")


def test_the_times_in_which_a_footer_was_found():
    content = Path(shared("cases/times-with-footer.csv")).read_text(encoding="utf-8")
    assert len(measured(content).service.sample.values) == 40


@pytest.mark.parametrize(
    ("cell", "expected"),
    [("0 days 00:00:41", 41), ("0 days 00:00:41.500000", 41.5), ('"1 day, 2:00:00"', 93_600)],
)
def test_a_duration_from_pandas_reads_in_every_sheet(cell, expected):
    scenarios = {"scenarios": write_job(f"name,service\na,{cell}", "designs.csv")}
    for station in (
        measured(f"part,time\na,{cell}"),
        line_of(table_job(f"station,time\na,{cell}")).stations[0],
        line_of(job_of(stations=1, service=1) | scenarios).stations[0],
    ):
        assert seconds(station.service) == expected


@pytest.mark.parametrize(("heading", "options"), [("Station", []), ("Platz", ["--by", "platz"])])
def test_a_log_of_stations_gets_a_fit_for_each(heading, options):
    rows = "".join(f"Cut,{20 + i % 3}\nWeld,{60 + i % 3}\n" for i in range(30))
    printed = CliRunner().invoke(fit, [write_job(f"{heading},Time\n{rows}", "log.csv"), *options])
    assert re.findall(r"== (.*) ==\n30 times", printed.output) == [
        f"{heading}: Cut",
        f"{heading}: Weld",
    ]
    pasted = [
        tomllib.loads(f"t = {text}")["t"] for text in re.findall('(?m)^".*"$', printed.output)
    ]
    line = line_of(job_of(service=pasted, buffer=1))
    assert [station.service.mean for station in line.stations] == pytest.approx([21, 61])


@pytest.mark.parametrize(
    "header",
    [
        "Arbeitsplatz;Taktzeit [s];Anzahl;Pufferplätze;Störabstand (Std.);Reparatur (min)",
        "Poste;Temps de cycle (s);Nombre;Stock tampon;Temps entre pannes (j/h);Réparation (min)",
        "Estación;Tiempo de ciclo (seg);Máquinas;Pulmón;Tiempo entre fallos;Reparación (min)",
    ],
)
def test_headings_in_any_language_can_be_mapped(header):
    content = f"Linie 3\n{header}\nSäge;41,5;1;6;2,5;9\nFräse;80;2;;3;12"
    headings = header.split(";")
    assert [*offered(table_job(content))][-5:] == headings[1:]
    meanings = ["station", "service", "machines", "buffer", "MTBF (h)", "MTTR"]
    mapped = line_of(table_job(content, columns=dict(zip(headings, meanings, strict=True))))
    english = "station;time (s);machines;buffer;MTBF (h);MTTR (min)"
    assert mapped == line_of(table_job(content.replace(header, english)))


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ({"columns": {"Tme": "service"}}, 'columns has "Tme", which heads no column'),
        ({"columns": {"Time": "servce"}}, 'makes it "servce", which is not known'),
        ({"columns": {"Time": "service (shifts)"}}, '"Time" = "service (UNIT)"'),
        ({"columns": {"Time": 3}}, 'model.columns: gives "Time" the meaning 3'),
        ({"columns": "service"}, "model.columns: must be a table"),
    ],
)
def test_a_slip_in_columns_is_refused(model, words):
    assert words in refusal(table_job("Time\n1", **model))
    assert "no table is beside it" in refusal(job_of(stations=1, service=1, columns={}))


def test_one_message_has_all_of_a_tables_problems():
    rows = "Cut,tbd,2.5,1,\nTrim,,,,\nWeld,60,3,,9\nPack,15,,2,"
    message = refusal(table_job(f"Station,Time (Std.),Buffer,Energy,MTBF\n{rows}"))
    causes = ["(Std.)", "not read", "headed repair", "only a name", "not a time", "not a whole"]
    assert "has 6 problems" in message
    assert all(cause in message for cause in causes)
