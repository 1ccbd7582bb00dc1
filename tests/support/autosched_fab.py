"""A small fab in AutoSched's format, with one of each feature. A | stands for a tab."""

from pathlib import Path

from parsim.models.factory.autosched import read_data

FILES = {
    "options.def": """\
SIM_START|03/01/21 00:00:00
USE_CALENDARS(Y/N)|Y
COMMENT_CHARACTER|~
PRODUCT_FILES|file|part.txt
STATION_FILES|file|tool.txt
ORDER_FILES|file|order.txt
|file|~order_old.txt
|file|WIP.txt
OPERATOR_FILES|none
SETUP_FILES|file|setup.txt
SETUPGROUP_FILES|file|setupgrp.txt
ATTACH_FILES|file|attach.txt
DOWNCAL_FILES|file|downcal.txt
PMCAL_FILES|file|pmcal.txt
ROUTE_FILES|file|route_a.txt
|file|route_b.txt
FROMTO_FILES|file|fromto.txt
LOTREP_FILES|file|lot.rdf|outfile|lot.rep
SEQ_ADDS_SETUP_DELAYS|N
""",
    "tool.txt": """\
STNFAM|STN|RULE|FWLRANK|WAKERESRANK|BATCHCRITF|BATCHPER|LTIME|LTUNITS|ULTIME|ULTUNITS|STNCAP|\
STNQTY|STNGRP|STNFAMLOC|SETUPGRP
Oven|Oven|rule_HotLotFIRST|rank_HP||crit_sameroutestep|piece|1.5|min|3|min||2|Hot|Fab|
|||rank_FIFO
Implant|Implant|rule_LSSU|rank_HP|wake_LeastSetupTime|||||||2|3|Hot|Fab|Gas
|||rank_RSETUP
|||rank_CR
Litho|Litho|rule_HotLotFIRST|rank_HP;rank_RSETUP;rank_FIFO|||||||||4|Photo|Bay|
""",
    "part.txt": """\
PARTGRP|PARTFAM|PART|ROUTEFILE|ROUTE
Saleable|logic|A|route_a.txt|r_a
Saleable|memory|B|route_b.txt|r_b
""",
    "route_a.txt": """\
ROUTE|STEP|STNFAM|PDIST|PTIME|PTIME2|PTUNITS|PTPER|BATCHMN|BATCHMX|SETUP|WHEN|STIME|STUNITS|\
SVESTN|FORSTEP|PartInterval|PartIntUnits|RWKSTEP|REWORK|RWKTYPE|StepPercent|STEP_CQT|CQT|CQTUNITS
r_a|10|Oven|uniform|9|3|hr|per_batch|50|75|||||||||||||30|1.5|hr
r_a|20|Litho|constant|45||min|per_lot|||mask|always|22.5|min|yes|40
r_a|30|Implant|constant|11.25||min|per_piece|||boron|need|||||5.625|min||||50
r_a|40|Litho|exponential|3||hr|per_lot|||||||||||20|12.5|lot
""",
    "route_b.txt": """\
ROUTE|STEP|DESC|STNFAM|PDIST|PTIME|PTUNITS|PTPER|SETUP|BatchInterval|BatchIntUnits|IGNORE
r_b|1|dope it|Implant|constant|0.25|day|per_lot|arsenic|3|hr|a remark
r_b|2|print it|Litho|constant|5400|sec|per_lot
""",
    "order.txt": """\
LOT|PART|PRIOR|PIECES|START|RDIST|REPEAT|RUNITS|RPT#|LOTSPERRPT|DUE|ORDER|HOTLOT
Lot_A|A|10|25|03/01/21 06:00:00|constant|12|hr|2000|2|03/21/21 18:00:00|O_A|no
Lot_B_1|B|10|20|03/15/21 00:00:00||||||03/17/21 00:00:00|O_B|no
Hot_B|B|20|20|03/02/21 00:00:00|exponential|4|day||||O_H|no
Lot_B_2|B|10|20|03/03/21 12:00:00||||||03/03/21 00:00:00|O_B|no
""",
    "WIP.txt": """\
LOT|PART|PRIOR|PIECES|START|CURSTEP|DUE|TRACE
Old_1|A|10|25|03/01/21 00:00:00|30|03/04/21 03:00:00|
Old_2|B|20|5|02/20/21 00:00:00|2|02/28/21 00:00:00|yes
""",
    "setup.txt": """\
CURSETUP|NEWSETUP|STIME|STUNITS
boron|arsenic|90|min
|boron|3|hr
|unused|1|hr
""",
    "setupgrp.txt": """\
SETUPGRP|SETUP|MINRUN
Gas|boron|7
|arsenic|3
|unused|2
""",
    "downcal.txt": """\
DOWNCALNAME|DOWNCALTYPE|MTTFDIST|MTTF|MTTFUNITS|MTTRDIST|MTTR|MTTRUNITS
Break|mttf_by_cal|exponential|11520|min|exponential|6|hr
""",
    "pmcal.txt": """\
PMCALNAME|PMCALTYPE|MTBPM|MTBPMUNITS|MTTRDIST|MTTR|MTTR2|MTTRUNITS
Monthly|mtbpm_by_cal|30|day|uniform|12|1.5|hr
Worn|mtbpm_by_pieces|2000|pieces|constant|3||hr
""",
    "attach.txt": """\
CALNAME|CALTYPE|RESTYPE|RESNAME|FOADIST|FOA|FOAUNITS
Worn|pm|stnfam|Implant|constant|1900|
Break|down|stngrp|Hot|exponential|4|day
Monthly|pm|stnfam|Implant|constant|27.5|day
""",
    "fromto.txt": """\
FROMLOC|TOLOC|DDIST|DTIME|DTIME2|DUNITS
Fab|Bay|uniform|67.5|22.5|min
Bay|Fab|constant|45||min
""",
}
FILES = {name: text.replace("|", "\t") for name, text in FILES.items()}


def write(files=FILES, folder="fab", encoding="utf-8"):
    """Write a data set. A file whose text is None is left out."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        if text is None:
            (folder / name).unlink(missing_ok=True)
        else:
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return folder


def read(files=FILES, **how):
    return read_data("model.data", write(files, **how))


def with_cells(name, line, files=FILES, **cells):
    """Return the files with some cells changed. A new column or line is added."""
    rows = [row.split("\t") for row in files[name].splitlines()]
    rows += [[]] * (line > len(rows))
    for column, text in cells.items():
        rows[0] += [column] * (column not in rows[0])
        rows[line - 1] += [""] * (len(rows[0]) - len(rows[line - 1]))
        rows[line - 1][rows[0].index(column)] = text
    return files | {name: "".join("\t".join(row) + "\n" for row in rows)}


def with_text(name, old, new, files=FILES):
    old, new = old.replace("|", "\t"), new.replace("|", "\t")
    assert old in files[name]
    return files | {name: files[name].replace(old, new)}
