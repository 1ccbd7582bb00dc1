"""The table `trace` of a user's function: the observations that it returned."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from parsim.keys import limits
from parsim.results import schemas
from parsim.studies.replicate.store import Part, ReplicationStore


def fitting(store: ReplicationStore) -> int:
    """Return how many of each scenario's first replications the table has room for."""
    return int(_sizes(store).sum(axis=0).cumsum().searchsorted(limits.TRACE_ROWS, "right"))


def lacking(store: ReplicationStore, replications: int) -> Iterator[Part]:
    """Yield those of the first replications whose observations were not kept, as in a journal."""
    for scenario, replication in np.argwhere(_sizes(store)[:, :replications]).tolist():
        if (scenario, replication) not in store.sequences:
            yield range(scenario, scenario + 1), range(replication, replication + 1)


def table(store: ReplicationStore, replications: int, scenarios: pa.Array) -> pa.Table:
    """Return the observations of the first replications. One that was missing has no row."""
    metrics = {name: number for number, name in enumerate(store.sizes)}
    owners, sequences = [(0, 0, 0)], [np.zeros(0)]
    for run in sorted(run for run in store.sequences if run[1] < replications):
        for name, sequence in store.sequences[run].items():
            owners.append((*run, metrics[name]))
            sequences.append(sequence)
    values, lengths = np.concatenate(sequences), np.array([*map(len, sequences)])
    kept = np.flatnonzero(~np.isnan(values))
    owner = np.arange(len(owners)).repeat(lengths)[kept]
    scenario, replication, metric = np.array(owners).T
    columns = {
        "scenario": schemas.taken(scenarios, scenario[owner]),
        "replication": replication[owner],
        "metric": schemas.taken(pa.array([*metrics], pa.string()), metric[owner]),
        "index": kept - (lengths.cumsum() - lengths)[owner],
        "value": values[kept],
    }
    return pa.table(columns)


def _sizes(store: ReplicationStore) -> np.ndarray:
    """Return how many observations each replication of each scenario has."""
    return sum(map(np.nan_to_num, store.sizes.values()), np.zeros((1, store.replications)))
