/* Programs in GLPK's terms; private to engine/solvers. Call these under a guard. */
#ifndef AMBIT_SOLVERS_BRIDGE_H
#define AMBIT_SOLVERS_BRIDGE_H

#include <glpk.h>

#include "engine/solvers/lp.h"

/* Fails, naming the place, if a coefficient is not finite or a bound is NaN. Needs no guard. */
bool bridge_accepts(const struct program *program, struct error *err);

/* With `integers` false it is the continuous relaxation. */
glp_prob *bridge_load(const struct program *program, bool integers);

/* Rows and columns count from 0. Crossed bounds are kept, for bridge_simplex to find. */
void bridge_set_row_bounds(glp_prob *prob, size_t row, double lower, double upper);
void bridge_set_column_bounds(glp_prob *prob, size_t column, double lower, double upper);
void bridge_set_row(glp_prob *prob, size_t row, const struct entry *entries, size_t count);

/* Milliseconds to the deadline, as GLPK wants them. */
int bridge_time_left(const struct solve_limits *limits);

/* Solves from the present basis if `warm`, and tries other ways if that goes wrong. */
bool bridge_simplex(glp_prob *prob, bool warm, const struct solve_limits *limits,
                    enum solve_status *status, struct error *err);

/* An answer with no solution, and the bound that its status implies. */
struct answer bridge_empty_answer(enum solve_status status, bool maximise);

#endif
