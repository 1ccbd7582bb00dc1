"""What reading a station table can find. Names and cells come as a message shows them."""

from parsim.core.findings import note, warning

FAR = 20
"""A time that changes by this factor may be in another unit."""


@note
def column_replaced(*, key: str, replaced: str) -> str:
    """`--set` gives a key that the station table has too."""
    return f"--set model.{key} replaces {replaced}."


@note
def outer_buffer_skipped(*, row: int) -> str:
    """A station table has a buffer before its first station, or after its last."""
    return f"skipped the buffer in row {row}, which is outside the line."


@note
def rows_as_parallel_machines(*, rows: str) -> str:
    """Several rows of a station table name one station."""
    return f"took the rows of a station as parallel machines, from {rows}."


@note
def number_as_time(*, columns: str, kind: str) -> str:
    """A station table gives a time as a number alone, which is taken as a constant or a mean."""
    return f"took the numbers under {columns} as {kind} times."


@note
def uptime_from_availability(*, column: str, rows: str) -> str:
    """A station table gives availabilities, and no times between failures."""
    return f"took {column} as A, for an exponential MTBF of MTTR x A / (1 - A), in {rows}."


@warning
def steps_out_of_order(*, column: str) -> str:
    """A station table numbers its steps, and the numbers do not rise."""
    return (
        f"the numbers in {column} do not rise, and jobs go from top to bottom. Sort the rows, if "
        "that is not their order."
    )


@warning
def repair_out_of_proportion(*, row: int, fails: bool) -> str:
    """A machine in a station table takes longer to repair than it works, or never fails."""
    oddity = "has a repair time, but never fails"
    if fails:
        oddity = "takes longer to repair than it works between failures"
    return f"the machine in row {row} {oddity}. Check its cells, and their units."


@warning
def failure_without_repair(*, scenario: str, station: str) -> str:
    """A scenario gives failures to a station whose table gives it no repair time."""
    return (
        f"In {scenario}, station {station} fails, but takes no time to repair, so that has no "
        "effect. Give it a repair."
    )


@warning
def time_far_from_table(*, scenario: str, station: str, key: str, unit: str) -> str:
    """A scenario changes a time of the station table by a factor of 20 or more."""
    return (
        f"In {scenario}, station {station} differs from the table in its {key} by a factor of "
        f"{FAR} or more. A bare number is in {unit}s, so give it a unit if it is not."
    )


@warning
def random_time_made_constant(*, scenario: str, station: str, key: str) -> str:
    """A scenario replaces a random time of the station table with a constant."""
    return (
        f"In {scenario}, station {station} has a constant {key}, though the table's varies. That "
        "alone helps a line. To change only the mean, write a distribution, as in "
        '"gamma(mean=9, cv=0.2)".'
    )


@warning
def buffers_without_variation() -> str:
    """A job allocates buffers in a line in which nothing is random."""
    return (
        "Every time is constant and no machine fails, so buffers have no variation to absorb, and "
        "their places hardly matter. Give the process times a spread, or add breakdowns: in a "
        "table, columns headed cv, or MTBF and MTTR."
    )


@note
def sheet_read_as(*, key: str) -> str:
    """Another sheet of a station table's workbook gives its shifts or its products."""
    return f"took this sheet for the line's {key}."


@note
def sheets_unread(*, sheets: str) -> str:
    """A station table's workbook has sheets that are not read."""
    return f"read nothing from {sheets}."


@note
def sections_read(*, sections: str) -> str:
    """A station table has rows that head its sections, or a column of them."""
    return f"took {sections} as sections."


@note
def feeders_moved() -> str:
    """A station table does not list a feeder just before the station that it joins."""
    return "put each feeder just before the station that it joins. Any list goes in that order."


@note
def timed_stops_out_of_step() -> str:
    """A station table has stops that go by the clock, and does not say when each comes."""
    return (
        "took the timed stops as outages by the clock, out of step with each other: the k-th of n "
        "first starts after k / (n + 1) of the shortest interval."
    )


@warning
def five_days_assumed() -> str:
    """A table of shifts does not say on which days they are worked."""
    return "it gives no days, so the answer is for five days a week. A column Days gives others."


@warning
def mix_without_runs() -> str:
    """A table of products has shares and no run sizes, and the line has changeovers."""
    return (
        "with no run sizes, each part's product is drawn at random, so machines change over very "
        "often. Add a column Run size if the line works in runs."
    )
