"""Sheets of a line's scenarios, as people type and save them."""

import math
import shutil
from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.jobs import SMALL_JOB, write_job
from tests.support.runs import to_csv

JOB = 'scenarios = "designs.csv"\n' + SMALL_JOB
TIDY = 'name,buffer,rate\nsmall,"[1, 2]",1.5\nGröße,1200,"[1, 2.125, 3]"\n'


def read(content, *overrides):
    Path("designs.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_job(write_job(JOB), overrides)


@pytest.mark.parametrize(
    "content",
    [
        TIDY.replace("\n", "\r\n").encode("utf-8-sig"),
        TIDY.encode("utf-16"),
        TIDY.encode("cp1252"),
        TIDY.replace('"', ""),
        "Designs, May\n\n" + TIDY.replace("small", "# two of them\n,,\nsmall"),
        f"```csv\n{TIDY}```\n",
        TIDY.replace("Größe", "name,buffer,rate\nGröße"),
        "Scenario;Buffer;Rate\nsmall;[1, 2];1,5\nGröße;1.200;[1, 2.125, 3]",
        'name;buffer;rate\nsmall;"[1; 2]";1,5\nGröße;1 200;[1; 2,125; 3]',
        "name\tmodel.buffer\trate\nsmall\t[1 2]\t1.5\nGröße\t1,200\t(1, 2.125, 3)",
        ',name,buffer,rate\n0,small,"[1, 2]",1.5\n1,Größe,1200.0,"[1, 2.125, 3]"',
        'name,buffer,rate,Remarks,#cost,\nsmall,"[1, 2]",1.5,x,9,\nGröße,1200,"[1, 2.125, 3]"',
        "name,buffer_1,Buffer 2,rate[1],rate3,rate (2)\nsmall,1,2,1.5,1.5,1.5\n"
        "Größe,1200,1.2e3,1,3,2.125",
    ],
    ids=range(13),
)
def test_a_sheet_reads_the_same_however_it_was_saved(content):
    job = read(content)
    assert [(s.name, s.line.buffers, s.line.rates) for s in job.scenarios] == [
        ("small", (1, 2), (1.5, 1.5, 1.5)),
        ("Größe", (1200, 1200), (1, 2.125, 3)),
    ]
    assert job.fingerprint() == read(TIDY).fingerprint()


def test_an_empty_cell_keeps_the_models_value():
    job = read("buffer,rate_2,machines_1,uptime_3,repair\n,5,,,\ninf,,2,50,1", "model.rate=[1,2,3]")
    assert job.scenarios.table().to_pydict() == {
        "scenario": ["design 1", "design 2"],
        "buffer": [2, math.inf],
        "rate": [[1, 5, 3], [1, 2, 3]],
        "machines": [[1, 1, 1], [2, 1, 1]],
        "uptime": [[math.inf] * 3, [math.inf, math.inf, 50]],
        "repair": [None, 1],
    }


def test_numbered_columns_follow_each_rows_number_of_stations():
    job = read("stations,buffer_1,buffer_2,buffer_3\n2,5,,\n,5,,\n4,,6,7\n")
    assert [s.line.buffers for s in job.scenarios] == [(5,), (5, 2), (2, 6, 7)]


def test_names_that_were_guarded_against_formulas_read_back():
    table = read("name,buffer\n=a,1\n-5%,2\n'b,3\n#4,4").scenarios.table()
    assert table["scenario"].to_pylist() == ["=a", "-5%", "'b", "#4"]
    assert read(to_csv(table)).scenarios.table().equals(table)


def test_a_total_is_skipped_and_a_row_that_may_be_a_summary_is_pointed_out():
    job = read("name,buffer\na,1\nb,2\nTotal,3")
    assert (len(job.scenarios), job.notes[0]) == (2, '"designs.csv": skipped the footer in row 4.')
    assert '"Average" in row 4' in read("name,buffer\na,1\nb,3\nAverage,2").warnings[0]
    job = read("name,buffer\nmin,1\nTotal overhaul,2\nmax,3")
    assert (len(job.scenarios), job.warnings) == (3, ())


def test_columns_maps_its_headings():
    columns = 'columns = { Variante = "name", Puffer = "buffer", Takt = "service", Wer = "ignore" }'
    write_job("Variante;Puffer;Takt (s);Wer\nneu;4;90;Ann", "designs.csv")
    job = read_job(write_job(f'time_unit = "minute"\n{columns}\n{JOB}'))
    name, line = job.scenarios[0].name, job.scenarios[0].line
    assert (name, line.buffers, line.stations[0].service.mean) == ("neu", (4, 4), 1.5)
    assert job.warnings == ('"designs.csv": the answer leaves out "Wer", as you chose.',)
    assert read_job(job.document).fingerprint() == job.fingerprint()


def test_one_message_lists_the_problems_of_the_header_and_of_the_cells():
    with pytest.raises(parsim.InputError, match="has 4 problems") as caught:
        read("name,bufer,cost,rate\na,1,2,x\na,1,2,1\n")
    assert str(caught.value).endswith('columns = { "bufer" = "ignore", "cost" = "ignore" }')


def test_a_sheet_that_is_wrong_all_the_way_down_is_not_read_to_its_end():
    with pytest.raises(parsim.InputError, match="has at least 50 problems"):
        read("rate\n" + "".join(f"x{i}\n" for i in range(500)))


@pytest.mark.parametrize(
    ("content", "place", "fix"),
    [
        ("", "is empty", "header"),
        ("name,buffer\n", "only a header", "Add a row"),
        ("1,2\n3,4", "row 1", "no header"),
        ("name,bufer\na,1", 'column B ("bufer")', "Did you mean buffer?"),
        ("bufer_1;bufer_2\n1;1", 'column A ("bufer_1")', "Did you mean buffer?"),
        ("name,horizon\na,1", "row 1", "can be varied"),
        ("name,cost\na,1", "row 1", '"cost" = "ignore"'),
        ("buffer,buffer_1\n1,1", "same as column A", "Keep one"),
        ("buffer_0,buffer_1\n1,1", '"buffer_0"', "from 1"),
        (
            "name,buffer\na,1\nb,2\na,3",
            'row 4, column A ("name"): "a" names an earlier',
            "own name",
        ),
        ("name,buffer\n" + "a" * 150 + "\x1b,1", "row 2", "control character"),
        ("buffer\n1\n\n-1", "row 4, column A", "negative"),
        ('buffer\n"[1, 2.5]"', 'row 2, column A ("buffer"), entry 2', "whole number"),
        ('buffer\n1\n"[1, 2, 3]"', 'row 3, column A ("buffer"): has 3', 'scenario "design 2"'),
        ("buffer_1,buffer_2,buffer_3\n1,2,3", "row 2", "a list of 2"),
        ("rate\nn/a", "row 2, column A", "leave the cell empty"),
        ("rate\n#DIV/0!", "row 2, column A", "spreadsheet's error"),
        ("name;rate\na;1,250", "row 2", "a fourth decimal"),
        ("name;rate\na;[1,5, 2, 3]", "row 2", "two ways"),
        ("name,rate\na,1,5", "row 2", "no heading"),
        ("name,buffer,rate\na,[1, 2]", "row 2", "quotes around the cell"),
        ("rate,service\n1,2", "row 2", "Leave one of the two empty"),
        ('rate,service\n"[[1]]",[1]', "row 2", "a list of 1 is not a number"),
        ("uptime,repair_2\n9,1", "row 2, column repair, entry 1", "Fill it in"),
        ("service\nexponential(2)", "row 2, column A", "mean or rate?"),
        ("uptime\ninf\n9", 'row 3, column A ("uptime") makes machines fail', "model.repair"),
    ],
)
def test_a_bad_sheet_is_refused_with_its_line_and_fix(content, place, fix):
    with pytest.raises(parsim.InputError, match=r'^job\.toml: .*"designs\.csv"') as caught:
        read(content)
    assert place in str(caught.value)
    assert fix in str(caught.value)


def test_rows_are_counted_before_they_are_read():
    assert len(read("buffer\n" + "1\n\n" * 5001).scenarios) == 5001
    with pytest.raises(parsim.InputError, match="scenarios: makes at least 10,001 scenarios"):
        read("buffer\n" + "x\n" * 10_001)


def test_a_set_that_every_row_replaces_is_refused():
    assert read("name,buffer\na,1\nb,", "model.buffer=9").scenarios[1].line.buffers == (9, 9)
    with pytest.raises(parsim.InputError, match="every row of the sheet"):
        read("name,buffer\na,1\nb,2", "model.buffer=9")


def test_files_count_by_content_and_a_sheets_paths_start_at_the_sheet():
    Path("plant/data").mkdir(parents=True)
    write_job("1\n2\n", "plant/data/times.csv")
    write_job("service\nempirical(file=times.csv)\n", "plant/data/designs.csv")
    job = read_job(write_job('scenarios = "data/designs.csv"\n' + SMALL_JOB, "plant/job.toml"))
    assert (job.path, [*job.inputs]) == (Path("plant/job.toml"), ["designs.csv", "times.csv"])
    shutil.copytree("plant", "copy")
    moved = read_job("plant/job.toml", ["scenarios=./copy/data/designs.csv"])
    assert moved.overrides == ("scenarios=./copy/data/designs.csv",)
    for same in (moved, read_job(job.document)):
        assert (same.fingerprint(), same.inputs) == (job.fingerprint(), job.inputs)
    write_job("1\n3\n", "copy/data/times.csv")
    changed = read_job("copy/job.toml")
    assert changed.fingerprint() != job.fingerprint()
    assert [name for name in job.inputs if job.inputs[name] != changed.inputs[name]] == [
        "times.csv"
    ]


@pytest.mark.parametrize(
    "content",
    [
        'service (s),MTBF [h],repair_1 (s),repair_2,repair_3\n"[90, 30, 67.5]",2,90,1,1',
        "service;uptime (h);repair\n[1,5 min; 0:00:30; 1,125];exponential(mean=2);[90 s; 1; 1]",
        "service_1;service_2;service_3;MTBF;repair\ns;s;;h;\n90;30;1,125;2;[1,5; 1; 1]",
    ],
)
def test_times_are_converted_to_the_jobs_unit(content):
    bare = 'service,uptime,repair\n"[1.5, 0.5, 1.125]",exponential(mean=120),"[1.5, 1, 1]"'
    assert read(content, "time_unit=minute").scenarios[0].line == read(bare).scenarios[0].line
    with pytest.raises(parsim.InputError, match=r"row \d.*Add time_unit"):
        read(content)


def test_a_rate_may_have_a_unit():
    assert read("rate\n30 per hour", "time_unit=minute").scenarios[0].line.rates == (0.5,) * 3


def test_a_factorys_sheet_takes_units_too():
    route = [{"tool": "oven", "time": 1}]
    products = [{"name": "A", "arrivals": 9, "route": route}]
    model = {"kind": "factory", "tools": [{"name": "oven"}], "products": products}
    job = {"time_unit": "minute", "model": model, "study": {"kind": "replicate", "jobs": 99}}
    header = "tools.oven.load_time{},tools.oven.uptime{},tools.oven.repair\n"
    sheets = header.format(" (s)", " [h]") + "90,2,0:00:30", header.format("", "") + "1.5,120,0.5"
    one, other = (read_job(job | {"scenarios": write_job(s, "designs.csv")}) for s in sheets)
    assert one.scenarios.plant(0) == other.scenarios.plant(0)
