// The order of chromosomes.
#pragma once
#include "layers.cuh"

INLINED bool is_fitter(const Population& population, int one, int other) {
    if (population.fitness[one] != population.fitness[other])
        return population.fitness[one] > population.fitness[other];
    return population.cost[one] < population.cost[other];
}

// The first of the fittest among the rows from `begin` to `end`, in steps.
template <typename Lanes>
INLINED int fittest(const Population& population, int begin, int end, int step) {
    int best = begin;
    for (i64 rival = begin + (i64)Lanes::lane() * step; rival < end;
         rival += (i64)Lanes::SIZE * step)
        if (is_fitter(population, rival, best)) best = rival;
    bool is_best = population.fitness[best] == -Lanes::least(-population.fitness[best]);
    i64 cost = is_best ? population.cost[best] : 0x7FFFFFFFFFFFFFFFLL;
    Lanes::keep_least(cost, best);
    return best;
}
