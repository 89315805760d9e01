"""Tables of runs: each run, a summary, and a comparison with the peer."""

import math
from collections import defaultdict
from statistics import fmean, mean
from typing import Any

from sdmsop.bench.driver import Outcomes
from sdmsop.bench.runs import PEER, Run
from sdmsop.bench.tables import ReportTable, Value
from sdmsop.output.text import plain

Results = list[tuple[Run, dict[str, Any]]]


def finished(outcomes: Outcomes) -> Results:
    return [(run, record["result"]) for run, record in outcomes if "result" in record]


def score_at(run: Run, objective: float) -> float:
    """More is better."""
    return objective if run.case.prizes is None else round(objective - run.case.prizes, 6)


def score_of(run: Run, result: dict[str, Any]) -> float:
    """A plan that lacks a required cluster has no cost to compare."""
    if result.get("missing") and run.case.prizes is not None:
        return -math.inf
    return score_at(run, result["profit"] - result.get("charges", 0))


def references(results: Results) -> dict[str, float]:
    """What each case's gaps are measured from: its published score, or else the best here."""
    best: dict[str, float] = defaultdict(lambda: -math.inf)
    for run, result in results:
        best[run.case.name] = run.case.reference or max(best[run.case.name], score_of(run, result))
    return best


def gap_percent(score: float, reference: float) -> float:
    return 100 * (reference - score) / abs(reference) if reference else 0.0


def _measure(run: Run, result: dict[str, Any]) -> str:
    if run.case.prizes is not None:
        return "cost"
    return "objective" if result.get("charges") else "profit"


def _shown(run: Run, score: float) -> float:
    return score if run.case.prizes is None else plain(-score)


def _bound(run: Run, result: dict[str, Any]) -> float:
    return math.inf if result["bound"] is None else score_at(run, result["bound"])


def _paper_profit(run: Run) -> int:
    """That of the same algorithm, or else the paper's best."""
    facts, algorithm = run.case.facts, run.method.algorithm
    return int(facts[algorithm]) if algorithm in facts else max(int(facts["vns"]), int(facts["ga"]))


def _published(run: Run, paper_table: int) -> dict[str, Value]:
    facts, row = run.case.facts, dict[str, Value]()
    prefix, names = ("table1_", ("ilp", "ga", "vns")) if paper_table == 1 else ("", ("vns", "ga"))
    for name in names if facts else ():
        value = facts[prefix + name]
        row[f"paper {name.upper()}"] = int(value) if value.isdigit() else value
        row[f"{name.upper()} s"] = float(facts[f"{prefix}{name}_seconds"])
    return row


def report(outcomes: Outcomes, paper_table: int = 2) -> list[ReportTable]:
    results = finished(outcomes)
    reference = references(results)
    rows: list[dict[str, Value]] = [
        {
            "set": run.case.group,
            "case": run.case.name,
            "method": run.label,
            "seed": run.seed,
            **_published(run, paper_table),
            "best known": _shown(run, reference[run.case.name]),
            _measure(run, result): _shown(run, score_of(run, result)),
            "gap %": gap_percent(score_of(run, result), reference[run.case.name]),
            "bound": None if result["bound"] is None else _shown(run, _bound(run, result)),
            "seconds": result["seconds"],
            "status": result["status"],
        }
        for run, result in results
    ]
    machines = "; ".join(
        sorted({record["hardware"] for _, record in outcomes if "hardware" in record})
    )
    failures: list[dict[str, Value]] = [
        {"case": run.case.name, "method": run.label, "seed": run.seed, "error": record["error"]}
        for run, record in outcomes
        if "error" in record
    ]
    tables = [
        ReportTable("Runs", rows),
        ReportTable(f"Summary, on {machines}", _summary(results, reference)),
        ReportTable("Beside PyVRP", _duels(results)),
        ReportTable("At odds with the published profit", _contradictions(results)),
        ReportTable("Failed", failures),
    ]
    if not any(run.case.group for run, _ in results):
        for table in tables:
            for row in table.rows:
                row.pop("set", None)
    return [table for table in tables if table.rows]


def _summary(results: Results, reference: dict[str, float]) -> list[dict[str, Value]]:
    groups: dict[tuple[str, str, int], Results] = defaultdict(list)
    for run, result in results:
        groups[run.case.group, run.label, run.seed].append((run, result))
    if len({group for group, _, _ in groups}) > 1:
        for run, result in results:
            groups["all", run.label, run.seed].append((run, result))
    rows = []
    for (group, label, seed), members in groups.items():
        gaps = [
            gap_percent(score_of(run, result), reference[run.case.name]) for run, result in members
        ]
        row: dict[str, Value] = {
            "set": group,
            "method": label,
            "seed": seed,
            "runs": len(members),
            f"mean {_measure(*members[0])}": fmean(
                _shown(r, score_of(r, own)) for r, own in members
            ),
            "mean gap %": fmean(gaps),
            "worst gap %": max(gaps),
            "better": sum(gap < 0 for gap in gaps),
            "equal": sum(gap == 0 for gap in gaps),
            "worse": sum(gap > 0 for gap in gaps),
            "proven": sum(result["status"] == "optimal" for _, result in members),
            "mean s": mean(result["seconds"] for _, result in members),
            "longest s": max(result["seconds"] for _, result in members),
        }
        if members[0][0].case.facts:
            row["paper reached"] = sum(
                result["profit"] >= _paper_profit(run) for run, result in members
            )
        rows.append(row)
    return rows


def _contradictions(results: Results) -> list[dict[str, Value]]:
    """Runs by which either the solver or the table must be wrong."""
    return [
        {
            "case": run.case.name,
            "published": _shown(run, published),
            _measure(run, result): _shown(run, score_of(run, result)),
            "bound": None if result["bound"] is None else _shown(run, _bound(run, result)),
        }
        for run, result in results
        if (published := run.case.reference) is not None
        and (
            (run.case.is_proven and score_of(run, result) > published)
            or _bound(run, result) < published
        )
    ]


def _duels(results: Results) -> list[dict[str, Value]]:
    peers = defaultdict(list)
    for run, result in results:
        if run.method.algorithm == PEER:
            peers[run.case.name, run.seed].append((run.label, score_of(run, result)))
    pairs = defaultdict(list)
    for run, result in results:
        for label, theirs in peers[run.case.name, run.seed] if run.method.algorithm != PEER else ():
            pairs[run.case.group, run.label, label].append((score_of(run, result), theirs))
    return [
        {
            "set": group,
            "method": ours,
            "peer": peer,
            "wins": sum(a > b for a, b in profits),
            "ties": sum(a == b for a, b in profits),
            "losses": sum(a < b for a, b in profits),
            f"ratio of mean {_measure(*results[0])}s": sum(a for a, _ in profits)
            / (sum(b for _, b in profits) or 1),
        }
        for (group, ours, peer), profits in pairs.items()
    ]
