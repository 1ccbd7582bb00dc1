"""Several scenarios, side by side."""

from parsim.core.figures import could_be_chance
from parsim.report.document import Advice
from parsim.studies.answer.view import Row, View


def sentences(view: View, metric: str, higher: bool | None, advice: str) -> list[str]:
    """Say which scenario leads, and how clear that is. `advice` follows an unclear order."""
    unclear = ["Close scenarios may truly stand in another order."]
    unclear += [Advice(advice)] if advice else []
    noun, start = view.model.noun(metric), f"Of {view.count:,} scenarios"
    lowest = view.top("summary", 2, "estimate", highest=False, metric=metric)
    highest = view.top("summary", 2, "estimate", highest=True, metric=metric)
    if not lowest:
        return [f"None of the {view.count:,} scenarios has an estimate of {noun}."]
    least, most = lowest[0], highest[0]
    if len(lowest) > 1 and least["estimate"] == most["estimate"]:
        return [f"{start}, every estimate of {noun} is the same: {view.amount(least)}."]
    if higher is None and len(lowest) == 1:
        only = f'only "{least["scenario"]}" has an estimate of {noun}'
        return [f"{start}, {only}: {view.amount(least)}."]
    if higher is None:
        clear = stands_out(view, lowest, higher=False) and stands_out(view, highest, higher=True)
        ends = (
            f'{start}, {noun} {"is" if clear else "seems"} lowest in "{least["scenario"]}", at '
            f'{view.amount(least)}, and highest in "{most["scenario"]}", at {view.amount(most)}.'
        )
        return [ends] if clear else [ends, *unclear]
    best, *second = highest if higher else lowest
    prize = f"the {'highest' if higher else 'shortest'} {noun}: {view.amount(best)}."
    clear = stands_out(view, [best, *second], higher)
    if second and second[0]["estimate"] == best["estimate"]:
        texts = [f'{start}, "{best["scenario"]}" ties for {prize}']
    else:
        texts = [f'{start}, "{best["scenario"]}" {"has" if clear else "seems to have"} {prize}']
    if best["scenario"] != view.featured:
        texts += _difference(view, best, "It")
    elif second:
        texts += _difference(view, second[0], f'The next, "{second[0]["scenario"]}",')
    return texts if clear else texts + unclear


def _paired(view: View, row: Row) -> Row | None:
    """Return a scenario's difference from the baseline, if that has an interval."""
    found = view.rows("differences", 1, scenario=row["scenario"], metric=row["metric"])
    return found[0] if found and found[0]["high"] is not None else None


def stands_out(view: View, leaders: list[Row], higher: bool) -> bool:
    """Whether the first is clear of the next, and of the one whose interval reaches furthest."""
    first = leaders[0]
    reaching = view.top("summary", 2, "high" if higher else "low", higher, metric=first["metric"])
    return all(_apart(view, first, row) for row in leaders + reaching if row != first)


def _apart(view: View, a: Row, b: Row) -> bool:
    """Whether two intervals do not overlap. Those of paired differences are preferred."""
    if known := [row for row in (_paired(view, a), _paired(view, b)) if row]:
        if view.featured in (a["scenario"], b["scenario"]):
            known.append({"low": 0, "high": 0})
        a, b = known if len(known) == 2 else (a, b)
    if a["high"] is None or b["high"] is None:
        return False
    return bool(a["low"] > b["high"] or b["low"] > a["high"])


def _difference(view: View, row: Row, subject: str) -> list[str]:
    if not (paired := _paired(view, row)):
        return []
    return [
        f'{subject} differs from "{paired["baseline"]}" by {view.amount(paired)}.'
        + could_be_chance(paired)
    ]
