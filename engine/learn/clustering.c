#include "engine/learn/clustering.h"

#include <stdlib.h>
#include <string.h>

#include "engine/base/memory.h"
#include "engine/base/random.h"

static uint64_t hash_row(const double *row, size_t d)
{
    uint64_t hash = 0;
    for (size_t j = 0; j < d; j++) {
        double value = row[j] + 0.0; /* so that -0 hashes as 0 */
        struct random mixer;
        memcpy(&mixer.state, &value, sizeof value);
        mixer.state ^= hash;
        hash = random_bits(&mixer);
    }
    return hash;
}

static bool same_row(const double *a, const double *b, size_t d)
{
    for (size_t j = 0; j < d; j++)
        if (a[j] != b[j])
            return false;
    return true;
}

size_t clustering_distinct_rows(struct points points, size_t enough)
{
    size_t d = points.dimension, distinct = 0;
    size_t slots = 2 * (enough < points.count ? enough : points.count) + 1;
    const double **seen = mem_alloc(slots, sizeof *seen);
    for (size_t i = 0; i < points.count && distinct < enough; i++) {
        const double *row = points.values + i * d;
        size_t slot = hash_row(row, d) % slots;
        while (seen[slot] && !same_row(seen[slot], row, d))
            slot = (slot + 1) % slots;
        distinct += !seen[slot];
        seen[slot] = row;
    }
    free(seen);
    return distinct;
}

bool clustering_possible(struct points points, size_t k, double cluster_size, struct error *err)
{
    if (k < 1)
        return error_set(err, "k must be at least 1");
    size_t distinct = clustering_distinct_rows(points, k);
    if (distinct < k)
        return error_set(err, "%zu distinct row%s cannot form %zu clusters; lower k", distinct,
                         distinct == 1 ? "" : "s", k);
    double rows_size = (double)points.count * (double)(2 * points.dimension + 3);
    return mem_fits((rows_size + (double)k * cluster_size) * sizeof(double), "the clusters", err);
}

size_t *clustering_sizes(const int *labels, size_t count, size_t k)
{
    size_t *sizes = mem_alloc(k, sizeof *sizes);
    for (size_t i = 0; i < count; i++)
        sizes[labels[i]]++;
    return sizes;
}

struct clustering *clustering_from_labels(struct points points, const int *labels, size_t k)
{
    struct clustering *clustering = mem_alloc(1, sizeof *clustering);
    clustering->dimension = points.dimension;
    clustering->sizes = clustering_sizes(labels, points.count, k);
    int *renamed = mem_alloc(k, sizeof *renamed);
    for (size_t c = 0; c < k; c++)
        if (clustering->sizes[c]) {
            renamed[c] = (int)clustering->k;
            clustering->sizes[clustering->k++] = clustering->sizes[c];
        }
    clustering->labels = mem_alloc(points.count, sizeof *clustering->labels);
    for (size_t i = 0; i < points.count; i++)
        clustering->labels[i] = renamed[labels[i]];
    free(renamed);
    clustering->means = mem_alloc(clustering->k * points.dimension, sizeof(double));
    return clustering;
}

void clustering_free(struct clustering *clustering)
{
    if (!clustering)
        return;
    free(clustering->labels);
    free(clustering->sizes);
    free(clustering->means);
    free(clustering->weights);
    free(clustering->covariances);
    free(clustering);
}
