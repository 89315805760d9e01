"""All that kernels ask of the rules. A rule answers only the questions that concern it."""

from numpy import float32

from sdmsop.kernels.board_layout import Board, Tally
from sdmsop.kernels.layout import Plans, Problem, Tours
from sdmsop.kernels.native.reals import Rough
from sdmsop.kernels.native.vectors import Vector
from sdmsop.kernels.records import Indices, Long
from sdmsop.kernels.rules.asking import question

# Of nodes and clusters.


@question
def served(problem: Problem, node: int, time: Long) -> Long:
    """A node's label for an arrival, or FAR if that is too late."""
    return time


@question
def served_lanes(problem: Problem, first: int, times: Vector) -> Vector:
    """`served` on the CPU, for the LANES nodes from `first` on."""
    return times


@question
def served_wide(problem: Problem, node: int, time: float) -> float:
    """`served` for any time, with infinity for too late."""
    return time


@question
def served_roughly(problem: Problem, node: int, since: Long, until: Long, times: Rough) -> Rough:
    """`served` in float32, with NEVER for too late. Only times within a span need be right."""
    return times


@question
def open_until(problem: Problem, node: int, time: Long, until: Long) -> Long:
    """How long a node that serves at some time goes on to, without a break."""
    return until


@question
def steady_for(problem: Problem, node: int, time: float, span: float) -> float:
    """By how much an arrival can be delayed, before its wait ends or it misses its turn."""
    return span


@question
def last_departure(problem: Problem, traveler: int, time: Long) -> Long:
    """Given the first."""
    return time


@question
def latest_at(problem: Problem, node: int, time: Long) -> Long:
    """The last time up to this one at which a node can be served."""
    return time


@question
def separated(problem: Problem, one: int, other: int, cost: Long) -> Long:
    """How far apart two nodes count in lists of neighbours."""
    return cost


@question
def with_equivalent(problem: Problem, cluster: int, weight: float32, cost: float32) -> float32:
    """Plus the weighted cost equivalent of all else that a visit uses up."""
    return cost


# Of a walker's routes. An edit only makes a rule forget its summary of the route. After `update`,
# any number of insertions and removals are each checked in a few operations.


@question
def forget(problem: Problem, tour: Tours, traveler: int) -> None:
    """The route has changed."""


@question
def update(problem: Problem, tour: Tours, traveler: int) -> None:
    """Renew the route's summary, if it was forgotten."""


@question
def holds(problem: Problem, tour: Tours, traveler: int) -> bool:
    return True


@question
def full_cost(problem: Problem, tour: Tours, traveler: int, cost: Long) -> Long:
    """Of a route that keeps the rules, given the sum of its arcs. Needs no `update`."""
    return cost


@question
def label_at(problem: Problem, tour: Tours, slot: int, label: Long) -> Long:
    """From which the DP goes on after a slot. Needs no `update`."""
    return label


@question
def open_arc(problem: Problem, tour: Tours, index: int, slot: int, overshoot: Long) -> None:
    """Note what the insertion arc after a slot can take, with an allowance given in cost."""


@question
def admits_cluster(problem: Problem, tour: Tours, index: int, cluster: int) -> bool:
    """Into an insertion arc, at whichever node."""
    return True


@question
def admits_node(
    problem: Problem, tour: Tours, index: int, node: int, inward: Long, onward: Long
) -> bool:
    """Into an insertion arc, by two arcs that cost so much."""
    return True


@question
def admit_lanes(
    problem: Problem,
    tour: Tours,
    index: int,
    first: int,
    inward: Vector,
    onward: Vector,
    added: Vector,
) -> Vector:
    """`admits_node` on the CPU, for LANES nodes. The lanes that it refuses become NO_FIT."""
    return added


@question
def with_violation(problem: Problem, tour: Tours, tail: int, node: int, cost: Long) -> Long:
    """Plus by how much a node that is forced in after a slot would break the rule."""
    return cost


@question
def relief(problem: Problem, tour: Tours, slot: int, saving: Long, cost: float32) -> float32:
    """By how much a route would be less over its limits without a stop, which saves so much."""
    return cost


@question
def may_follow(problem: Problem, tour: Tours, tail: int, head: int) -> bool:
    """Whether joining two slots of different routes is worth a try."""
    return True


@question
def may_reverse(problem: Problem, tour: Tours, before: int, last: int) -> bool:
    """The string after one slot and up to another. Needs no `update`."""
    return True


# Of routes as sequences. All lanes of a group ask the first two together.


@question
def allows_route(problem: Problem, traveler: int, route: Indices) -> bool:
    """Beyond what its labels show. NONE is skipped anywhere."""
    return True


@question
def label_route(problem: Problem, plan: Plans, route: int, begin: int) -> None:
    """The sequence has changed from a position on."""


@question
def allows_splice(
    problem: Problem,
    plan: Plans,
    route: int,
    at: int,
    size: int,
    cluster: int,
    other: int,
    to: int,
    other_size: int,
) -> bool:
    """A route whose path of `size` gives way to a cluster or NONE, and a path of any sequence."""
    return True


# Of a board's routes, and of a tally that counts a few routes as stops come and go.


@question
def total_route(problem: Problem, board: Board, route: int) -> None:
    """The route has changed. All lanes ask this together."""


@question
def begin_tally(problem: Problem, tally: Tally, index: int, traveler: int) -> None:
    """The traveler's route has no stop yet."""
    tally.traveler[index] = traveler


@question
def count_route(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> None:
    """It has gained all the stops of its route on the board."""


@question
def count_stop(problem: Problem, tally: Tally, index: int, cluster: int, change: int) -> None:
    """It has gained a stop, for a change of 1, or lost one, for -1."""


@question
def takes_cluster(problem: Problem, tally: Tally, index: int, cluster: int) -> bool:
    """At whichever node and place."""
    return True


@question
def is_no_fuller(problem: Problem, tally: Tally, index: int, board: Board, route: int) -> bool:
    """Than the route on the board. Any number of such changes can be made at once."""
    return True


@question
def overload(problem: Problem, tally: Tally, index: int, share: float32) -> float32:
    """Plus the share of its limit by which the route is over that."""
    return share


@question
def overload_with(
    problem: Problem, tally: Tally, index: int, cluster: int, share: float32
) -> float32:
    """The same with a cluster that it does not take, or NEVER if the rule has no give."""
    return share


@question
def has_room(problem: Problem, board: Board, route: int, cluster: int) -> bool:
    """`takes_cluster`, for a route on the board."""
    return True
