#include "engine/sets/kind.h"
#include "engine/sets/spread.h"

static const struct param ellipsoid_params[] = {KIND_IDLE_SCALE_PARAM, {0}};

static bool add_ellipsoid(struct set *set, struct spread *spread, const struct job *job,
                          struct error *err)
{
    double *widths = spread_deviations(spread), radius;
    if (!kind_reach(set, spread_piece(spread, NULL, widths, NORM_BALL, err), &radius, job, err))
        return false;
    for (size_t j = 0; j < spread->count; j++)
        widths[j] *= radius;
    return kind_add_piece(set, spread_piece(spread, NULL, widths, NORM_BALL, err));
}

static bool fit_ellipsoid(struct set *set, const struct set_request *request, struct error *err)
{
    struct pool pool = {0};
    struct spread spread;
    double *units = pool_doubles(&pool, set->dimension);
    scaling_units(kind_points(set), SCALING_STANDARD, units);
    bool ok = spread_find(&spread, kind_points(set), units, err) &&
              add_ellipsoid(set, &spread, request->job, err);
    spread_free(&spread);
    pool_free(&pool);
    return ok;
}

const struct set_kind ellipsoid_kind = {
    .name = "ellipsoid",
    .summary = "The sample mean and covariance, grown to hold every row",
    .params = ellipsoid_params,
    .build = fit_ellipsoid};
