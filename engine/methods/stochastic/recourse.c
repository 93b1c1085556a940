#include "engine/methods/stochastic/recourse.h"

#include <math.h>
#include <stdlib.h>

#include "engine/base/parallel.h"

/* GLPK's objects cannot move between threads, so a task builds its own LP, and takes enough
 * scenarios to make that worth while. */
enum { TASK_TERMS = 4000, LEAST_TASKS = 8 };

struct memory {
    struct reply replies[VERSIONS];
    struct basis bases[VERSIONS], elastic_basis;
};

struct recourses {
    const struct sample *sample;
    int *columns; /* per variable, its column in the LP, or -1 */
    size_t column_count;
    size_t *rows, row_count; /* the constraints that have a late variable */
    bool *varies;            /* per row of the LP: whether its coefficients depend on the outcome */
    bool has_chance_row;     /* among those */
    struct memory *scenarios;
    size_t per_task;
    struct pool pool;

    const double *x;
    const struct solve_limits *limits;
    const struct job *job;
    struct task_result {
        bool failed, late;
        struct error err;
    } * tasks;
};

/* What one task works with. The elastic LP lets each row fail at a price, and has no other cost. */
struct bench {
    struct recourses *recourses;
    const double *outcome;
    struct lp *lp, *elastic;
    double *bounds, *sizes; /* per row */
    struct linear sum;
    struct task_result *result;
};

static const struct constraint *row_at(const struct recourses *recourses, size_t row)
{
    return &recourses->sample->problem->constraints[recourses->rows[row]];
}

static bool is_droppable(const struct recourses *recourses, size_t row)
{
    return recourses->sample->chance[recourses->rows[row]];
}

struct recourses *recourses_new(const struct sample *sample)
{
    const struct problem *problem = sample->problem;
    struct recourses *recourses = mem_alloc(1, sizeof *recourses);
    struct pool *pool = &recourses->pool;
    recourses->sample = sample;
    recourses->columns = pool_alloc(pool, problem->variable_count, sizeof(int));
    recourses->rows = pool_alloc(pool, problem->constraint_count, sizeof(size_t));
    recourses->varies = pool_alloc(pool, problem->constraint_count, sizeof(bool));
    recourses->scenarios = pool_alloc(pool, sample->count, sizeof(struct memory));
    for (size_t j = 0; j < problem->variable_count; j++)
        recourses->columns[j] =
            sample_is_late(sample, (int)j) ? (int)recourses->column_count++ : -1;
    for (size_t i = 0; i < problem->constraint_count; i++) {
        if (!sample_row_is_late(sample, &problem->constraints[i]))
            continue;
        TERM_EACH (t, &problem->constraints[i])
            if (t->coordinate != TERM_NONE && sample_is_late(sample, t->variable))
                recourses->varies[recourses->row_count] = true;
        recourses->has_chance_row = recourses->has_chance_row || sample->chance[i];
        recourses->rows[recourses->row_count++] = i;
    }
    double tasks = fmax(sample_size(sample) / TASK_TERMS, LEAST_TASKS);
    recourses->per_task = (size_t)ceil((double)sample->count / tasks);
    recourses->tasks =
        pool_alloc(pool, sample->count / recourses->per_task + 1, sizeof(struct task_result));
    return recourses;
}

void recourses_free(struct recourses *recourses)
{
    for (struct memory *m = recourses->scenarios;
         m < recourses->scenarios + recourses->sample->count; m++) {
        for (int version = 0; version < VERSIONS; version++) {
            linear_free(&m->replies[version].cut);
            linear_free(&m->replies[version].by_outcome);
            basis_free(&m->bases[version]);
        }
        basis_free(&m->elastic_basis);
    }
    pool_free(&recourses->pool);
    free(recourses);
}

/* Leaves the row in bench->sum. Row r has the elastic columns column_count + 2r and the next. */
static void express(struct bench *bench, size_t row, bool elastic)
{
    const struct recourses *recourses = bench->recourses;
    const struct constraint *constraint = row_at(recourses, row);
    linear_clear(&bench->sum);
    double size = scenario_add_row(constraint, bench->outcome, recourses->columns, recourses->x, 1,
                                   &bench->sum);
    bench->bounds[row] = -bench->sum.constant;
    bench->sizes[row] = fmax(size, fmin(1, scenario_row_unit(constraint)));
    for (int side = 0; elastic && side <= constraint->equality; side++)
        linear_add(&bench->sum, (int)(recourses->column_count + 2 * row) + side, side ? 1 : -1);
}

static struct lp *build(struct bench *bench, bool elastic)
{
    const struct recourses *recourses = bench->recourses;
    const struct problem *problem = recourses->sample->problem;
    struct program program = {0};
    for (size_t j = 0; j < problem->variable_count; j++)
        if (recourses->columns[j] >= 0)
            program_add_column(&program, problem->variables[j].name, problem->variables[j].lower,
                               problem->variables[j].upper);
    for (size_t k = 0; elastic && k < 2 * recourses->row_count; k++) {
        int column = program_add_column(&program, NULL, 0, INFINITY);
        program.columns[column].cost = 1 / scenario_row_unit(row_at(recourses, k / 2));
    }
    for (size_t row = 0; row < recourses->row_count; row++) {
        express(bench, row, elastic);
        program_add_row(&program, row_at(recourses, row)->name, &bench->sum, -INFINITY, 0);
    }
    struct lp *lp = lp_new(&program);
    program_free(&program);
    return lp;
}

/* Brings the LP's rows to the scenario in hand, building it if need be. */
static void move_to_scenario(struct bench *bench, struct lp **lp, bool elastic)
{
    if (!*lp) {
        *lp = build(bench, elastic);
        return;
    }
    for (size_t row = 0; row < bench->recourses->row_count; row++) {
        express(bench, row, elastic);
        if (bench->recourses->varies[row])
            lp_set_row(*lp, row, &bench->sum, -INFINITY, 0);
    }
}

/* Returns the part of the objective that the recourse has no part in. */
static double set_costs(struct bench *bench)
{
    const struct recourses *recourses = bench->recourses;
    struct linear *sum = &bench->sum;
    linear_clear(sum);
    scenario_add_row(&recourses->sample->problem->objective, bench->outcome, recourses->columns,
                     recourses->x, 1, sum);
    linear_tidy(sum);
    for (size_t j = 0, e = 0; j < recourses->column_count; j++)
        lp_set_cost(bench->lp, j,
                    e < sum->count && (size_t)sum->entries[e].index == j ? sum->entries[e++].value
                                                                         : 0);
    return sum->constant;
}

/* Each row may fail by `tolerance` times its size. NULL on failure or when late. */
static const struct answer *solve(struct bench *bench, struct lp *lp, enum version version,
                                  double tolerance, struct basis *basis)
{
    const struct recourses *recourses = bench->recourses;
    for (size_t row = 0; row < recourses->row_count; row++) {
        double slack = version == ROWS_DROPPED && is_droppable(recourses, row)
                           ? INFINITY
                           : tolerance * bench->sizes[row];
        lp_set_row_bounds(lp, row,
                          row_at(recourses, row)->equality ? bench->bounds[row] - slack : -INFINITY,
                          bench->bounds[row] + slack);
    }
    lp_put_basis(lp, basis);
    const struct answer *answer =
        lp_resolve(lp, recourses->limits, recourses->job, &bench->result->err);
    bench->result->failed = !answer;
    bench->result->late = answer && answer->status == SOLVE_TIME_LIMIT;
    lp_take_basis(lp, basis);
    return bench->result->late ? NULL : answer;
}

static void add_slopes(const struct bench *bench, const struct constraint *row, double factor,
                       struct reply *reply)
{
    TERM_EACH (t, row) {
        if (t->variable == TERM_NONE && t->coordinate != TERM_NONE)
            linear_add(&reply->by_outcome, t->coordinate, factor * t->value);
        else if (t->variable != TERM_NONE && bench->recourses->columns[t->variable] < 0)
            linear_add(&reply->cut, t->variable,
                       factor * t->value *
                           (t->coordinate == TERM_NONE ? 1 : bench->outcome[t->coordinate]));
    }
}

/* The tangent of an LP's value as a function of the decision. */
static void make_cut(const struct bench *bench, const double *duals, double value,
                     bool with_objective, struct reply *reply)
{
    const struct recourses *recourses = bench->recourses;
    linear_clear(&reply->cut);
    linear_clear(&reply->by_outcome);
    if (with_objective)
        add_slopes(bench, &recourses->sample->problem->objective, 1, reply);
    for (size_t row = 0; row < recourses->row_count; row++)
        if (fabs(duals[row]) > 1e-13)
            add_slopes(bench, row_at(recourses, row), -duals[row], reply);
    linear_tidy(&reply->cut);
    linear_tidy(&reply->by_outcome);
    reply->cut.constant = value - linear_value(&reply->cut, recourses->x);
}

/* A decision on a feasibility cut is feasible only to the master's own precision. */
static bool is_nearly_feasible(const struct bench *bench, const struct answer *elastic)
{
    double size = 0;
    for (size_t row = 0; row < bench->recourses->row_count; row++)
        size += fabs(elastic->duals[row]) * bench->sizes[row];
    return elastic->objective <= FEASIBILITY_TOLERANCE * size;
}

static bool answer_scenario(struct bench *bench, struct memory *memory, enum version version,
                            double fixed)
{
    struct reply *reply = &memory->replies[version];
    const struct answer *answer = solve(bench, bench->lp, version, 0, &memory->bases[version]);
    if (answer && answer->status == SOLVE_INFEASIBLE) {
        move_to_scenario(bench, &bench->elastic, true);
        const struct answer *elastic =
            solve(bench, bench->elastic, version, 0, &memory->elastic_basis);
        if (!elastic)
            return false;
        if (!elastic->duals) { /* a variable's own bounds cross */
            linear_clear(&reply->cut);
            reply->cut.constant = 1;
        } else {
            make_cut(bench, elastic->duals, elastic->objective, false, reply);
            if (is_nearly_feasible(bench, elastic))
                answer = solve(bench, bench->lp, version, FEASIBILITY_TOLERANCE / 4,
                               &memory->bases[version]);
        }
    }
    if (!answer)
        return false;
    reply->cost = fixed + answer->bound;
    if (answer->status == SOLVE_OPTIMAL)
        make_cut(bench, answer->duals, reply->cost, true, reply);
    return true;
}

static bool breaks_early_row(struct bench *bench)
{
    const struct sample *sample = bench->recourses->sample;
    for (size_t i = 0; i < sample->problem->constraint_count; i++) {
        const struct constraint *row = &sample->problem->constraints[i];
        if (!sample->chance[i] || sample_row_is_late(sample, row))
            continue;
        linear_clear(&bench->sum);
        double size = scenario_add_row(row, bench->outcome, bench->recourses->columns,
                                       bench->recourses->x, 1, &bench->sum);
        double excess = row->equality ? fabs(bench->sum.constant) : bench->sum.constant;
        if (excess > FEASIBILITY_TOLERANCE * fmax(size, fmin(1, scenario_row_unit(row))))
            return true;
    }
    return false;
}

static bool has_two_versions(const struct recourses *recourses, size_t scenario)
{
    return recourses->has_chance_row && sample_may_give_up(recourses->sample, scenario);
}

static void run_task(void *context, size_t task, size_t worker)
{
    (void)worker;
    struct recourses *recourses = context;
    double *per_row = mem_alloc(2 * recourses->row_count, sizeof *per_row);
    struct bench bench = {recourses, .bounds = per_row, .sizes = per_row + recourses->row_count,
                          .result = &recourses->tasks[task]};
    size_t first = task * recourses->per_task;
    bool ok = true;
    for (size_t s = first; ok && s < first + recourses->per_task && s < recourses->sample->count;
         s++) {
        struct memory *memory = &recourses->scenarios[s];
        bench.outcome = sample_outcome(recourses->sample, s);
        memory->replies[ROWS_KEPT].breaks_early_row = breaks_early_row(&bench);
        move_to_scenario(&bench, &bench.lp, false);
        double fixed = set_costs(&bench);
        for (enum version version = 0;
             ok && version < (has_two_versions(recourses, s) ? VERSIONS : 1); version++)
            ok = answer_scenario(&bench, memory, version, fixed);
    }
    lp_free(bench.lp);
    lp_free(bench.elastic);
    linear_free(&bench.sum);
    free(per_row);
}

bool recourses_solve(struct recourses *recourses, const double *x,
                     const struct solve_limits *limits, bool *late, const struct job *job,
                     struct error *err)
{
    size_t tasks = (recourses->sample->count + recourses->per_task - 1) / recourses->per_task;
    recourses->x = x;
    recourses->limits = limits;
    recourses->job = job;
    *late = limits_reached(limits);
    if (*late)
        return true;
    parallel_for(tasks, run_task, recourses);
    for (size_t t = 0; t < tasks; t++) {
        *late = *late || recourses->tasks[t].late;
        if (recourses->tasks[t].failed)
            return error_set(err, "%s", recourses->tasks[t].err.message);
    }
    return true;
}

const struct reply *recourses_reply(const struct recourses *recourses, size_t scenario,
                                    enum version version)
{
    return &recourses->scenarios[scenario]
                .replies[has_two_versions(recourses, scenario) ? version : ROWS_KEPT];
}

bool recourses_expect(const struct recourses *recourses, bool *given_up, double *cost,
                      const struct job *job, struct error *err)
{
    const struct sample *sample = recourses->sample;
    double *kept = mem_alloc(2 * sample->count, sizeof *kept), *dropped = kept + sample->count;
    bool unbounded = false;
    for (size_t s = 0; s < sample->count; s++) {
        const struct reply *reply = recourses_reply(recourses, s, ROWS_KEPT);
        kept[s] = reply->breaks_early_row ? INFINITY : reply->cost;
        dropped[s] = recourses_reply(recourses, s, ROWS_DROPPED)->cost;
        unbounded = unbounded || dropped[s] == -INFINITY;
    }
    *cost = -INFINITY;
    bool ok = unbounded || sample_choose(sample, kept, dropped, given_up, cost, job, err);
    free(kept);
    return ok;
}
