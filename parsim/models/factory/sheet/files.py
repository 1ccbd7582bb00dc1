"""Which of the sheets in a factory's `table` are its routings, its demand and its work centres."""

from pathlib import Path

from parsim.core.findings import Finding
from parsim.core.words import some_of
from parsim.errors import Fault
from parsim.models.factory.sheet import findings
from parsim.models.factory.sheet.table import KINDS, Kind, kind_of
from parsim.sheets.column import Choices
from parsim.sheets.sheet import Sheet
from parsim.sheets.source import file_and_title, open_sheets

KEY = "model.table"


def find_sheets(
    paths: list[Path], choices: Choices
) -> tuple[dict[Kind, Sheet], dict[str, str], list[Finding]]:
    """Return the sheet of each kind, a hash of each file, and a note on the other sheets.

    A sheet that a path names wins over those that are found in a workbook.
    """
    named: dict[Kind | None, dict[str, Sheet]] = {kind: {} for kind in (*KINDS, None)}
    found: dict[Kind | None, dict[str, Sheet]] = {kind: {} for kind in (*KINDS, None)}
    inputs = {}
    for path in paths:
        sheets = open_sheets(KEY, path)
        for sheet in sheets:
            (found if sheets[1:] else named)[kind_of(sheet, choices)][sheet.name] = sheet
            inputs[file_and_title(path)[0].name] = sheet.digest()
    others, problems = [*named[None], *found[None]], []
    for kind in KINDS:
        if not (fitting := [*(named[kind] or found[kind])]):
            problems.append(
                f"no sheet in view has {kind.noun}, under headings such as {kind.headings}."
            )
        elif fitting[1:]:
            fix = f"Hide the others, or add one to table, as in [..., {fitting[0]}]."
            fix = "Put them in one sheet." if named[kind] else fix
            problems.append(f"{some_of(fitting)} each have {kind.noun}. {fix}")
    if named[None] or (others and not all(named[kind] or found[kind] for kind in KINDS)):
        fix = 'Say what they mean in [model], as in columns = { "Arbeitsplatz" = "work centre" }.'
        problems.append(f"the headings of {some_of(others)} are not known. {fix}")
    if problems[1:]:
        raise Fault(KEY, "\n- ".join([f"has {len(problems)} problems:", *problems]))
    if problems:
        raise Fault(KEY, problems[0])
    chosen = {kind: next(iter((named[kind] or found[kind]).values())) for kind in KINDS}
    return chosen, inputs, [findings.shop_sheets_skipped(sheets=others).at(KEY)] if others else []
