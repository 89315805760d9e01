"""A day of deliveries at the addresses of a VRPLIB file, with random slots and profits."""

from pathlib import Path

import numpy as np

import sdmsop
from sdmsop.instance import Instance

# All in seconds. It takes so long to cross the box that holds nearly all addresses.
_ACROSS, _DAY = 5400, 8 * 3600
_SLOTS, _SLOT_GRID = (3600, 7200, 14_400), 1800
_SERVICES = (120, 300, 600)


def city(path: Path, travelers: int, seed: int = 0) -> Instance:
    """The depot is moved to the middle of them."""
    random, listed = np.random.default_rng(seed), sdmsop.read(path, budget=0, profit="g1")
    assert listed.coordinates is not None
    low, high = np.percentile(listed.coordinates[1:], [2, 98], axis=0)
    addresses = np.round(listed.coordinates[1:] * _ACROSS / np.hypot(*(high - low)))
    count = len(addresses) + 1
    slots = random.choice(_SLOTS, count)
    opening = random.random(count) * (_DAY - slots) // _SLOT_GRID * _SLOT_GRID
    windows = np.column_stack([opening, opening + slots])
    windows[0] = 0, _DAY
    return Instance(
        name=listed.name,
        clusters=np.arange(count)[:, None].tolist(),
        coordinates=np.vstack([np.median(addresses, axis=0), addresses]),
        distance="nint",
        profits=random.integers(1, 100, count),
        service=random.choice(_SERVICES, count),
        windows=windows,
        budget=_DAY,
        travelers=travelers,
    )
