"""What a report says of buffers, against what adding them does."""

import re

import numpy as np
import pytest

import parsim
from parsim.job.reader import read_job
from tests.reference.chain import steady_state
from tests.support import ROOT
from tests.support.reports import job
from tests.support.runs import run


def random_line(rng):
    count = int(rng.integers(4, 9))
    return {
        "kind": "line",
        "service": [
            f"gamma(mean={rng.uniform(0.8, 1.1):.3f}, cv={rng.choice([0.1, 0.3, 0.6, 1])})"
            for _ in range(count)
        ],
        "buffer": rng.integers(0, 9, count - 1).tolist(),
        "uptime": [
            f"exponential(mean={rng.choice([100, 300, 1000])})" if rng.random() < 0.6 else "inf"
            for _ in range(count)
        ],
        "repair": [f"exponential(mean={rng.choice([5, 10, 20])})" for _ in range(count)],
    }


@pytest.mark.parametrize("lines", [4, pytest.param(100, marks=pytest.mark.slow)])
def test_the_gap_that_is_named_gains_most_and_about_as_much_as_is_said(lines):
    """A gap taken at random gets 40% of the best gain. False alarm: about 1 seed in 1,000."""
    rng, shares, ratios = np.random.default_rng(2), [], []
    length = {"jobs": 50_000, "warmup": 500, "replications": 16}
    for line in (random_line(rng) for _ in range(lines)):
        report = run(job(line, "replicate", jobs=1000))._repr_html_()
        gap, said = re.search(r"helps most between station (\d).*?about (\S+)%", report).groups()
        gaps = len(line["buffer"])
        more = (line["buffer"] + np.eye(gaps + 1, gaps, -1, dtype=int)).tolist()
        result = run(job(line, "replicate", {"sweep": {"buffer": more}}, **length) | {"seed": 2})
        rows = result.table("differences").to_pylist()
        gains = [row["estimate"] for row in rows if row["metric"] == "throughput"]
        shares.append(gains[int(gap) - 1] / max(gains))
        ratios.append(
            float(said) / 100 * result.summary["estimate"][0].as_py() / gains[int(gap) - 1]
        )
    print(f"{shares.count(1)} the best; {np.mean(shares):.1%} of the gain")
    print("What is said, over what is gained:", np.quantile(ratios, [0.05, 0.5, 0.95]))
    assert np.mean(shares) > 0.9
    assert np.median(ratios) == pytest.approx(1, abs=0.15)


def adding(buffer, **study):
    model = {"kind": "line", "stations": ["saw", "mill", "pack"], "rate": [1.2, 1, 3]}
    top = {"time_unit": "min", "allocate": {"buffer": {"add": 3}}}
    keys = {"metric": "throughput", "delta": "1%", "jobs": 2000, "warmup": 200}
    return job(model | {"buffer": buffer}, "select", top, **keys | study)


def test_the_gain_over_the_line_as_it_is_agrees_with_the_exact_chain():
    """False alarm: 1 seed in 1,000."""
    result = run(adding([0, 2], confidence=0.999, replications=200))
    before, after = (
        steady_state([1.2, 1, 3], [1, 1, 1], sizes)["throughput"] for sizes in ([0, 2], [3, 2])
    )
    row = result.table("differences").to_pylist()[0]
    assert (row["scenario"], row["baseline"]) == ("3 more after saw", "the line as it is")
    assert row["low"] < after - before < row["high"] < row["low"] + 0.005
    assert set(result.table("replications")["scenario"].to_pylist()) == {"3 more after saw"}
    said = re.search(r"from (\S+) to (\S+) parts an hour", result._repr_html_())
    assert [*map(float, said.groups())] == pytest.approx([60 * before, 60 * after], rel=0.01)


def test_the_present_buffers_are_part_of_the_job():
    def sharing(buffer):
        return adding(buffer) | {"allocate": {"buffer": {"total": 4}}}

    run(sharing([2, 2]), out="out")
    with pytest.raises(parsim.InputError, match="another job"):
        run(sharing([1, 3]), out="out")
    assert "differences" not in run(sharing("inf")).table_names


def test_the_buffers_that_are_added_to_can_be_set():
    spec = read_job(ROOT / "jobs" / "add-buffers.toml", ["model.buffer=3"])
    assert spec.scenarios.space.present == (3,) * 6


def test_a_delta_may_be_a_share_of_the_capacity():
    assert read_job(adding(1, delta="0.5 %")).document["study"]["delta"] == 0.005
    for study, cause in (({"metric": "wip"}, "needs the metric"), ({"delta": "x%"}, "between")):
        with pytest.raises(parsim.InputError, match=f"study.delta: .*{cause}"):
            read_job(adding(1, **study))
