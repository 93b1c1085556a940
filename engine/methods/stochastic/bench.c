#include "engine/methods/stochastic/bench.h"

#include <assert.h>
#include <math.h>
#include <stdlib.h>

static const struct constraint *row_at(const struct late_stage *stage, size_t row)
{
    return &stage->sample->problem->constraints[stage->rows[row]];
}

static bool is_droppable(const struct late_stage *stage, size_t row)
{
    return stage->sample->chance[stage->rows[row]];
}

void late_stage_open(struct late_stage *stage, const struct sample *sample)
{
    const struct problem *problem = sample->problem;
    struct pool *pool = &stage->pool;
    *stage = (struct late_stage){.sample = sample};
    stage->columns = pool_alloc(pool, problem->variable_count, sizeof(int));
    stage->rows = pool_alloc(pool, problem->constraint_count, sizeof(size_t));
    stage->units = pool_doubles(pool, problem->constraint_count);
    for (size_t j = 0; j < problem->variable_count; j++)
        stage->columns[j] = sample_is_late(sample, (int)j) ? (int)stage->column_count++ : -1;
    stage->links = links_find(sample);
    stage->uppers = pool_doubles(pool, stage->column_count);
    stage->tightest = pool_alloc(pool, stage->column_count, sizeof(void *));
    for (size_t i = 0; i < problem->constraint_count; i++) {
        if (!sample_row_is_late(sample, &problem->constraints[i]) || stage->links.replaced[i])
            continue;
        TERM_EACH (t, &problem->constraints[i])
            if (t->coordinate != TERM_NONE && sample_is_late(sample, t->variable))
                stage->varies = true;
        stage->units[stage->row_count] = scenario_row_unit(&problem->constraints[i]);
        stage->has_chance_row = stage->has_chance_row || sample->chance[i];
        stage->rows[stage->row_count++] = i;
    }
}

void late_stage_decide(struct late_stage *stage, const double *x, const struct solve_limits *limits,
                       const struct job *job)
{
    stage->x = x;
    stage->limits = limits;
    stage->job = job;
    for (size_t j = 0; j < stage->sample->problem->variable_count; j++) {
        int column = stage->columns[j];
        if (column >= 0)
            stage->tightest[column] =
                links_tightest(&stage->links, stage->sample, j, x, &stage->uppers[column]);
    }
}

void late_stage_close(struct late_stage *stage)
{
    links_free(&stage->links);
    pool_free(&stage->pool);
}

void bench_open(struct bench *bench, const struct late_stage *stage)
{
    double *room = mem_alloc(2 * (stage->row_count + stage->column_count), sizeof *room);
    *bench = (struct bench){stage, .bounds = room, .sizes = room + stage->row_count,
                            .reduced = room + 2 * stage->row_count};
}

void bench_close(struct bench *bench)
{
    program_free(&bench->program);
    simplex_free(bench->simplex);
    linear_free(&bench->sum);
    free(bench->bounds);
}

/* Leaves the row in bench->sum. */
static void express(struct bench *bench, size_t row)
{
    const struct late_stage *stage = bench->stage;
    linear_clear(&bench->sum);
    double size = scenario_add_row(row_at(stage, row), bench->outcome, stage->columns, stage->x, 1,
                                   &bench->sum);
    bench->bounds[row] = -bench->sum.constant;
    bench->sizes[row] = fmax(size, fmin(1, stage->units[row]));
}

/* In the elastic program each row may fail at a price, and nothing else has a cost. */
static struct program build(struct bench *bench, bool elastic)
{
    const struct late_stage *stage = bench->stage;
    const struct problem *problem = stage->sample->problem;
    struct program program = {0};
    for (size_t j = 0; j < problem->variable_count; j++)
        if (stage->columns[j] >= 0)
            program_add_column(&program, problem->variables[j].name, problem->variables[j].lower,
                               problem->variables[j].upper);
    for (size_t row = 0; row < stage->row_count; row++) {
        express(bench, row);
        for (int side = 0; elastic && side <= row_at(stage, row)->equality; side++) {
            int column = program_add_column(&program, NULL, 0, INFINITY);
            program.columns[column].cost = 1 / stage->units[row];
            linear_add(&bench->sum, column, side ? 1 : -1);
        }
        program_add_row(&program, row_at(stage, row)->name, &bench->sum, -INFINITY, 0);
    }
    return program;
}

static void move_to_scenario(struct bench *bench)
{
    if (bench->simplex && !bench->stage->varies) {
        for (size_t row = 0; row < bench->stage->row_count; row++)
            express(bench, row);
        return;
    }
    program_free(&bench->program);
    simplex_free(bench->simplex);
    bench->program = build(bench, false);
    bench->simplex = simplex_new(&bench->program);
}

/* Returns the fixed cost. */
static double set_costs(struct bench *bench)
{
    const struct late_stage *stage = bench->stage;
    struct linear *sum = &bench->sum;
    linear_clear(sum);
    scenario_add_row(&stage->sample->problem->objective, bench->outcome, stage->columns, stage->x,
                     1, sum);
    for (size_t j = 0; j < stage->column_count; j++)
        bench->program.columns[j].cost = 0;
    for (size_t e = 0; e < sum->count; e++)
        bench->program.columns[sum->entries[e].index].cost += sum->entries[e].value;
    return sum->constant;
}

void bench_move(struct bench *bench, const double *outcome)
{
    bench->outcome = outcome;
    move_to_scenario(bench);
    bench->fixed_cost = set_costs(bench);
}

/* Each row may fail by `tolerance` times its size. */
static void set_bounds(const struct bench *bench, struct program *program, enum version version,
                       double tolerance)
{
    const struct late_stage *stage = bench->stage;
    for (size_t row = 0; row < stage->row_count; row++) {
        double slack = version == ROWS_DROPPED && is_droppable(stage, row)
                           ? INFINITY
                           : tolerance * bench->sizes[row];
        program->rows[row].lower =
            row_at(stage, row)->equality ? bench->bounds[row] - slack : -INFINITY;
        program->rows[row].upper = bench->bounds[row] + slack;
    }
    assert(program->column_count >= stage->column_count);
    for (size_t j = 0; j < stage->column_count; j++)
        program->columns[j].upper = stage->uppers[j] * (1 + (stage->tightest[j] ? tolerance : 0));
}

/* NULL on failure or when late. */
static const struct answer *solve_by_glpk(struct bench *bench, const struct program *program,
                                          struct basis *basis)
{
    lp_free(bench->lp);
    bench->lp = lp_new(program);
    lp_put_basis(bench->lp, basis);
    const struct answer *answer =
        lp_resolve(bench->lp, bench->stage->limits, bench->stage->job, &bench->result->err);
    bench->result->failed = !answer;
    bench->result->late = answer && answer->status == SOLVE_TIME_LIMIT;
    lp_take_basis(bench->lp, basis);
    return bench->result->late ? NULL : answer;
}

static const struct answer *solve(struct bench *bench, enum version version, double tolerance,
                                  struct basis *basis)
{
    set_bounds(bench, &bench->program, version, tolerance);
    const struct answer *answer = simplex_solve(bench->simplex, &bench->program, basis,
                                                bench->stage->limits, bench->stage->job);
    return answer ? answer : solve_by_glpk(bench, &bench->program, basis);
}

/* GLPK gives no ray, but the elastic program's duals are one. */
static const struct answer *find_ray(struct bench *bench, enum version version)
{
    struct program elastic = build(bench, true);
    struct basis basis = {0};
    set_bounds(bench, &elastic, version, 0);
    const struct answer *answer = solve_by_glpk(bench, &elastic, &basis);
    basis_free(&basis);
    program_free(&elastic);
    return answer;
}

static void add_slopes(const struct bench *bench, const struct constraint *row, double factor,
                       struct reply *reply)
{
    TERM_EACH (t, row) {
        if (t->variable == TERM_NONE && t->coordinate != TERM_NONE)
            linear_add(&reply->by_outcome, t->coordinate, factor * t->value);
        else if (t->variable != TERM_NONE && bench->stage->columns[t->variable] < 0)
            linear_add(&reply->cut, t->variable,
                       factor * t->value *
                           (t->coordinate == TERM_NONE ? 1 : bench->outcome[t->coordinate]));
    }
}

/* A column that would rise past its link passes its reduced cost on to the link's variable. */
static void add_link_slopes(const struct bench *bench, const double *duals, bool with_objective,
                            struct linear *cut)
{
    const struct late_stage *stage = bench->stage;
    const struct program *program = &bench->program;
    double *reduced = bench->reduced, *sizes = reduced + stage->column_count;
    if (!stage->links.by_variable.count)
        return;
    for (size_t j = 0; j < stage->column_count; j++) {
        reduced[j] = with_objective ? program->columns[j].cost : 0;
        sizes[j] = fabs(reduced[j]);
    }
    for (size_t row = 0; row < stage->row_count; row++)
        if (duals[row] != 0)
            SPARSE_EACH (e, &program->matrix, row) {
                reduced[e->index] -= duals[row] * e->value;
                sizes[e->index] += fabs(duals[row] * e->value);
            }
    for (size_t j = 0; j < stage->column_count; j++) {
        const struct entry *link = stage->tightest[j];
        if (link && reduced[j] < -1e-11 * sizes[j])
            linear_add(cut, link->index, reduced[j] * link->value);
    }
}

/* The tangent of an LP's value as a function of the decision. */
static void make_cut(const struct bench *bench, const double *duals, double value,
                     bool with_objective, struct reply *reply)
{
    const struct late_stage *stage = bench->stage;
    linear_clear(&reply->cut);
    linear_clear(&reply->by_outcome);
    if (with_objective)
        add_slopes(bench, &stage->sample->problem->objective, 1, reply);
    for (size_t row = 0; row < stage->row_count; row++)
        if (fabs(duals[row]) > 1e-13)
            add_slopes(bench, row_at(stage, row), -duals[row], reply);
    add_link_slopes(bench, duals, with_objective, &reply->cut);
    linear_tidy(&reply->cut);
    linear_tidy(&reply->by_outcome);
    reply->cut.constant = value - linear_value(&reply->cut, stage->x);
}

/* A decision on a feasibility cut is feasible only to the master's own precision. */
static bool is_nearly_feasible(const struct bench *bench, const struct answer *ray)
{
    double size = 0;
    for (size_t row = 0; row < bench->stage->row_count; row++)
        size += fabs(ray->duals[row]) * bench->sizes[row];
    return ray->objective <= FEASIBILITY_TOLERANCE * size;
}

const struct answer *bench_answer(struct bench *bench, struct reply *reply, enum version version,
                                  struct basis *basis)
{
    static const struct answer NO_RECOURSE = {.status = SOLVE_INFEASIBLE, .bound = INFINITY};
    const struct answer *answer = solve(bench, version, 0, basis);
    if (answer && answer->status == SOLVE_INFEASIBLE) {
        const struct answer *ray = answer->duals ? answer : find_ray(bench, version);
        answer = ray ? &NO_RECOURSE : NULL;
        if (ray && !ray->duals) { /* a variable's own bounds cross */
            linear_clear(&reply->cut);
            reply->cut.constant = 1;
        } else if (ray) {
            make_cut(bench, ray->duals, ray->objective, false, reply);
            if (is_nearly_feasible(bench, ray))
                answer = solve(bench, version, FEASIBILITY_TOLERANCE / 4, basis);
        }
    }
    if (!answer)
        return NULL;
    reply->cost = bench->fixed_cost + answer->bound;
    if (answer->status == SOLVE_OPTIMAL)
        make_cut(bench, answer->duals, reply->cost, true, reply);
    return answer;
}

bool bench_keeps_chance_rows(const struct bench *bench, const double *recourse)
{
    const struct late_stage *stage = bench->stage;
    for (size_t row = 0; row < stage->row_count; row++) {
        if (!is_droppable(stage, row))
            continue;
        double excess = sparse_row_dot(&bench->program.matrix, row, recourse) - bench->bounds[row];
        if ((row_at(stage, row)->equality ? fabs(excess) : excess) > 1e-12 * bench->sizes[row])
            return false;
    }
    return true;
}

bool bench_breaks_early_row(struct bench *bench)
{
    const struct sample *sample = bench->stage->sample;
    for (size_t i = 0; i < sample->problem->constraint_count; i++) {
        const struct constraint *row = &sample->problem->constraints[i];
        if (!sample->chance[i] || sample_row_is_late(sample, row))
            continue;
        linear_clear(&bench->sum);
        double size = scenario_add_row(row, bench->outcome, bench->stage->columns, bench->stage->x,
                                       1, &bench->sum);
        double excess = row->equality ? fabs(bench->sum.constant) : bench->sum.constant;
        if (excess > FEASIBILITY_TOLERANCE * scenario_row_scale(row, size))
            return true;
    }
    return false;
}
