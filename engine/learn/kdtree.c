#include "engine/learn/kdtree.h"

#include <stdlib.h>
#include <string.h>

#include "engine/base/memory.h"
#include "engine/base/parallel.h"
#include "engine/learn/columns.h"
#include "engine/learn/select.h"

enum {
    SHARED_LEVELS = 5,       /* below these, one task builds a whole subtree */
    SHARED_LEAVES = 256,     /* as it does when the subtree has fewer leaves than this */
    MAGNITUDE_EXPONENT = 480 /* as large as leaves room for a sum of squares */
};

/* A node uses only the part of each spare array that lies beside its own rows. */
struct builder {
    struct kdtree *tree;
    const struct job *job;
    double *spare_rows;
    size_t *spare_source;
    struct kdnode level[1 << SHARED_LEVELS];
    bool to_the_leaves;
};

static size_t widest_column(const double *box, size_t d)
{
    size_t widest = 0;
    for (size_t j = 1; j < d; j++)
        if (box[d + j] - box[j] > box[d + widest] - box[widest])
            widest = j;
    return widest;
}

/* Puts first the `wanted` rows that are lowest in the column. */
static void split_rows(struct builder *builder, size_t first, size_t count, size_t column,
                       size_t wanted)
{
    size_t d = builder->tree->dimension;
    double *rows = builder->tree->rows + first * d, *spare = builder->spare_rows + first * d;
    size_t *source = builder->tree->source + first, *spare_source = builder->spare_source + first;
    for (size_t i = 0; i < count; i++)
        spare[i] = rows[i * d + column];
    double cut = select_rank(spare, count, wanted);
    size_t ties_left = 0;
    for (size_t i = 0; i < wanted; i++)
        ties_left += spare[i] == cut;

    for (size_t i = 0, left = 0, right = wanted; i < count; i++) {
        double key = rows[i * d + column];
        size_t goes_left = key < cut;
        if (ties_left && key == cut) {
            ties_left--;
            goes_left = 1;
        }
        size_t to = right + ((left - right) & -goes_left); /* a branch here would be a coin toss */
        left += goes_left;
        right += 1 - goes_left;
        for (size_t j = 0; j < d; j++)
            spare[to * d + j] = rows[i * d + j];
        spare_source[to] = source[i];
    }
    memcpy(rows, spare, count * d * sizeof *rows);
    memcpy(source, spare_source, count * sizeof *source);
}

static void build_node(struct builder *builder, struct kdnode node)
{
    if (job_stopped(builder->job))
        return;
    struct kdtree *tree = builder->tree;
    size_t d = tree->dimension, first = node.first_leaf * LEAF_ROWS;
    size_t count = kdtree_size(tree, node);
    double *box = tree->boxes + node.index * 2 * d;
    columns_range((struct points){tree->rows + first * d, count, d}, box, box + d);
    if (node.leaves == 1)
        return;
    split_rows(builder, first, count, widest_column(box, d), kdtree_size(tree, kdtree_left(node)));
    if (builder->to_the_leaves) {
        build_node(builder, kdtree_left(node));
        build_node(builder, kdtree_right(node));
    }
}

static void build_task(void *context, size_t task, size_t worker)
{
    (void)worker;
    struct builder *builder = context;
    build_node(builder, builder->level[task]);
}

static void build_levels(struct builder *builder)
{
    builder->level[0] = kdtree_root(builder->tree);
    for (size_t width = 1;; width *= 2) {
        /* The first node of a level is its smallest. */
        builder->to_the_leaves =
            width == COUNT_OF(builder->level) || builder->level[0].leaves < SHARED_LEAVES;
        parallel_for(width, build_task, builder);
        if (builder->to_the_leaves)
            return;
        for (size_t i = width; i-- > 0;) {
            builder->level[2 * i + 1] = kdtree_right(builder->level[i]);
            builder->level[2 * i] = kdtree_left(builder->level[i]);
        }
    }
}

struct kdtree *kdtree_build(struct points points, const struct job *job, struct error *err)
{
    size_t n = points.count, d = points.dimension, leaves = (n + LEAF_ROWS - 1) / LEAF_ROWS;
    if (!mem_fits(3.0 * sizeof(double) * (double)n * (double)(d + 1), "the search for neighbours",
                  err))
        return NULL;
    struct kdtree *tree = mem_alloc(1, sizeof *tree);
    *tree = (struct kdtree){.count = n,
                            .dimension = d,
                            .leaves = leaves,
                            .rows = mem_dense(leaves * LEAF_ROWS * d, sizeof(double)),
                            .source = mem_dense(n, sizeof(size_t)),
                            .boxes = mem_dense(2 * leaves, 2 * d * sizeof(double))};
    struct builder builder = {.tree = tree,
                              .job = job,
                              .spare_rows = mem_dense(n * d, sizeof(double)),
                              .spare_source = mem_dense(n, sizeof(size_t))};
    columns_magnitude(points, builder.spare_rows);
    tree->factor = columns_rescaling(builder.spare_rows, d, MAGNITUDE_EXPONENT);
    for (size_t i = 0; i < n * d; i++)
        tree->rows[i] = points.values[i] * tree->factor;
    for (size_t i = 0; i < n; i++)
        tree->source[i] = i;
    build_levels(&builder);
    free(builder.spare_rows);
    free(builder.spare_source);
    if (job_continues(job, err))
        return tree;
    kdtree_free(tree);
    return NULL;
}

void kdtree_free(struct kdtree *tree)
{
    if (!tree)
        return;
    free(tree->rows);
    free(tree->source);
    free(tree->boxes);
    free(tree);
}
