"""The numbers that stand for words in an engine's rows of a trace."""

NONE = -1
KINDS = ("part", "down", "maintenance", "closed", "waiting", "blocked", "setup")
PART, DOWN, MAINTENANCE, CLOSED, WAITING, BLOCKED, SETUP = range(len(KINDS))
"""From `DOWN` to `BLOCKED`, they are the event engine's modes."""
OUTCOMES = ("next", "done", "scrap", "rework", "assembled")
NEXT, DONE, SCRAP, REWORK, ASSEMBLED = range(len(OUTCOMES))
