"""A finished run is never taken for that of a job with another value of a study's key."""

import dataclasses

import pytest

from parsim.job.reader import read_job
from tests.support.reports import JOBS


@pytest.mark.parametrize("kind", ["path", "coupling", "replicate", "quantiles", "curve", "select"])
def test_each_key_is_in_the_fingerprint_or_is_compared(kind):
    """`segments` is neither, as it changes no answer."""
    study = read_job(JOBS[kind]).study
    keys = study.form().keys.keys() & {field.name for field in dataclasses.fields(study)}
    assert "confidence" in keys
    for key in keys - {*study.demands(), "segments"}:
        assert dataclasses.replace(study, **{key: "other"}).identity() != study.identity(), key
