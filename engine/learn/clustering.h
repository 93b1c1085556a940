/* What k-means and mixtures share. */
#ifndef AMBIT_LEARN_CLUSTERING_H
#define AMBIT_LEARN_CLUSTERING_H

#include "engine/learn/learn.h"

/* Fails unless there are k distinct rows, and memory for `cluster_size` doubles per cluster. */
bool clustering_possible(struct points points, size_t k, double cluster_size, struct error *err);

/* Copies the labels, which lie below k, and numbers them afresh without the empty clusters, keeping
 * their order. Fills in the sizes and leaves the means zero. */
struct clustering *clustering_from_labels(struct points points, const int *labels, size_t k);

/* Counts the rows of each of k clusters. The caller frees the result. */
size_t *clustering_sizes(const int *labels, size_t count, size_t k);

#endif
