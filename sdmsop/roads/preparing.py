"""Prepares a map for OSRM, once: the result is kept under a digest of the file and the mode."""

import hashlib
import json
import logging
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from sdmsop.errors import InputError

GRAPH = "map.osrm"
_SIZES = "sizes.json"
_SUFFIXES = (".pbf", ".osm", ".osm.bz2", ".osm.gz")
_FULL_DISK = re.compile(r"no space|quota|too large|writ", re.IGNORECASE)
_PROBE_BYTES = 1 << 20
_SHOW_SECONDS = 0.5


def require_extra() -> None:
    if find_spec("osrm") and find_spec("osmium"):
        return
    mend = 'pip install "sdmsop[roads]"'
    if sys.version_info < (3, 12):
        mend = f"with Python 3.12 or later, {mend}"
    raise InputError(f"a map file needs OSRM: {mend}. Or give the URL of an OSRM server")


def prepared(path: Path, mode: str) -> Path:
    """The folder. It appears whole or not at all, so that a failure leaves nothing to mend."""
    from filelock import FileLock

    require_extra()
    folder = _cache() / f"{_digest(path)}-{mode}"
    if _is_whole(folder):
        return folder
    draft = folder.with_suffix(".draft")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(folder.with_suffix(".lock")):
            if not _is_whole(folder):
                for stale in (folder, draft):
                    shutil.rmtree(stale, ignore_errors=True)
                try:
                    _build(path, mode, draft)
                    draft.rename(folder)
                finally:
                    shutil.rmtree(draft, ignore_errors=True)
    except OSError as failure:
        raise InputError(
            f"cannot keep the prepared map in {folder.parent} ({failure.strerror or failure}): "
            "make room, or set SDMSOP_MAPS to another folder",
            str(path),
        ) from None
    except KeyboardInterrupt:
        logging.getLogger("sdmsop").warning(
            "Interrupted before %s was prepared. The next run begins again.", path
        )
        raise
    return folder


def _cache() -> Path:
    from platformdirs import user_cache_path

    chosen = os.environ.get("SDMSOP_MAPS")
    return Path(chosen) if chosen else user_cache_path("sdmsop", appauthor=False) / "maps"


def _digest(path: Path) -> str:
    """OSRM reads only what its own version has prepared."""
    from importlib.metadata import version

    if not path.name.endswith(_SUFFIXES):
        raise InputError("--roads takes a map like region.osm.pbf, or an http:// URL", str(path))
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as failure:
        raise InputError(f"cannot read it ({failure.strerror})", str(path)) from None
    digest.update(version("osrm-bindings").encode())
    return digest.hexdigest()[:24]


def _sizes(folder: Path) -> dict[str, int]:
    return {own.name: own.stat().st_size for own in folder.glob(f"{GRAPH}*")}


def _is_whole(folder: Path) -> bool:
    """OSRM would crash on a file that was cut short."""
    with suppress(OSError, ValueError):
        return bool(json.loads((folder / _SIZES).read_text()) == _sizes(folder))
    return False


def _build(path: Path, mode: str, draft: Path) -> None:
    import osrm

    logging.getLogger("sdmsop").info("Preparing %s for the mode %s. This happens once.", path, mode)
    package = Path(osrm.__file__).parent
    profile = package / "share" / "profiles" / f"{mode}.lua"
    draft.mkdir()
    steps: dict[str, list[Path | str]] = {
        "reading the roads": ["extract", "-p", profile, "-o", draft / GRAPH, path.absolute()],
        "finding short cuts": ["contract", draft / GRAPH],
    }
    for what, (program, *arguments) in steps.items():
        log = draft / "log.txt"
        if _run(what, [package / "bin" / f"osrm-{program}", *arguments], package, log):
            raise _failure(path, mode, log)
    (draft / _SIZES).write_text(json.dumps(_sizes(draft)))


def _run(what: str, command: list[Path | str], package: Path, log: Path) -> int:
    """`python -m osrm` would put a process between, and the program would outlive Ctrl-C."""
    libraries = package.with_name("osrm_bindings.libs")  # on Windows
    settings = os.environ | {"PATH": f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}"}
    began = time.monotonic()
    with (
        log.open("wb") as output,
        subprocess.Popen(command, stdout=output, stderr=output, env=settings) as process,
    ):
        try:
            while True:
                with suppress(subprocess.TimeoutExpired):
                    return process.wait(_SHOW_SECONDS)
                seconds = time.monotonic() - began
                logging.getLogger("sdmsop").debug("Preparing the map: %s, %.0f s", what, seconds)
        finally:
            process.kill()


def _failure(path: Path, mode: str, log: Path) -> Exception:
    lines = re.sub(r"\x1b\[[\d;]*m|\[[^]\n]*\] ?", "", log.read_text(errors="replace")).splitlines()
    said = next((line.strip()[:200] for line in lines[::-1] if line.strip()), "nothing")
    if _FULL_DISK.search(said):
        return OSError(0, "the disk is full")
    log.write_bytes(bytes(_PROBE_BYTES))  # on a full disk, OSRM may have had no room to say so
    return InputError(
        f"OSRM could not prepare it, and last said: {said}. The file may be damaged, have no "
        f"roads for the mode {mode}, or be too large for the memory or the disk",
        str(path),
    )
