import os
from pathlib import Path

import pytest

from sdmsop.devices import choice
from sdmsop.kernels.backend import DeviceError
from sdmsop.kernels.cuda.backend import CudaBackend
from support.emulator import EmulatedDevice
from support.paths import ROOT
from support.town import write_town

# The CPU kernels check every index, as the emulator does, also in the processes that tests start.
os.environ["NUMBA_BOUNDSCHECK"] = "1"


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("SDMSOP_DATA", ROOT.parent / "shared" / "data"))
    if not (folder / "sop").is_dir():
        pytest.skip("the benchmark files are absent: set SDMSOP_DATA, see docs/benchmarks.md")
    return folder


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """A map file, whose prepared forms stay out of the user's cache."""
    pytest.importorskip("osrm", reason='needs Python 3.12: pip install ".[roads]"')
    folder = tmp_path_factory.mktemp("town")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SDMSOP_MAPS", str(folder / "maps"))
        yield write_town(folder / "town.osm.pbf")


@pytest.fixture
def use_device(monkeypatch):
    """Makes `backend="cuda"` mean the given stand-in for a device."""

    def use(device):
        gpu = CudaBackend(device)
        monkeypatch.setattr(choice, "checked_gpu", lambda _index, _use: gpu)
        return device

    return use


def _backend_name(request, use_device):
    if request.param == "cpu":
        return "cpu"
    if request.param == "emulated":
        use_device(EmulatedDevice(seed=len(request.node.nodeid)))
    else:
        try:
            use_device(choice.open_gpu(0).device)
        except DeviceError as reason:
            pytest.skip(f"no GPU: {reason}")
    return "cuda"


_GPUS = ["emulated", pytest.param("device", marks=pytest.mark.gpu)]


@pytest.fixture(params=["cpu", *_GPUS])
def backend(request, use_device):
    return _backend_name(request, use_device)


@pytest.fixture(params=_GPUS)
def cuda(request, use_device):
    return _backend_name(request, use_device)


@pytest.fixture
def on_board(monkeypatch):
    """Makes the walkers share a board on any instance."""
    monkeypatch.setattr("sdmsop.packed.prepared.MOST_WHOLE_CLUSTERS", 0)


@pytest.fixture
def cold(monkeypatch):
    """Without the heuristic, the exact methods must find the optimum themselves."""
    for module in ("exact.proof", "ilp.solving"):
        monkeypatch.setattr(f"sdmsop.solvers.{module}.warm_up", lambda *_: None)
