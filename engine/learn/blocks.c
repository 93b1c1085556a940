#include "engine/learn/blocks.h"

#include <math.h>
#include <string.h>

#include "engine/base/parallel.h"
#include "engine/learn/columns.h"

enum {
    MOST_TASKS = 64,
    LEAST_TASK_COST = 1 << 20,
    MOST_SUMS = 1 << 22 /* over all tasks, unless one alone needs more */
};

void blocks_row(const struct blocks *blocks, size_t row, double *values)
{
    size_t d = blocks->source.dimension;
    const double *first = blocks->values + row / BLOCK_ROWS * BLOCK_ROWS * d + row % BLOCK_ROWS;
    for (size_t j = 0; j < d; j++)
        values[j] = first[j * BLOCK_ROWS];
}

struct blocks blocks_from(struct points points, struct pool *pool)
{
    size_t d = points.dimension, count = (points.count + BLOCK_ROWS - 1) / BLOCK_ROWS;
    struct blocks blocks = {.source = points,
                            .count = count,
                            .values = kernels_doubles(pool, count * BLOCK_ROWS * d),
                            .origin = pool_doubles(pool, d),
                            .variances = pool_doubles(pool, d),
                            .kernels = kernels_chosen()};
    double *deviations = pool_doubles(pool, d);
    columns_mean(points, blocks.origin);
    columns_deviation(points, blocks.origin, deviations);
    blocks.factor = columns_rescaling(deviations, d, 0);
    for (size_t j = 0; j < d; j++)
        blocks.variances[j] = pow(deviations[j] * blocks.factor, 2);
    for (size_t row = 0; row < points.count; row++) {
        double *first = blocks.values + row / BLOCK_ROWS * BLOCK_ROWS * d + row % BLOCK_ROWS;
        for (size_t j = 0; j < d; j++)
            first[j * BLOCK_ROWS] = (points.values[row * d + j] - blocks.origin[j]) * blocks.factor;
    }
    return blocks;
}

struct pass_plan blocks_plan(const struct blocks *blocks, size_t width, size_t scratch_lines,
                             size_t row_cost, const struct job *job, struct pool *pool)
{
    double worthwhile = (double)blocks->source.count * (double)row_cost / LEAST_TASK_COST;
    double allowed = fmin(fmin(MOST_TASKS, (double)blocks->count), MOST_SUMS / (double)width);
    struct pass_plan plan = {.blocks = blocks,
                             .job = job,
                             .width = width,
                             .tasks = (size_t)fmax(1, fmin(worthwhile, allowed)),
                             .scratch = kernels_scratch(pool, scratch_lines * BLOCK_ROWS)};
    plan.sums = pool_alloc(pool, plan.tasks, sizeof *plan.sums);
    for (size_t task = 0; task < plan.tasks; task++)
        plan.sums[task] = kernels_doubles(pool, width);
    return plan;
}

struct visit {
    const struct pass_plan *plan;
    block_visitor *visit;
    void *context;
};

static void visit_task(void *context, size_t task, size_t worker)
{
    const struct visit *visit = context;
    const struct pass_plan *plan = visit->plan;
    const struct blocks *blocks = plan->blocks;
    struct block block = {.sums = plan->sums[task], .scratch = plan->scratch[worker]};
    memset(block.sums, 0, plan->width * sizeof *block.sums);
    size_t end = (task + 1) * blocks->count / plan->tasks;
    for (block.index = task * blocks->count / plan->tasks;
         block.index < end && !job_stopped(plan->job); block.index++) {
        block.first_row = block.index * BLOCK_ROWS;
        block.values = blocks->values + block.first_row * blocks->source.dimension;
        size_t rest = blocks->source.count - block.first_row;
        block.rows = rest < BLOCK_ROWS ? rest : BLOCK_ROWS;
        visit->visit(visit->context, &block);
    }
}

const double *blocks_pass(const struct pass_plan *plan, block_visitor *visit, void *context)
{
    parallel_for(plan->tasks, visit_task, &(struct visit){plan, visit, context});
    for (size_t task = 1; task < plan->tasks; task++)
        for (size_t i = 0; i < plan->width; i++)
            plan->sums[0][i] += plan->sums[task][i];
    return plan->sums[0];
}
