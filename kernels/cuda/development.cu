// From chromosomes to routes and back, and from evaluations to fitness.
#include "fitness.cuh"

KERNEL(decode, Development) {
    Warp::share(count, workers, [&](int item, int) {
        Ints arrangement = job.population.arrangement[job.offset + item];
        Span<int, 2> routes = job.evaluation.routes[item];
        for (int traveler = 0; traveler < problem.travelers; traveler++)
            Warp::each(0, problem.clusters,
                       [&](int position) { routes[traveler][position] = NONE; });
        int traveler = 0, length = 0;
        for (int base = 0; base < arrangement.size(); base += Warp::SIZE) {
            int gene =
                base + Warp::lane() < arrangement.size() ? arrangement[base + Warp::lane()] : NONE;
            bool is_stop =
                is_visitable(problem, gene) && job.population.member[job.offset + item][gene];
            u32 stops = Warp::ballot(is_stop), separators = Warp::ballot(gene >= problem.clusters);
            // The stops since the last separator among the lanes in `among`.
            auto length_at = [&](u32 among) {
                u32 passed = separators & among;
                return passed ? __popc((stops & among) >> (31 - __clz(passed)))
                              : length + __popc(stops & among);
            };
            if (is_stop)
                routes[traveler + Warp::before_me(separators)]
                      [length_at((1u << Warp::lane()) - 1)] = gene;
            length = length_at(0xFFFFFFFFu);
            traveler += __popc(separators);
        }
    });
}

KERNEL(encode, Development) {
    Warp::share(count, workers, [&](int item, int) {
        Ints arrangement = job.population.arrangement[job.offset + item];
        Span<bool, 1> member = job.population.member[job.offset + item];
        Warp::each(0, member.size(), [&](int gene) { member[gene] = false; });
        int filled = 0;
        auto append = [&](int gene) {
            u32 genes = Warp::ballot(gene != NONE);
            if (gene != NONE) arrangement[filled + Warp::before_me(genes)] = gene;
            filled += __popc(genes);
            return genes;
        };
        for (int traveler = 0; traveler < problem.travelers; traveler++) {
            append(traveler && Warp::lane() == 0 ? problem.clusters + traveler - 1 : NONE);
            for (int mine = Warp::lane();; mine += Warp::SIZE) {
                int cluster =
                    mine < problem.clusters ? job.evaluation.routes[item][traveler][mine] : NONE;
                if (cluster != NONE) member[cluster] = true;
                if (!append(cluster)) break;
            }
        }
        Warp::sync();
        for (int base = 0; base < problem.clusters; base += Warp::SIZE) {
            int cluster = base + Warp::lane();
            append(cluster < problem.clusters && !member[cluster] ? cluster : NONE);
        }
    });
}

KERNEL(rank, Development) {
    Warp::share(count, workers, [&](int, int) {
        const Population& population = job.population;
        i64 total = job.offset ? population.cumulative[job.offset - 1] : 0;
        for (int base = 0; base < job.count; base += Warp::SIZE) {
            int item = base + Warp::lane(), row = job.offset + item;
            i64 fitness = 0, cost = 0;
            if (item < job.count && job.evaluation.feasible[item]) {
                fitness = (i64)(job.evaluation.profit[item] * problem.profit_scale);
                for (int traveler = 0; traveler < problem.travelers; traveler++)
                    cost += (i64)(job.evaluation.cost[item][traveler] * problem.cost_scale);
            }
            i64 mine = total + Warp::running_sum(fitness >> job.fitness_shift);
            if (item < job.count)
                population.fitness[row] = fitness, population.cost[row] = cost,
                population.cumulative[row] = mine;
            total = Warp::from(Warp::SIZE - 1, mine);
        }
        Warp::sync();
        int best = fittest<Warp>(population, job.offset, job.offset + job.count, 1);
        Warp::alone([&] {
            job.best[0] = best - job.offset, job.best[1] = population.fitness[best],
            job.best[2] = population.cost[best];
        });
    });
}
