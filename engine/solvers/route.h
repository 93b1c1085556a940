/* Any program, by the solver that suits it. */
#ifndef AMBIT_SOLVERS_ROUTE_H
#define AMBIT_SOLVERS_ROUTE_H

#include "engine/solvers/lp.h"

#define ROUTE_SOLVERS "auto|simplex|interior|cbc|highs|gurobi_cl|cplex"

/* A zeroed plan chooses the solver, with no limits. */
struct plan {
    struct solve_limits limits;
    const char *solver;                /* one of ROUTE_SOLVERS, or NULL */
    const struct separator *separator; /* may be NULL; only for a program without cones */
    const struct linear *preference;   /* may be NULL; minimised among the optimal solutions */
};

/* "simplex", "interior", "branch and cut", "outer approximation", or the outside program's name. */
const char *route_name(const struct program *program, const struct plan *plan);

/* Whether the plan's solver can take a separator. */
bool route_generates_rows(const struct plan *plan);

/* As lp_solve. With a separator, unbounded means only that the rows at hand are too few to tell. */
bool route_solve(const struct program *program, const struct plan *plan, struct answer *answer,
                 struct job *job, struct error *err);

#endif
