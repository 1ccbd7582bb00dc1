"""A file of records that is only ever added to, and that a crash at any moment leaves usable.

A record is a mark, a checksum, a length, a key and its content. The checksum covers all after it.
Reading passes over what is torn or damaged, and goes on from the next mark.
"""

import contextlib
import mmap
import os
import struct
import threading
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from parsim.results.stored import writing

KEY_BYTES = 16
_MARK = b"\xf7psj"
_CHECK = struct.Struct("<4sI")
_LABEL = struct.Struct(f"<Q{KEY_BYTES}s")
_SYNC_SECONDS = 1.0


class Entry(NamedTuple):
    """A whole record's key, and where its content lies."""

    key: bytes
    start: int
    stop: int


class Journal:
    """An open journal. Only the holder of its directory's lock may have one."""

    def __init__(self, path: Path) -> None:
        self.directory = path.parent
        self._sync: threading.Timer | None = None
        self._failure: OSError | None = None
        with writing(self.directory), contextlib.ExitStack() as stack:
            self._file = stack.enter_context(path.open("a+b", buffering=0))
            self.earlier = list(_whole_records(self._file.fileno()))
            """The records that were there when it was opened, in order."""
            self._file.truncate(self.earlier[-1].stop if self.earlier else 0)
            stack.pop_all()

    def read(self, entry: Entry) -> bytes:
        """Return a record's content."""
        return os.pread(self._file.fileno(), entry.stop - entry.start, entry.start)

    def append(self, key: bytes, content: bytes) -> None:
        """Add a record. It outlives this process at once, and a power cut a second later."""
        label = _LABEL.pack(len(content), key)
        check = _CHECK.pack(_MARK, zlib.crc32(content, zlib.crc32(label)))
        with writing(self.directory):
            if self._failure:
                raise self._failure
            left = memoryview(check + label + content)
            while left:
                left = left[self._file.write(left) :]
        if self._sync is None:
            self._sync = threading.Timer(_SYNC_SECONDS, self._sync_now)
            self._sync.start()

    def clear(self) -> None:
        """Drop every record."""
        with writing(self.directory):
            self._file.truncate(0)
        self.earlier = []

    def close(self) -> None:
        """Close the file. The system writes out its last records in its own time."""
        if sync := self._sync:
            sync.cancel()
        self._file.close()

    def _sync_now(self) -> None:
        """Wait for the disk on a thread of its own, so that the pool never does."""
        self._sync = None
        try:
            with contextlib.suppress(ValueError):  # The file has just been closed.
                os.fsync(self._file.fileno())
        except OSError as error:
            self._failure = error


def _whole_records(descriptor: int) -> Iterator[Entry]:
    """Yield a file's records, but for those that are torn or damaged."""
    size = os.fstat(descriptor).st_size
    if not size:
        return
    with mmap.mmap(descriptor, size, access=mmap.ACCESS_READ) as data, memoryview(data) as view:
        at, last_start = 0, size - _CHECK.size - _LABEL.size
        while (at := data.find(_MARK, at)) != -1 and at <= last_start:
            label = at + _CHECK.size
            _, checksum = _CHECK.unpack_from(data, at)
            length, key = _LABEL.unpack_from(data, label)
            start = label + _LABEL.size
            stop = start + length
            if stop <= size and zlib.crc32(view[label:stop]) == checksum:
                yield Entry(key, start, stop)
                at = stop
            else:
                at += 1
