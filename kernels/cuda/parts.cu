// Gives each part its own matrix and neighbours, a team to each of its clusters and ends.
#include "layers.cuh"

// One lane's insertion sort for one node. A key ends with its cluster.
INLINED void rank_neighbours(const Part& part, const PartTable& table, int slot, int offset) {
    int first = part.first[slot], size = part.first[slot + 1] - first, clusters = *part.clusters;
    Ints near = table.near[first + offset];
    int kept = 0;
    for (int turn = 0; turn < clusters; turn++) {
        int cluster = (slot + turn) % clusters;
        u32 gap = table.cost[first * *part.nodes + part.first[cluster] * size + offset] + 1;
        gap += time_apart(part, first, part.first[cluster]);
        int key = (cluster == slot ? 0 : __float_as_uint((float)gap) & ~255u) + cluster;
        if (kept == near.size() && key > near[kept - 1]) continue;
        kept = smaller(kept + 1, near.size());
        int rank = kept - 1;
        for (; rank && key < near[rank - 1]; rank--) near[rank] = near[rank - 1];
        near[rank] = key;
    }
    for (int rank = 0; rank < near.size(); rank++) near[rank] = near[smaller(rank, kept - 1)] & 255;
}

KERNEL(build_parts, Building) {
    Team::share(count, workers, [&](int item, int) {
        item += job.offset;
        int slots = job.parts.rows.first[0].size() - 1, slot = item % slots;
        const Part part = row_of(job.parts.rows, item / slots);
        if (slot >= *part.clusters + 2 * *part.travelers) return;
        const PartTable table = row_of(job.parts.tables, *part.table);
        int first = part.first[slot], size = part.first[slot + 1] - first, nodes = *part.nodes;
        Team::each(0, nodes * size, [&](int cell) {
            int other = part.source[cell / size], own = part.source[first + cell % size];
            table.cost[first * nodes + cell] = arc_code(problem, other, own);
            if (!problem.symmetric)
                table.reverse_cost[first * nodes + cell] = arc_code(problem, own, other);
        });
        if (!slot)
            Team::each(0, LANES * LANES, [&](int cell) { table.cost[nodes * nodes + cell] = 0; });
        Team::each(0, size, [&](int offset) { rank_neighbours(part, table, slot, offset); });
    });
}
