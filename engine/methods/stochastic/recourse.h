/* The recourse of every scenario for a given decision, with the cuts that it yields. Scenarios are
 * solved in parallel, each from its own last basis. */
#ifndef AMBIT_METHODS_STOCHASTIC_RECOURSE_H
#define AMBIT_METHODS_STOCHASTIC_RECOURSE_H

#include "engine/methods/stochastic/bench.h"

struct recourses;

/* Borrows the sample. */
struct recourses *recourses_new(const struct sample *sample) NEVER_NULL;
void recourses_free(struct recourses *recourses);

/* *late tells that the deadline came first, and the replies are then of no use. */
bool recourses_solve(struct recourses *recourses, const double *x,
                     const struct solve_limits *limits, bool *late, const struct job *job,
                     struct error *err);

/* ROWS_DROPPED is the same as ROWS_KEPT for a scenario that cannot be given up. */
const struct reply *recourses_reply(const struct recourses *recourses, size_t scenario,
                                    enum version version);

/* Adds from 1 to 2 for each scenario whose rows the last decision cannot keep, by how far it is
 * from doing so. What earlier decisions added fades. */
void recourses_add_hardness(const struct recourses *recourses, double *hardness);

/* The expected cost of the last decision, with the best choice of scenarios to give up. */
double recourses_expect(const struct recourses *recourses, bool *given_up);

#endif
