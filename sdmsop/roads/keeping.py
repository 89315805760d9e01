"""Keeps what is slow to work out beside a prepared map."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sdmsop import __version__
from sdmsop.errors import InputError
from sdmsop.output.atomic import replacing

Arrays = Sequence[NDArray[Any]]


def kept(file: Path, make: Callable[[], Arrays], key: str = "") -> Arrays:
    """What `make` returns. The file holds that for the last key alone."""
    key = f"{__version__} {key}"
    # Each array has a checksum, and a damaged file can fail in any way.
    with suppress(Exception), file.open("rb") as opened, np.load(opened) as stored:
        if stored["key"] == key:
            return [stored[name] for name in stored.files if name != "key"]
    arrays = make()
    with suppress(InputError), replacing(file) as draft:
        np.savez(draft, *arrays, key=key)
    return arrays
