/* A balanced kd-tree with a tight box around every node. Splits go by rank and not by value, so
 * repeated rows cannot unbalance it, and every leaf but the last is full. */
#ifndef AMBIT_LEARN_KDTREE_H
#define AMBIT_LEARN_KDTREE_H

#include "engine/learn/learn.h"

enum { LEAF_ROWS = 16 };

struct kdtree {
    size_t count, dimension, leaves;
    double factor;  /* a power of two by which the rows were multiplied */
    double *rows;   /* leaf by leaf; zeros fill up the last */
    size_t *source; /* where each row stood in the input */
    double *boxes;  /* per node, the lows and then the highs */
};

/* A node is its place in preorder and its run of leaves, so the tree needs no links. */
struct kdnode {
    size_t index, first_leaf, leaves;
};

static inline struct kdnode kdtree_root(const struct kdtree *tree)
{
    return (struct kdnode){0, 0, tree->leaves};
}

static inline struct kdnode kdtree_left(struct kdnode node)
{
    return (struct kdnode){node.index + 1, node.first_leaf, node.leaves / 2};
}

static inline struct kdnode kdtree_right(struct kdnode node)
{
    size_t half = node.leaves / 2;
    return (struct kdnode){node.index + 2 * half, node.first_leaf + half, node.leaves - half};
}

/* The number of rows under a node. */
static inline size_t kdtree_size(const struct kdtree *tree, struct kdnode node)
{
    size_t rest = tree->count - node.first_leaf * LEAF_ROWS, room = node.leaves * LEAF_ROWS;
    return rest < room ? rest : room;
}

/* NULL if the job is stopped or the tree would not fit in memory. */
struct kdtree *kdtree_build(struct points points, const struct job *job, struct error *err);
void kdtree_free(struct kdtree *tree);

#endif
