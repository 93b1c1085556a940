#include "engine/solvers/mip.h"

#include <math.h>
#include <stdlib.h>

#include "engine/solvers/bridge.h"
#include "engine/solvers/guard.h"

/* Past this size the root is solved here, where it can be stopped, and not inside the presolver. */
enum { MOST_PRESOLVED_ENTRIES = 200000 };

struct search {
    const struct program *program;
    const struct solve_limits *limits;
    struct job *job;
    bool careful; /* no presolver, and integers to nine digits */
    double bound, reported_at;
    struct answer *answer;
};

static void watch(glp_tree *tree, void *context)
{
    struct search *search = context;
    if (job_stopped(search->job))
        glp_ios_terminate(tree);
    int node = glp_ios_reason(tree) == GLP_ISELECT ? glp_ios_best_node(tree) : 0;
    if (!node)
        return;
    double bound = glp_ios_node_bound(tree, node), now = job_clock();
    if (fabs(bound) < 1e300)
        search->bound = bound;
    if (now < search->reported_at + 0.05)
        return;
    search->reported_at = now;
    glp_prob *prob = glp_ios_get_prob(tree);
    double found = glp_mip_status(prob) == GLP_FEAS ? glp_mip_obj_val(prob) : NAN;
    bool maximise = search->program->maximise;
    job_bounds(search->job, "branching", maximise ? found : search->bound,
               maximise ? search->bound : found);
}

static void take_solution(struct search *search, glp_prob *prob, int code)
{
    const struct program *program = search->program;
    struct answer *answer = search->answer;
    answer->x = mem_alloc(program->column_count, sizeof *answer->x);
    for (size_t j = 0; j < program->column_count; j++)
        answer->x[j] = glp_mip_col_val(prob, (int)j + 1);
    answer->objective = glp_mip_obj_val(prob);
    if (!code)
        answer->bound = answer->objective;
}

static bool branch(struct search *search, glp_prob *prob, bool presolve, struct error *err)
{
    glp_iocp control;
    glp_init_iocp(&control);
    control.msg_lev = GLP_MSG_ON;
    control.presolve = presolve ? GLP_ON : GLP_OFF;
    control.tm_lim = bridge_time_left(search->limits);
    control.mip_gap = search->limits ? search->limits->gap : 0;
    control.tol_int = search->careful ? 1e-9 : control.tol_int;
    control.cb_func = watch;
    control.cb_info = search;
    int code = glp_intopt(prob, &control), found = glp_mip_status(prob);
    enum solve_status status = SOLVE_OPTIMAL;
    if (code == GLP_ETMLIM)
        status = SOLVE_TIME_LIMIT;
    else if (code == GLP_ENOPFS || code == GLP_EBOUND || (!code && found == GLP_NOFEAS))
        status = SOLVE_INFEASIBLE;
    else if (code == GLP_ENODFS)
        status = SOLVE_UNBOUNDED;
    else if (code && code != GLP_EMIPGAP)
        return job_continues(search->job, err) &&
               error_set(err, "branch and cut ran into numerical trouble; rescale the model so "
                              "that its numbers are closer in size");
    *search->answer = answer_empty(status, search->program->maximise);
    if (status != SOLVE_OPTIMAL && status != SOLVE_TIME_LIMIT)
        return true;
    search->answer->bound = search->bound;
    if (found == GLP_OPT || found == GLP_FEAS)
        take_solution(search, prob, code);
    return true;
}

static bool run_search(void *context, struct error *err)
{
    struct search *search = context;
    const struct program *program = search->program;
    glp_prob *prob = bridge_load(program, true);
    bool presolve = !search->careful && program->matrix.count <= MOST_PRESOLVED_ENTRIES;
    enum solve_status root = SOLVE_OPTIMAL;
    bool ok = presolve || bridge_simplex(prob, false, search->limits, &root, err);
    *search->answer = answer_empty(root, program->maximise);
    search->bound = search->answer->bound;
    if (ok && root == SOLVE_OPTIMAL)
        ok = branch(search, prob, presolve, err);
    glp_delete_prob(prob);
    return ok;
}

/* GLPK rounds integers that are nearly whole, which can break a row with a large coefficient, and
 * its presolver bends bounds. So the continuous part is solved again with the integers fixed.
 * *confirmed tells whether that bears the answer out. */
static bool polish(const struct program *program, struct answer *answer, bool *confirmed,
                   const struct job *job, struct error *err)
{
    struct lp *lp = lp_new(program);
    for (size_t j = 0; j < program->column_count; j++)
        if (program->columns[j].integer)
            lp_set_column_bounds(lp, j, round(answer->x[j]), round(answer->x[j]));
    const struct answer *fixed = lp_resolve(lp, NULL, job, err);
    *confirmed = fixed && fixed->status == SOLVE_OPTIMAL;
    if (*confirmed) {
        double sense = program->maximise ? -1 : 1;
        *confirmed =
            answer->status != SOLVE_OPTIMAL || sense * (fixed->objective - answer->objective) <=
                                                   1e-7 * fmax(1, fabs(answer->objective));
        free(answer->x);
        answer->x = mem_copy(fixed->x, program->column_count, sizeof *answer->x);
        answer->objective = fixed->objective;
        answer->bound = sense * fmin(sense * answer->bound, sense * answer->objective);
    }
    lp_free(lp);
    return fixed != NULL;
}

static bool search_and_confirm(struct search *search, struct error *err)
{
    for (int pass = 0; pass < 2; pass++, search->careful = true) {
        bool confirmed = true;
        bool ok = guard_run(run_search, search, NULL, search->job, err) &&
                  (!search->answer->x ||
                   polish(search->program, search->answer, &confirmed, search->job, err));
        if (ok && confirmed)
            return true;
        answer_free(search->answer);
        if (ok)
            error_format(err, "the integer solution breaks a row once it is rounded; make the "
                              "model's largest coefficients smaller");
        if (!job_continues(search->job, err))
            break;
    }
    return false;
}

bool mip_solve(const struct program *program, const struct solve_limits *limits,
               struct answer *answer, struct job *job, struct error *err)
{
    struct search search = {program, limits, job, .reported_at = job_clock(), .answer = answer};
    if (!search_and_confirm(&search, err))
        return false;
    if (answer->status != SOLVE_UNBOUNDED)
        return true;
    /* An unbounded relaxation leaves open whether there is any integer point. */
    struct program aimless = *program;
    aimless.columns = mem_copy(program->columns, program->column_count, sizeof *aimless.columns);
    for (size_t j = 0; j < program->column_count; j++)
        aimless.columns[j].cost = 0;
    search.program = &aimless;
    bool ok = search_and_confirm(&search, err);
    enum solve_status status = answer->x ? SOLVE_UNBOUNDED : answer->status;
    answer_free(answer);
    *answer = answer_empty(status, program->maximise);
    free(aimless.columns);
    return ok;
}
