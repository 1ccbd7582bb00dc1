"""Text from the bytes of a file, in the encodings that editors and spreadsheets save."""

import io

from parsim.sheets import findings

_WINDOWS = "cp1252"
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", _WINDOWS)
"""A short table says too little to tell one code page from another, so there is only one."""


class Text:
    """A text file. Any other is a `UnicodeError`."""

    def __init__(self, name: str, raw: bytes) -> None:
        import chardet  # A worker reads no file.

        self._raw = raw = raw.removesuffix(b"\x1a")  # DOS's end of file.
        found = chardet.detect(
            raw, include_encodings=_ENCODINGS, max_bytes=len(raw) + 1, compat_names=False
        )
        if not found["encoding"]:
            raise UnicodeError(f"{name} is not text")
        self._encoding = found["encoding"]
        self.findings = [findings.not_utf8(file=name)] if self._encoding == _WINDOWS else []

    def open(self) -> io.TextIOWrapper:
        """Return the text from its start, with any line ending as a newline."""
        errors = "replace" if self._encoding == _WINDOWS else "strict"  # It lacks five bytes.
        return io.TextIOWrapper(io.BytesIO(self._raw), self._encoding, errors)
