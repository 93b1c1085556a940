/* The baseline that Li, Yorke-Smith and Keviczky call KPKDE: k-means, the principal axes of each
 * cluster, and along each axis the central interval of a kernel density estimate. */
#include "engine/learn/density.h"
#include "engine/sets/kind.h"
#include "engine/sets/spread.h"
#include "engine/sets/stages.h"

static const struct param kde_params[] = {
    {.name = "coverage",
     .type = PARAM_SHARE,
     .max = 1,
     .flags = PARAM_ABOVE_MIN | PARAM_BELOW_MAX,
     .fallback = "95%",
     .step = 0.005,
     .help = "the share aimed at; each of m axes keeps its m-th root"},
    KIND_CLUSTERS_PARAM,
    {.name = "bandwidth",
     .type = PARAM_REAL,
     .min = 1e-6,
     .max = 1000,
     .flags = PARAM_GEOMETRIC,
     .fallback = "1",
     .start = 1,
     .help = "the kernels' width, as a multiple of Scott's rule"},
    KIND_SCALE_PARAM,
    {.name = "restarts",
     .type = PARAM_INTEGER,
     .min = 1,
     .max = 1000,
     .fallback = "4",
     .help = "the runs of k-means; the tightest is kept"},
    {.name = "seed",
     .type = PARAM_INTEGER,
     .max = INFINITY,
     .fallback = "1",
     .help = "the seed of the random starts"},
    {0},
};

static struct piece *density_box(const struct set *set, struct spread *spread,
                                 const struct job *job, struct error *err)
{
    size_t rows = spread->points.count;
    double tail =
        -expm1(log(options_number(&set->spelled, "coverage", 0)) / (double)set->dimension) / 2;
    double smoothing = options_number(&set->spelled, "bandwidth", 0), low, high;
    double *deviations = spread_deviations(spread), *scores = pool_doubles(&spread->pool, rows);
    for (size_t j = 0; j < spread->count; j++) {
        if (!job_continues(job, err))
            return NULL;
        if (deviations[j] == 0)
            continue;
        spread_scores(spread, j, scores);
        density_interval(scores, rows, smoothing * density_bandwidth(deviations[j], rows), tail,
                         &low, &high);
        spread->half[j] = (high - low) / 2;
        spread->middle[j] = (high + low) / 2;
    }
    return spread_piece(spread, spread->middle, spread->half, NORM_CUBE, err);
}

static struct piece *enclose_cluster(const struct set *set, size_t position, struct points rows,
                                     const struct job *job, struct error *err)
{
    (void)position;
    struct spread spread;
    struct piece *piece = spread_find(&spread, rows, set->stages->units, err)
                              ? density_box(set, &spread, job, err)
                              : NULL;
    spread_free(&spread);
    return piece;
}

static bool fit_kde(struct set *set, const struct set_request *request, struct error *err)
{
    const struct options *keys = &set->spelled;
    struct clustering_request asked = {.k = (size_t)options_number(keys, "k", 0),
                                       .restarts = (size_t)options_number(keys, "restarts", 0),
                                       .iterations = 100,
                                       .seed = (uint64_t)options_number(keys, "seed", 0)};
    stages_begin(set, request->previous, kind_scaling(set));
    return stages_kmeans(set, asked, request->job, err) &&
           stages_enclose(set, enclose_cluster, request->job, err);
}

const struct set_kind kde_kind = {
    .name = "kde",
    .summary = "Clusters by k-means, and a kernel-density interval along each principal axis",
    .params = kde_params,
    .build = fit_kde};
