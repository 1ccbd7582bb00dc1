"""Measure parsim's speed and memory, and print the tables of docs/methods/benchmarks.md."""

import argparse
import contextlib
import re
import tempfile
from collections.abc import Iterable
from pathlib import Path

from commands import interrupting, memory, starting
from factories import fab_curve, fab_memory, fabs, queue_lengths
from figure import HEADER, Figure
from kept_pool import kept_pool
from kits import event_kits
from lanes import lanes
from one_core import features, lengths, peers, real_line
from overhead import python_overhead
from prices import prices
from quantiles import quantile_memory, quantiles
from real_lines import block_line, block_sensitivity, event_engine
from scaling import ageing, driver, hand_off, not_coupling, projecting, two_workers
from search import against_optuna, large_searches, published_problems
from selection import many_designs, procedures, shared_draws
from simpy_pool import simpy_pool
from traces import traces
from waiting import bottlenecks, buffer_job, estimates, fixes, pilots, replays

PAGE = Path(__file__).resolve().parents[1] / "docs" / "methods" / "benchmarks.md"
MEASUREMENTS = (
    *(real_line, peers, features, lengths, event_engine, block_line, block_sensitivity),
    traces,
    *(lanes, simpy_pool, event_kits),
    python_overhead,
    *(quantiles, quantile_memory),
    *(many_designs, shared_draws, procedures),
    prices,
    *(published_problems, large_searches, against_optuna),
    *(fabs, queue_lengths, fab_memory, fab_curve),
    *(two_workers, ageing, not_coupling, driver, hand_off, projecting),
    kept_pool,
    *(pilots, bottlenecks, fixes, replays, buffer_job, estimates),
    *(starting, memory, interrupting),
)


def show(name: str, figures: Iterable[Figure]) -> list[str]:
    """Print a measurement's table, each row as it is measured, and return the rows."""
    print(f"<!-- figures: {name} -->", "", *HEADER, sep="\n", flush=True)
    rows = []
    for figure in figures:
        rows.append(figure.row())
        print(rows[-1], flush=True)
    print("\n<!-- end of figures -->\n")
    return rows


def write(name: str, rows: list[str]) -> None:
    """Replace a measurement's table on the page."""
    region = re.compile(f"(?<=<!-- figures: {name} -->).*?(?=<!-- end of figures -->)", re.DOTALL)
    table = "\n".join([*HEADER, *rows])
    page = region.sub(lambda _: f"\n\n{table}\n\n", PAGE.read_text(encoding="utf-8"))
    PAGE.write_text(page, encoding="utf-8")


def main() -> None:
    """Run the named measurements, or all of them, in a scratch directory."""
    known = {measure.__name__: measure for measure in MEASUREMENTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of: {', '.join(known)}")
    parser.add_argument("--write", action="store_true", help="also put each table on the page")
    options = parser.parse_args()
    if not set(options.names) <= set(known):
        parser.error(f"Choose from: {', '.join(known)}")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name in options.names or known:
            rows = show(name, known[name]())
            if options.write and rows:
                write(name, rows)


if __name__ == "__main__":
    main()
