"""A value of `--set` means what it does in the file, though the shell has taken its quotes."""

from pathlib import Path

import pytest

import parsim
from parsim.job.reader import read_job
from tests.support.jobs import write_job

LINE = 'time_unit = "min"\n[model]\nkind = "line"\nstations = 3\nrate = 0.3\nbuffer = 2\n'
SELECT = LINE + '[allocate]\nbuffer = {total = 6}\n[study]\nkind = "select"\njobs = 1000\n'
SELECT += 'metric = "throughput"\n'
NAMES = ["as is", "2nd shift", "10", "+5%", "2031-03-01", "06:00:00", "1e3", "-1 machine", "true"]
REPLICATE = LINE + "".join(f'[[scenario]]\nname = "{name}"\n' for name in NAMES)
REPLICATE += '[study]\nkind = "replicate"\njobs = 1000\n'
PYTHON = '[model]\nkind = "python"\nfunction = "m.py:simulate"\n[study]\nkind = "replicate"\n'


@pytest.mark.parametrize(
    ("job", "key", "text"),
    [
        (SELECT, "delta", "0.2%"),
        (SELECT, "delta", "0.2 %"),
        *((REPLICATE, "baseline", name) for name in NAMES),
    ],
    ids=lambda value: value[-12:],
)
def test_text_needs_no_quotes(job, key, text):
    in_file = read_job(write_job(f'{job}{key} = "{text}"\n', "whole.toml"))
    for given in text, f'"{text}"':
        assert read_job(write_job(job), [f"study.{key}={given}"]).study == in_file.study


def test_a_share_of_capacity_is_not_advised_away():
    assert read_job(write_job(SELECT), ["study.delta=0.2%"]).study.delta == 0.0006
    with pytest.raises(parsim.InputError, match=r'in quotes, as in delta = "0\.2%"'):
        read_job(write_job(SELECT + "delta = 0.2%"))


@pytest.mark.parametrize(
    ("assignment", "advice"),
    [
        ("study.precision=5%", "0.05 for 5%"),
        ("model.rate=.5", "a digit on each side"),
        ("model.rate=1,5", "no commas"),
        ("model.buffer=[1, 2", "close it"),
        ("model.service=2 fortnights", "is not a time"),
    ],
)
def test_a_slip_is_still_refused(assignment, advice):
    with pytest.raises(parsim.InputError, match=advice):
        read_job(write_job(REPLICATE), [assignment])


def test_a_parameter_that_starts_like_a_number_is_text_only_in_quotes():
    Path("m.py").write_text("def simulate(rng, scrap=0.1):\n    return scrap\n")
    with pytest.raises(parsim.InputError, match=r"""keep its quotes.*'"5%"'"""):
        read_job(write_job(PYTHON), ["model.parameters.scrap=5%"])
    job = read_job("job.toml", ['model.parameters.scrap="5%"'])
    assert job.scenarios.parameters(0, 1) == [{"scrap": "5%"}]
