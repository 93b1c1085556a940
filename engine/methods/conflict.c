/* The rows are allowed to fail at a price. Those with a multiplier at the least total failure
 * cannot hold together, by Farkas's lemma, and the one that fails most shows an outcome to blame.
 */
#include "engine/methods/conflict.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/result.h"
#include "engine/methods/counterpart.h"
#include "engine/methods/scenario.h"

struct inquiry {
    const struct robust *robust;
    const struct solve_limits *limits;
    struct job job;
    struct counterpart counterpart;
    struct answer answer;
    struct strings rows;
    const struct constraint *culprit;
    double excess, *outcome;
};

static void name_row(struct inquiry *inquiry, const char *name)
{
    if (strings_find(&inquiry->rows, name) == NOT_FOUND)
        strings_add(&inquiry->rows, name);
}

static bool find_culprit(struct inquiry *inquiry, struct error *err)
{
    const struct robust *robust = inquiry->robust;
    size_t dimension = robust->problem->dimension;
    struct rule *rules = counterpart_rules(&inquiry->counterpart, inquiry->answer.x);
    double *outcome = mem_alloc(dimension, sizeof *outcome), largest = 0;
    bool ok = true;
    for (size_t i = 0; i < robust->problem->constraint_count && ok; i++) {
        struct worst worst;
        ok = robust_worst(robust, rules, &robust->rows[i], &worst, outcome, err);
        if (!ok || worst.value <= 1e-8 * worst.size)
            continue;
        name_row(inquiry, robust->rows[i].name);
        if (worst.value / worst.size > largest) {
            largest = worst.value / worst.size;
            inquiry->culprit = &robust->rows[i];
            inquiry->excess = worst.value;
            memcpy(inquiry->outcome, outcome, dimension * sizeof *outcome);
        }
    }
    free(outcome);
    rules_free(rules, robust->rule_count);
    return ok;
}

static void name_priced_rows(struct inquiry *inquiry)
{
    const struct counterpart *counterpart = &inquiry->counterpart;
    for (size_t i = 0; i < inquiry->robust->row_count; i++)
        for (size_t row = counterpart->first_rows[i]; row < counterpart->first_rows[i + 1]; row++)
            if (fabs(inquiry->answer.duals[row]) > 1e-7)
                name_row(inquiry, inquiry->robust->rows[i].name);
}

/* The relaxation comes first, because it has multipliers; integers are tried if it shows no fault.
 */
static bool search(struct inquiry *inquiry, struct error *err)
{
    if (!counterpart_build(&inquiry->counterpart, inquiry->robust, AIM_LEAST_VIOLATION,
                           &inquiry->job, err))
        return false;
    const struct problem *problem = inquiry->robust->problem;
    struct program *program = &inquiry->counterpart.program;
    for (int integers = 0; integers < 2 && !inquiry->culprit; integers++) {
        for (size_t j = 0; j < problem->variable_count; j++)
            program->columns[j].integer = integers && problem->variables[j].integer;
        answer_free(&inquiry->answer);
        if (!route_solve(program, &(struct plan){.limits = *inquiry->limits}, &inquiry->answer,
                         &inquiry->job, err))
            return false;
        if (inquiry->answer.status == SOLVE_INFEASIBLE)
            return error_set(err, "the bounds of some variable leave it no value");
        if (inquiry->answer.status != SOLVE_OPTIMAL)
            return error_set(err, "time ran out");
        if (!find_culprit(inquiry, err))
            return false;
    }
    if (!inquiry->culprit)
        return error_set(err, "the rows miss by no more than rounding");
    if (inquiry->answer.duals)
        name_priced_rows(inquiry);
    return true;
}

static bool defeats_every_decision(struct inquiry *inquiry)
{
    struct program program = {0};
    struct answer answer;
    struct error ignored;
    scenario_program(inquiry->robust->problem, inquiry->outcome, &program);
    program_drop_objective(&program);
    bool defeats = lp_solve(&program, inquiry->limits, &answer, &inquiry->job, &ignored) &&
                   answer.status == SOLVE_INFEASIBLE;
    answer_free(&answer);
    program_free(&program);
    return defeats;
}

static void report(struct inquiry *inquiry, json_t *facts)
{
    const char *cause = "no decision fixed in advance serves the whole set, so try `recourse` or "
                        "a smaller set";
    if (defeats_every_decision(inquiry))
        cause = "no decision serves the outcome shown even if it is known in advance";
    else if (inquiry->robust->any_waits)
        cause = "no affine rule serves the whole set";
    char *explanation = text_format("%s; the nearest attempt breaks %s by %.6g at that outcome",
                                    cause, inquiry->culprit->name, inquiry->excess);
    result_text(facts, "explanation", explanation);
    result_set(facts, "conflict_rows", result_from_strings(&inquiry->rows));
    result_set(facts, "conflict_outcome",
               solution_outcome_json(inquiry->robust->problem, inquiry->outcome));
    free(explanation);
}

bool conflict_explain(struct solution *solution, const struct robust *robust,
                      const struct solve_request *request, struct error *err)
{
    struct inquiry inquiry = {.robust = robust,
                              .limits = &request->limits,
                              .job = job_silent(request->job),
                              .outcome = mem_alloc(robust->problem->dimension, sizeof(double))};
    struct error trouble;
    job_progress(request->job, "looking for the conflict", NAN);
    if (search(&inquiry, &trouble))
        report(&inquiry, solution->facts);
    else
        job_notice(request->job, "no conflicting rows can be named: %s", trouble.message);
    counterpart_free(&inquiry.counterpart);
    answer_free(&inquiry.answer);
    strings_free(&inquiry.rows);
    strings_free(&inquiry.job.notices);
    free(inquiry.outcome);
    return job_continues(request->job, err);
}
