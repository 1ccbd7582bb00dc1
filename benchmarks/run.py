"""Measure parsim against its peers and its targets: python benchmarks/run.py [NAME]...

docs/benchmarks.md explains each measurement. The exit status is 1 if a target is missed.
"""

import os
import sys
import tempfile

from commands import interrupting, memory, starting
from factories import fab_curve, fab_memory, fabs, queue_lengths
from figure import show
from kits import event_kits
from lanes import lanes
from one_core import features, lengths, peers
from quantiles import quantile_memory, quantiles
from scaling import driver, hand_off, not_coupling, projecting, two_workers
from selection import many_designs, procedures
from simpy_pool import simpy_pool

MEASUREMENTS = (
    *(peers, features, lengths, lanes, simpy_pool, event_kits),
    *(quantiles, quantile_memory),
    *(many_designs, procedures),
    *(fabs, queue_lengths, fab_memory, fab_curve),
    *(two_workers, not_coupling, driver, hand_off, projecting),
    *(starting, memory, interrupting),
)


def main() -> None:
    """Run the named measurements, or all of them, in a scratch directory."""
    known = {f.__name__: f for f in MEASUREMENTS}
    names = sys.argv[1:] or list(known)
    if not set(names) <= set(known):
        sys.exit(f"Choose from: {', '.join(known)}")
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        met = [show(figure) for name in names for figure in known[name]()]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
