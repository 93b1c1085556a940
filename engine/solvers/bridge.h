/* Programs in GLPK's terms; private to engine/solvers. Call these under a guard. */
#ifndef AMBIT_SOLVERS_BRIDGE_H
#define AMBIT_SOLVERS_BRIDGE_H

#include <glpk.h>

#include "engine/solvers/lp.h"

/* With `integers` false it is the continuous relaxation. */
glp_prob *bridge_load(const struct program *program, bool integers);

/* Rows and columns count from 0. Crossed bounds are kept, for bridge_simplex to find. */
void bridge_set_row_bounds(glp_prob *prob, size_t row, double lower, double upper);
void bridge_set_column_bounds(glp_prob *prob, size_t column, double lower, double upper);
void bridge_set_row(glp_prob *prob, size_t row, const struct entry *entries, size_t count);

void bridge_scale(glp_prob *prob);

/* Milliseconds to the deadline, as GLPK wants them. */
int bridge_time_left(const struct solve_limits *limits);

/* Solves from the present basis if `warm`, and tries other ways if that goes wrong. */
bool bridge_simplex(glp_prob *prob, bool warm, const struct solve_limits *limits,
                    enum solve_status *status, struct error *err);

#endif
