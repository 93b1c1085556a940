/* The semidefinite cone. W·X = RᵀXR, and λ is diagonal. Its room holds R, R⁻ᵀ and
 * (RRᵀ)⁻¹, then scratch matrices, all column-major. */
#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

#include "engine/solvers/conic/cones.h"

enum { MATRICES = 7, LAPACK_ROOM_PER_ROW = 8 };

static size_t order_of(size_t size)
{
    return (size_t)sqrt(2 * (double)size);
}

static size_t room(size_t size)
{
    size_t order = order_of(size);
    return MATRICES * order * order + (LAPACK_ROOM_PER_ROW + 1) * order;
}

struct scratch {
    int n;
    double *r, *inverse, *gram, *a, *b, *c, *d, *values, *work;
};

static struct scratch scratch_of(const struct cone_block *cone)
{
    size_t n = order_of(cone->size), square = n * n;
    double *r = cone->room;
    return (struct scratch){(int)n,
                            r,
                            r + square,
                            r + 2 * square,
                            r + 3 * square,
                            r + 4 * square,
                            r + 5 * square,
                            r + 6 * square,
                            r + MATRICES * square,
                            r + MATRICES * square + n};
}

static size_t diagonal_at(int i)
{
    return (size_t)i * (i + 3) / 2;
}

static void unpack(int n, const double *x, double *matrix)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            matrix[i * n + j] = matrix[j * n + i] = *x++ * (i == j ? 1 : M_SQRT1_2);
}

/* Takes the symmetric part. */
static void pack(int n, const double *matrix, double *x)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            *x++ = (matrix[i * n + j] + matrix[j * n + i]) * (i == j ? 0.5 : M_SQRT1_2);
}

static void product(int n, const double *a, bool transpose_a, const double *b, bool transpose_b,
                    double *out)
{
    cblas_dgemm(CblasColMajor, transpose_a ? CblasTrans : CblasNoTrans,
                transpose_b ? CblasTrans : CblasNoTrans, n, n, n, 1, a, n, b, n, 0, out, n);
}

static bool cholesky(int n, const double *x, double *lower)
{
    unpack(n, x, lower);
    bool definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', n, lower, n) == 0;
    for (int j = 1; j < n; j++)
        memset(lower + j * n, 0, j * sizeof *lower);
    return definite;
}

/* With S = AAᵀ, Z = BBᵀ and BᵀA = UΛVᵀ, R = A·V·Λ^(-1/2) and R⁻ᵀ = B·U·Λ^(-1/2). */
static bool rescale(const struct cone_block *cone, const double *s, const double *z, double *lambda)
{
    struct scratch m = scratch_of(cone);
    if (!cholesky(m.n, s, m.a) || !cholesky(m.n, z, m.b))
        return false;
    product(m.n, m.b, true, m.a, false, m.c);
    if (LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'O', 'A', m.n, m.n, m.c, m.n, m.values, NULL, 1, m.d,
                            m.n, m.work, LAPACK_ROOM_PER_ROW * m.n) != 0 ||
        !(m.values[m.n - 1] > 0))
        return false;
    product(m.n, m.a, false, m.d, true, m.r);
    product(m.n, m.b, false, m.c, false, m.inverse);
    memset(lambda, 0, cone->size * sizeof *lambda);
    for (int i = 0; i < m.n; i++) {
        cblas_dscal(m.n, 1 / sqrt(m.values[i]), m.r + i * m.n, 1);
        cblas_dscal(m.n, 1 / sqrt(m.values[i]), m.inverse + i * m.n, 1);
        lambda[diagonal_at(i)] = m.values[i];
    }
    product(m.n, m.inverse, false, m.inverse, true, m.gram);
    return true;
}

static void scale(const struct cone_block *cone, bool transposed, const double *x, double *out)
{
    struct scratch m = scratch_of(cone);
    unpack(m.n, x, m.a);
    product(m.n, m.r, !transposed, m.a, false, m.b);
    product(m.n, m.b, false, m.r, transposed, m.c);
    pack(m.n, m.c, out);
}

static void multiply(const struct cone_block *cone, const double *x, const double *y, double *out)
{
    struct scratch m = scratch_of(cone);
    unpack(m.n, x, m.a);
    unpack(m.n, y, m.b);
    product(m.n, m.a, false, m.b, false, m.c);
    pack(m.n, m.c, out);
}

static void divide(const struct cone_block *cone, const double *lambda, const double *x,
                   double *out)
{
    int n = (int)order_of(cone->size);
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            *out++ = 2 * *x++ / (lambda[diagonal_at(i)] + lambda[diagonal_at(j)]);
}

static double steepness(const struct cone_block *cone, const double *lambda,
                        const double *direction)
{
    struct scratch m = scratch_of(cone);
    unpack(m.n, direction, m.a);
    for (int i = 0; i < m.n; i++)
        for (int j = 0; j < m.n; j++)
            m.a[i * m.n + j] /= sqrt(lambda[diagonal_at(i)] * lambda[diagonal_at(j)]);
    bool found = LAPACKE_dsyev_work(LAPACK_COL_MAJOR, 'N', 'L', m.n, m.a, m.n, m.values, m.work,
                                    LAPACK_ROOM_PER_ROW * m.n) == 0;
    return found ? -m.values[0] : INFINITY;
}

static void add_identity(const struct cone_block *cone, double factor, double *x)
{
    for (int i = 0; i < (int)order_of(cone->size); i++)
        x[diagonal_at(i)] += factor;
}

/* By way of the scaled space, where rounding is small beside λ. */
static void apply_inverse(const struct cone_block *cone, const double *x, double *out)
{
    struct scratch m = scratch_of(cone);
    unpack(m.n, x, m.a);
    product(m.n, m.inverse, true, m.a, false, m.b);
    product(m.n, m.b, false, m.inverse, false, m.a);
    product(m.n, m.inverse, false, m.a, false, m.b);
    product(m.n, m.b, false, m.inverse, true, m.a);
    pack(m.n, m.a, out);
}

/* (WᵀW)⁻¹·X = GXG with G = (RRᵀ)⁻¹. */
static void inverse_row(const struct cone_block *cone, size_t row, double *out)
{
    struct scratch m = scratch_of(cone);
    int i = 0;
    while (diagonal_at(i) < row)
        i++;
    int j = i - (int)(diagonal_at(i) - row);
    const double *gi = m.gram + i * m.n, *gj = m.gram + j * m.n;
    double weight = i == j ? M_SQRT1_2 : 1;
    for (int k = 0; k < m.n; k++) {
        for (int l = 0; l <= k; l++)
            *out++ = weight * (gi[k] * gj[l] + gi[l] * gj[k]);
        out[-1] *= M_SQRT1_2;
    }
}

const struct cone_rules semidefinite_rules = {COUPLES_ALL,  order_of, room,          rescale,
                                              scale,        multiply, divide,        steepness,
                                              add_identity, NULL,     apply_inverse, inverse_row};
