"""The chart of where a plant's stations, or its tool groups, spend their time."""

from collections.abc import Sequence

from parsim.report import rows
from parsim.report.chart import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, Chart
from parsim.studies.answer.view import Row

SHARES = {
    "busy": ("working", BLUE),
    "setup": ("changing over", SKY),
    "down": ("down", RED),
    "maintenance": ("tool change or maintenance", PURPLE),
    "waiting": ("waiting for a crew", GREEN),
    "blocked": ("blocked", ORANGE),
    "starved": ("starved", GREY),
    "idle": ("idle", GREY),
}
"""The words and the colour of each column."""


def bar(row: Row, name: str, flag: str, below: str = "") -> rows.Shares:
    """Return a stored row's shares of the time that it is not closed."""
    own = {words: row[key] for key, (words, _) in SHARES.items() if row.get(key)}
    parts = {words: share / sum(own.values()) for words, share in own.items()}
    return rows.Shares(name, parts, flag, below)


def chart(bars: Sequence[rows.Shares], stored: Sequence[Row], title: str, caption: str) -> Chart:
    """Draw some bars, which were made of some of the `stored` rows."""
    if any(row.get("closed") for row in stored):
        caption += " Closed time is left out."
    return rows.shares(bars, dict(SHARES.values()), title, caption)
