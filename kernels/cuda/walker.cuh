// A warp's walker: its problem, its surroundings and its tour, held in shared memory for a launch.

struct Walker {
    Problem problem;
    Surroundings around;
    Tour tour;
    // A block gets 48 KB. That is enough for all that a step works on, up to about 100 clusters.
    i64 room[(48 * 1024 / (BLOCK / ITEM_LANES) - sizeof problem - sizeof around - sizeof tour) / 8];
};

template <typename T, int N>
INLINED int entries(const Span<T, N>& span) {
    return len(span) * (N > 1 ? (int)span.axes[N - 1].extent : 1);
}

// Calls `act(address, the address in device memory, count)` for the arrays that outlive a launch.
template <typename Action>
INLINED void for_state(Tour& own, const Tour& home, Action act) {
    auto array = [&](auto& mine, const auto& theirs) {
        act(mine.data, theirs.data, entries(theirs));
    };
    act(own.profit, home.profit, 1), act(own.kept_profit, home.kept_profit, 1);
    act(own.best_profit, home.best_profit, 1), act(own.journaled, home.journaled, 1);
    act(own.point_count, home.point_count, 1), act(own.candidate_count, home.candidate_count, 1);
    array(own.next, home.next), array(own.previous, home.previous), array(own.node, home.node);
    array(own.traveler, home.traveler), array(own.leg, home.leg), array(own.marks, home.marks);
    array(own.cost, home.cost), array(own.kept_cost, home.kept_cost);
    array(own.penalty, home.penalty);
    if (Problem::ruled) array(own.touched, home.touched);
    if (!Problem::ruled) array(own.base_penalty, home.base_penalty);
    if (Problem::selective) act(own.equivalent_weight, home.equivalent_weight, 1);
    for_summaries(own, home, array);
}

// Arrays move in by how often a step reads them, while there is room. The journal is mostly
// written, which holds no lane up, so it stays in device memory with the matrix and the neighbours.
template <typename Job>
INLINED Walker& enter(const Problem& problem, const Job& job, int item) {
    __shared__ Walker walkers[BLOCK / ITEM_LANES];
    Walker& walker = walkers[Lanes::in_block()];
    Problem& own = walker.problem;
    Tour& tour = walker.tour;
    if (const auto first_lane = Lanes::alone())
        own = problem, walker.around = job.around, tour = row_of(job.tours, item);
    int used = 0;
    auto move_in = [&](auto*& address, const auto* content, int count) {
        int words = (count * sizeof(*address) + 7) / 8;
        if (used + words > sizeof(walker.room) / 8) return;
        auto* place = (decltype(+address))(walker.room + used);
#pragma unroll 1
        for (int index : Lanes::each(content ? count : 0)) place[index] = content[index];
        if (const auto first_lane = Lanes::alone()) address = place;
        used += words;
    };
    auto scratch = [&](auto&... spans) {
        (move_in(spans.data, (decltype(spans.data))nullptr, entries(spans)), ...);
    };
    for_state(tour, row_of(job.tours, item), move_in);
    scratch(tour.candidates, tour.best_insertions, tour.weight, tour.option_at, tour.quote);
    scratch(tour.insertion_arcs, tour.arc_penalty, tour.insertion_points);
    move_in(own.first.data, own.first.data, len(own.first));
    move_in(tour.labels.data, (u32*)nullptr, own.nodes);
    move_in(own.weight.data, own.weight.data, len(own.weight));
    return walker;
}

INLINED void leave(Walker& walker, const Tours& tours, int item) {
    Lanes::barrier();
    for_state(walker.tour, row_of(tours, item), [&](auto* own, auto* home, int count) {
#pragma unroll 1
        for (int index : Lanes::each(own != home ? count : 0)) home[index] = own[index];
    });
}
