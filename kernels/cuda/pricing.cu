// Prices an array of splices of one solution, a team to each.
#include "plans.cuh"
#include "wide.cuh"

INLINED bool is_cut(const Problem& problem, const Plan& plan, int route, int position) {
    return route >= 0 && route < problem.travelers && position >= 0 &&
           position <= plan.length[route];
}

KERNEL(price_splices, Pricing) {
    __shared__ Plan plan;
    if (threadIdx.x == 0) plan = row_of(job.plans, 0);
    __syncthreads();
    Team::share(count, workers, [&](int item, int worker) {
        Ints splice = job.splices[item];
        int head = splice[0], length = splice[1], cluster = splice[2], tail = splice[3],
            position = splice[4];
        if (!is_cut(problem, plan, head, length) || !is_cut(problem, plan, tail, position) ||
            (cluster != NONE && !is_visitable(problem, cluster))) {
            atomicOr(&job.invalid[0], 1);
            return;
        }
        double cost = splice_cost(problem, plan, head, length, cluster, tail, position);
        if (cost >= FAR)
            cost = wide_cost(problem, job.scratch.wide_layers[worker], plan.sequence[head], length,
                             cluster, plan.sequence[tail].after(position),
                             plan.length[tail] - position);
        if (Team::lane() != 0) return;

        bool repeats = head == tail && position < length;
        i64 profit =
            profit_before(plan, head, length) + profit_before(plan, tail, plan.length[tail]);
        profit -= profit_before(plan, tail, repeats ? length : position);
        if (cluster != NONE) {
            int holder = plan.holder[cluster], at = plan.position[cluster];
            if ((holder == head && at < length) || (holder == tail && at >= position))
                repeats = true;
            else
                profit += problem.profit[cluster];
        }
        job.cost[item] = cost / problem.cost_scale;
        job.profit[item] = profit / problem.profit_scale;
        job.feasible[item] = cost <= problem.budget[head] && !repeats;
    });
}
