/* Gathers the kernels of one instruction set under KERNELS_NAME. */
#ifndef AMBIT_LEARN_VECTOR_TABLE_H
#define AMBIT_LEARN_VECTOR_TABLE_H

#include "engine/learn/vector_distances.h"
#include "engine/learn/vector_mixture.h"
#include "engine/learn/vector_search.h"

const struct kernels KERNELS_NAME = {
    .search_leaf = search_leaf,
    .lower_distances = lower_distances,
    .assign = assign,
    .sum_distances = sum_distances,
    .log_density = log_density,
    .share_out = share_out,
    .add_moments = add_moments,
};

#endif
