/* The non-negative orthant. Its room holds the diagonal of W. */
#include <math.h>

#include "engine/solvers/conic/cones.h"

static size_t one_per_row(size_t size)
{
    return size;
}

static bool rescale(const struct cone_block *cone, const double *s, const double *z, double *lambda)
{
    for (size_t i = 0; i < cone->size; i++) {
        if (!(s[i] > 0 && z[i] > 0))
            return false;
        cone->room[i] = sqrt(s[i] / z[i]);
        lambda[i] = cone->room[i] * z[i];
    }
    return true;
}

static void multiply(const struct cone_block *cone, const double *x, const double *y, double *out)
{
    for (size_t i = 0; i < cone->size; i++)
        out[i] = x[i] * y[i];
}

static void scale(const struct cone_block *cone, bool transposed, const double *x, double *out)
{
    (void)transposed;
    multiply(cone, cone->room, x, out);
}

static void divide(const struct cone_block *cone, const double *lambda, const double *x,
                   double *out)
{
    for (size_t i = 0; i < cone->size; i++)
        out[i] = x[i] / lambda[i];
}

static double steepness(const struct cone_block *cone, const double *lambda,
                        const double *direction)
{
    double steepest = -INFINITY;
    for (size_t i = 0; i < cone->size; i++)
        if (-direction[i] > steepest * lambda[i])
            steepest = -direction[i] / lambda[i];
    return steepest;
}

static void add_identity(const struct cone_block *cone, double factor, double *x)
{
    for (size_t i = 0; i < cone->size; i++)
        x[i] += factor;
}

static void fill(const struct cone_block *cone, struct sparse *kkt, size_t first_row,
                 size_t added_row)
{
    (void)added_row;
    for (size_t i = 0; i < cone->size; i++)
        kkt_row_end(kkt, first_row + i)[-1].value = -cone->room[i] * cone->room[i];
}

const struct cone_rules orthant_rules = {COUPLES_NONE, one_per_row, one_per_row, rescale,
                                         scale,        multiply,    divide,      steepness,
                                         add_identity, .fill = fill};
