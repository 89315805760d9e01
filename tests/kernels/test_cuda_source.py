"""Compiles for real cards, and shows that the emulator can catch what it is there for."""

import numpy as np
import pytest

import sdmsop
from sdmsop.devices.selfcheck import compare_with_cpu
from sdmsop.kernels.cuda.backend import CudaBackend
from sdmsop.kernels.cuda.source import OPTIONS, source_of
from sdmsop.kernels.layout import KERNELS, variant_with
from sdmsop.kernels.rules import FLAGS as EVERY_FLAG
from support.counts import count_steps
from support.emulator import EmulatedDevice
from support.instances import random_routes
from support.nvrtc import ARCHITECTURES, resources
from support.paths import ROOT

FLAGS = (*EVERY_FLAG, "loaded")  # with two loads
# Kernels take the cards by turns. The richest variant has the most to spill.
BUILDS = [
    *((kernel, ARCHITECTURES[at % 4], at % 3 > 0, FLAGS) for at, kernel in enumerate(KERNELS)),
    ("walk", 75, True, ()),
    ("propose", 80, False, FLAGS),
]


@pytest.mark.parametrize(("kernel", "architecture", "dense", "flags"), BUILDS)
def test_nvrtc_compiles_without_spills(kernel, architecture, dense, flags, record_property):
    pytest.importorskip("cupy", reason='needs CuPy for NVRTC: pip install ".[cuda12]"')
    walks = kernel in ("walk", "load_tours")  # on a matrix, always
    source = source_of(kernel, variant_with(dense or walks, *flags))
    kernels, spilled, has_float64 = resources(source, OPTIONS, architecture)
    record_property("registers and shared bytes", kernels)
    assert spilled == 0
    assert kernels[kernel][0] <= (96 if dense or walks else 128)
    if walks or kernel == "evaluate":
        assert has_float64 != walks


def test_nvrtc_names_the_python_line_of_an_error():
    pytest.importorskip("cupy", reason='needs CuPy for NVRTC: pip install ".[cuda12]"')
    source = source_of("spawn").replace("arrangement[place] = gene", "arrangement[place] = typo")
    lines = (ROOT / "kernels/cpu/breeding.py").read_text().splitlines()
    line = 1 + [text.strip() for text in lines].index("arrangement[place] = gene")
    with pytest.raises(AssertionError, match=rf"cpu/breeding\.py\({line}\): error"):
        resources(source, OPTIONS, 80)


@pytest.mark.parametrize(
    ("part", "flags"), [("evaluator", FLAGS), ("ga", ()), ("vns", ("loaded",)), ("auto", FLAGS)]
)
def test_barriers_alone_order_all_that_lanes_share_and_no_integer_overflows(part, flags):
    gpu = CudaBackend(EmulatedDevice(strict=True))
    assert set(compare_with_cpu(gpu, [part], flags).values()) == {True}


def evaluate_with(use_device, old, new, strict=False):
    def edit(source):
        assert old in source
        return source.replace(old, new)

    use_device(EmulatedDevice(edit=edit, strict=strict))
    instance = sdmsop.generate(200, 20)
    routes = random_routes(instance, 0, 30)
    return [sdmsop.Evaluator(instance, name).evaluate(routes).cost for name in ("cpu", "cuda")]


BARRIER = "{ __syncwarp(mask()); }"


def test_a_missing_barrier_changes_the_result(use_device):
    assert not np.array_equal(*evaluate_with(use_device, BARRIER, "{}"))


def test_a_vote_is_no_barrier(use_device):
    vote = "{ __ballot_sync(mask(), true); }"
    assert np.array_equal(*evaluate_with(use_device, BARRIER, vote))
    with pytest.raises(AssertionError, match="unordered access"):
        evaluate_with(use_device, BARRIER, vote, strict=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("profit = Team::total(", "if (Team::lane()) profit = Team::total(", "divergent barrier"),
        ("Team::each(len(route))", "Team::each(len(route) + 1)", "out of bounds"),
        ("Job job, int count", "Job job, i64 count", "wrong arguments"),
        ("if (Team::lane() == 0) write_profit", "write_profit", "unordered access"),
        ("length = position + 1", "length = (position + 0x7FFFFFFF) & 1", "overflows"),
    ],
)
def test_a_planted_fault_is_caught(old, new, message, use_device):
    with pytest.raises(AssertionError, match=message):
        evaluate_with(use_device, old, new, strict=message in ("unordered access", "overflows"))


def test_a_step_on_a_board_is_shorter_than_one_on_a_whole_solution():
    small, large = (
        count_steps(sdmsop.generate(nodes, travelers=travelers), iterations, every=100)
        for nodes, travelers, iterations in ((1000, 3, 1500), (50_000, 20, 3000))
    )
    assert 0 < large["propose"].accesses <= 0.6 * small["walk"].accesses
    assert small["walk"].lanes >= 24
    assert large["propose"].lanes >= 12
