/* What the interior-point method asks of a symmetric cone, in the notation of Vandenberghe, "The
 * CVXOPT linear and quadratic cone program solvers": W is the Nesterov-Todd scaling, for which
 * W·z = W⁻ᵀ·s = λ, and ∘ is the cone's Jordan product. Vectors have the cone's size, and no output
 * overlaps an input. */
#ifndef AMBIT_SOLVERS_CONIC_CONES_H
#define AMBIT_SOLVERS_CONIC_CONES_H

#include "engine/base/memory.h"
#include "engine/base/sparse.h"

struct cone_block;

enum coupling {
    COUPLES_NONE,     /* WᵀW is diagonal */
    COUPLES_RANK_TWO, /* it is diagonal once two rows are added, of signs - and + */
    COUPLES_ALL,      /* it is dense, and the rows are folded into the columns */
};

struct cone_rules {
    enum coupling coupling;
    size_t (*degree)(size_t size);
    size_t (*room)(size_t size); /* doubles of scaling and scratch */
    /* False if s or z has left the cone's interior. */
    bool (*rescale)(const struct cone_block *cone, const double *s, const double *z,
                    double *lambda);
    void (*scale)(const struct cone_block *cone, bool transposed, const double *x, double *out);
    void (*multiply)(const struct cone_block *cone, const double *x, const double *y, double *out);
    /* Solves λ ∘ out = x. */
    void (*divide)(const struct cone_block *cone, const double *lambda, const double *x,
                   double *out);
    /* The inverse of the longest step from λ along `direction`; 0 or less if there is no end. */
    double (*steepness)(const struct cone_block *cone, const double *lambda,
                        const double *direction);
    void (*add_identity)(const struct cone_block *cone, double factor, double *x);
    /* Writes -WᵀW at the ends of the cone's rows, and its added rows, in the KKT matrix. */
    void (*fill)(const struct cone_block *cone, struct sparse *kkt, size_t first_row,
                 size_t added_row);
    /* With COUPLES_ALL these take its place: (WᵀW)⁻¹·x, and one row of that inverse. */
    void (*apply_inverse)(const struct cone_block *cone, const double *x, double *out);
    void (*inverse_row)(const struct cone_block *cone, size_t row, double *out);
};

/* Consecutive rows of the standard form that lie in one cone. */
struct cone_block {
    const struct cone_rules *rules;
    size_t first, size;
    double *room;
};

/* A semidefinite block holds its lower triangle row by row, with √2 on the entries off the
 * diagonal so that dot products are those of the matrices. */
extern const struct cone_rules orthant_rules, second_order_rules, semidefinite_rules;

/* Just past the last entry of a row, which is its diagonal. */
static inline struct entry *kkt_row_end(struct sparse *kkt, size_t row)
{
    return kkt->entries + kkt->start[row + 1];
}

#endif
