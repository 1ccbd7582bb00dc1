"""Standard output and standard error, set up so that no failed write goes unseen."""

import errno
import io
import os
import sys
from typing import Any

_failed: set[str] = set()
"""The names of the streams that have failed."""


def check_writes() -> None:
    """Replace both streams with ones that write everything, or raise an error that names them.

    Python's own lose the rest of a short write if they are unbuffered, as with PYTHONUNBUFFERED,
    and `print` does nothing if they are closed.
    """
    sys.stdout = _checked(sys.stdout, "Standard output")
    if sys.stderr:
        sys.stderr = _checked(sys.stderr, "Standard error")


def _checked(stream: Any, name: str) -> io.TextIOWrapper:
    if stream is None:
        return io.TextIOWrapper(io.BufferedWriter(_Output(None, name)), "utf-8")
    raw = getattr(stream.buffer, "raw", stream.buffer)
    return io.TextIOWrapper(
        io.BufferedWriter(_Output(raw, name)),
        stream.encoding,
        "backslashreplace",
        line_buffering=stream.line_buffering or stream.write_through,
    )


class _Output(io.RawIOBase):
    """Passes bytes on to a stream, which is None if it is closed. It fails only once."""

    def __init__(self, raw: Any, name: str) -> None:
        self._raw, self.name = raw, name

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return bool(self._raw and self._raw.isatty())

    def fileno(self) -> int:
        return int(self._raw.fileno()) if self._raw else super().fileno()

    def write(self, data: Any) -> int | None:
        if self.name in _failed:  # Or Python would try again as it exits, and complain.
            return len(data)
        try:
            if self._raw is None:
                raise OSError(errno.EBADF, os.strerror(errno.EBADF))
            written: int | None = self._raw.write(data)
        except OSError as error:
            _failed.add(self.name)
            raise OSError(error.errno, f"cannot be written: {error.strerror}", self.name) from None
        return written


def all_written() -> bool:
    """Flush both streams, and tell whether all has been written, even if an error was swallowed."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    return not _failed
