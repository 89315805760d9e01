#include "walker.cuh"

INLINED void load_tours(const Problem& problem, const Loading& job, int item, int) {
    Walker& walker = enter(problem, job, item);
    fill(walker.problem, job, walker.tour, walker.around, item);
    leave(walker, job.tours, item);
}
