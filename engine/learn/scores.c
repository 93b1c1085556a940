/* Scores for choosing the number of clusters. */
#include <math.h>
#include <string.h>

#include "engine/base/random.h"
#include "engine/learn/blocks.h"

double scores_bic(const struct clustering *mixture)
{
    double rows = 0, d = (double)mixture->dimension;
    for (size_t c = 0; c < mixture->k; c++)
        rows += (double)mixture->sizes[c];
    double parameters = (double)mixture->k * (1 + d + d * (d + 1) / 2) - 1;
    return parameters * log(rows) - 2 * mixture->log_likelihood;
}

/* Sampled rows, cluster by cluster. */
struct sample {
    struct points points;
    size_t k, *sizes;
    const struct kernels *kernels;
};

/* Takes each labelled row with the chance that leaves every sample equally likely. */
static size_t draw_rows(const int *labels, size_t count, size_t *rows)
{
    size_t left = 0, taken = 0;
    for (size_t i = 0; i < count; i++)
        left += labels[i] >= 0;
    struct random random = random_start(0, 0);
    for (size_t i = 0; i < count; i++)
        if (labels[i] >= 0 && random_below(&random, left--) < SILHOUETTE_ROWS - taken)
            rows[taken++] = i;
    return taken;
}

static struct sample draw_sample(struct points points, const int *labels, size_t k,
                                 struct pool *pool)
{
    size_t *rows = pool_alloc(pool, SILHOUETTE_ROWS, sizeof *rows), d = points.dimension;
    size_t count = draw_rows(labels, points.count, rows), placed = 0;
    double *values = pool_doubles(pool, count * d);
    struct sample sample = {.points = {values, count, d},
                            .sizes = pool_alloc(pool, k, sizeof(size_t))};
    for (size_t c = 0; c < k; c++) {
        size_t first = placed;
        for (size_t i = 0; i < count; i++)
            if (labels[rows[i]] == (int)c)
                memcpy(values + placed++ * d, points.values + rows[i] * d, d * sizeof *values);
        if (placed > first)
            sample.sizes[sample.k++] = placed - first;
    }
    return sample;
}

/* Rousseeuw, "Silhouettes: a graphical aid to the interpretation and validation of cluster
 * analysis". A row that is alone in its cluster scores 0. */
static void score_block(void *context, const struct block *block)
{
    const struct sample *sample = context;
    size_t d = sample->points.dimension;
    double *sums = block->scratch, *own = sums + BLOCK_ROWS, *other = own + BLOCK_ROWS;
    for (size_t i = 0; i < block->rows; i++)
        own[i] = other[i] = INFINITY;
    for (size_t c = 0, first = 0; c < sample->k; first += sample->sizes[c++]) {
        size_t size = sample->sizes[c];
        struct points cluster = {sample->points.values + first * d, size, d};
        sample->kernels->sum_distances(block->values, cluster, sums);
        for (size_t i = 0, row = block->first_row; i < block->rows; i++, row++)
            if (row < first || row >= first + size)
                other[i] = fmin(other[i], sums[i] / (double)size);
            else if (size > 1)
                own[i] = sums[i] / (double)(size - 1);
    }
    for (size_t i = 0; i < block->rows; i++)
        if (isfinite(own[i]) && own[i] != other[i])
            block->sums[0] += (other[i] - own[i]) / fmax(own[i], other[i]);
}

double scores_silhouette(struct points points, const int *labels, size_t k)
{
    struct pool pool = {0};
    struct sample sample = draw_sample(points, labels, k, &pool);
    double score = NAN;
    if (sample.k > 1) {
        size_t count = sample.points.count, d = points.dimension;
        struct blocks blocks = blocks_from(sample.points, &pool);
        double *held = pool_doubles(&pool, count * d);
        for (size_t row = 0; row < count; row++)
            blocks_row(&blocks, row, held + row * d);
        sample.points.values = held;
        sample.kernels = blocks.kernels;
        struct pass_plan plan = blocks_plan(&blocks, 1, 3, count * d, NULL, &pool);
        score = blocks_pass(&plan, score_block, &sample)[0] / (double)count;
    }
    pool_free(&pool);
    return score;
}
