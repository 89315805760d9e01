// From arrays of routes to feasible, filled tours, and back. A warp to each tour.
#include "polish.cuh"
#include "recreate.cuh"
#include "ruin.cuh"

INLINED void empty(const Problem& problem, const Tour& tour) {
    Warp::each(0, tour.next.size(), [&](int slot) {
        tour.next[slot] = tour.previous[slot] = tour.traveler[slot] = NONE;
        tour.node[slot] = problem.first[cluster_in(problem, slot)], tour.leg[slot] = 0;
    });
    Warp::each(0, problem.travelers, [&](int traveler) {
        int start = start_slot(problem, traveler);
        tour.next[start] = start + 1, tour.previous[start + 1] = start;
        tour.traveler[start] = tour.traveler[start + 1] = traveler, tour.cost[traveler] = 0;
    });
    Warp::alone([&] { *tour.profit = 0, *tour.best_profit = NONE; });
}

INLINED void tidy(const Problem& problem, const Loading& job, const Tour& tour, u64 key) {
    two_opt(problem, tour, job.around);
    choose_nodes(problem, tour);
    settle(tour, true);
    trim(problem, tour, job.around, NONE, key);
    settle(tour, true);
}

KERNEL(load_tours, Loading) {
    Warp::share(count, workers, [&](int item, int) {
        const Tour& tour = shared_row(job.tours, item);
        u64 key = subkey(job.key, job.offset + item);
        int start = item % job.routes.size();
        empty(problem, tour);
        Warp::alone([&] {
            for (int traveler = 0; traveler < problem.travelers; traveler++) {
                Ints route = job.routes[start][traveler];
                int tail = start_slot(problem, traveler);
                for (int position = 0; position < route.size() && route[position] != NONE;
                     position++) {
                    int cluster = route[position];
                    if (tour.traveler[cluster] != NONE) continue;
                    insert(problem, tour, cluster, problem.first[cluster], tail);
                    tail = cluster;
                }
            }
        });
        choose_nodes(problem, tour);
        Warp::each(0, *tour.site_count,
                   [&](int index) { tour.marks[tour.sites[index]] |= CHANGED; });
        tidy(problem, job, tour, subkey(key, 0));

        for (int turn = 0; turn < job.growth; turn++) {
            u64 turn_key = subkey(key, 1 + turn);
            int node = draw_node(problem, tour, job.around, true, subkey(turn_key, 0));
            bool is_unvisited = tour.traveler[problem.cluster_of[node]] == NONE;
            int nearest =
                is_unvisited ? nearest_arc(problem, tour, node, subkey(turn_key, 1)) : NONE;
            Warp::alone([&] {
                gather(tour, job.around, node, NEAR_CANDIDATES, NEAR_SITES);
                if (is_unvisited) add_site(tour, nearest);
                add_site(tour, start_slot(problem, turn % problem.travelers));
            });
            recreate(problem, tour, subkey(turn_key, 2), job.noise, 0);
            tidy(problem, job, tour, subkey(turn_key, 3));
        }
        keep_if_best(tour, total_cost(tour));
        Warp::alone([&] { *tour.temperature = job.temperature[start]; });
    });
}

KERNEL(unload_tours, Unloading) {
    Warp::share(count, workers, [&](int item, int) {
        Ints following = job.tours.best_next[job.chosen[item]];
        Span<int, 2> routes = job.routes[item];
        for (int traveler = 0; traveler < problem.travelers; traveler++)
            Warp::each(0, problem.clusters,
                       [&](int position) { routes[traveler][position] = NONE; });
        Warp::each(0, problem.travelers, [&](int traveler) {
            int position = 0;
            for (int slot = following[start_slot(problem, traveler)]; is_stop(problem, slot);
                 slot = following[slot])
                routes[traveler][position++] = slot;
        });
    });
}
