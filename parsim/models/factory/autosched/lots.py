"""order.txt and WIP.txt: the lots that are released, and those that are there at time 0."""

from datetime import datetime, timedelta
from typing import NamedTuple

from parsim.errors import Fault
from parsim.kernels.random.distributions import constant
from parsim.keys import limits
from parsim.models.factory.autosched import findings
from parsim.models.factory.autosched.folder import Folder, listed
from parsim.models.factory.autosched.options import Options
from parsim.models.factory.autosched.row import Row, rows
from parsim.models.factory.autosched.steps import place_of
from parsim.models.plant.spec import MOST_LOTS, InitialLot, Product, Release

_COLUMNS = "PRIOR START RDIST REPEAT REPEAT2 RUNITS RPT# LOTSPERRPT DUE ORDER HOTLOT CURSTEP TRACE"
_DAY = timedelta(days=1)


class _Kind(NamedTuple):
    """What the lots of one release share."""

    product: int
    lots: int
    wafers: int
    priority: int
    has_due: bool


class _Order(NamedTuple):
    row: Row
    kind: _Kind
    start: datetime | None
    due: datetime | None


def read_lots(
    data: Folder, options: Options, products: tuple[Product, ...]
) -> tuple[tuple[Release, ...], tuple[InitialLot, ...]]:
    """Return the releases and the initial lots."""
    orders = _orders(data, options, products)
    files = listed(path.name for path in options.files["ORDER_FILES"])
    if not orders:
        raise Fault(data.key, f"there are no lots in {files}. Add a row for each release.")
    new = [order for order in orders if "CURSTEP" not in order.row]
    old = [order for order in orders if "CURSTEP" in order.row]
    if not new:
        data.warn(files, findings.data_without_releases())
    zero = options.start or _first_instant(new, old)
    return _releases(new, zero), _initial(old, zero, products)


def _orders(data: Folder, options: Options, products: tuple[Product, ...]) -> list[_Order]:
    places = {product.name: place for place, product in enumerate(products)}
    largest_lots = [
        min((s.batch.most for s in p.route if s.batch and s.batch.in_wafers), default=limits.WAFERS)
        for p in products
    ]
    orders: list[_Order] = []
    for row in rows(data, options.files["ORDER_FILES"], "LOT PART PIECES", _COLUMNS):
        if len(orders) == limits.SCHEDULED + limits.INITIAL_LOTS + limits.RELEASES:
            most = f"{limits.SCHEDULED:,} listed lots and {limits.INITIAL_LOTS:,} initial ones"
            raise row.fault("LOT", f"is past the limits of {most}. List fewer, or use REPEAT.")
        kind = _Kind(
            row.among("PART", places, "in part.txt"),
            row.whole("LOTSPERRPT", 1, MOST_LOTS, 1),
            row.whole("PIECES", 1, limits.WAFERS),
            row.whole("PRIOR", -(2**31) + 1, 2**31 - 1, 0),
            "DUE" in row,
        )
        if kind.wafers > (most_wafers := largest_lots[kind.product]):
            raise row.fault(
                "PIECES",
                f"{kind.wafers} is over the BATCHMX of a step in the route, {most_wafers}. "
                "Make the lot smaller, or that batch larger.",
            )
        if row.yes("HOTLOT"):
            row.unmodelled("HOTLOT", "No tool is held for the lot, which goes by its PRIOR.")
        orders.append(_Order(row, kind, row.date("START"), row.date("DUE")))
    return orders


def _first_instant(new: list[_Order], old: list[_Order]) -> datetime:
    """Return time 0 where SIM_START does not give it. Initial lots may have started before it."""
    starts = [order.start for order in new if order.start]
    starts += sorted(order.start for order in old if order.start)[-1:]
    if not starts and (dated := [order for order in (*new, *old) if order.due]):
        raise dated[0].row.fault("START", "is empty, so DUE has nothing to count from. Fill it in.")
    return min(starts, default=datetime.min)


def _releases(orders: list[_Order], zero: datetime) -> tuple[Release, ...]:
    """Make a release of each row that repeats, and one of all the other rows of each kind."""
    merged: dict[_Kind | int, list[_Order]] = {}
    for place, order in enumerate(orders):
        row = order.row
        if order.start and order.start < zero:
            raise row.refusal(
                "START",
                "is before SIM_START in options.def. Move one of them, or give the lot a CURSTEP.",
            )
        merged.setdefault(place if _repeats(row) else order.kind, []).append(order)
    releases: dict[str, Release] = {}
    for place, (key, own) in enumerate(merged.items()):
        name, kind = _name(own), own[0].kind
        while name in releases:
            name += f" ({place + 1})"
        release = Release(
            name, kind.product, lots=kind.lots, wafers=kind.wafers, priority=kind.priority
        )
        periodic = isinstance(key, int)
        releases[name] = (
            _periodic(release, own[0], zero) if periodic else _timed(release, own, zero)
        )
    return tuple(releases.values())


def _repeats(row: Row) -> bool:
    return row.whole("RPT#", 1, limits.JOBS) > 1 if "RPT#" in row else "REPEAT" in row


def _name(own: list[_Order]) -> str:
    """Return the name of some rows' lots, without the numbers that tell them apart."""
    names = {order.row.name("LOT") for order in own}
    if len(names) > 1:
        names = {name.rstrip("0123456789").rstrip("_-. ") for name in names}
    common = names.pop() if len(names) == 1 else ""
    return common or own[0].row["PART"]


def _periodic(release: Release, order: _Order, zero: datetime) -> Release:
    row, start = order.row, order.start or zero
    if order.due and order.due < start:
        raise row.refusal("DUE", "is before START. Give the first lot's date.")
    return release._replace(
        interval=row.distribution("RDIST", "REPEAT", "RUNITS", zero=False),
        start=(start - zero) / _DAY,
        repeats=row.whole("RPT#", 1, limits.JOBS) if "RPT#" in row else None,
        due=constant((order.due - start) / _DAY) if order.due else None,
    )


def _timed(release: Release, own: list[_Order], zero: datetime) -> Release:
    dates = sorted(((o.start or zero, o.due) for o in own), key=lambda pair: pair[0])
    return release._replace(
        times=tuple((start - zero) / _DAY for start, _ in dates),
        dues=tuple((due - start) / _DAY for start, due in dates if due),
    )


def _initial(
    orders: list[_Order], zero: datetime, products: tuple[Product, ...]
) -> tuple[InitialLot, ...]:
    places = [{step.name: place for place, step in enumerate(p.route)} for p in products]
    lots: list[InitialLot] = []
    for row, kind, start, due in orders:
        if _repeats(row) or (start and start > zero):
            row.warn(findings.data_initial_lot_repeated())
        step = place_of(row, "CURSTEP", places[kind.product])
        days = (due - zero) / _DAY if due else None
        lots += [InitialLot(kind.product, step, kind.wafers, kind.priority, days)] * kind.lots
        if len(lots) > (most := limits.INITIAL_LOTS):
            raise row.fault("LOT", f"is past the limit of {most:,} initial lots. List fewer.")
    return tuple(lots)
