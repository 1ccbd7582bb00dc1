"""Make the golden results again: one stored run of each job in tests/stored/jobs/.

    .venv/bin/python tests/stored/remake.py [--new-bits] [NAME...]

They go into the folder of the current format. A sample is left as it is if its tables would
change, unless --new-bits is given. Reports are left out, as `parsim report` makes them again.

The folders of released formats hold what those releases wrote, and are never made again.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import pyarrow.parquet as pq

import parsim
from parsim.results.schemas import EXECUTION_TABLES

STORED = Path(__file__).resolve().parent


def make(job, out):
    if job.stem == "speedup":
        options = ["--workers", "1,2", "--repeats", "2", "--out", out]
        subprocess.run([sys.executable, "-m", "parsim", "speedup", job, *options], check=True)
        return
    try:
        parsim.run(job, out=out, workers=1)
    except parsim.ParsimError as error:
        if "meant to stay unfinished" not in str(error):
            raise


def changed_tables(old, new):
    return [
        path.stem
        for path in sorted(old.glob("*.parquet"))
        if path.stem not in EXECUTION_TABLES
        and not (
            (new / path.name).exists()
            and pq.read_table(path).equals(pq.read_table(new / path.name))
        )
    ]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--new-bits", action="store_true", help="replace tables that differ")
    parser.add_argument("names", nargs="*", metavar="NAME", help="default: every job")
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    status = 0
    # A run records its job's folder, which must not be a developer's own.
    with tempfile.TemporaryDirectory(prefix="samples-") as scratch:
        jobs = shutil.copytree(STORED / "jobs", Path(scratch, "jobs"))
        for name in options.names or sorted(job.stem for job in jobs.glob("*.toml")):
            make(jobs / f"{name}.toml", out := Path(scratch, name))
            version = json.loads((out / "run.json").read_bytes())["format_version"]
            sample = STORED / f"format-{version}" / name
            if not options.new_bits and (changed := changed_tables(sample, out)):
                print(f"{name} is left as it is: {', '.join(changed)} would change.")
                status = 1
                continue
            shutil.rmtree(sample, ignore_errors=True)
            shutil.copytree(out, sample, ignore=shutil.ignore_patterns("report.html", ".*"))
            print(f"Made {sample.relative_to(STORED)}.")
    return status


if __name__ == "__main__":
    sys.exit(main())
