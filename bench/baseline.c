/* The layered DP as a C programmer would first write it: the yardstick of `bench throughput`.
 *
 * It has the same head start as the kernels: 32-bit costs, and each cluster's nodes contiguous.
 * The inner loop runs along a matrix row, so the compiler is free to vectorise it.
 */
#include <stdint.h>

static int32_t route_cost(const int32_t* restrict cost, int64_t nodes, const int32_t* first,
                          int32_t depot, const int32_t* route, int64_t length,
                          int32_t* restrict labels, int32_t* restrict next) {
    int32_t source = depot;
    for (int32_t u = 0; u < first[depot + 1] - first[depot]; u++) labels[u] = 0;
    for (int64_t position = 0; position <= length; position++) {
        int32_t target = position < length ? route[position] : depot;
        int32_t rows = first[source + 1] - first[source], size = first[target + 1] - first[target];
        for (int32_t v = 0; v < size; v++) next[v] = INT32_MAX;
        for (int32_t u = 0; u < rows; u++) {
            const int32_t* row = cost + (first[source] + u) * nodes + first[target];
            for (int32_t v = 0; v < size; v++) {
                int32_t total = labels[u] + row[v];
                next[v] = total < next[v] ? total : next[v];
            }
        }
        int32_t* spare = labels;
        labels = next;
        next = spare;
        source = target;
    }
    int32_t best = INT32_MAX;
    for (int32_t v = 0; v < first[depot + 1] - first[depot]; v++)
        best = labels[v] < best ? labels[v] : best;
    return best;
}

/* Full routes of one traveler. `scratch` holds two layers of `nodes` labels. */
void evaluate(const int32_t* cost, int64_t nodes, const int32_t* first, const int64_t* profit,
              int64_t depot, int64_t budget, const int32_t* routes, int64_t count, int64_t length,
              int32_t* scratch, double* costs, double* profits, uint8_t* feasible) {
    for (int64_t item = 0; item < count; item++) {
        const int32_t* route = routes + item * length;
        int64_t total = 0;
        for (int64_t position = 0; position < length; position++) total += profit[route[position]];
        costs[item] =
            route_cost(cost, nodes, first, depot, route, length, scratch, scratch + nodes);
        profits[item] = total;
        feasible[item] = costs[item] <= budget;
    }
}
