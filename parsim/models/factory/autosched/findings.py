"""What reading a data set can find. Names and cells come as a message shows them."""

from parsim.core.findings import note, warning


@note
def data_in_subfolder(*, folder: str) -> str:
    """The data set is not in the folder that the job names, but below it."""
    return f"The data set was found in the subfolder {folder}."


@warning
def more_data_warnings(*, count: int) -> str:
    """A data set has over 40 different warnings, and the rest are left out."""
    return f"The data set has {count:,} more warnings. Mend these to see them."


@note
def data_reports_unread() -> str:
    """A data set has an options.def."""
    return "AutoSched's action lists, reports and periods are not read: the job sets the warm-up."


@note
def data_files_absent(*, files: str) -> str:
    """A data set has no options.def, and lacks some of the usual files."""
    return f"The data set has no {files}, and runs without."


@warning
def data_files_unread() -> str:
    """A data set has no options.def, and has files with unusual names."""
    return "with no options.def, only files with the usual names are read."


@warning
def data_option_unmodelled(*, option: str, value: str) -> str:
    """options.def sets an option that parsim does not have."""
    return f"{option} is not modelled, and {value} is left out."


@warning
def data_file_unlisted(*, kind: str, file: str) -> str:
    """One of the usual files is there, and options.def does not mention its kind."""
    return f"{kind} is missing, so {file} is not read."


@warning
def data_orders_replaced(*, file: str) -> str:
    """options.def names a list of lots that is not there, and order.txt is."""
    return (
        f"{file} is not in the folder, so lots are released by order.txt instead. "
        "Its releases and due dates may differ. Add the file, or name order.txt there."
    )


@warning
def data_without_releases() -> str:
    """All of a data set's lots are initial lots."""
    return "every lot has a CURSTEP, so none is released after time 0."


@warning
def data_initial_lot_repeated() -> str:
    """An initial lot has a later START, or a REPEAT."""
    return "a lot with a CURSTEP is there once, at time 0, whatever its START or REPEAT."


@warning
def data_minimum_runs_unused() -> str:
    """A tool group has minimum runs, and a rule that does not go by them."""
    return "the minimum runs of SETUPGRP are left out, as RULE is not rule_LSSU."


@warning
def data_cell_unused(*, column: str, because: str) -> str:
    """A cell of a data set has no effect, given another cell."""
    return f"{column} is left out, as {because}."


@warning
def data_column_unmodelled(*, column: str) -> str:
    """A data set's file has a column of text that parsim does not read."""
    return f"{column} is not modelled, and is left out."


@warning
def data_cell_unmodelled(*, column: str, cell: str, instead: str) -> str:
    """A cell of a data set asks for what the engine does not do."""
    return f"{column} {cell} is not modelled. {instead}"


@warning
def data_names_differ_in_case(*, name: str, other: str, kind: str) -> str:
    """Two areas, locations or setups differ only in case."""
    return f"{name} and {other} differ in case, and are two {kind}."


@warning
def data_normal_time(*, mean: str, sd: str) -> str:
    """A data set has a normal distribution."""
    return f"normal is read as mean {mean} and sd {sd}, and is cut at zero."


@note
def data_tools_unvisited(*, tools: str) -> str:
    """No route has a step at some of a data set's tool groups."""
    return f"No route visits {tools}."


@warning
def data_steps_out_of_order() -> str:
    """The numbers of a route's steps do not rise."""
    return "STEP is lower than in the row above. Steps are done in the order of the rows."


@warning
def data_interval_unmodelled(*, kind: str, per: str) -> str:
    """A step has the interval of a batch with a time per wafer, or the other way round."""
    return f"{kind}Interval is not modelled with {per}, and is left out."


@warning
def data_interval_missing(*, kind: str) -> str:
    """A step at a tool that holds two lots has no interval."""
    return f"with no {kind}Interval, the tool takes one lot at a time despite its STNCAP."


@warning
def data_batch_unit_unknown() -> str:
    """A tool group that batches does not say what its sizes count."""
    return "BATCHPER is neither piece nor lot, so batch sizes are taken as wafers."


@warning
def data_rework_forwards() -> str:
    """A step sends its rework to a later step."""
    return "a RWKSTEP further on in the route is not modelled, so the rework is left out."


@warning
def data_dedication_of_batch() -> str:
    """A step dedicates its tool to a later step that batches."""
    return "dedication is not modelled for a FORSTEP that batches, and is left out."


@note
def data_calendars_off() -> str:
    """options.def turns breakdowns and maintenance off."""
    return "USE_CALENDARS is off in options.def, so no tool ever stops."


@warning
def data_without_attachments() -> str:
    """A data set has calendars, and no file that gives them to tools."""
    return "it is missing or switched off, so no tool ever stops."


@warning
def data_calendar_attached_twice() -> str:
    """A calendar is given to a tool group more than once."""
    return "the calendar is attached to these tools already, and counts once."


@warning
def data_calendars_unattached(*, calendars: str, count: int) -> str:
    """Some calendars are given to no tool."""
    return (
        f"no row attaches the calendar{'s' if count > 1 else ''} {calendars}, so no tool has those "
        "stops. Check that the file is whole."
    )


@warning
def data_row_above_header() -> str:
    """A data set's file has a row of several cells above its header."""
    return "a row above the header is left out."


@warning
def data_tools_differ(*, column: str) -> str:
    """The rows of one tool group differ."""
    return f"a group's tools are all alike, and take {column} from its first row."


@warning
def data_rank_unmodelled(*, rank: str) -> str:
    """A tool group ranks its lots in a way that parsim does not have."""
    return f"FWLRANK {rank} is not modelled, and is left out of the ranking."


@warning
def data_rank_breaks_ties(*, rank: str) -> str:
    """A tool group has a rank after one that already orders all its lots."""
    return f"FWLRANK {rank} would only break ties, and is left out."


@warning
def data_location_unknown(*, location: str) -> str:
    """A move starts or ends where there is no tool group."""
    return f"no group has the STNFAMLOC {location}, so its moves are left out."
