"""Text from the bytes of a file, in the encodings that editors and spreadsheets save."""

import codecs

ODD_SPACES = {0xA0: " ", 0x202F: " ", 0x3000: " ", 0x200B: None, 0xFEFF: None}
"""What a copy from a web page or a word processor leaves between the words."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(name: str, raw: bytes) -> tuple[str, list[str]]:
    """Return a file's text, and a note if its encoding was guessed. Binary is a `UnicodeError`."""
    encoding = next((codec for mark, codec in _MARKS if raw.startswith(mark)), None)
    if encoding is None and len(raw) > 1 and (raw[0] == 0) != (raw[1] == 0):
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    notes = []
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise
        text = raw.decode("cp1252", errors="replace")
        notes.append(f"{name} is not UTF-8, and was read as Windows-1252. Check its names.")
    if "\0" in text:
        raise UnicodeError(f"{name} is not text")
    return text.lstrip("\ufeff").rstrip("\x1a"), notes
