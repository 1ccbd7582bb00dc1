"""Parsing TOML, and what to say where it cannot be parsed."""

import re
import tomllib
from typing import Any

from parsim.core.words import shown
from parsim.keys import durations

_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019"
_UNQUOTED_UNIT = re.compile(
    r"=[^\"'#=]*?(?<![\w.,])(\d[\d._]*+ ?(?:/ ?|per )?[a-zA-Z]++)(?![\w+-])"
)
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]{0,99}"|'[^'\n]{0,99}')[ \t]*+){100}""")
"""The parser's memory grows as the square of the parts of a key."""
_EXAMINED = 300
"""So many characters of the line at fault."""


class BadSyntax(Exception):
    """Text is not TOML."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}{fix}")
        self.fix = fix


def parse(text: str) -> dict[str, Any]:
    """Return the keys of some TOML. Where it is not, quote the line and offer the likeliest fix."""
    too_much = BadSyntax("", "a value is too long or too deeply nested. Simplify it.")
    if _DEEP_KEY.search(text):
        raise too_much
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        message = str(error)
    except (ValueError, RecursionError):
        raise too_much from None
    lines = text.rstrip().split("\n")
    place = re.search(r"at line (\d+)", message)
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:_EXAMINED]
    quoted = "".join(c if c.isprintable() else "?" for c in line[:100])
    short = message if len(message) <= _EXAMINED else f"{message[:100]}..."
    raise BadSyntax(f"{short}.\n  line {number}: {quoted}\n", _fix(message, line))


def _fix(message: str, line: str) -> str:
    if any(quote in line for quote in _CURLY_QUOTES):
        fix = 'Replace the curly quotes with straight ones: "like this".'
    elif line.startswith("```"):
        fix = "Remove the ``` lines, which were copied with the job."
    elif "\\" in line and re.search("(?i)escape|hex value", message):
        fix = "Write a path with / in place of each backslash."
    elif re.search(r'"\w+\(.*=\s*".*"\s*[,)]', line):
        fix = "Inside a distribution, use single quotes: \"empirical(file='my times.csv')\"."
    elif re.search(r"\bdelta\s*=\s*[\d.]+\s*%", line):
        fix = 'Put a share of capacity in quotes, as in delta = "0.2%".'
    elif re.search(r"=[^\"'#]*\d\s*%", line):
        fix = "Write a share as a fraction, such as 0.05 for 5%."
    elif re.search(r"=[^\"'#]*(\b(Inf|INF|(?i:infinity))\b|\u221e)", line):
        fix = "Write infinity as inf."
    elif amount := _UNQUOTED_UNIT.search(line):
        fix = durations.advice(amount[1]) or ""
        if durations.has_unit(amount[1]):
            fix = f"Put a number with a unit in quotes, as in {shown(amount[1])}."
    elif "overwrite" in message or "twice" in message:
        fix = "Give each key and each [table] once."
    elif re.search(r"=\s*\[\s*[^\W\d]", line):
        fix = 'Put each name in quotes, as in ["saw", "drill"], and each distribution.'
    elif "array" in message:
        fix = "Put commas between a list's entries, and close it with ], here or just above."
    elif re.search(r"=\s*\d+,\d", line):
        fix = "Write numbers with a decimal point and no commas, and lists in [brackets]."
    elif re.search(r"=\s*[-+]?(\.\d|\d+\.(\s|$))", line):
        fix = "Give a decimal point a digit on each side, as in 0.5."
    elif re.search(r"(?i)=\s*[-+]?(nan|inf)", line):
        fix = "Give a finite number."
    elif re.search(r"=\s*(True|False)\b", line):
        fix = "Write true and false in lower case."
    elif re.search(r"=\s*[^\W\d]", line):
        fix = 'Put text in quotes, as in kind = "line".'
    else:
        fix = "Write each line as key = value or as [table], and close its quotes and brackets."
    return fix
