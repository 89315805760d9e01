"""The problem that a user states."""

import hashlib
import inspect
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sdmsop.errors import InputError, require_choice, require_number
from sdmsop.model import arrays, rules
from sdmsop.model.days import day_length, day_name, first_day_of
from sdmsop.model.hours import Hours, hours_of
from sdmsop.model.metrics import EUCLIDEAN, GEOGRAPHIC, METRICS, REAL_VALUED
from sdmsop.model.permits import Permits, allowed_of, permits_of
from sdmsop.model.size_limits import MAX_MAGNITUDE, MAX_MATRIX_NODES, MAX_NODES
from sdmsop.model.units import UNITS
from sdmsop.output.amounts import clock
from sdmsop.roads.network import Roads

Identifier = arrays.Identifier


class Instance:
    """Nodes in clusters, travelers with budgets, and the costs between nodes. Immutable.

    Nodes and clusters are indices from 0. Results name them by `node_ids` and `cluster_ids`.
    `unit`, `first_day`, `traveler_names`, `load_names`, `details` and `distances` are only shown,
    and play no part in equality.

    Args:
        clusters: The nodes of each cluster. Every node is in exactly one.
        profits: One per cluster. The start and end clusters pay nothing.
        budget: One for all travelers, or one each.
        travelers: By default, as many as the longest list of one value each.
        costs: A square matrix, from row to column. `inf` forbids an arc.
        coordinates: Points in 2D or 3D. With `costs` they serve only for pictures.
        distance: How coordinates give costs: a name from `docs/formats.md`.
        start, end: The clusters where routes begin and end, one for all or one each. By default
            they end at the start.
        open_routes: Routes end at their last stop.
        service: A cost per node, paid on a visit. The ends of a route pay none.
        base_profit: Collected by every solution, as the depot's own score is in OPLib.
        required: Clusters. Visiting more of them comes before any profit.
        demand: One per cluster, or [clusters, loads]. A route's demands total at most its
            traveler's capacity.
        capacity, max_stops: One for all or one each, with `inf` for no limit. With several loads,
            the capacity is [travelers or 1, loads].
        windows: When service at each node may begin: a pair, with `inf` for no limit, or a list of
            pairs. An empty list is never. Costs are then times, and include waiting.
        departure: One for all or one each. By default, when the start opens, or 0.
        speed: Distances between coordinates are divided by this, to give times.
        name: For titles and saved files.
        unit: Of the costs, for showing them: "s", "min", "h", "d", "m", "km" or "mi".
        traveler_names: One each, for showing them.
        details: More columns for schedules, by their header, with a value for each node.
        cost_weight: The profit that a unit of travel costs. Service and waiting are no travel.
        fixed_cost: The profit that a traveler costs unless it is idle, one for all or one each.
        allowed: For each cluster, the indices of the travelers that may visit it, or None for all.
        latest_departure: One for all or one each, or `inf`. A traveler may leave at any time up to
            this, and its cost counts from then. By default, the departure.
        load_names: One for each load, such as "Weight (kg)", for showing them.
        first_day: On which times begin, for showing them: a date like "2027-01-04", or "Mon".
        distances: A matrix of the kilometres that go with the `costs`, for schedules.
    """

    roads: Roads | None = None  # that `read` took the costs from, along which routes are drawn

    def __init__(
        self,
        *,
        clusters: Sequence[Sequence[int]],
        profits: ArrayLike,
        budget: float | Sequence[float],
        travelers: int | None = None,
        costs: ArrayLike | None = None,
        coordinates: ArrayLike | None = None,
        distance: str = "exact",
        start: int | Sequence[int] = 0,
        end: int | Sequence[int] | None = None,
        open_routes: bool = False,
        service: ArrayLike | None = None,
        base_profit: float = 0,
        name: str = "",
        node_ids: Sequence[Identifier] | None = None,
        cluster_ids: Sequence[Identifier] | None = None,
        required: Iterable[int] | None = None,
        demand: ArrayLike | None = None,
        capacity: ArrayLike | None = None,
        max_stops: ArrayLike | None = None,
        windows: ArrayLike | Sequence[Any] | Hours | None = None,
        departure: ArrayLike | None = None,
        speed: float = 1,
        unit: str | None = None,
        traveler_names: Sequence[str] | None = None,
        details: Mapping[str, Sequence[str | float]] | None = None,
        cost_weight: float = 0,
        fixed_cost: ArrayLike | None = None,
        allowed: Sequence[Iterable[int] | None] | None = None,
        latest_departure: ArrayLike | None = None,
        load_names: Sequence[str] | None = None,
        first_day: str | None = None,
        distances: ArrayLike | None = None,
    ) -> None:
        require_choice("distance", distance, METRICS)
        require_number("base_profit", base_profit, 0, MAX_MAGNITUDE)
        require_number("cost_weight", cost_weight, 0, MAX_MAGNITUDE)
        require_number("speed", speed, 1 / MAX_MAGNITUDE, MAX_MAGNITUDE)
        if speed != 1 and costs is not None:
            raise InputError("speed is for coordinates: divide the costs by it instead")
        if unit is not None:
            require_choice("unit", unit, UNITS)
        self.name, self.distance, self.speed, self.unit = str(name), distance, float(speed), unit
        self.open_routes, self.base_profit = bool(open_routes), float(base_profit)
        self.cost_weight, self.first_day = float(cost_weight), first_day_of(first_day)
        self.coordinates = None if coordinates is None else arrays.points_of(coordinates, distance)
        self.costs = None if costs is None else arrays.matrix_of(costs)
        sizes = {len(array) for array in (self.costs, self.coordinates) if array is not None}
        if len(sizes) != 1:
            raise InputError("give costs or coordinates, or both for the same number of nodes")
        self.node_count = sizes.pop()
        self.node_ids = arrays.identifiers("node_ids", node_ids, self.node_count)

        self.clusters, self.cluster_of = arrays.partition(clusters, self.node_ids)
        count = len(self.clusters)
        self.cluster_ids = arrays.identifiers("cluster_ids", cluster_ids, count)
        limits = {"capacity": capacity, "max_stops": max_stops, "departure": departure}
        limits |= {"fixed_cost": fixed_cost, "latest_departure": latest_departure}
        each = rules.for_each_traveler(
            {
                "budget": arrays.numbers("budget", budget),
                "start": arrays.cluster_indices("start", start, count),
                "end": arrays.cluster_indices("end", start if end is None else end, count),
            }
            | {key: arrays.numbers(key, own) for key, own in limits.items() if own is not None},
            travelers,
        )
        self.travelers = len(each["budget"])
        self.budgets = arrays.amounts("budget", each["budget"], self.travelers)
        self.starts, self.ends = each["start"], each["end"]
        self.start, self.end = _one_or_each(self.starts), _one_or_each(self.ends)

        ends = np.union1d(self.starts, self.ends)
        self.profits = arrays.amounts("profits", profits, count)
        self.service = arrays.amounts(
            "service", np.zeros(self.node_count) if service is None else service, self.node_count
        )
        self.demand = rules.demand_of(demand, count)
        self.profits[ends] = self.demand[ends] = self.service[np.isin(self.cluster_of, ends)] = 0
        self.depots = np.unique(self.starts) if open_routes else ends
        named = arrays.cluster_indices("required", () if required is None else required, count)
        self.required: tuple[int, ...] = tuple(np.setdiff1d(named, self.depots).tolist())
        if demand is None and np.isfinite(each.get("capacity", np.inf)).any():
            raise InputError("a capacity needs a demand for each cluster: give those too")
        self.allowed = allowed_of(allowed, count, self.travelers, ends.tolist())
        self._set_limits(each, windows)
        self.traveler_names = arrays.names_of("traveler", traveler_names, self.travelers)
        self.load_names = arrays.names_of("load", load_names, self.demand[0].size)
        self.details = arrays.details_of(details, self.node_count)
        self.distances = arrays.distances_of(distances, self.node_count)
        if self.node_count > (MAX_NODES if self.costs is None else MAX_MATRIX_NODES):
            raise InputError(
                f"{self.node_count:,} nodes are too many: the limit is {MAX_NODES:,} for "
                f"coordinates, and {MAX_MATRIX_NODES:,} for a matrix of costs"
            )
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _set_limits(self, each: dict[str, NDArray[Any]], windows: Any) -> None:
        count, no_limit = self.travelers, np.full(self.travelers, np.inf)
        self.capacity = rules.capacity_of(each.get("capacity", no_limit), self.demand)
        self.max_stops = rules.stop_limits(each.get("max_stops", no_limit))
        self.fixed_cost = arrays.amounts("fixed_cost", each.get("fixed_cost", [0] * count), count)
        self.hours = None if windows is None else hours_of(windows, self.node_ids, self.time_of_day)
        self.windows = None if self.hours is None else self.hours.as_given()
        starts = [self.clusters[start] for start in self.starts]
        openings = rules.first_openings(self.hours, starts)
        self.departure = arrays.amounts("departure", each.get("departure", openings), count)
        latest = each.get("latest_departure", self.departure)
        self.latest_departure = arrays.amounts("latest_departure", latest, count, unlimited=True)
        rules.require_departures(self.departure, latest, self.hours, starts, self.time_of_day)
        in_use = {
            rules.OWN_ENDS: isinstance(self.start, tuple) or isinstance(self.end, tuple),
            rules.REQUIRED: self.required,
            rules.CAPACITY: np.isfinite(self.capacity).any(),
            rules.MOST_STOPS: np.isfinite(self.max_stops).any(),
            rules.WINDOWS: self.windows is not None,
            rules.DEPARTURES: (self.departure != openings).any(),
            rules.ALLOWED: self.allowed is not None,
            rules.SEVERAL_LOADS: self.demand.ndim > 1,
            rules.SEVERAL_WINDOWS: self.hours is not None and not self.hours.is_plain,
            rules.LATE_DEPARTURES: (self.latest_departure > self.departure).any(),
            rules.COST_WEIGHT: self.cost_weight,
            rules.FIXED_COSTS: self.fixed_cost.any(),
        }
        self.rules = tuple(name for name, used in in_use.items() if used)

    def replace(self, **changes: Any) -> "Instance":
        """A copy with `changes` to some of the constructor's arguments."""
        arguments = self._arguments()
        if not rules.sets_the_number(changes):
            arguments["travelers"] = self.travelers
        copy = Instance(**arguments | changes)
        # What is only shown stays, as long as it still fits.
        if "traveler_names" not in changes and copy.travelers == self.travelers:
            copy.traveler_names = self.traveler_names
        if "load_names" not in changes and copy.demand[0].size == self.demand[0].size:
            copy.load_names = self.load_names
        if "details" not in changes and copy.node_count == self.node_count:
            copy.details = self.details
        if not changes.keys() & {"coordinates", "distances"} and copy.node_count == self.node_count:
            copy.distances, copy.roads = self.distances, self.roads
        return copy

    def _arguments(self) -> dict[str, Any]:
        names = (
            "name clusters profits costs coordinates distance start end open_routes service "
            "base_profit node_ids cluster_ids required speed unit cost_weight allowed "
            "first_day"
        )
        has_demand = {rules.CAPACITY, rules.SEVERAL_LOADS} & set(self.rules) or self.demand.any()
        is_late = rules.LATE_DEPARTURES in self.rules
        return {name: getattr(self, name) for name in names.split()} | {
            "budget": _one_or_each(self.budgets),
            "windows": self.hours,
            "demand": self.demand if has_demand else None,
            "capacity": _one_or_each(self.capacity),
            "max_stops": _one_or_each(self.max_stops),
            "fixed_cost": _one_or_each(self.fixed_cost),
            "departure": _one_or_each(self.departure) if rules.DEPARTURES in self.rules else None,
            "latest_departure": _one_or_each(self.latest_departure) if is_late else None,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases pickled all the arguments that they had."""
        if "distances" not in state:
            known = inspect.signature(Instance).parameters
            arguments = {name: own for name, own in state.items() if name in known}
            arguments["traveler_names"] = state.get("traveler_names") or None
            state = vars(Instance(budget=state["budgets"], **arguments))
        vars(self).update(state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.name, self.distance, self.node_ids, self.cluster_ids, self._digest) == (
            other.name,
            other.distance,
            other.node_ids,
            other.cluster_ids,
            other._digest,
        )

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}: {self.node_count} nodes, {len(self.clusters)} clusters, "
            f"{self.travelers} travelers>"
        )

    @cached_property
    def _digest(self) -> str:
        digest = hashlib.sha256(
            repr(
                (
                    self.start,
                    self.end,
                    self.open_routes,
                    self.base_profit,
                    self.required,
                    self.speed,
                )
            ).encode()
        )
        values = (
            self.costs,
            self.coordinates,
            self.cluster_of,
            self.profits,
            self.service,
            self.budgets,
            self.demand,
            self.capacity,
            self.max_stops,
            self.hours and self.hours.spans,
            self.departure,
            *[np.append(self.fixed_cost, self.cost_weight)] * self.is_priced,
            *[self.hours and self.hours.first] * (rules.SEVERAL_WINDOWS in self.rules),
            *[self.latest_departure] * (rules.LATE_DEPARTURES in self.rules),
            *(self.permits if self.allowed else ()),
        )
        for array in values:
            digest.update(b"|" if array is None else np.ascontiguousarray(array).data)
        return digest.hexdigest()

    @property
    def demands(self) -> NDArray[np.float64]:
        """As [clusters, loads], also with one load."""
        return self.demand.reshape(len(self.clusters), -1)

    @property
    def capacities(self) -> NDArray[np.float64]:
        """As [travelers, loads], likewise."""
        return self.capacity.reshape(self.travelers, -1)

    @cached_property
    def permits(self) -> Permits:
        return permits_of(self.allowed, len(self.clusters), self.travelers)

    @cached_property
    def traveler_kinds(self) -> NDArray[np.intp]:
        """Travelers with the same number here differ in nothing."""
        times = (self.departure, self.latest_departure)
        limits = (self.capacity, self.max_stops, self.fixed_cost, self.permits.table.T)
        rows = np.column_stack([self.budgets, self.starts, self.ends, *times, *limits])
        return np.unique(rows, axis=0, return_inverse=True)[1]

    @cached_property
    def days(self) -> NDArray[np.int64]:
        """On which the travelers leave, from 0."""
        return np.asarray(self.departure // day_length(self.unit), np.int64)

    @cached_property
    def _has_days(self) -> bool:
        return bool(self.first_day or self.days.any())

    def day_of(self, traveler: int, is_short: bool = False) -> str:
        """The name of a `traveler`'s day, without a date if `is_short`. Empty if it needs none."""
        if not self._has_days or traveler >= self.travelers:
            return ""
        return day_name(self.first_day, int(self.days[traveler]), is_short)

    def time_of_day(self, time: float) -> str:
        """A `time` as people read it, such as 8:30, if the unit is one of time."""
        return clock(time, self.unit, self.first_day, exactly=True)

    @property
    def is_priced(self) -> bool:
        """Whether travel or travelers cost profit, so that the objective differs from that."""
        return rules.COST_WEIGHT in self.rules or rules.FIXED_COSTS in self.rules

    @property
    def is_planar(self) -> bool:
        """Whether routes are closed, and every cost is a Euclidean distance in 2D."""
        return (
            self.costs is None
            and self.coordinates is not None
            and self.coordinates.shape[1] == 2
            and self.distance in EUCLIDEAN
            and not (self.open_routes or self.service.any() or self.speed != 1)
        )

    @property
    def is_geographic(self) -> bool:
        return self.coordinates is not None and self.distance in GEOGRAPHIC

    @cached_property
    def has_integer_costs(self) -> bool:
        if self.costs is None and (self.distance in REAL_VALUED or self.speed != 1):
            return False
        rows = [self.service, *(() if self.costs is None else self.costs)]
        if self.hours is not None:
            rows += [self.hours.spans, self.departure, self.latest_departure]
        return all(np.array_equal(row, np.floor(row)) for row in rows)

    def travel_cost(self, tails: ArrayLike, heads: ArrayLike) -> NDArray[np.float64]:
        """The costs from node indices `tails` to `heads`, without service. The two broadcast."""
        tails, heads = np.asarray(tails), np.asarray(heads)
        if self.costs is not None:
            return np.asarray(self.costs[tails, heads])
        assert self.coordinates is not None
        lengths = METRICS[self.distance](self.coordinates[tails], self.coordinates[heads])
        return np.asarray(lengths if self.speed == 1 else lengths * (1 / self.speed))


def _one_or_each(values: NDArray[Any]) -> Any:
    if not (values == values[0]).all():
        return tuple(values.tolist())
    return values[0].item() if values.ndim == 1 else values[:1]


def consecutive_clusters(sizes: Sequence[int]) -> list[list[int]]:
    """Clusters of these sizes, for nodes that are numbered cluster by cluster."""
    return [list(range(*bounds)) for bounds in pairwise(accumulate(sizes, initial=0))]
