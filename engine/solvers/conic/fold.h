/* Takes the semidefinite cones' rows out of the KKT system, which leaves Aᵀ(WᵀW)⁻¹A among its
 * columns. Near an optimum WᵀW has a condition of 1/μ², too much for a factorisation to survive,
 * while its inverse can be written down. */
#ifndef AMBIT_SOLVERS_CONIC_FOLD_H
#define AMBIT_SOLVERS_CONIC_FOLD_H

#include "engine/solvers/conic/form.h"

struct fold;

/* Borrows the form, and gives the empty `lower` its first rows, one for each column. */
struct fold *fold_new(const struct form *form, struct sparse *lower, struct error *err);

/* Writes those rows' values, for the cones' present scalings. */
void fold_fill(const struct fold *fold, struct sparse *lower);

/* These take a vector over the columns and then the rows. The first turns a right-hand side into
 * that of the folded system, and the second completes the solution of that. */
void fold_in(struct fold *fold, double *vector);
void fold_out(const struct fold *fold, double *vector);

/* Takes the folded rows' share of Aᵀz from a residual. Their own equations hold by construction. */
void fold_residual(const struct fold *fold, const double *solution, double *residual);
void fold_free(struct fold *fold);

#endif
