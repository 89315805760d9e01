// Where in a patch a candidate adds least, and one layer of the DP along a segment.

INLINED float rough_to(const Problem& problem, const Sketch& sketch, const Patch& patch,
                       int segment, int at, int node, bool is_inward) {
    if (!problem.dense)
        return rough_between(problem, sketch, spot_at(problem, sketch.spots, node),
                             spot_at(problem, patch.spots()[segment], at));
    int own = patch.node()[segment][at];
    return is_inward ? arc(problem, own, node) : arc(problem, node, own);
}

// Other warps hide the wait for memory.
INLINED void prefetch_spots(const Problem&, const Sketch&, int) {}

// The lanes share out the arcs of all segments that admit the cluster.
INLINED int best_insertion(const Problem& problem, const Round& job, const Patch& patch,
                           int segments, int skipped, NodeBlock options, float most) {
    const Sketch& sketch = job.sketch;
    int lane = Lanes::lane(), code = NONE;
    bool is_forced = most == NEVER;
    bool is_open = lane < segments && lane != skipped;
    float tolls = is_open ? toll_for(problem, job, patch, lane, options.cluster) : NEVER;
    int through = Lanes::running_total(tolls < NEVER ? patch.length()[lane] - 1 : 0);
    int arcs = Lanes::of_lane(SEGMENTS - 1, through);
#pragma unroll 1
    for (int index : Lanes::abreast(arcs)) {
        int segment = 0, at = index;
#pragma unroll 1
        for (int earlier = 0; earlier < segments - 1; earlier++) {
            int passed = Lanes::of_lane(earlier, through);
            if (index >= passed) segment = earlier + 1, at = index - passed;
        }
        float toll = Lanes::of_lane(segment, tolls);
        if (index >= arcs) continue;
        float leg = patch.leg()[segment][at];
        float earliest = problem.ordered ? patch.times()[segment][EARLIEST][at] : 0;
        float latest = problem.ordered ? patch.times()[segment][LATEST][at + 1] : 0;
#pragma unroll 1
        for (int option = 0; option < options.width; option++) {
            int node = options.first + option;
            float inward = rough_to(problem, sketch, patch, segment, at, node, true);
            float onward = rough_to(problem, sketch, patch, segment, at + 1, node, false);
            float quote = quote_of(problem, job, patch, segment, node, inward, onward, leg,
                                   earliest, latest, toll - refund_at(job, node), is_forced);
            if (quote < most)
                most = quote, code = (segment * SEGMENT_PLACES + at) * OPTIONS + option;
        }
    }
    return Lanes::where_least(most, code);
}

// A team's lanes take the heads, and the teams share out the tails.
INLINED void relax_options(const Problem& problem, const Sketch& sketch, const Patch& patch, int at,
                           NodeBlock tails, NodeBlock heads) {
#pragma unroll 1
    for (int offset : Lanes::fenced(Team::abreast(heads.width))) {
        float best = NEVER;
        int before = 0, head = heads.first + offset;
#pragma unroll 1
        for (int row : Lanes::by_team(offset < heads.width ? tails.width : 0)) {
            float label = rough_arc(problem, sketch, tails.first + row, head);
            label += patch.labels()[(at & 1) ^ 1][row];
            if (label < best) best = label, before = row;
        }
        for (int step = TEAM_LANES; step < ITEM_LANES; step *= 2) {
            float label = Lanes::of_lane(Lanes::lane() ^ step, best);
            int row = Lanes::of_lane(Lanes::lane() ^ step, before);
            if (label < best || (label == best && row < before)) best = label, before = row;
        }
        if (Lanes::team() || offset >= heads.width) continue;
        if (problem.ordered) best = rules_served(problem, head, (int)smaller<float>(best, FAR));
        patch.labels()[at & 1][offset] = best, patch.before()[at][offset] = before;
    }
}
