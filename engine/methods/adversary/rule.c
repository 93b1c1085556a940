/* An affine rule is one way to respond, so its worst case is a bound. It is often a close one where
 * branching is slow. */
#include <math.h>

#include "engine/methods/adversary/hunt.h"
#include "engine/methods/counterpart.h"
#include "engine/solvers/route.h"

static const double MOST_SLOPES = 5e4;

bool rule_prove(struct hunt *hunt, double deadline)
{
    const struct region *region = hunt->adversary->region;
    const struct problem *problem = region->problem;
    double slopes = (double)(problem->constraint_count + problem->variable_count) *
                    (double)(problem->dimension * region->piece_count);
    if (hunt->price > 0 || hunt->end_piece - hunt->first_piece < region->piece_count ||
        hunt->adversary->response.bottomless || slopes > MOST_SLOPES)
        return true;
    struct robust robust;
    struct counterpart counterpart = {0};
    struct answer answer = {0};
    struct error trouble;
    bool ok = robust_open(&robust, problem, region->sets[0], problem->block_count == 1, &trouble) &&
              counterpart_build(&counterpart, &robust, AIM_OBJECTIVE, hunt->job, &trouble);
    for (size_t j = 0; ok && j < problem->variable_count; j++) {
        struct column *column = &counterpart.program.columns[j];
        if (problem->variables[j].sight != SEES_ALL) {
            column->lower = column->upper = hunt->request->x[j];
            column->integer = false;
        }
    }
    /* Numerical trouble here costs only this bound. */
    if (ok &&
        route_solve(&counterpart.program, &(struct plan){.limits.deadline = deadline}, &answer,
                    hunt->job, &trouble) &&
        answer.status == SOLVE_OPTIMAL)
        hunt->bound =
            fmin(hunt->bound, answer.objective * response_unit(&hunt->adversary->response));
    answer_free(&answer);
    counterpart_free(&counterpart);
    robust_close(&robust);
    return job_continues(hunt->job, hunt->err);
}
