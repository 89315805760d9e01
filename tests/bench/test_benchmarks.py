import csv

import pytest

import sdmsop
from sdmsop.bench import planning, tables, throughput
from sdmsop.bench.baseline import compiled_loop
from sdmsop.bench.beaten import keep_beaten, read_beaten
from sdmsop.bench.charts import throughput_chart
from sdmsop.bench.pyvrp_peer import solve_with_pyvrp
from sdmsop.bench.reports import finished, report
from sdmsop.bench.runs import Case, Method, Run
from sdmsop.bench.suites import select_cases
from support.emulator import EmulatedDevice
from support.paths import run_cli

SMALL = {
    "batches": [8, 16],
    "lengths": [5],
    "cluster_sizes": [3],
    "threads": [1, 2],
    "repeats": 1,
    "walker_steps": 5,
}


@pytest.fixture(autouse=True)
def _short_samples(monkeypatch):
    monkeypatch.setattr(throughput, "_SAMPLE_LAYERS", 200)
    monkeypatch.setattr(throughput, "_MOVES", 200)


def test_throughput_measures_every_side(use_device):
    if not compiled_loop():
        pytest.skip("needs a C compiler")
    use_device(EmulatedDevice())
    evaluation, pricing, calls, walking = throughput.measure(throughput.Settings(**SMALL, gpu=0))
    sides = ["plain C", "cpu x1", "cpu x2", "cuda, with transfers", "cuda, on the device"]
    assert [row["side"] for row in evaluation.rows] == sides * 2
    assert (len(pricing.rows), len(calls.columns), len(walking.rows)) == (1, 4, 2)
    assert len(throughput_chart(evaluation).axes[0].lines) == len(sides)


def test_throughput_notices_a_side_that_disagrees(use_device):
    use_device(EmulatedDevice(edit=lambda source: source.replace("+ job.base_profit", "+ 1")))
    with pytest.raises(AssertionError, match="disagrees"):
        throughput.measure(throughput.Settings(**SMALL, gpu=0))


def test_paper_prints_ours_beside_the_papers(data, tmp_path):
    report = tmp_path / "table.csv"
    done = run_cli(
        "bench",
        "paper",
        "--data",
        data,
        "--table",
        1,
        "--instance",
        "berlin",
        "--algorithm",
        "exact",
        "--report",
        report,
    )
    with report.open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["profit"], row["status"]) for row in rows] == [
        (row["paper ILP"], "optimal") for row in rows
    ]
    assert len(rows) == 4
    assert "Summary" in done.stdout


def test_paper_without_data_says_where_to_get_it(tmp_path):
    done = run_cli("bench", "paper", "--data", tmp_path)
    assert (done.returncode, "ctu-mrs/vns-sop" in done.stderr) == (2, True)


@pytest.mark.parametrize("changes", [{}, {"budget": [300, 900]}, {"distance": "exact"}])
def test_pyvrp_solves_the_same_problem(changes):
    pytest.importorskip("pyvrp")
    instance = sdmsop.generate(40).replace(**changes)
    result = solve_with_pyvrp(instance, None, 2000, seed=1)
    assert sdmsop.check(instance, result) == []
    assert result.profit == sdmsop.solve(instance, "exact").profit


@pytest.mark.parametrize(
    ("suffix", "expected"),
    [
        (".csv", "'=a_b|%,1.5"),
        (".md", r"| =a\_b\|% | 1.500 |"),
        (".tex", r"=a\_b\textbar{}\% & 1.500"),
    ],
)
def test_reports_keep_names_as_text(suffix, expected, tmp_path):
    path = tmp_path / f"report{suffix}"
    tables.save([tables.ReportTable("Title", [{"case": "=a_b|%", "gap": 1.5}])], path)
    assert expected in path.read_text()


def test_the_large_suite_needs_no_data_and_plots_profit(tmp_path):
    tuned, unseen = select_cases("large", None), select_cases("large-unseen", None)
    assert [case.options | {"seed": 101} for case in tuned] == [case.options for case in unseen]
    assert {case.options["seed"] for case in tuned} == {0}
    options = "--suite large --instance uniform-10000 --iterations 30 --parameter walkers=3"
    done = run_cli("bench", "paper", *options.split(), "--plot", tmp_path / "a.svg")
    assert "auto walkers=3" in done.stdout, done.stderr
    assert "<!-- profit -->" in (tmp_path / "a.svg").read_text(encoding="utf-8")


def _outcome(name, profit, bound, is_proven=False):
    case = Case(name, None, {}, reference=100, is_proven=is_proven)
    result = {"profit": profit, "bound": bound, "seconds": 1.0, "routes": [{"nodes": [1, profit]}]}
    result["status"] = "optimal" if profit == bound else "feasible"
    return Run(case, "auto", Method(), 0), {"result": result}


def test_reports_count_against_the_published_profit_and_name_contradictions():
    runs = [("a", 101, 120), ("b", 100, 100, True), ("c", 99, 99), ("d", 101, 120, True)]
    _, summary, odd = report([_outcome(*run) for run in runs])
    assert [summary.rows[0][name] for name in ("better", "equal", "worse", "proven")] == [
        2,
        1,
        1,
        2,
    ]
    assert [row["case"] for row in odd.rows] == ["c", "d"]


def test_beaten_routes_are_replaced_only_by_better_ones(tmp_path):
    path = tmp_path / "beaten.jsonl"
    for profits in ((103, 101, 100), (102, 104, 99)):
        outcomes = [_outcome(*run, 200) for run in zip("abc", profits, strict=True)]
        keep_beaten(path, "sop", finished(outcomes))
    kept = {case: line["routes"] for (_, case), line in read_beaten(path).items()}
    assert kept == {"a": [{"nodes": [1, 103]}], "b": [{"nodes": [1, 104]}]}


def test_records_resumes_and_never_overwrites_another_file(data, tmp_path):
    results, notes = tmp_path / "results.jsonl", tmp_path / "notes.txt"
    options = ["--suite", "stop", "--instance", "11eil51_T40_p1", "--iterations", 100]
    command = ["bench", "records", "--data", data, *options, "--results", results]
    outputs = [run_cli(*command).stdout for _ in range(2)]
    assert outputs[0] == outputs[1]
    assert "11eil51_T40_p1 m=3" in outputs[0]
    notes.write_text("mine")
    assert (run_cli(*command, "--beaten", notes).returncode, notes.read_text()) == (2, "mine")


def test_the_week_is_solved_and_checked(capsys):
    planning.week(stops=60, time_limit=0)
    assert [line.split(":")[0] for line in capsys.readouterr().out.splitlines()] == [
        "to .csv",
        "to .xlsx",
        "check",
    ]


def test_the_benchmarks_on_a_map(town, data, capsys, monkeypatch):
    map_file = data / "roads" / "liechtenstein.osm.pbf"
    planning.replan(map_file, stops=60, time_limit=0.01)
    monkeypatch.setenv("SDMSOP_MAPS", "")  # the benchmark sets it
    planning.roads(map_file, stops=60, time_limit=0.1)
    printed = capsys.readouterr().out
    assert (printed.count("keep their traveler"), "faults when driven: []" in printed) == (4, True)
