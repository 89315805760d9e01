#include "walker.cuh"

INLINED void walk(const Problem& problem, const Walk& job, int item, int) {
    Walker& walker = enter(problem, job, item);
    anneal(walker.problem, job, walker.tour, walker.around, item);
    leave(walker, job.tours, item);
}
