"""Numbers that both backends share."""

from math import comb

from numpy import float32

# Nodes handled at once: one vector on the CPU, one team of lanes on the GPU.
LANES = 8
# Teams in a warp. Each needs scratch of its own.
TEAMS = 4
# Threads in a CUDA block.
BLOCK = 128

# Costs below FAR are plain integers, and labels saturate at it, so no sum overflows 32 bits.
# A larger arc is stored as the bits of a float32, which always compare above FAR.
FAR = 1 << 30
# Marks padding, an unvisited cluster and a missing neighbour.
NONE = -1

# How lengths are computed when there is no matrix, and then rounded.
EUCLIDEAN, MANHATTAN, MAXIMUM, ATT, SPHERE, XRAY = range(6)
ROUND_NONE, ROUND_NEAREST, ROUND_UP, ROUND_PAST, ROUND_TENTHS = range(5)
# The arcsine's series, highest power first. Up to a sine of one half it gives 15 digits.
ARCSINE_TERMS = 21
ARCSINE = tuple(comb(2 * k, k) / (4**k * (2 * k + 1)) for k in reversed(range(ARCSINE_TERMS)))

# The VNS's moves, of a cluster and its partner.
MOVE_AFTER = 0
MOVE_BEFORE = 1
MOVE_EXCHANGE = 2
MOVE_RECONNECT = 3  # 2-opt within a route, tail exchange between two
# The VNS's shakes.
PATH_MOVE = 0
PATH_EXCHANGE = 1
# Draws of a shake before the plan is left as it is.
SHAKE_ATTEMPTS = 16
# Within one route, a move across more clusters than this is priced only if it looks shorter with
# the present nodes. Higher finds a few more gains, at a layer per cluster.
SHORT_SEGMENT = 3
# The gain of a move that only shortens, plus the cost saved. It outranks every gain in profit,
# which it makes cheaper.
SHORTENING = 2.0**52
# Neighbours whose moves are priced again after a change. More is thorough but slow.
WAKE_NEIGHBOURS = 6

# A walker's marks on a slot.
JOURNALED = 1  # its old state is saved
INSERTION_POINT = 2  # the arc that leaves it is open to insertions
CHANGED = 4  # an arc next to it is new, so its node may no longer be the best
CANDIDATE = 8  # it is waiting for insertion
# The columns of `Tours.insertion_arcs`: its slot, its nodes, its cost, and one more than the most
# that two arcs in its place may cost.
SLOT, FROM, TO, LEG, ROOM = range(5)
# The columns of `Tours.best_insertions`. NODE is NONE once that arc has been split.
CLUSTER, ADDED, ARC, NODE = range(4)
# Added costs are kept FAR too high, which makes them unsigned. This one stands for "no fit".
NO_FIT = 2 * FAR - 1

# The next ones bound a step's work on any instance. `Step` has what a search can set.
MAX_CANDIDATES = 64
MAX_INSERTION_POINTS = 64
# Clusters compared when a route must shed one. More finds better victims on long routes.
TRIM_WINDOW = 96
# Clusters searched for an unvisited one, and slots for the arc nearest to it.
SCAN_WINDOW = 256
# Neighbours tried by 2-opt from each changed cluster.
TWO_OPT_NEIGHBOURS = 6
# Draws spent looking for a cluster of a wanted kind.
DRAW_ATTEMPTS = 8
# A candidate is withdrawn when it is this many times too dear: no later insertion would mend that.
HOPELESS = float32(2)

# The most that a patch holds: segments, places in each, and candidates.
SEGMENTS = 8
SEGMENT_PLACES = 24
PATCH_CANDIDATES = 32
# Of a wider cluster, a step on a patch sees one block of so many nodes.
OPTIONS = 16
# The columns of an edit: its route, the places that it joins anew, its stops between them, what
# it needs of the route, and the node at its last place.
ROUTE, FIRST, LAST, STOPS, NEED, LAST_NODE = range(6)
# So that rounding to float32 refuses nobody who is just in time. Proposals are checked exactly.
LENIENCE = float32(1 + 2**-21)
# A loss that nothing accepts.
NEVER = float32(3e38)
# The most arcs that a relinking replaces.
MOST_CUTS = 5
# The columns of a piece after ROUTE, which is its new one. It is reversed if BEGIN is above END.
BEGIN, END = 1, 2
# The columns of `Proposals.counts`: the proposals of all rounds that were outbid, and that won.
LOST, WON = range(2)
# The columns of `Proposals.claims`: the highest bid for a route, the highest of earlier rounds, the
# places that it would grow by if all won, and whether any has.
TOP_BID, SPENT_BID, GROWN, IS_EDITED = range(4)
# The columns of `Board.totals`. A route's cost is the sum of its legs, which hold its service but
# no waiting. The last is 1 while it is overloaded.
COST, PROFIT, PLACES, SERVICE, WAITING, OVERLOADED = range(6)
# The two times of a place.
EARLIEST, LATEST = range(2)
