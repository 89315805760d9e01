"""The model of a card, and its command."""

import json

import numpy as np
import pytest

import sdmsop
from sdmsop.bench import card_model
from sdmsop.bench.card import NOTICE, solve_on_model, usual_cases
from sdmsop.bench.card_model import ModelledCard
from sdmsop.kernels.backend import Launch
from sdmsop.kernels.clock import clock
from sdmsop.kernels.cuda.backend import CudaBackend
from sdmsop.packed.packing import pack
from sdmsop.search.stopping import Limits
from support.emulator import EmulatedDevice
from support.paths import run_cli

LARGE = sdmsop.generate(1500, 700, travelers=4)


@pytest.mark.parametrize(
    ("kernel", "seconds", "expected"),
    [
        ("propose", [1.0] * 10 + [3.0], 10 * 3),
        ("propose", [1.0] * 4096, 10 * 4),
        ("propose", [1.0] * 999 + [9.0], 10 * 1),
        ("recover_nodes", [2.0], 30 * 2),
    ],
    ids=["slowest item", "spread work", "outlier", "one lane"],
)
def test_a_launch_costs_what_the_model_says(kernel, seconds, expected, monkeypatch):
    monkeypatch.setattr(
        card_model, "time_items", lambda _p, _l, rounds: np.tile(seconds, (rounds, 1))
    )
    card, problem, before = ModelledCard(), pack(sdmsop.generate()).problem, clock()
    card.repeat(problem, [Launch(kernel, problem, len(seconds))], 2)
    assert card.ledger.card[kernel] == pytest.approx(2 * (expected + 10e-6), rel=1e-9)
    assert clock() - before >= 2 * expected


def test_the_model_makes_the_launches_of_the_cuda_backend(use_device, monkeypatch):
    launches, repeat = {}, CudaBackend.repeat

    def note(self, problem, own, rounds):
        for launch in own:
            launches[launch.kernel] = launches.get(launch.kernel, 0) + rounds
        repeat(self, problem, own, rounds)

    monkeypatch.setattr(CudaBackend, "repeat", note)
    monkeypatch.setattr("sdmsop.walking.large.board._PASSES", 1)
    use_device(EmulatedDevice())
    on_cuda = sdmsop.solve(LARGE, backend="cuda", iterations=100)
    result, ledger = solve_on_model(LARGE, Limits(iterations=100), ModelledCard())
    assert (result.routes, dict(ledger.launches)) == (on_cuda.routes, launches)
    assert ledger.host_seconds + ledger.card_seconds == pytest.approx(result.seconds)


def test_the_command_says_that_it_is_a_model(tmp_path):
    sdmsop.write(LARGE, file := tmp_path / "large.json")
    options = ("--iterations", "2", "--backend", "cpu")
    done = run_cli("bench", "card", file, *options, "--json", "--plot", tmp_path / "card.svg")
    figures = json.loads(done.stdout)
    assert figures["notice"] == NOTICE
    assert min(figures[name] for name in ("profit", "host_seconds", "card_seconds")) > 0
    assert {"propose", "judge", "rewrite"} <= figures["kernel_seconds"].keys()
    assert (tmp_path / "card.svg").stat().st_size
    tables = run_cli("bench", "card", file, *options, "--cores", "1").stdout
    assert tables.startswith(NOTICE)
    assert "1 real threads" in tables


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("-m", "3"), "need a FILE"),
        (("--instance", "nothing"), "no case passes"),
        (("--cores", "0"), "--cores must be"),
    ],
)
def test_bad_options_are_refused(arguments, message):
    done = run_cli("bench", "card", *arguments, "--backend", "cpu")
    assert done.returncode == 2
    assert message in done.stderr


def test_the_usual_cases_say_when_the_city_is_missing(data, caplog):
    assert len(usual_cases(None, [])) == 5
    assert "city-15000 is left out" in caplog.text
    assert usual_cases(data, ["city"])["city-15000"]().node_count == 15_001
