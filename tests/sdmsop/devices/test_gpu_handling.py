"""What happens around the kernels: transfers, memory, faults and refusals."""

import logging
from importlib.util import find_spec
from types import SimpleNamespace

import numpy as np
import pytest

import sdmsop
from sdmsop.bench import card_model
from sdmsop.devices import choice, trial
from sdmsop.devices.selfcheck import compare_with_cpu
from sdmsop.kernels import clock
from sdmsop.kernels.backend import DeviceError
from sdmsop.kernels.cuda.backend import CudaBackend
from sdmsop.kernels.cuda.device import count_devices
from sdmsop.kernels.native.backend import CpuBackend
from sdmsop.search.stopping import Limits
from sdmsop.solving import new_search
from sdmsop.walking.large import annealing
from support.emulator import DeviceArray, EmulatedDevice
from support.instances import random_routes, same_result

INSTANCE = sdmsop.generate(100)


@pytest.fixture
def plug_in(monkeypatch):
    """Unlike `use_device`, this leaves the check on first use in place."""
    choice.checked_gpu.cache_clear()
    yield lambda device: monkeypatch.setattr(choice, "open_gpu", lambda _index: CudaBackend(device))
    choice.checked_gpu.cache_clear()


def test_device_arrays_stay_on_the_device(use_device):
    device, routes = use_device(EmulatedDevice()), random_routes(INSTANCE, 0, 200)
    evaluator = sdmsop.Evaluator(INSTANCE)
    batch = evaluator.evaluate(device.to_device(routes), nodes=True)
    assert evaluator.backend == "cuda"
    assert all(
        isinstance(array, DeviceArray)
        for array in (batch.cost, batch.profit, batch.feasible, batch.nodes)
    )
    assert device.downloaded == 4
    assert np.array_equal(device.to_host(batch.cost), evaluator.evaluate(routes).cost)
    assert evaluator.backend == "cpu"


@pytest.mark.gpu
def test_cupy_and_dlpack_arrays():
    if isinstance(reason := choice.checked_gpu(0, choice.Use()), DeviceError):
        pytest.skip(f"no GPU: {reason}")
    import cupy

    class Foreign:
        def __init__(self, array):
            self.__dlpack__, self.__dlpack_device__ = array.__dlpack__, array.__dlpack_device__

    routes, evaluator = random_routes(INSTANCE, 0, 200), sdmsop.Evaluator(INSTANCE, "cuda")
    for given in (
        cupy.asarray(routes),
        cupy.asarray(routes, np.int64),
        Foreign(cupy.asarray(routes)),
    ):
        assert np.array_equal(evaluator.evaluate(given).cost.get(), evaluator.evaluate(routes).cost)
    with pytest.raises(sdmsop.InputError):
        evaluator.evaluate(cupy.full((1, 2, 1), 2**32 + 1))


def test_a_generation_moves_only_a_few_numbers(use_device):
    traffic = []
    for generations in (0, 10):
        device, parameters = (
            use_device(EmulatedDevice()),
            sdmsop.GaParameters(population=300, repair=False),
        )
        sdmsop.solve(
            INSTANCE, "ga", backend="cuda", iterations=generations + 1, parameters=parameters
        )
        traffic.append((device.uploaded, device.downloaded))
    assert traffic[1][0] == traffic[0][0]
    assert traffic[1][1] - traffic[0][1] < 10 * 500


def test_a_batch_too_large_for_the_device_runs_in_chunks(use_device):
    device, routes = use_device(EmulatedDevice()), random_routes(INSTANCE, 0, 500)
    evaluator = sdmsop.Evaluator(INSTANCE, "cuda")
    device.capacity = device.used + routes.nbytes // 3
    batch, expected = (
        evaluator.evaluate(routes, nodes=True),
        sdmsop.Evaluator(INSTANCE, "cpu").evaluate(routes, nodes=True),
    )
    assert all(
        np.array_equal(values, getattr(expected, name)) for name, values in vars(batch).items()
    )


def test_a_population_is_developed_in_chunks_with_the_same_result(use_device):
    device = use_device(EmulatedDevice(capacity=160_000))
    device.free_bytes = lambda: 1 << 30  # as if another program took the memory meanwhile
    options = {"iterations": 1, "parameters": sdmsop.GaParameters(population=24)}
    result = sdmsop.solve(INSTANCE, "ga", backend="cuda", **options)
    assert result.backend == "cuda"
    assert same_result(result) == same_result(
        sdmsop.solve(INSTANCE, "ga", backend="cpu", **options)
    )


def test_rounds_shrink_to_the_proposals_that_fit(use_device, caplog):
    instance, parameters = sdmsop.generate(3000, 1200), sdmsop.AutoParameters(walkers=500)
    use_device(EmulatedDevice(capacity=1_200_000))  # a proposal takes 1.8 KB
    result = sdmsop.solve(instance, backend="cuda", iterations=1, parameters=parameters)
    assert (result.backend, result.iterations, caplog.text) == ("cuda", 1, "")
    assert sdmsop.check(instance, result) == []


def test_a_fault_keeps_the_best_solution_and_goes_on_with_the_cpu(use_device, caplog):
    device, seen = use_device(EmulatedDevice()), []
    device.launches_until_fault = 8
    parameters = sdmsop.AutoParameters(walkers=2, prove=False)
    result = sdmsop.solve(
        INSTANCE, backend="cuda", iterations=60, parameters=parameters, progress=seen.append
    )
    assert result.profit >= max(r.profit for r in seen if r.backend == "cuda") > 0
    assert result.backend == "cpu"
    assert "cudaErrorIllegalAddress" in caplog.text


def test_a_fault_on_a_board_goes_on_from_the_last_checkpoint(use_device, monkeypatch, caplog):
    device, laid, anneal = use_device(EmulatedDevice()), [], annealing.PlanAnnealer.anneal
    monkeypatch.setattr(annealing, "_CHECKPOINT_SECONDS", 0)
    device.launches_until_fault = 250

    def note(self, contenders, cooling, *rest):
        laid.append((self._search.backend.name, contenders[0].plan.profit, cooling.first))
        return anneal(self, contenders, cooling, *rest)

    monkeypatch.setattr(annealing.PlanAnnealer, "anneal", note)
    instance = sdmsop.generate(1500, 700, travelers=4)
    result = sdmsop.solve(instance, backend="cuda", iterations=900)
    (_, greedy, hot), (side, resumed, cooler), *_ = laid
    assert side == result.backend == "cpu"
    assert resumed > greedy
    assert cooler < hot
    assert "cudaErrorIllegalAddress" in caplog.text
    assert sdmsop.check(instance, result) == []


def test_rounds_on_a_board_need_no_transfer(use_device):
    device, traffic = use_device(EmulatedDevice()), []
    launch = device.launch

    def note(calls, rounds):
        if calls[0].kernel == "propose":
            traffic.append((device.uploaded, device.downloaded))
        launch(calls, rounds)

    device.launch = note
    sdmsop.solve(sdmsop.generate(3000, 1200, travelers=4), backend="cuda", iterations=400)
    uploaded, downloaded = np.median(np.diff(traffic, axis=0), axis=0)
    assert len(traffic) > 10
    assert uploaded == 0
    assert downloaded < 200


@pytest.mark.parametrize(("slowness", "winner"), [(10, "model"), (1000, "cpu")])
def test_auto_gives_a_board_to_a_card_that_would_win(slowness, winner, monkeypatch):
    """Only launches move the clock, by a microsecond of a core for each item."""
    monkeypatch.setattr(clock, "time", SimpleNamespace(perf_counter=lambda: 0.0))
    monkeypatch.setattr(card_model, "time", clock.time)
    repeat, time_items = CpuBackend.repeat, card_model.time_items

    def on_cpu(self, problem, launches, rounds):
        clock.set_clock_back(-1e-6 * rounds * sum(launch.items for launch in launches))
        repeat(self, problem, launches, rounds)

    monkeypatch.setattr(CpuBackend, "repeat", on_cpu)
    monkeypatch.setattr(card_model, "time_items", lambda *run: 0 * time_items(*run) + 1e-6)
    monkeypatch.setattr(card_model, "_SHARED_SLOWNESS", slowness)
    monkeypatch.setattr(trial, "_PROBE_SECONDS", 0.015)
    parameters, card = sdmsop.AutoParameters(), card_model.ModelledCard()
    instance = sdmsop.generate(50_000, travelers=20)
    search = new_search(instance, "auto", parameters, card, Limits(10), 0, threads=1)
    trial.hold_trial(search, parameters, run=None)
    assert search.backend.name == winner


def test_a_device_that_computes_wrongly_is_refused(plug_in, caplog):
    plug_in(EmulatedDevice(edit=lambda source: source.replace("+ job.base_profit", "+ 1")))
    with pytest.raises(sdmsop.InputError, match=r"disagrees with the CPU in .*evaluate"):
        sdmsop.Evaluator(INSTANCE, backend="cuda")
    with caplog.at_level(logging.WARNING):
        assert choice.choose_backend("auto", None, 0, is_large=True).name == "cpu"
    assert "Using the CPU" in caplog.text


@pytest.fixture
def launch_seconds(monkeypatch):
    """A clock that only launches move, by what the test says that they take on each backend."""
    now, seconds = [0.0], {}
    monkeypatch.setattr("sdmsop.search.stopping.clock", lambda: now[0])
    for kind in (CpuBackend, CudaBackend):

        def launch(self, *arguments, real=kind.launch):
            now[0] += seconds[self.name]
            real(self, *arguments)

        monkeypatch.setattr(kind, "launch", launch)
    return seconds


@pytest.mark.parametrize("winner", ["cpu", "cuda"])
@pytest.mark.parametrize("limit", [{"time_limit": 3}, {"iterations": 6}])
def test_auto_gives_a_solve_to_the_side_that_wins_a_trial(
    winner, limit, use_device, launch_seconds, monkeypatch, caplog
):
    use_device(EmulatedDevice())
    monkeypatch.setattr(trial, "_LEAST_BATCH", 4)
    monkeypatch.setattr(trial, "_SHARE", 0.3)
    slow = 1.0 if "time_limit" in limit else 0.01
    launch_seconds.update({"cpu": slow, "cuda": slow} | {winner: slow / 100})
    parameters = sdmsop.GaParameters(population=4)
    with caplog.at_level(logging.INFO, "sdmsop"):
        result = sdmsop.solve(sdmsop.generate(300), "ga", parameters=parameters, **limit)
    assert result.backend == winner
    assert f"Using the {'GPU' if winner == 'cuda' else 'CPU'}. In a short trial" in caplog.text
    if "iterations" in limit:
        alone = sdmsop.solve(
            sdmsop.generate(300), "ga", parameters=parameters, backend="cpu", **limit
        )
        assert same_result(result) == same_result(alone)


def test_a_small_job_never_starts_a_gpu_and_a_failed_trial_leaves_the_cpu(use_device, caplog):
    device = use_device(EmulatedDevice())
    device.launches_until_fault = 0
    for population in (50, 600):
        parameters = sdmsop.GaParameters(population=population, repair=False)
        assert sdmsop.solve(INSTANCE, "ga", iterations=1, parameters=parameters).backend == "cpu"
        assert ("the trial failed" in caplog.text) == (population == 600)


def test_cuda_without_a_device_names_the_cause():
    try:
        count_devices()
    except DeviceError:
        with pytest.raises(
            sdmsop.InputError, match="nvidia-smi" if find_spec("cupy") else "pip install"
        ):
            sdmsop.solve(INSTANCE, backend="cuda")
    else:
        with pytest.raises(sdmsop.InputError, match="there is no device 999"):
            sdmsop.solve(INSTANCE, backend="cuda", device=999)


@pytest.mark.parametrize(
    ("kernel", "old", "new"),
    [
        ("evaluate", "ROUND_NEAREST ? 0.5 : 1.0", "ROUND_NEAREST ? 0.0 : 1.0"),
        ("evaluate", ": __uint_as_float(code)", ": (double)code"),
        ("walk", "if (!(problem.symmetric ||", "if (problem.symmetric) return false; if (!("),
        ("walk", "* dearness > 1", "* dearness > 2"),
        ("walk", "+ problem.first[cluster + 1] - 1 - node", "* 0 + node"),
        ("label_board", "sqrt(squared / 10.0)", "sqrt(squared)"),
        ("propose", "ratio > worst", "ratio > worst * 2"),
        ("find_links", "way > 0 ? high : low", "high"),
    ],
)
def test_the_self_check_reaches_paths_that_only_some_instances_take(kernel, old, new):
    def edit(source):
        if f"KERNEL({kernel}," not in source:
            return source
        edited.append(old in source)
        return source.replace(old, new)

    edited, use = [], "evaluator" if kernel == "evaluate" else "auto"
    assert not all(compare_with_cpu(CudaBackend(EmulatedDevice(edit=edit)), [use]).values())
    assert any(edited)
