"""The tables of a job's traces. Each is its scenario's first run, made again."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from parsim.core.work import Ask, Procedure
from parsim.results import schemas
from parsim.studies.collector import Collector
from parsim.studies.model import Model
from parsim.studies.trace import findings
from parsim.studies.trace.terms import FirstRun, Span, Trace


def traced(
    model: Model, runs: Sequence[FirstRun], span: Span, collector: Collector
) -> Procedure[dict[str, pa.Table]]:
    """Return the tables of each scenario's run. No journal holds them, as they are soon made."""
    span = span._replace(rows=span.rows // len(runs))
    tasks = (model.trace_task(scenario, run, span) for scenario, run in enumerate(runs))
    outcomes = yield Ask([*filter(None, tasks)], "Tracing")
    traces: list[Trace] = [outcome.value for outcome in outcomes]
    collector.add_where(findings.trace_cut_short(), [trace.cut for trace in traces])

    tables, windows = [], []
    for name, (table, start, end, _) in zip(
        model.scenarios.names().to_pylist(), traces, strict=True
    ):
        scenario = schemas.taken(pa.array([name]), np.zeros(len(table), np.int8))
        tables.append(table.add_column(0, "scenario", scenario).cast(schemas.schema("trace")))
        windows.append({"scenario": name, "start": start, "end": end})
    return {
        "trace": pa.concat_tables(tables),
        "trace_window": schemas.table("trace_window", windows),
    }
