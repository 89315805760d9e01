"""What the solvers and the evaluator do not take. `auto` takes everything."""

from sdmsop.errors import InputError
from sdmsop.instance import Instance
from sdmsop.model import rules

_PRICES = {rules.COST_WEIGHT: "cost_weight", rules.FIXED_COSTS: "fixed_cost"}
# Splices are priced from labels that hold costs, not times.
_WINDOWS = {rules.WINDOWS: "windows"}
# A label of the exact methods is one time.
_BEYOND_PROOFS = _PRICES | {
    rules.SEVERAL_WINDOWS: "several windows for a node",
    rules.LATE_DEPARTURES: "latest_departure",
}
_REFUSED = {
    "ga": _PRICES,
    "vns": _PRICES | _WINDOWS,
    "exact": _BEYOND_PROOFS,
    "ilp": _BEYOND_PROOFS,
    "the integer program": _BEYOND_PROOFS,
    "Evaluator.price": _WINDOWS,
}


def refused_by(user: str, instance: Instance) -> list[str]:
    # Without windows, the time of a departure changes nothing.
    present = set(instance.rules) - ({rules.LATE_DEPARTURES} if instance.hours is None else set())
    return [name for rule, name in _REFUSED.get(user, {}).items() if rule in present]


def require_taken(user: str, instance: Instance, instead: str = "the solver auto") -> None:
    if names := refused_by(user, instance):
        raise InputError(f"{user} does not take {' or '.join(names)}: use {instead}")
