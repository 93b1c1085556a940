/* Rows laid out for the kernels, and passes over them whose sums are the same on any number of
 * threads. */
#ifndef AMBIT_LEARN_BLOCKS_H
#define AMBIT_LEARN_BLOCKS_H

#include "engine/learn/kernels.h"

/* Holds (row - origin) × factor, which is centred and has a spread near 1. */
struct blocks {
    struct points source;
    size_t count;   /* of blocks */
    double *values; /* zeros fill up the last block */
    double *origin, factor;
    double *variances; /* of the columns as they are held */
    const struct kernels *kernels;
};

/* Borrows the points; the rest belongs to the pool. */
struct blocks blocks_from(struct points points, struct pool *pool);

/* One row as it is held. */
void blocks_row(const struct blocks *blocks, size_t row, double *values);

struct block {
    const double *values;
    size_t index, first_row, rows;
    double *sums;    /* for the visitor to add to */
    double *scratch; /* the visitor's for the call */
};

typedef void block_visitor(void *context, const struct block *block);

/* Room for passes that add up `width` numbers. */
struct pass_plan {
    const struct blocks *blocks;
    const struct job *job;
    size_t width, tasks;
    double **sums;    /* per task */
    double **scratch; /* per worker */
};

/* `row_cost`, about the multiplications per row, decides how many tasks are worth their start. */
struct pass_plan blocks_plan(const struct blocks *blocks, size_t width, size_t scratch_lines,
                             size_t row_cost, const struct job *job, struct pool *pool);

/* Visits every block and returns the sums, which last until the plan's next pass. If the job is
 * stopped it skips the remaining blocks. */
const double *blocks_pass(const struct pass_plan *plan, block_visitor *visit, void *context);

#endif
