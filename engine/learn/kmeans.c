/* Lloyd's iteration from the greedy start of Arthur and Vassilvitskii, "k-means++: the advantages
 * of careful seeding". */
#include "engine/learn/kmeans.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/learn/clustering.h"

enum { MOST_ITERATIONS = 300, COMPARED_LABELS = 16 };

/* A run ends when the centres' squared moves add up to this share of a column's mean variance. */
static const double SETTLED = 1e-4;

struct seeding {
    struct kmeans *kmeans;
    double *candidates; /* trials × dimension */
    size_t trials;
    const double *chosen;
    double *block_totals; /* of the distances */
};

static size_t trial_count(size_t k)
{
    return 2 + (size_t)(2 * log((double)k));
}

static void try_candidates(void *context, const struct block *block)
{
    const struct seeding *seeding = context;
    const struct blocks *blocks = seeding->kmeans->blocks;
    size_t d = blocks->source.dimension;
    for (size_t t = 0; t < seeding->trials; t++)
        block->sums[t] += blocks->kernels->lower_distances(
            block->values, d, seeding->candidates + t * d,
            seeding->kmeans->distances + block->first_row, block->scratch);
}

static void adopt_chosen(void *context, const struct block *block)
{
    const struct seeding *seeding = context;
    const struct blocks *blocks = seeding->kmeans->blocks;
    double *distances = seeding->kmeans->distances + block->first_row;
    seeding->block_totals[block->index] = blocks->kernels->lower_distances(
        block->values, blocks->source.dimension, seeding->chosen, distances, distances);
    block->sums[0] += seeding->block_totals[block->index];
}

/* The item in which `target` falls when the weights are laid end to end; `target` becomes the
 * offset into it. An item of no weight is found only if all are such. */
static size_t locate(const double *weights, size_t count, double *target)
{
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        if (weights[i] > 0) {
            found = i;
            if (*target < weights[i])
                break;
            *target -= weights[i];
        }
    return found;
}

/* Of a few rows drawn in proportion to their squared distance, the one that leaves the least. */
static const double *best_candidate(struct seeding *seeding, double total, struct random *random)
{
    struct kmeans *kmeans = seeding->kmeans;
    size_t d = kmeans->blocks->source.dimension, best = 0;
    for (size_t t = 0; t < seeding->trials; t++) {
        double target = total * random_uniform(random);
        size_t row = BLOCK_ROWS * locate(seeding->block_totals, kmeans->blocks->count, &target);
        row += locate(kmeans->distances + row, BLOCK_ROWS, &target);
        blocks_row(kmeans->blocks, row, seeding->candidates + t * d);
    }
    const double *left = blocks_pass(&kmeans->plan, try_candidates, seeding);
    for (size_t t = 1; t < seeding->trials; t++)
        if (left[t] < left[best])
            best = t;
    return seeding->candidates + best * d;
}

static void seed_centres(struct kmeans *kmeans, struct random *random, struct pool *pool)
{
    const struct blocks *blocks = kmeans->blocks;
    size_t n = blocks->source.count, d = blocks->source.dimension, trials = trial_count(kmeans->k);
    struct seeding seeding = {.kmeans = kmeans,
                              .candidates = pool_doubles(pool, trials * d),
                              .trials = trials,
                              .block_totals = pool_doubles(pool, blocks->count)};
    for (size_t row = 0; row < blocks->count * BLOCK_ROWS; row++)
        kmeans->distances[row] = row < n ? INFINITY : 0;
    blocks_row(blocks, random_below(random, n), kmeans->centres);
    for (size_t c = 1; c < kmeans->k && !job_stopped(kmeans->job); c++) {
        seeding.chosen = kmeans->centres + (c - 1) * d;
        double total = blocks_pass(&kmeans->plan, adopt_chosen, &seeding)[0];
        memcpy(kmeans->centres + c * d, best_candidate(&seeding, total, random),
               d * sizeof(double));
    }
}

/* A cluster's tally is its number of rows followed by their sum. */
static void tally_row(double *tally, const double *row, size_t d, double sign)
{
    tally[0] += sign;
    for (size_t j = 0; j < d; j++)
        tally[j + 1] += sign * row[j * BLOCK_ROWS];
}

/* Sums the changes to the tallies, since after the first passes few rows change cluster. */
static void reassign(void *context, const struct block *block)
{
    struct kmeans *kmeans = context;
    size_t d = kmeans->blocks->source.dimension;
    int fresh[BLOCK_ROWS], *labels = kmeans->labels + block->first_row;
    kmeans->blocks->kernels->assign(block->values, (struct points){kmeans->centres, kmeans->k, d},
                                    fresh, kmeans->distances + block->first_row);
    for (size_t first = 0; first < block->rows; first += COMPARED_LABELS) {
        if (memcmp(fresh + first, labels + first, COMPARED_LABELS * sizeof *labels) == 0)
            continue;
        for (size_t i = first; i < first + COMPARED_LABELS && i < block->rows; i++) {
            if (fresh[i] == labels[i])
                continue;
            if (labels[i] >= 0)
                tally_row(block->sums + labels[i] * (d + 1), block->values + i, d, -1);
            tally_row(block->sums + fresh[i] * (d + 1), block->values + i, d, 1);
            labels[i] = fresh[i];
        }
    }
}

/* Moves an idle centre to the row that is farthest from its own. False if every row is on one. */
static bool revive(struct kmeans *kmeans, double *centre)
{
    size_t farthest = 0;
    for (size_t row = 1; row < kmeans->blocks->source.count; row++)
        if (kmeans->distances[row] > kmeans->distances[farthest])
            farthest = row;
    if (kmeans->distances[farthest] == 0)
        return false;
    kmeans->distances[farthest] = 0;
    blocks_row(kmeans->blocks, farthest, centre);
    return true;
}

/* Returns the sum of the squared moves. */
static double move_centres(struct kmeans *kmeans, const double *tallies)
{
    size_t d = kmeans->blocks->source.dimension;
    double moved = 0;
    for (size_t c = 0; c < kmeans->k; c++) {
        const double *tally = tallies + c * (d + 1);
        double *centre = kmeans->centres + c * d;
        if (tally[0] == 0 && revive(kmeans, centre))
            moved = INFINITY;
        for (size_t j = 0; j < d && tally[0] > 0; j++) {
            double mean = tally[j + 1] / tally[0];
            moved += (mean - centre[j]) * (mean - centre[j]);
            centre[j] = mean;
        }
    }
    return moved;
}

struct kmeans kmeans_prepare(const struct blocks *blocks, size_t k, struct job *job,
                             struct pool *pool)
{
    size_t d = blocks->source.dimension, room = blocks->count * BLOCK_ROWS;
    /* The tallies outnumber the trials of a start, so one plan serves both. */
    return (struct kmeans){.blocks = blocks,
                           .job = job,
                           .k = k,
                           .centres = pool_doubles(pool, k * d),
                           .labels = pool_alloc(pool, room, sizeof(int)),
                           .distances = kernels_doubles(pool, room),
                           .plan = blocks_plan(blocks, k * (d + 1), 1, 2 * k * (d + 1), job, pool)};
}

bool kmeans_run(struct kmeans *kmeans, struct random random, struct error *err)
{
    const struct blocks *blocks = kmeans->blocks;
    struct pool pool = {0};
    double *tallies = pool_doubles(&pool, kmeans->plan.width), settled = 0;
    for (size_t j = 0; j < blocks->source.dimension; j++)
        settled += SETTLED * blocks->variances[j] / (double)blocks->source.dimension;
    seed_centres(kmeans, &random, &pool);
    memset(kmeans->labels, -1, blocks->source.count * sizeof *kmeans->labels);
    kmeans->converged = false;
    for (kmeans->iterations = 0;; kmeans->iterations++) {
        const double *changes = blocks_pass(&kmeans->plan, reassign, kmeans);
        if (kmeans->converged || kmeans->iterations == MOST_ITERATIONS || job_stopped(kmeans->job))
            break;
        for (size_t i = 0; i < kmeans->plan.width; i++)
            tallies[i] += changes[i];
        kmeans->converged = move_centres(kmeans, tallies) <= settled;
    }
    pool_free(&pool);
    return job_continues(kmeans->job, err);
}

/* Means are summed as offsets from a row of the cluster, so that a flat one is exactly flat. */
static struct clustering *describe(const struct kmeans *kmeans)
{
    struct points points = kmeans->blocks->source;
    size_t d = points.dimension;
    struct clustering *result = clustering_from_labels(points, kmeans->labels, kmeans->k);
    result->iterations = kmeans->iterations;
    result->converged = kmeans->converged;
    size_t *anchors = mem_alloc(result->k, sizeof *anchors);
    for (size_t i = 0; i < points.count; i++)
        anchors[result->labels[i]] = i;
    for (size_t i = 0; i < points.count; i++)
        for (size_t j = 0, c = result->labels[i]; j < d; j++)
            result->means[c * d + j] +=
                points.values[i * d + j] - points.values[anchors[c] * d + j];
    for (size_t c = 0; c < result->k; c++)
        for (size_t j = 0; j < d; j++)
            result->means[c * d + j] = points.values[anchors[c] * d + j] +
                                       result->means[c * d + j] / (double)result->sizes[c];
    free(anchors);
    return result;
}

struct clustering *kmeans_fit(struct points points, const struct clustering_request *request,
                              struct job *job, struct error *err)
{
    if (!clustering_possible(points, request->k, 4.0 * (double)points.dimension, err))
        return NULL;
    struct pool pool = {0};
    struct blocks blocks = blocks_from(points, &pool);
    struct kmeans kmeans = kmeans_prepare(&blocks, request->k, job, &pool);
    struct clustering *best = NULL;
    double least = INFINITY;
    size_t restarts = request->restarts ? request->restarts : 1;
    for (size_t restart = 0; restart < restarts; restart++) {
        job_progress(job, "clustering", (double)restart / (double)restarts);
        if (!kmeans_run(&kmeans, random_start(request->seed, restart), err)) {
            clustering_free(best);
            best = NULL;
            break;
        }
        double inertia = 0;
        for (size_t i = 0; i < points.count; i++)
            inertia += kmeans.distances[i];
        if (!best || inertia < least) {
            least = inertia;
            clustering_free(best);
            best = describe(&kmeans);
        }
    }
    pool_free(&pool);
    return best;
}
