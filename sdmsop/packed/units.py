"""The kernels' integer units of cost and profit."""

import math

import numpy as np
from numpy.typing import NDArray

from sdmsop.instance import Instance
from sdmsop.kernels.constants import FAR

# Real costs are scaled until the largest budget is just below this. Higher is more precise, but
# leaves less room for routes over budget before they need the slow, wide DP.
_SCALED_BUDGET = 1 << 28
# All profits together stay below this, which float64 holds exactly.
_SCALED_PROFIT = 1 << 50


def power_of_two(at_most: float) -> float:
    return 2.0 ** (math.frexp(min(at_most, 2.0**200))[1] - 1)


def cost_scale(instance: Instance, horizon: float) -> float:
    """`horizon` is the largest budget, or with windows the latest return."""
    # Half of a service cost goes on each arc beside it, which keeps symmetric costs so.
    exact_scale = 2.0 if instance.service.any() else 1.0
    if instance.has_integer_costs and horizon * exact_scale <= FAR / 2:
        return exact_scale
    return power_of_two(_SCALED_BUDGET / horizon) if horizon else 2.0**26


def is_exact_scale(instance: Instance, scale: float) -> bool:
    return bool(instance.has_integer_costs and scale >= 1 + instance.service.any())


def scaled_profits(instance: Instance, charges: float) -> tuple[NDArray[np.int64], float]:
    """With room for the bonuses of required clusters, each twice the total and `charges`."""
    profits = instance.profits
    total = (float(profits.sum()) + charges) * (1 + 2 * len(instance.required))
    whole = total <= _SCALED_PROFIT and not charges and np.array_equal(profits, np.floor(profits))
    scale = 1.0 if whole else power_of_two(_SCALED_PROFIT / total)
    return np.maximum(np.ceil(profits * scale), profits > 0).astype(np.int64), scale


def codes_of(costs: NDArray[np.float64]) -> NDArray[np.uint32]:
    """As the matrix holds costs: see FAR."""
    codes: NDArray[np.uint32] = np.minimum(costs, FAR).astype(np.uint32)
    far = codes == FAR
    with np.errstate(over="ignore"):
        codes[far] = costs[far].astype(np.float32).view(np.uint32)
    return codes
