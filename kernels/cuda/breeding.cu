// The GA's operators. Lanes run over a child's genes.
#include "draws.cuh"
#include "fitness.cuh"

INLINED u64 key_of(const Breeding& job, int item, int operation) {
    return subkey(subkey(job.key, job.offset + item), operation);
}

KERNEL(spawn, Breeding) {
    Warp::share(count, workers, [&](int item, int) {
        u64 key = key_of(job, item, 0);
        Ints arrangement = job.children.arrangement[job.offset + item];
        Warp::each(0, arrangement.size(), [&](int gene) {
            job.children.member[job.offset + item][gene] = uniform(key, 2 * gene) < job.one_rate;
        });
        Warp::alone([&] {
            for (int gene = 0; gene < arrangement.size(); gene++) {
                int place = below(key, 2 * gene + 1, gene + 1);
                arrangement[gene] = arrangement[place];
                arrangement[place] = gene;
            }
        });
    });
}

INLINED int select_one(const Breeding& job, u64 key) {
    const Population& parents = job.parents;
    int size = parents.fitness.size(), chosen = below(key, 0, size);
    for (int rival_number = 1; rival_number < job.tournament; rival_number++) {
        int rival = below(key, rival_number, size);
        if (is_fitter(parents, rival, chosen)) chosen = rival;
    }
    if (job.tournament || parents.cumulative[size - 1] == 0) return chosen;
    double mark = uniform(key, 0) * parents.cumulative[size - 1];
    int low = 0, high = size - 1;
    while (low < high) {
        int middle = (low + high) >> 1;
        if (parents.cumulative[middle] > mark)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

KERNEL(select_mates, Breeding) {
    Team::share(count, workers, [&](int item, int) {
        int child = job.offset + item;
        int best = child < job.elite
                       ? fittest<Team>(job.parents, child, job.parents.fitness.size(), job.elite)
                       : NONE;
        Team::each(0, 2, [&](int mate) {
            job.mates[item][mate] =
                best != NONE ? best : select_one(job, key_of(job, item, 1 + mate));
        });
    });
}

KERNEL(cross, Breeding) {
    Warp::share(count, workers, [&](int item, int) {
        u64 key = key_of(job, item, 3);
        Ints mates = job.mates[item], arrangement = job.children.arrangement[job.offset + item];
        Ints first = job.parents.arrangement[mates[0]], second = job.parents.arrangement[mates[1]];
        int genes = first.size(), begin = 0, end = genes, filled = 0;
        if (uniform(key, 0) < job.crossover_rate) {
            int one = below(key, 1, genes), other = below(key, 2, genes);
            begin = smaller(one, other), end = larger(one, other) + 1;
        }
        Warp::each(0, genes, [&](int position) {
            int gene = first[position];
            bool inside = begin <= position && position < end;
            job.taken[item][gene] = inside;
            job.children.member[job.offset + item][gene] =
                job.parents.member[mates[inside ? 0 : 1]][gene];
            arrangement[position] = gene;
        });
        for (int base = 0; base < genes; base += Warp::SIZE) {
            int position = base + Warp::lane();
            bool is_free = position < genes && !job.taken[item][second[position]];
            u32 free_lanes = Warp::ballot(is_free);
            int place = filled + Warp::before_me(free_lanes);
            if (is_free)
                arrangement[place < begin ? place : place + end - begin] = second[position];
            filled += __popc(free_lanes);
        }
    });
}

KERNEL(mutate, Breeding) {
    Warp::share(count, workers, [&](int item, int) {
        if (job.offset + item < job.elite) return;
        u64 key = key_of(job, item, 4);
        Ints arrangement = job.children.arrangement[job.offset + item];
        Span<bool, 1> member = job.children.member[job.offset + item];
        for (int base = 0; base < arrangement.size(); base += Warp::SIZE) {
            int mine = base + Warp::lane();
            bool inside = mine < arrangement.size();
            if (inside && uniform(key, 3 * mine + 2) < job.flip_rate) member[mine] = !member[mine];
            // Swaps can touch the same gene, so one lane makes them in order.
            u32 swaps = Warp::ballot(inside && uniform(key, 3 * mine) < job.swap_rate);
            for (; swaps && Warp::lane() == 0; swaps &= swaps - 1) {
                int position = base + __ffs(swaps) - 1,
                    other = below(key, 3 * position + 1, arrangement.size());
                int gene = arrangement[position];
                arrangement[position] = arrangement[other];
                arrangement[other] = gene;
            }
        }
    });
}
