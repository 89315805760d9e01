// Ruin and recreate under simulated annealing, a warp to each walker.
#include "polish.cuh"
#include "recreate.cuh"
#include "ruin.cuh"

// Returns the cluster that was forced in, or NONE.
INLINED int ruin(const Problem& problem, const Walk& job, const Tour& tour, u64 key) {
    const Surroundings& around = job.around;
    int node = draw_node(problem, tour, around, uniform(key, 0) >= FORCE_RATE, subkey(key, 1));
    int cluster = problem.cluster_of[node],
        forced = tour.traveler[cluster] == NONE ? cluster : NONE;
    int longest = uniform(key, 2) < LONG_STRING_RATE ? LONG_STRING : job.string;
    int tail = forced != NONE ? nearest_arc(problem, tour, node, subkey(key, 3)) : NONE;
    Warp::alone([&] {
        if (forced != NONE) {
            insert(problem, tour, cluster, node, tail);
        } else {
            if (uniform(key, 4) < RECONNECT_RATE)
                reconnect(problem, tour, around, node, subkey(key, 5));
            remove_strings(problem, tour, around, node, 1 + below(key, 6, MOST_STRINGS), longest,
                           subkey(key, 7));
        }
        gather(tour, around, node, NEAR_CANDIDATES, NEAR_SITES);
        if (uniform(key, 8) < SECOND_REGION_RATE) {
            int elsewhere = draw_node(problem, tour, around, true, subkey(key, 9));
            remove_strings(problem, tour, around, elsewhere, below(key, 10, 2), longest,
                           subkey(key, 11));
            gather(tour, around, elsewhere, SECOND_CANDIDATES, SECOND_SITES);
        }
        add_site(tour, start_slot(problem, below(key, 12, problem.travelers)));
    });
    return forced;
}

INLINED void rebuild(const Problem& problem, const Walk& job, const Tour& tour, int forced,
                     u64 key) {
    double noise = MOST_NOISE * uniform(key, 0);
    recreate(problem, tour, subkey(key, 1), noise, (i64)(job.overshoot * uniform(key, 2)));
    if (uniform(key, 3) < TWO_OPT_RATE) two_opt(problem, tour, job.around);
    choose_nodes(problem, tour);
    trim(problem, tour, job.around, forced, subkey(key, 4));
    if (recreate(problem, tour, subkey(key, 1), noise, 0)) choose_nodes(problem, tour);
}

KERNEL(walk, Walk) {
    Warp::share(count, workers, [&](int item, int) {
        const Tour& tour = shared_row(job.tours, item);
        i64 kept_cost = total_cost(tour);
        double temperature = *tour.temperature;
        for (i64 step = job.first_step; step < job.first_step + job.steps; step++) {
            u64 key = subkey(subkey(job.key, item), step);
            rebuild(problem, job, tour, ruin(problem, job, tour, subkey(key, 0)), subkey(key, 1));
            i64 cost = total_cost(tour);
            keep_if_best(tour, cost);
            double loss = (*tour.kept_profit - *tour.profit) + job.cost_price * (cost - kept_cost);
            bool keep = loss <= temperature * job.tolerance[below(key, 2, job.tolerance.size())];
            settle(tour, keep);
            if (keep) kept_cost = cost;
            temperature *= job.cooling;
        }
        Warp::alone([&] {
            *tour.temperature = temperature;
            job.outcome[item][0] = *tour.best_profit, job.outcome[item][1] = *tour.best_cost;
        });
    });
}
