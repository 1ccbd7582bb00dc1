"""Writing a run directory, so that a crash at any moment leaves no half-written result.

Each file is written under a temporary name, synced and renamed. `run.json` says "done" only when
every table is in place. A lock keeps a second run out.
"""

import contextlib
import itertools
import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from parsim.errors import InputError, ParsimError
from parsim.results.result import Result
from parsim.results.stored import MANIFEST, read_manifest, read_run

_OWN_PREFIX = ".parsim-"
"""The lock and temporary files start with this."""
_LOCK = _OWN_PREFIX + "lock"


class RunDirectory:
    """A directory that this process holds for one job."""

    def __init__(
        self, path: Path, header: Mapping[str, Any], before: dict[str, Any] | None
    ) -> None:
        self.path = path
        self._header = header
        self._done = before is not None and before["status"] == "done"

    def finished(self) -> Result | None:
        """Return the result that is already here, if there is a whole one."""
        if self._done:
            with contextlib.suppress(InputError):  # A damaged table is simply made again.
                return read_run(self.path)
        return None

    def mark(self, status: str) -> None:
        """Record how the run stands, unless that would hide a finished result."""
        if not self._done:
            self._write_manifest({**self._header, "status": status})

    def save(self, result: Result) -> None:
        """Store a result. An earlier one stays until the new tables are all on disk."""
        staged = []
        for name in result.table_names:
            sink = pa.BufferOutputStream()
            pq.write_table(result.table(name), sink, write_page_checksum=True)
            staged.append(self._stage(f"{name}.parquet", memoryview(sink.getvalue())))
        manifest = self._stage(MANIFEST + ".done", _json(result.info))
        self._done = False
        self.mark("running")
        for temporary in staged:
            temporary.replace(self.path / temporary.name.removeprefix(_OWN_PREFIX))
        if "speedup" not in result.table_names:  # It timed an earlier effort.
            (self.path / "speedup.parquet").unlink(missing_ok=True)
        manifest.replace(self.path / MANIFEST)
        self._done = True
        result.directory = self.path

    def _write_manifest(self, info: Mapping[str, Any]) -> None:
        self._stage(MANIFEST, _json(info)).replace(self.path / MANIFEST)

    def _stage(self, name: str, content: bytes | memoryview) -> Path:
        temporary = self.path / (_OWN_PREFIX + name)
        try:
            with temporary.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise ParsimError(
                f"{self.path} cannot be written: {error.strerror}. "
                "Put that right, or choose another --out, and run the job again."
            ) from None
        return temporary


def _json(info: Mapping[str, Any]) -> bytes:
    return (json.dumps(info, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()


@contextlib.contextmanager
def claim(path: Path, header: Mapping[str, Any]) -> Iterator[RunDirectory]:
    """Hold a directory that is new, empty or this job's own. Refuse any other, untouched.

    `header` is the part of `run.json` that is known before the run.
    """
    lock = filelock.FileLock(path / _LOCK, timeout=0)
    try:
        _inspect(path, header)
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{path} is in use by another parsim run. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"{path} cannot be used for the results: {error.strerror}. Choose another --out."
        ) from None
    try:
        directory = RunDirectory(path, header, _inspect(path, header))
        directory.mark("running")
        try:
            yield directory
        except BaseException as error:
            with contextlib.suppress(ParsimError, OSError):
                directory.mark("failed" if isinstance(error, Exception) else "interrupted")
            raise
    finally:
        for leftover in path.glob(_OWN_PREFIX + "*"):
            if leftover.name != _LOCK:
                leftover.unlink(missing_ok=True)
        lock.release()


@contextlib.contextmanager
def claim_numbered(path: Path, header: Mapping[str, Any]) -> Iterator[RunDirectory]:
    """Hold the first of `path`, `path-2`, `path-3`... that is free, or has this job unfinished."""
    with contextlib.ExitStack() as stack:
        for number in itertools.count(1):
            candidate = path.with_name(f"{path.name}-{number}") if number > 1 else path
            try:
                if os.path.lexists(candidate):
                    before = _inspect(candidate, header)
                    if before is not None and before["status"] == "done":
                        continue
                directory = stack.enter_context(claim(candidate, header))
                break
            except (InputError, OSError):
                if not os.path.lexists(candidate):
                    raise
        yield directory


def _inspect(path: Path, header: Mapping[str, Any]) -> dict[str, Any] | None:
    """Return the `run.json` of this job's earlier run, or None if the directory is free."""
    if not path.exists():
        return None
    if not path.is_dir():
        raise InputError(f"{path} is a file. Give --out a new or empty directory.")
    names = {entry.name for entry in path.iterdir() if not entry.name.startswith(_OWN_PREFIX)}
    if not names:
        return None
    if MANIFEST not in names:
        raise InputError(
            f"{path} holds other files and is not a parsim run. "
            "Give --out a new or empty directory."
        )
    before = read_manifest(path)
    if before["versions"].get("engine") != header["versions"]["engine"]:
        raise InputError(
            f"{path} was begun by another version of parsim's engine, whose numbers differ. "
            "`parsim show` still opens it. Give --out a new directory."
        )
    if before.get("fingerprint") != header["fingerprint"]:
        raise InputError(
            f"{path} holds the run of another job, and is left as it is. "
            "Give --out a new directory."
        )
    return before
