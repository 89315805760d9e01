// Greedy insertion. Each lane prices a candidate against every open arc, and shuffles find the
// best.
#pragma once
#include "draws.cuh"
#include "tours.cuh"

// The columns of `Tours.gaps` and `Tours.offers`.
enum { SLOT, FROM, TO, LEG, ROOM };
enum { CLUSTER, ADDED, GAP };
// Added costs are kept FAR too high, which makes them unsigned.
constexpr u32 NO_FIT = 2u * FAR - 1;

INLINED void open_gap(const Tour& tour, int gap, int slot) {
    Ints entry = tour.gaps[gap];
    entry[SLOT] = slot, entry[LEG] = tour.leg[slot];
    entry[FROM] = tour.node[slot], entry[TO] = tour.node[tour.next[slot]];
}

// Returns the most cost that any of the gaps can take.
INLINED i64 measure_room(const Problem& problem, const Tour& tour, int gaps, i64 overshoot) {
    i64 most = -FAR;
    Warp::each(0, gaps, [&](int gap) {
        Ints entry = tour.gaps[gap];
        int traveler = tour.traveler[entry[SLOT]];
        i64 slack = problem.budget[traveler] + overshoot - tour.cost[traveler];
        entry[ROOM] = larger(slack + entry[LEG] + 1, 0LL), most = larger(most, slack);
    });
    return -Warp::least(-most);
}

// An insertion as (added cost + FAR, node's offset, gap) in one number, so that the least is the
// best.
struct Insertion {
    static INLINED u64 none() { return (u64)NO_FIT << 32; }
    static INLINED int added(u64 packed) { return packed >> 32; }
    static INLINED int offset(u64 packed) { return (u32)packed >> 8; }
    static INLINED int gap(u64 packed) { return packed & 255; }
};
static_assert(MAX_SITES + MAX_CANDIDATES <= 256, "a gap must fit in a byte");

// One lane's best over the gaps from `begin` to `end`, in steps.
INLINED u64 cheapest(const Problem& problem, const Tour& tour, int cluster, int begin, int end,
                     int step) {
    int first = problem.first[cluster], size = size_of(problem, cluster);
    u64 best = Insertion::none();
#pragma unroll 1
    for (int gap = begin; gap < end; gap += step) {
        Ints entry = tour.gaps[gap];
        int from = entry[FROM], to = entry[TO];
        u32 room = entry[ROOM], shift = FAR - entry[LEG];
#pragma unroll 1
        for (int offset = 0; offset < size; offset++) {
            u32 detour = arcs(problem, problem.cost, from, first, size, offset);
            detour += arcs(problem, problem.reverse_cost, to, first, size, offset);
            if (detour < room)
                best = smaller(best, (u64)(detour + shift) << 32 | offset << 8 | gap);
        }
    }
    return best;
}

INLINED void set_offer(Ints offer, u64 insertion) {
    offer[ADDED] = Insertion::added(insertion), offer[GAP] = Insertion::gap(insertion);
}

// Gives each index that `wanted` accepts the next place, in order. Returns how many there were.
template <typename Wanted, typename Place>
INLINED int compact(int count, Wanted wanted, Place place) {
    int kept = 0;
    for (int base = 0; base < count; base += Warp::SIZE) {
        bool mine = base + Warp::lane() < count && wanted(base + Warp::lane());
        u32 lanes = Warp::ballot(mine);
        // A place can be another lane's source, which that lane has read by now.
        Warp::sync();
        if (mine) place(kept + Warp::before_me(lanes));
        kept += __popc(lanes);
    }
    Warp::sync();
    return kept;
}

INLINED int withdraw_beyond(const Tour& tour, int count, i64 slack) {
    int cluster = 0, added = 0, gap = 0;
    double weight = 0.0;
    auto stands = [&](int index) {
        Ints offer = tour.offers[index];
        cluster = offer[CLUSTER], added = offer[ADDED], gap = offer[GAP],
        weight = tour.weight[index];
        return added - FAR <= slack;
    };
    return compact(count, stands, [&](int place) {
        Ints offer = tour.offers[place];
        offer[CLUSTER] = cluster, offer[ADDED] = added, offer[GAP] = gap,
        tour.weight[place] = weight;
    });
}

// Insert by least noisy cost per profit, up to `overshoot` beyond each budget. Returns how many.
INLINED int recreate(const Problem& problem, const Tour& tour, u64 key, double noise,
                     i64 overshoot) {
    int slot = 0;
    auto is_open = [&](int index) {
        return slot = tour.sites[index], tour.traveler[slot] != NONE && tour.next[slot] != NONE;
    };
    int gaps = smaller(MAX_SITES, compact(*tour.site_count, is_open, [&](int gap) {
                           if (gap < MAX_SITES) open_gap(tour, gap, slot);
                       }));
    i64 slack = measure_room(problem, tour, gaps, overshoot);
    auto is_waiting = [&](int index) {
        return slot = tour.candidates[index], tour.traveler[slot] == NONE;
    };
    int count = compact(*tour.candidate_count, is_waiting, [&](int index) {
        tour.offers[index][CLUSTER] = slot;
        tour.weight[index] =
            (1.0 + noise * uniform(key, slot)) / (problem.profit[slot] + LEAST_PROFIT);
        set_offer(tour.offers[index], cheapest(problem, tour, slot, 0, gaps, 1));
    });

    for (int inserted = 0;;) {
        count = withdraw_beyond(tour, count, slack);
        if (!count) return inserted;
        int chosen = 0;
        double least = infinity();
        for (int index = Warp::lane(); index < count; index += Warp::SIZE) {
            double ratio = (tour.offers[index][ADDED] - FAR + 1) * tour.weight[index];
            if (ratio < least) chosen = index, least = ratio;
        }
        Warp::keep_least(least, chosen);
        // An offer may have gone stale since it was made: it counts only if it still stands.
        Ints offer = tour.offers[chosen];
        int cluster = offer[CLUSTER], gap = offer[GAP];
        u64 insertion = cheapest(problem, tour, cluster, gap, gap + 1, 1);
        if (Insertion::added(insertion) > offer[ADDED]) {
            insertion =
                Warp::least(cheapest(problem, tour, cluster, Warp::lane(), gaps, Warp::SIZE));
            Warp::alone([&] { set_offer(offer, insertion); });
            continue;
        }

        Warp::alone([&] {
            int tail = tour.gaps[gap][SLOT];
            insert(problem, tour, cluster, problem.first[cluster] + Insertion::offset(insertion),
                   tail);
            open_gap(tour, gap, tail);
            open_gap(tour, gaps, cluster);
            offer[ADDED] = NO_FIT;
        });
        gaps++, inserted++;
        slack = measure_room(problem, tour, gaps, overshoot);
        Warp::each(0, count, [&](int index) {
            if (index == chosen) return;
            u64 renewed =
                cheapest(problem, tour, tour.offers[index][CLUSTER], gap, gaps, gaps - 1 - gap);
            if (Insertion::added(renewed) < tour.offers[index][ADDED])
                set_offer(tour.offers[index], renewed);
        });
    }
}
