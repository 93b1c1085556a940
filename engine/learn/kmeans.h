/* k-means on blocks, which is also where a mixture starts. */
#ifndef AMBIT_LEARN_KMEANS_H
#define AMBIT_LEARN_KMEANS_H

#include "engine/base/random.h"
#include "engine/learn/blocks.h"

/* Everything is in the blocks' units. */
struct kmeans {
    const struct blocks *blocks;
    struct job *job;
    size_t k;
    double *centres;   /* k × dimension */
    int *labels;       /* per row: its nearest centre */
    double *distances; /* per row: the squared distance to that centre */
    size_t iterations;
    bool converged;
    struct pass_plan plan;
};

/* Room for any number of runs, which belongs to the pool. */
struct kmeans kmeans_prepare(const struct blocks *blocks, size_t k, struct job *job,
                             struct pool *pool);

/* One run from a fresh start. Fails only if the job is stopped. */
bool kmeans_run(struct kmeans *kmeans, struct random random, struct error *err);

#endif
