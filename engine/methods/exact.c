/* Two-stage min-max-min by column-and-constraint generation (Zeng and Zhao, "Solving two-stage
 * robust optimization problems using a column-and-constraint generation method"). */
#include "engine/methods/decomposition.h"

static bool examine(struct decomposition *loop, void *context, struct error *err)
{
    (void)context;
    struct finding finding;
    if (!decomposition_search(loop, ALL_PIECES, NULL, 0, &finding, err))
        return false;
    decomposition_offer(loop, finding.bound, finding.outcome);
    if (decomposition_underrates(loop, finding.value))
        master_add_outcome(&loop->master, finding.outcome, loop->master.objective);
    return true;
}

static bool solve(struct solution *solution, const struct solve_request *request, struct error *err)
{
    struct decomposition loop;
    bool ok = decomposition_open(&loop, solution, request, err);
    if (ok)
        decomposition_add_centre(&loop);
    ok = ok && decomposition_run(&loop, examine, NULL, err);
    decomposition_close(&loop);
    return ok;
}

const struct method exact_method = {
    .name = "exact",
    .summary = "The two-stage optimum, with the best recourse for every outcome",
    .params = (const struct param[]){{0}},
    .needs = NEEDS_UNCERTAINTY | NEEDS_SET,
    .solve = solve,
};
