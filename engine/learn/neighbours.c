/* Outliers in the sense of Ester, Kriegel, Sander and Xu, "A density-based algorithm for
 * discovering clusters in large spatial databases with noise". Row i is no outlier once
 * eps >= max(core(j), distance(i, j)) for some j. One search finds the core distances and a second
 * the least such eps, so no lists of neighbours are kept. */
#include <math.h>

#include "engine/base/parallel.h"
#include "engine/learn/kernels.h"

/* Progress is reported between rounds. */
enum { TASK_LEAVES = 8, ROUND_TASKS = 256 };

struct pass {
    struct leaf_search search;
    const struct kernels *kernels;
    struct job *job;
    double **scratch;
    size_t first_task;
};

static void search_task(void *context, size_t task, size_t worker)
{
    const struct pass *pass = context;
    size_t first = (pass->first_task + task) * TASK_LEAVES;
    for (size_t leaf = first; leaf < first + TASK_LEAVES && leaf < pass->search.tree->leaves;
         leaf++)
        if (!job_stopped(pass->job))
            pass->kernels->search_leaf(&pass->search, leaf, pass->scratch[worker]);
}

static bool search_all(struct pass *pass, double done_before, struct error *err)
{
    size_t tasks = (pass->search.tree->leaves + TASK_LEAVES - 1) / TASK_LEAVES;
    for (size_t first = 0; first < tasks; first += ROUND_TASKS) {
        job_progress(pass->job, "finding outliers", done_before + 0.5 * first / tasks);
        pass->first_task = first;
        parallel_for(tasks - first < ROUND_TASKS ? tasks - first : ROUND_TASKS, search_task, pass);
        if (!job_continues(pass->job, err))
            return false;
    }
    return true;
}

static double fill_least(const struct kdtree *tree, struct kdnode node, const double *core,
                         double *least)
{
    double found = INFINITY;
    if (node.leaves > 1)
        found = fmin(fill_least(tree, kdtree_left(node), core, least),
                     fill_least(tree, kdtree_right(node), core, least));
    else
        for (size_t i = 0; i < kdtree_size(tree, node); i++) {
            double value = core[node.first_leaf * LEAF_ROWS + i];
            found = found < value ? found : value;
        }
    return least[node.index] = found;
}

static void restore_order(const struct kdtree *tree, const double *squares, double *distances)
{
    for (size_t i = 0; i < tree->count; i++)
        distances[tree->source[i]] = sqrt(squares[i]) / tree->factor;
}

bool neighbours_reach(struct points points, size_t minpts, double *core, double *reach,
                      struct job *job, struct error *err)
{
    if (minpts < 1 || minpts > points.count)
        return error_set(err, "minpts must lie between 1 and the number of rows, %zu",
                         points.count);
    struct kdtree *tree = kdtree_build(points, job, err);
    if (!tree)
        return false;
    struct pool pool = {0};
    double *squared_core = kernels_doubles(&pool, points.count);
    struct pass pass = {.search = {.tree = tree, .minpts = minpts, .found = squared_core},
                        .kernels = kernels_chosen(),
                        .job = job};
    pass.scratch = kernels_scratch(&pool, kernels_search_scratch(&pass.search));
    bool ok = search_all(&pass, 0, err);
    if (ok) {
        double *least = pool_doubles(&pool, 2 * tree->leaves);
        fill_least(tree, kdtree_root(tree), squared_core, least);
        pass.search.core = squared_core;
        pass.search.least_core = least;
        pass.search.found = core; /* borrowed until its own turn comes */
        ok = search_all(&pass, 0.5, err);
    }
    if (ok) {
        restore_order(tree, core, reach);
        restore_order(tree, squared_core, core);
    }
    pool_free(&pool);
    kdtree_free(tree);
    return ok;
}
