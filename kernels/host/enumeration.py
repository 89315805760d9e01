"""A DP over (set of clusters, last node), pruned by the shortest way home.

Sets are expanded in the order in which they are found, which is by size, so each is complete when
its turn comes. An entry has only one possible parent set, so none is ever improved.
"""

from sdmsop.kernels.constants import FAR, LANES, NONE
from sdmsop.kernels.cpu.draws import subkey
from sdmsop.kernels.host.jobs import ENTRIES, EXPANDED, FULL, SETS, Enumeration
from sdmsop.kernels.layout import Problem
from sdmsop.kernels.native import vectors as v
from sdmsop.kernels.native.jit import compiled, inlined
from sdmsop.kernels.rules.loads.data import OVERLOAD

NODE, COST, PARENT, PREVIOUS = range(4)


@compiled
def _bucket(job: Enumeration, origin: int, cluster: int) -> int:
    """Where the set that differs from `origin` in one cluster is, or belongs. Fills `wanted`."""
    code, words = 0, len(job.wanted)
    for word in range(words):
        job.wanted[word] = job.members[origin, word] ^ ((word == cluster >> 6) << (cluster & 63))
        code = subkey(code ^ job.wanted[word], word)
    while True:
        code &= len(job.table) - 1
        found, word = job.table[code] - 1, 0
        while found != NONE and word < words and job.members[found, word] == job.wanted[word]:
            word += 1
        if found == NONE or word == words:
            return code
        code += 1


@inlined
def _reach_all_nodes(job: Enumeration, current: int) -> None:
    for node in range(0, len(job.latest), LANES):
        best, parent = v.splat(FAR), v.splat(0)
        entry = job.newest[current]
        while entry != NONE:
            arcs = v.load(job.cost[job.entries[entry, NODE]], node)
            arrival = v.add(arcs, v.splat(job.entries[entry, COST]))
            parent = v.where_less(arrival, best, v.splat(entry), parent)
            best = v.minimum(arrival, best)
            entry = job.entries[entry, PREVIOUS]
        v.store(job.arrival[0], node, v.maximum(best, v.load(job.earliest, node)))
        v.store(job.arrival[1], node, parent)


@compiled
def _grow(job: Enumeration, current: int, cluster: int) -> int:
    bucket = _bucket(job, current, cluster)
    if not job.table[bucket]:
        new = job.counts[SETS]
        job.counts[SETS] = job.table[bucket] = new + 1
        for word in range(len(job.wanted)):
            job.members[new, word] = job.wanted[word]
        job.newest[new], job.closing[new, 0], job.grown[new] = NONE, FAR, FAR
    return int(job.table[bucket] - 1)


@inlined
def _holds(job: Enumeration, current: int, cluster: int) -> bool:
    return bool((job.members[current, cluster >> 6] >> (cluster & 63)) & 1)


@inlined
def _overloads(job: Enumeration, cluster: int) -> bool:
    left = 0
    for kind in range(len(job.spare)):
        left |= job.spare[kind] - job.load[cluster, kind]
    return bool(left & OVERLOAD)


@inlined
def _close(job: Enumeration, current: int) -> None:
    for node in range(job.first[len(job.load)], len(job.latest) if current else 0):
        if job.arrival[0, node] < min(job.latest[node], job.closing[current, 0]):
            job.closing[current, 0] = job.arrival[0, node]
            job.closing[current, 1] = job.arrival[1, node]


@compiled
def _expand(job: Enumeration, current: int) -> None:
    _reach_all_nodes(job, current)
    _close(job, current)
    for kind in range(len(job.spare)):
        spare = job.load_limit[kind]
        for cluster in range(len(job.load)):
            spare -= job.load[cluster, kind] * _holds(job, current, cluster)
        job.spare[kind] = spare
    for cluster in range(len(job.load)):
        if _holds(job, current, cluster):
            smaller = job.table[_bucket(job, current, cluster)] - 1
            if smaller != NONE and job.closing[current, 0] < job.grown[smaller]:
                job.grown[smaller] = job.closing[current, 0]
            continue
        if _overloads(job, cluster):
            continue
        larger = NONE
        for node in range(job.first[cluster], job.first[cluster + 1]):
            cost = job.arrival[0, node]
            if cost < job.latest[node]:
                if larger == NONE:
                    larger = _grow(job, current, cluster)
                new = job.counts[ENTRIES]
                job.counts[ENTRIES] = new + 1
                entry = job.entries[new]
                entry[NODE], entry[COST], entry[PARENT] = node, cost, job.arrival[1, node]
                entry[PREVIOUS], job.newest[larger] = job.newest[larger], new


@compiled
def enumerate_sets(_problem: Problem, job: Enumeration, _item: int, _worker: int) -> None:
    counts = job.counts
    for _ in range(job.steps):
        if counts[EXPANDED] == counts[SETS]:
            return
        sets_fit = counts[SETS] + len(job.first) <= len(job.newest)
        if not sets_fit or counts[ENTRIES] + len(job.latest) > len(job.entries):
            counts[FULL] = 1
            return
        _expand(job, counts[EXPANDED])
        counts[EXPANDED] += 1
