// The DP in float64, for the routes whose cost does not fit below FAR.
#pragma once
#include "layers.cuh"

typedef Span<double, 1> WideLabels;

INLINED double true_cost(u32 code) {
    return code < FAR ? (double)code : (double)__uint_as_float(code);
}

INLINED void relax_wide(const Problem& problem, WideLabels labels, int source, int target,
                        WideLabels result) {
    Team::each(0, size_of(problem, target), [&](int offset) {
        double best = infinity();
        for (int row = 0; row < size_of(problem, source); row++) {
            u32 code =
                arc_code(problem, problem.first[source] + row, problem.first[target] + offset);
            best = smaller(best, labels[row] + true_cost(code));
        }
        result[offset] = best;
    });
}

// The cost of a head, one cluster and a tail. NONE is skipped anywhere.
INLINED double wide_cost(const Problem& problem, Span<double, 2> layers, Ints head, int head_length,
                         int middle, Ints tail, int tail_length) {
    int source = problem.start, side = 0;
    Team::each(0, size_of(problem, source), [&](int offset) { layers[0][offset] = 0.0; });
    for (int step = 0; step < head_length + tail_length + 2; step++) {
        int target = problem.end;
        if (step < head_length)
            target = head[step];
        else if (step == head_length)
            target = middle;
        else if (step <= head_length + tail_length)
            target = tail[step - head_length - 1];
        if (target == NONE) continue;
        relax_wide(problem, layers[side], source, target, layers[1 - side]);
        source = target, side = 1 - side;
    }
    double best = infinity();
    for (int offset = Team::lane(); offset < size_of(problem, problem.end); offset += LANES)
        best = smaller(best, layers[side][offset]);
    return Team::least(best);
}
