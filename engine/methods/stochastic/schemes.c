#include "engine/methods/stochastic/schemes.h"

#include <math.h>
#include <stdlib.h>

#include "engine/methods/stochastic/opening.h"
#include "engine/solvers/mip.h"

enum { MOST_EXTENSIVE_TERMS = 3000, MOST_GROUPS = 200, MOST_SWITCHED_GROUPS = 40 };

static bool add_scenario(const struct sample *sample, size_t scenario, int *columns,
                         struct program *program, const struct job *job, struct error *err)
{
    const struct problem *problem = sample->problem;
    for (size_t j = 0; j < problem->variable_count; j++) {
        const struct variable *variable = &problem->variables[j];
        columns[j] = (int)j;
        if (sample_is_late(sample, (int)j))
            columns[j] = program_add_column(
                program, program_name(program, "%s.s%zu", variable->name, scenario + 1),
                variable->lower, variable->upper);
    }
    for (size_t i = 0; i < problem->constraint_count; i++)
        if (sample_row_is_late(sample, &problem->constraints[i]) &&
            !sample_add_row(sample, scenario, i, columns, NAN, program, job, err))
            return false;
    struct linear cost = {0};
    scenario_add_row(&problem->objective, sample_outcome(sample, scenario), columns, NULL,
                     sample->weights[scenario], &cost);
    program_add_cost(program, &cost);
    linear_free(&cost);
    return job_continues(job, err);
}

bool extensive_build(const struct sample *sample, struct program *program, const struct job *job,
                     struct error *err)
{
    int *columns = mem_alloc(sample->problem->variable_count, sizeof *columns);
    bool ok = mem_fits(200 * sample_size(sample), "the extensive form", err) &&
              sample_first_stage(sample, program, job, err);
    for (size_t s = 0; ok && s < sample->count; s++)
        ok = add_scenario(sample, s, columns, program, job, err);
    free(columns);
    return ok;
}

size_t scheme_default_groups(const struct sample *sample)
{
    if (!sample_has_recourse(sample) ||
        (sample->risk == 0 && sample_size(sample) <= MOST_EXTENSIVE_TERMS))
        return 0;
    /* A master with switches branches far more, so it pays sooner to keep it small. */
    if (sample->risk > 0)
        return sample->count <= MOST_SWITCHED_GROUPS ? sample->count : MOST_SWITCHED_GROUPS / 4;
    return sample->count <= MOST_GROUPS ? sample->count : MOST_GROUPS / 4;
}

static bool decompose(const struct sample *sample, const struct scheme *scheme,
                      struct answer *answer, struct job *job, struct error *err)
{
    struct recourses *recourses = recourses_new(sample);
    struct benders benders;
    bool ok = benders_open(&benders, sample, scheme, recourses, job, err) &&
              opening_find(&benders, err) && benders_search(&benders, err);
    if (!ok && job_stopped(job) && benders.best.x) {
        benders.best.status = SOLVE_TIME_LIMIT;
        ok = true;
    }
    if (ok) {
        *answer = benders.best;
        benders.best = (struct answer){0};
    }
    benders_close(&benders);
    recourses_free(recourses);
    return ok;
}

static bool solve_whole(const struct sample *sample, const struct scheme *scheme,
                        struct answer *answer, struct job *job, struct error *err)
{
    struct program program = {0};
    bool ok = extensive_build(sample, &program, job, err) &&
              (scheme->watched ? method_solve_program(scheme->watched, &program, &scheme->plan,
                                                      answer, job, err)
                               : route_solve(&program, &scheme->plan, answer, job, err));
    program_free(&program);
    return ok;
}

/* Each of many feasibility cuts has its rounding, so a solution of the whole overrules them. */
static bool check_infeasible(const struct sample *sample, const struct scheme *scheme,
                             struct answer *answer, struct job *job, struct error *err)
{
    struct answer whole = {0};
    struct error trouble;
    if (solve_whole(sample, scheme, &whole, job, &trouble) && whole.x)
        *answer = whole;
    else
        answer_free(&whole);
    return answer->x || job_continues(job, err);
}

bool scheme_solve(const struct sample *sample, const struct scheme *scheme, struct answer *answer,
                  struct job *job, struct error *err)
{
    *answer = answer_empty(SOLVE_UNBOUNDED, false);
    if (scheme->groups && !decompose(sample, scheme, answer, job, err))
        return false;
    if (answer->status == SOLVE_INFEASIBLE && !answer->x && sample_is_small(sample))
        return check_infeasible(sample, scheme, answer, job, err);
    if (answer->status != SOLVE_UNBOUNDED)
        return true;
    struct answer first = *answer;
    *answer = (struct answer){0};
    bool ok = solve_whole(sample, scheme, answer, job, err);
    if (!ok && job_stopped(job) && first.x) {
        *answer = answer_empty(SOLVE_TIME_LIMIT, false);
        ok = true;
    }
    if (ok)
        mip_keep_better(answer, &first, false);
    answer_free(&first);
    return ok;
}
