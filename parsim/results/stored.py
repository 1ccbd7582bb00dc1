"""Reading a run directory: `run.json`, and one Parquet file for each table."""

import contextlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from parsim.core.findings import Finding
from parsim.errors import InputError, ParsimError
from parsim.results.format4 import findings_from_texts
from parsim.results.result import Result
from parsim.version import ENGINE

FORMAT_VERSION = 5
_OLDEST_FORMAT = 4
"""The first that was released. Its `run.json` lacks `findings`, `job_folder`, `model_folder` and
`opened`."""
MANIFEST = "run.json"
JOURNAL = "journal"
PICTURES = "pictures.json"
REPORT = "report.html"

_FINISHED_KEYS = {
    "job": dict,
    "versions": dict,
    "tables": list,
    "warnings": list,
    "notes": list,
    "execution": dict,
    "timings": dict,
}


def read_manifest(directory: Path) -> dict[str, Any]:
    """Return a run's `run.json`, if this version of parsim can understand it."""
    path = directory / MANIFEST
    try:
        info: dict[str, Any] = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {MANIFEST}" if directory.exists() else "it does not exist"
        raise InputError(
            f"{directory} is not a parsim run: {cause}. Name the directory that `parsim run` wrote."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError) as error:
        raise _damaged(path, str(error)) from None
    _check_format(path, info.get("format_version") if isinstance(info, dict) else None)
    wanted = _FINISHED_KEYS if info.get("status") == "done" else {"versions": dict, "status": str}
    for key, kind in wanted.items():
        if not isinstance(info.get(key), kind):
            raise _damaged(path, f"its {key!r} is missing")
    return info


def _check_format(path: Path, version: object) -> None:
    if not isinstance(version, int):
        raise _damaged(path, "it has no format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this parsim reads up to "
            f"{FORMAT_VERSION}. Upgrade parsim to open it."
        )
    if version < _OLDEST_FORMAT:
        raise InputError(
            f"{path} has format version {version}, from before parsim's first release, and this "
            f"parsim reads from {_OLDEST_FORMAT} on. Run its job again into a new directory. Its "
            "tables are plain Parquet files, which other tools can still read."
        )


def read_run(directory: Path) -> Result:
    """Open a finished run."""
    info = read_manifest(directory)
    if info["status"] != "done":
        fix = "run its job again with the same --out."
        if info["versions"].get("engine") != ENGINE:
            fix = "finish it with the parsim that began it, or run its job with a new --out."
        raise InputError(
            f"The run in {directory} has not finished: its status is {info['status']!r}. "
            f"If it is not still going, {fix}"
        )
    tables = {}
    for name in info["tables"]:
        if not (isinstance(name, str) and name.isidentifier()):
            raise _damaged(directory / MANIFEST, f"{name!r} is not a table's name")
        path = directory / f"{name}.parquet"
        try:
            with path.open("rb") as file:
                tables[name] = pq.ParquetFile(file, page_checksum_verification=True).read(
                    use_threads=False
                )
        except (OSError, pa.ArrowException) as error:
            raise _damaged(path, getattr(error, "strerror", None) or str(error)) from None
    try:
        if "findings" in info:
            findings = [*map(Finding.from_json, info["findings"])]
        else:
            findings = findings_from_texts(info, tables["scenarios"])
    except (TypeError, KeyError):
        raise _damaged(directory / MANIFEST, "its findings cannot be read") from None
    info["findings"] = [finding.as_json() for finding in findings]
    return Result(tables, info, directory, _pictures(directory / PICTURES))


def _pictures(path: Path) -> dict[str, Any]:
    """Read the pictures' data. The answer does not rest on it, so a run opens without it."""
    with contextlib.suppress(OSError, ValueError, RecursionError):
        if isinstance(found := json.loads(path.read_bytes()), dict):
            return found
    return {}


@contextlib.contextmanager
def writing(directory: Path) -> Iterator[None]:
    """Explain a failure to write in a run directory, such as a full disk."""
    try:
        yield
    except OSError as error:
        raise ParsimError(
            f"{directory} cannot be written: {error.strerror}. What is stored there is kept. "
            "Put that right, and run the same command again."
        ) from None


def _damaged(path: Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged, or is not parsim's: {cause.rstrip('.')}. "
        "Restore it, or run the job again into a new directory."
    )
