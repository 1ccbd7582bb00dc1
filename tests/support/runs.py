"""Running a job in this process, and reading its result."""

import warnings

import pytest

import parsim
from parsim.job.reader import read_job
from parsim.results.export import csv_parts


def chosen(result):
    return result.info["execution"]["scenarios"]["base"]


def run(job, workers=1, **options):
    """Run a job, leaving its warnings in the result alone."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return parsim.run(job, workers=workers, **options)


def metrics(result):
    return {row["metric"]: row for row in result.summary.to_pylist()}


def warnings_with(result, *words):
    return [text for text in result.warnings if all(word in text for word in words)]


def standard_error(row):
    """Read the standard error back from a 95% interval on 32 batches."""
    return (row["high"] - row["estimate"]) / 2.0395


def to_csv(table):
    return "".join(csv_parts(table))


def refusal(given, *overrides):
    with pytest.raises(parsim.InputError) as caught:
        read_job(given, overrides)
    return str(caught.value)


def column(result, name="value"):
    return result.table("replications")[name].to_pylist()
