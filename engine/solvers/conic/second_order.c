/* The second-order cone. WᵀW = η²(2wwᵀ - J) with J = diag(1, -1, ...); its room holds w, then η. */
#include <cblas.h>
#include <math.h>

#include "engine/solvers/conic/cones.h"

static size_t degree(size_t size)
{
    (void)size;
    return 1;
}

static size_t room(size_t size)
{
    return size + 1;
}

static double tail_dot(const struct cone_block *cone, const double *x, const double *y)
{
    return cblas_ddot((int)cone->size - 1, x + 1, 1, y + 1, 1);
}

/* xᵀJx, as a product so that it does not cancel near the boundary. */
static double determinant(const struct cone_block *cone, const double *x)
{
    double tail = sqrt(tail_dot(cone, x, x));
    return (x[0] - tail) * (x[0] + tail);
}

static void scale(const struct cone_block *cone, bool transposed, const double *x, double *out)
{
    (void)transposed;
    const double *w = cone->room;
    double eta = w[cone->size], along = tail_dot(cone, w, x), pull = x[0] + along / (1 + w[0]);
    out[0] = eta * (w[0] * x[0] + along);
    for (size_t i = 1; i < cone->size; i++)
        out[i] = eta * (x[i] + pull * w[i]);
}

static bool rescale(const struct cone_block *cone, const double *s, const double *z, double *lambda)
{
    double s_norm = sqrt(determinant(cone, s)), z_norm = sqrt(determinant(cone, z)),
           *w = cone->room;
    if (!(s[0] > 0 && z[0] > 0 && s_norm > 0 && z_norm > 0))
        return false;
    double cosine = (s[0] * z[0] + tail_dot(cone, s, z)) / (s_norm * z_norm);
    double gamma = sqrt((1 + fmax(cosine, 1)) / 2), s0 = s[0] / s_norm, z0 = z[0] / z_norm;
    double size = sqrt(s_norm * z_norm);
    for (size_t i = 1; i < cone->size; i++) {
        w[i] = (s[i] / s_norm - z[i] / z_norm) / (2 * gamma);
        lambda[i] = size * ((gamma + z0) * s[i] / s_norm + (gamma + s0) * z[i] / z_norm) /
                    (s0 + z0 + 2 * gamma);
    }
    w[0] = sqrt(1 + tail_dot(cone, w, w));
    w[cone->size] = sqrt(s_norm / z_norm);
    lambda[0] = size * gamma;
    return true;
}

static void multiply(const struct cone_block *cone, const double *x, const double *y, double *out)
{
    out[0] = x[0] * y[0] + tail_dot(cone, x, y);
    for (size_t i = 1; i < cone->size; i++)
        out[i] = x[0] * y[i] + y[0] * x[i];
}

static void divide(const struct cone_block *cone, const double *lambda, const double *x,
                   double *out)
{
    out[0] = (lambda[0] * x[0] - tail_dot(cone, lambda, x)) / determinant(cone, lambda);
    for (size_t i = 1; i < cone->size; i++)
        out[i] = (x[i] - out[0] * lambda[i]) / lambda[0];
}

/* The direction is turned by the hyperbolic rotation that takes λ to the cone's axis. */
static double steepness(const struct cone_block *cone, const double *lambda,
                        const double *direction)
{
    double norm = sqrt(determinant(cone, lambda)), tail = 0;
    double head = (lambda[0] * direction[0] - tail_dot(cone, lambda, direction)) / norm;
    double pull = (head + direction[0]) / (lambda[0] + norm);
    for (size_t i = 1; i < cone->size; i++)
        tail += (direction[i] - pull * lambda[i]) * (direction[i] - pull * lambda[i]);
    return (sqrt(tail) - head) / norm;
}

static void add_identity(const struct cone_block *cone, double factor, double *x)
{
    (void)cone;
    x[0] += factor;
}

/* 2wwᵀ - J = I + uuᵀ - vvᵀ with I - vvᵀ definite, which keeps the matrix sparse and quasi-definite
 * (after Domahidi, Chu and Boyd, "ECOS: an SOCP solver for embedded systems"). Here u and v are the
 * eigenvectors for stretch² and its inverse; their split has a tiny pivot that costs half the
 * digits. */
static void fill(const struct cone_block *cone, struct sparse *kkt, size_t first_row,
                 size_t added_row)
{
    const double *w = cone->room;
    double eta = w[cone->size], tail = sqrt(tail_dot(cone, w, w)), stretch = w[0] + tail;
    double u_size = eta * sqrt(tail * stretch), v_size = u_size / stretch;
    /* An error in an added row reaches s multiplied by η·|w|, so refinement must see it that large.
     */
    double weight = fmax(1, u_size);
    struct entry *v = kkt->entries + kkt->start[added_row], *u = kkt_row_end(kkt, added_row);
    for (size_t i = 0; i < cone->size; i++) {
        double along = i && tail > 0 ? w[i] / tail : 0;
        kkt_row_end(kkt, first_row + i)[-1].value = -eta * eta;
        v[i].value = weight * v_size * (i ? -along : 1);
        u[i].value = weight * u_size * (i ? along : 1);
    }
    v[cone->size].value = -weight * weight;
    u[cone->size].value = weight * weight;
}

const struct cone_rules second_order_rules = {
    COUPLES_RANK_TWO, degree, room,      rescale,      scale,
    multiply,         divide, steepness, add_identity, .fill = fill};
