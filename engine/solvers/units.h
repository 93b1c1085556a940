/* Units in which a linear program's continuous columns have values near 1, as its integers do. All
 * are powers of two. `whole` marks the columns that keep a unit of 1. */
#ifndef AMBIT_SOLVERS_UNITS_H
#define AMBIT_SOLVERS_UNITS_H

#include "engine/solvers/program.h"

/* Per column, about the value at which it weighs as much as its rows' bounds and integers. The
 * caller frees them. */
double *units_find(const struct program *program, const bool *whole) NEVER_NULL;

/* A solution of the new program, times the units, solves the old one. */
void units_apply(struct program *program, const double *units);

/* Brings each row's largest continuous coefficient near 1. */
void units_level_rows(struct program *program, const bool *whole);

#endif
