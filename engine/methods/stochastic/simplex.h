/* A sparse dual simplex for LPs that are solved many times with other bounds and costs. Unlike
 * GLPK's, a pivot costs only the nonzeros that it meets, and the object may move between threads.
 * It answers only what it can verify against the program, and leaves the rest to GLPK. */
#ifndef AMBIT_METHODS_STOCHASTIC_SIMPLEX_H
#define AMBIT_METHODS_STOCHASTIC_SIMPLEX_H

#include "engine/solvers/lp.h"

struct simplex;

/* Copies the matrix. */
struct simplex *simplex_new(const struct program *program) NEVER_NULL;

/* Accepts NULL. */
void simplex_free(struct simplex *simplex);

/* Minimises over that matrix, with the bounds and costs that `program` now has. Starts from
 * `basis`, which may be empty, and updates it. An infeasible answer has a ray in `duals` and the
 * violation that it proves in `objective`. The answer lasts until the next call. NULL if the
 * program is unbounded, numerically hard, late or stopped. */
const struct answer *simplex_solve(struct simplex *simplex, const struct program *program,
                                   struct basis *basis, const struct solve_limits *limits,
                                   const struct job *job);

/* The fewest pivots between two bases, neither empty, over `count` rows and columns. */
size_t simplex_distance(const struct basis *first, const struct basis *second, size_t count);

#endif
