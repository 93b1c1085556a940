/* The robust counterpart, with affine rules for any recourse (Ben-Tal, Goryashko, Guslitzer and
 * Nemirovski, "Adjustable robust solutions of uncertain linear programs"), and a rule per subset
 * after Li, Yorke-Smith and Keviczky. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/result.h"
#include "engine/methods/conflict.h"
#include "engine/methods/counterpart.h"
#include "engine/methods/scenario.h"

static bool is_causal(const struct problem *problem)
{
    for (size_t j = 0; j < problem->variable_count; j++)
        if (problem->variables[j].sight == SEES_PAST || problem->variables[j].sight == SEES_PRESENT)
            return true;
    return false;
}

static bool wants_rule_per_piece(struct solution *solution, struct job *job)
{
    bool causal = is_causal(solution->problem);
    if (!options_get(&solution->spelled, "rule"))
        options_set(&solution->spelled, "rule",
                    causal || solution->problem->block_count > 1 ? "shared" : "subset");
    bool per_piece = options_is(&solution->spelled, "rule", "subset");
    if (per_piece && causal && solution->set->count > 1)
        job_notice(job, "rule=subset assumes that you know in advance which subset the whole "
                        "trajectory will lie in");
    return per_piece;
}

/* Checks every row by the support function, which shares nothing with the counterpart's algebra.
 * With `find_outcome`, the worst case becomes that of the tightest row that u enters. */
static bool recheck_rows(struct solution *solution, const struct robust *robust, bool find_outcome,
                         const struct job *job, struct error *err)
{
    size_t dimension = solution->problem->dimension;
    double *outcome = mem_alloc(dimension, sizeof *outcome), tightest = -INFINITY;
    bool ok = true;
    for (size_t i = 0; i < robust->row_count && ok; i++) {
        const struct constraint *row = &robust->rows[i];
        struct worst worst;
        ok = job_continues(job, err) &&
             robust_worst(robust, solution->rules, row, &worst, outcome, err);
        if (ok && !(worst.value <= FEASIBILITY_TOLERANCE * worst.size))
            ok = error_set(err,
                           "numerical trouble: the solver's answer breaks %s by %.3g within the "
                           "set; rescale the model so that its numbers are closer in size",
                           row->name, worst.value);
        /* The margin keeps rounding from choosing among rows that all bind. */
        if (ok && find_outcome && worst.varies && worst.value / worst.size > tightest + 1e-6) {
            tightest = worst.value / worst.size;
            memcpy(solution->worst_case, outcome, dimension * sizeof *outcome);
            result_text(solution->facts, "worst_case_row", row->name);
        }
    }
    free(outcome);
    return ok;
}

static bool accept(struct solution *solution, const struct counterpart *counterpart,
                   const struct answer *answer, const struct job *job, struct error *err)
{
    const struct robust *robust = counterpart->robust;
    const struct problem *problem = robust->problem;
    solution->rules = counterpart_rules(counterpart, answer->x);
    solution->rule_count = robust->rule_count;
    solution->x = mem_copy(solution->rules[0].values, problem->variable_count, sizeof(double));
    solution->worst_case = mem_alloc(problem->dimension, sizeof(double));
    struct worst cost;
    if (!robust_worst(robust, solution->rules, &problem->objective, &cost, solution->worst_case,
                      err))
        return false;
    if (!(cost.value <= answer->objective + FEASIBILITY_TOLERANCE * cost.size))
        return error_set(err,
                         "numerical trouble: the solver's objective is %.9g, but its decision "
                         "gives %.9g within the set; rescale the model",
                         problem->sense * answer->objective, problem->sense * cost.value);
    if (answer->status != SOLVE_OPTIMAL)
        solution_set_bounds(solution, answer->status, cost.value, answer->bound);
    bool flat = !cost.varies && robust->rule_count == 1;
    return recheck_rows(solution, robust, flat, job, err);
}

static bool solve(struct solution *solution, const struct solve_request *request, struct error *err)
{
    struct robust robust;
    struct counterpart counterpart = {0};
    struct answer answer = {0};
    struct job *job = request->job;
    bool ok = robust_open(&robust, solution->problem, solution->set,
                          wants_rule_per_piece(solution, job), err) &&
              counterpart_build(&counterpart, &robust, AIM_OBJECTIVE, job, err) &&
              lp_solve(&counterpart.program, &request->limits, &answer, job, err);
    if (ok) {
        solution->quality = robust.any_waits ? QUALITY_CONSERVATIVE : QUALITY_EXACT;
        solution_set_bounds(solution, answer.status, answer.objective, answer.bound);
        if (answer.x)
            ok = accept(solution, &counterpart, &answer, job, err);
        else if (answer.status == SOLVE_INFEASIBLE)
            ok = conflict_explain(solution, &robust, request, err);
    }
    answer_free(&answer);
    counterpart_free(&counterpart);
    robust_close(&robust);
    return ok;
}

static const struct param params[] = {
    {"rule", PARAM_CHOICE, .choices = "subset|shared",
     .help = "a rule for each subset (the default unless recourse is causal), or one for all"},
    {0},
};

const struct method affine_method = {
    .name = "affine",
    .summary = "The robust counterpart, with affine rules for any recourse",
    .params = params,
    .needs = NEEDS_UNCERTAINTY | NEEDS_SET,
    .solve = solve,
};
