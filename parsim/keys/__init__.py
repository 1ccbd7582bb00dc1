"""How a job's keys are declared, and how their values are read.

A key is declared once, as a field of a `declared` dataclass, with what it `takes`. That class is
the typed object that users see. Its `Form` gives the JSON Schema, the manual's table and what
`--set` must know, and a reader gets each checked value from a `given` table.
"""
