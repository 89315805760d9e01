import os

import pytest

from sdmsop.kernels.cpu import loader


@pytest.fixture
def folders(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.gettempdir", lambda: str(tmp_path))
    return tmp_path / "cache", tmp_path / f"sdmsop-{os.getuid()}"


def test_damaged_code_is_never_loaded(folders):
    loader._store("kernel", b"machine code")
    assert loader._cached("kernel") == b"machine code"
    (path,) = folders[0].rglob("kernel")
    path.write_bytes(path.read_bytes()[:-1])
    assert loader._cached("kernel") is None


def test_without_a_writable_cache_only_a_private_folder_serves(folders):
    folders[0].write_text("a file, where the folder should be")
    loader._store("kernel", b"machine code")
    assert loader._cached("kernel") == b"machine code"
    folders[1].chmod(0o777)
    assert loader._cached("kernel") is None
