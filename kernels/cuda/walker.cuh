// A warp's walker: its problem, its surroundings and its tour, held in shared memory for a launch.
#pragma once
#include "tours.cuh"

struct Walker {
    Problem problem;
    Surroundings around;
    Tour tour;
    // Enough for all that a step in a part works on, and a block stays within CUDA's 48 KB.
    i64 room[1350];
};

INLINED void overlay(Walker& walker, const BuiltParts& parts, int row) {
    const Part part = row_of(parts.rows, row);
    const PartTable table = row_of(parts.tables, *part.table);
    Problem& p = walker.problem;
    p.nodes = *part.nodes, p.clusters = *part.clusters, p.travelers = *part.travelers;
    p.first = part.first, p.cluster_of = part.cluster_of, p.ends = part.ends;
    p.cost = table.cost, p.reverse_cost = table.reverse_cost, p.is_stretch = part.is_stretch;
    p.profit = part.profit, p.weight = part.weight, p.budget = part.budget;
    p.departure = part.departure, p.opening = part.opening, p.closing = part.closing;
    p.load = part.load, p.load_limit = part.load_limit;
    walker.around = {part.reachable, table.near, *part.choices};
}

// Calls `act(address, the address in device memory, count)` for the arrays that outlive a launch.
template <typename Action>
INLINED void for_state(Tour& own, const Tour& home, Action act) {
    act(own.profit, home.profit, 1), act(own.kept_profit, home.kept_profit, 1);
    act(own.best_profit, home.best_profit, 1), act(own.journaled, home.journaled, 1);
    act(own.site_count, home.site_count, 1), act(own.candidate_count, home.candidate_count, 1);
    int slots = home.next.size(), travelers = home.cost.size();
    act(own.next.data, home.next.data, slots), act(own.previous.data, home.previous.data, slots);
    act(own.node.data, home.node.data, slots), act(own.traveler.data, home.traveler.data, slots);
    act(own.leg.data, home.leg.data, slots), act(own.marks.data, home.marks.data, slots);
    act(own.cost.data, home.cost.data, travelers), act(own.price.data, home.price.data, travelers);
    act(own.kept_cost.data, home.kept_cost.data, travelers);
    if (!HAS_RULES) act(own.level.data, home.level.data, travelers);
    if (HAS_RULES) act(own.lateness.data, home.lateness.data, travelers);
    if (Problem::timed) act(own.times.data, home.times.data, 2 * slots);
    if (Problem::loaded)
        act(own.load.data, home.load.data, travelers), act(own.thrift, home.thrift, 1);
}

// Arrays move in by how often a step reads them, while there is room. The journal is mostly
// written, which holds no lane up, so it stays in device memory with the matrix and the neighbours.
template <typename Job>
INLINED Walker& enter(const Problem& problem, const Job& job, int item, int start) {
    __shared__ Walker walkers[BLOCK / Warp::SIZE];
    Walker& walker = walkers[Warp::in_block()];
    Tour& tour = walker.tour;
    Warp::alone([&] {
        walker.problem = problem, walker.around = job.around, tour = row_of(job.tours, item);
        if (job.parts.rows.nodes.size()) overlay(walker, job.parts, start);
    });
    int used = 0;
    auto move_in = [&](auto*& address, const auto* content, int count) {
        int words = (count * sizeof(*address) + 7) / 8;
        if (used + words > sizeof(walker.room) / 8) return;
        auto* place = (decltype(+address))(walker.room + used);
        if (content) Warp::each(0, count, [&](int index) { place[index] = content[index]; });
        Warp::alone([&] { address = place; });
        used += words;
    };
    auto scratch = [&](auto& span, int count) {
        move_in(span.data, (decltype(span.data))nullptr, count);
    };
    for_state(tour, row_of(job.tours, item), move_in);
    int candidates = tour.candidates.size(), gaps = tour.gaps.size();
    scratch(tour.candidates, candidates), scratch(tour.offers, 4 * candidates);
    scratch(tour.weight, candidates), scratch(tour.option_at, candidates);
    scratch(tour.quote, candidates), scratch(tour.gaps, 5 * gaps);
    scratch(tour.gap_price, gaps), scratch(tour.sites, tour.sites.size());
    if (Problem::timed) scratch(tour.gap_times, 2 * gaps);
    if (Problem::loaded) scratch(tour.gap_spare, gaps);
    Problem& own = walker.problem;
    move_in(own.first.data, own.first.data, own.first.size());
    scratch(tour.labels, own.nodes);
    move_in(own.weight.data, own.weight.data, own.weight.size());
    return walker;
}

INLINED void leave(Walker& walker, const Tours& tours, int item) {
    for_state(walker.tour, row_of(tours, item), [&](auto* own, auto* home, int count) {
        if (own != home) Warp::each(0, count, [&](int index) { home[index] = own[index]; });
    });
}
