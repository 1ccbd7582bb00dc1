"""Published problems of buffer allocation, beside the answers of an `optimize` study."""

from collections import Counter

import parsim

from .experiment import Figures, half_width, published, stored
from .page import interval, number, table
from .search_problems import LINES, problems, three_machines


def _require_lines() -> None:
    if not LINES:
        raise parsim.InputError("Set LINES_DATA to the folder of the lines. See results/search.md.")


def _problems(workers: int | None) -> Figures:
    _require_lines()
    rows = []
    with parsim.Pool(workers=workers) as pool:
        for name, job in problems().items():
            result = pool.run(job)
            summary = {row["metric"]: row for row in result.summary.to_pylist()}
            designs = {row["scenario"]: row for row in result.table("scenarios").to_pylist()}
            buffers = designs[summary["cost"]["scenario"]]["buffer"]
            rows.append(
                {
                    "problem": name,
                    "places": int(summary["cost"]["estimate"]),
                    **{key: summary["throughput"][key] for key in ("estimate", "low", "high")},
                    "met": result.info["execution"]["search"]["met"],
                    "buffer": " ".join(str(int(size)) for size in buffers),
                }
            )
    return {"search-problems": rows}


def _three_machines(workers: int | None) -> Figures:
    _require_lines()
    with parsim.Pool(workers=workers) as pool:
        differences = Counter(
            int(pool.run(job).table("selection").sort_by("rank")["estimate"][0].as_py()) - places
            for job, places in three_machines()
        )
    rows = [{"more_places": more, "cases": count} for more, count in sorted(differences.items())]
    return {"search-three-machines": rows}


def _answers() -> str:
    ours, rows = stored("search-problems", "problem"), []
    for name, (question, theirs) in published("search").items():
        row = ours[name]
        digits = 4 if row["estimate"] > 1 else 6
        made = interval(row["estimate"], half_width(row), digits)
        rows.append([name, question, theirs, number(row["places"], 0), made])
    return table(["Problem", "Asks for", "Published", "Places", "Throughput"], rows, labels=3)


def _differences() -> str:
    rows = stored("search-three-machines", "more_places")
    header = ["parsim's places less the paper's", *(number(more, 0) for more in rows)]
    return table(header, [["Cases", *(number(row["cases"], 0) for row in rows.values())]])


EXPERIMENTS = {"search-problems": _problems, "search-three-machines": _three_machines}
TABLES = {"answers": _answers, "three-machines": _differences}
