"""Whole seeded runs on CUDA equal the CPU's."""

from dataclasses import replace

import pytest

import sdmsop
from sdmsop.devices import choice
from sdmsop.devices.selfcheck import compare_with_cpu
from sdmsop.kernels.layout import KERNELS
from sdmsop.packed import packing
from support.instances import KINDS, random_instance, same_result

RUNS = {
    "auto": ("auto", sdmsop.AutoParameters(walkers=5, prove=False), 40),
    "ga": ("ga", sdmsop.GaParameters(population=6), 2),
    "ga-paper": ("ga", replace(sdmsop.GaParameters.paper(), population=50), 6),
    "vns": ("vns", sdmsop.VnsParameters(batch=2, neighbours=4, restart_after=2), 4),
    "vns-paper": ("vns", replace(sdmsop.VnsParameters.paper(), neighbours=4), 4),
}


def assert_same_run(instance, run, cuda):
    algorithm, parameters, iterations = RUNS[run]
    on_cpu, on_gpu = (
        sdmsop.solve(
            instance, algorithm, parameters=parameters, iterations=iterations, seed=3, backend=name
        )
        for name in ("cpu", cuda)
    )
    assert on_gpu.backend == "cuda"
    assert same_result(on_gpu) == same_result(on_cpu)
    assert on_gpu.iterations == iterations


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("kind", KINDS)
def test_runs_agree(kind, run, cuda):
    instance = random_instance(
        KINDS.index(kind), kind, clusters=36, widest=35, travelers=2, stops=2, toll=10
    )
    assert_same_run(instance, run, cuda)


@pytest.mark.parametrize("run", ["auto", "vns"])
def test_runs_agree_without_a_matrix(run, cuda, monkeypatch):
    monkeypatch.setattr(packing, "MAX_DENSE_NODES", 0)
    assert_same_run(sdmsop.generate(150, 40), run, cuda)


def test_walkers_agree_on_routes_longer_than_every_window(cuda):
    assert_same_run(sdmsop.generate(300, 299, travelers=1, budget=9000), "auto", cuda)


@pytest.mark.parametrize("kind", ["planar", "forbidden", "service", "open"])
def test_runs_on_board_agree(kind, cuda, on_board):
    instance = random_instance(1, kind, clusters=130, widest=11, travelers=2, stops=25, toll=10)
    assert_same_run(instance.replace(budget=instance.budgets / 2), "auto", cuda)
    assert_same_run(instance.replace(travelers=9, budget=instance.budgets[0] / 16), "auto", cuda)


def test_the_self_check_passes(cuda):
    gpu = choice.choose_backend(cuda, None, 0, is_large=True)
    assert compare_with_cpu(gpu) == dict.fromkeys(KERNELS, True)
    assert set(compare_with_cpu(gpu, ["auto"], ("timed", "loaded")).values()) == {True}
