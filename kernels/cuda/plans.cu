// Builds and copies plans, a warp to each.
#include "plans.cuh"

KERNEL(label_plans, Labelling) {
    Warp::share(count, workers, [&](int item, int) {
        const Plan& plan = shared_row(job.plans, item);
        Warp::each(0, problem.clusters, [&](int cluster) {
            plan.holder[cluster] = NONE, plan.awake[cluster] = 1, plan.gain[cluster] = 0.0;
        });
        for (int route = 0; route <= problem.travelers; route++) {
            Ints listed = route < problem.travelers ? job.routes[item][route] : job.pool;
            int length = 0;
            for (int first = 0; first < listed.size(); first += Warp::SIZE) {
                int cluster =
                    first + Warp::lane() < listed.size() ? listed[first + Warp::lane()] : NONE;
                bool joins = cluster != NONE && plan.holder[cluster] == NONE;
                u32 joining = Warp::ballot(joins);
                if (joins) plan.sequence[route][length + Warp::before_me(joining)] = cluster;
                length += __popc(joining);
            }
            Warp::alone([&] { plan.length[route] = length, *plan.swept = 1; });
            relabel(problem, plan, route, 0, length);
        }
    });
}

KERNEL(adopt_plan, Adoption) {
    Warp::share(count, workers, [&](int, int) {
        copy_plan(problem, job.plans, job.row, shared_row(job.incumbent, 0));
    });
}
