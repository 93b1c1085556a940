/* Branch and cut; reached through lp_solve. */
#ifndef AMBIT_SOLVERS_MIP_H
#define AMBIT_SOLVERS_MIP_H

#include "engine/solvers/lp.h"

bool mip_solve(const struct program *program, const struct solve_limits *limits,
               struct answer *answer, struct job *job, struct error *err);

#endif
