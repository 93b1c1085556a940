#include "engine/methods/stochastic/recourse.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "engine/base/parallel.h"
#include "engine/methods/stochastic/links.h"
#include "engine/methods/stochastic/simplex.h"

enum { TASK_TERMS = 4000, LEAST_TASKS = 8 };
static const double FADING = 0.7;

struct memory {
    struct reply replies[VERSIONS];
    enum version reply_of[VERSIONS]; /* one reply may answer for both */
    struct basis basis;              /* of the version that is solved first */
};

struct recourses {
    const struct sample *sample;
    int *columns; /* per variable, its column in the LP, or -1 */
    size_t column_count;
    struct links links;
    size_t *rows, row_count; /* the constraints that have a late variable, and are no mere links */
    double *units;           /* per row of the LP */
    bool varies;             /* whether its coefficients depend on the outcome */
    bool has_chance_row;     /* among its rows */
    struct memory *scenarios;
    struct bench *benches; /* per worker */
    size_t per_task, bench_count;
    /* The first scenario leads: it is solved before the others, which may start from its basis. */
    struct basis lead_before, lead_now;
    size_t lead_moved;
    struct pool pool;

    const double *x;
    double *uppers;                /* per column, at that decision */
    const struct entry **tightest; /* per column, the link that gives that bound, or NULL */
    const struct solve_limits *limits;
    const struct job *job;
    struct task_result {
        bool failed, late;
        struct error err;
    } * tasks;
};

/* What one worker works with. */
struct bench {
    struct recourses *recourses;
    const double *outcome;
    struct program program;
    struct simplex *simplex;
    struct lp *lp;          /* GLPK's, where the simplex has no answer */
    double *bounds, *sizes; /* per row */
    double *reduced;        /* per column */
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
    recourses->units = pool_doubles(pool, problem->constraint_count);
    recourses->scenarios = pool_alloc(pool, sample->count, sizeof(struct memory));
    for (size_t j = 0; j < problem->variable_count; j++)
        recourses->columns[j] =
            sample_is_late(sample, (int)j) ? (int)recourses->column_count++ : -1;
    recourses->links = links_find(sample);
    recourses->uppers = pool_doubles(pool, recourses->column_count);
    recourses->tightest = pool_alloc(pool, recourses->column_count, sizeof(void *));
    for (size_t i = 0; i < problem->constraint_count; i++) {
        if (!sample_row_is_late(sample, &problem->constraints[i]) || recourses->links.replaced[i])
            continue;
        TERM_EACH (t, &problem->constraints[i])
            if (t->coordinate != TERM_NONE && sample_is_late(sample, t->variable))
                recourses->varies = true;
        recourses->units[recourses->row_count] = scenario_row_unit(&problem->constraints[i]);
        recourses->has_chance_row = recourses->has_chance_row || sample->chance[i];
        recourses->rows[recourses->row_count++] = i;
    }
    double tasks = fmax(sample_size(sample) / TASK_TERMS, LEAST_TASKS);
    recourses->per_task = (size_t)ceil((double)sample->count / tasks);
    recourses->tasks =
        pool_alloc(pool, sample->count / recourses->per_task + 2, sizeof(struct task_result));
    recourses->bench_count = parallel_threads();
    recourses->benches = pool_alloc(pool, recourses->bench_count, sizeof(struct bench));
    return recourses;
}

void recourses_free(struct recourses *recourses)
{
    for (struct memory *m = recourses->scenarios;
         m < recourses->scenarios + recourses->sample->count; m++) {
        for (int version = 0; version < VERSIONS; version++) {
            linear_free(&m->replies[version].cut);
            linear_free(&m->replies[version].by_outcome);
        }
        basis_free(&m->basis);
    }
    for (struct bench *b = recourses->benches; b < recourses->benches + recourses->bench_count;
         b++) {
        program_free(&b->program);
        simplex_free(b->simplex);
        linear_free(&b->sum);
        free(b->bounds);
    }
    links_free(&recourses->links);
    basis_free(&recourses->lead_before);
    basis_free(&recourses->lead_now);
    pool_free(&recourses->pool);
    free(recourses);
}

/* Leaves the row in bench->sum. */
static void express(struct bench *bench, size_t row)
{
    const struct recourses *recourses = bench->recourses;
    linear_clear(&bench->sum);
    double size = scenario_add_row(row_at(recourses, row), bench->outcome, recourses->columns,
                                   recourses->x, 1, &bench->sum);
    bench->bounds[row] = -bench->sum.constant;
    bench->sizes[row] = fmax(size, fmin(1, recourses->units[row]));
}

/* In the elastic program each row may fail at a price, and nothing else has a cost. */
static struct program build(struct bench *bench, bool elastic)
{
    const struct recourses *recourses = bench->recourses;
    const struct problem *problem = recourses->sample->problem;
    struct program program = {0};
    for (size_t j = 0; j < problem->variable_count; j++)
        if (recourses->columns[j] >= 0)
            program_add_column(&program, problem->variables[j].name, problem->variables[j].lower,
                               problem->variables[j].upper);
    for (size_t row = 0; row < recourses->row_count; row++) {
        express(bench, row);
        for (int side = 0; elastic && side <= row_at(recourses, row)->equality; side++) {
            int column = program_add_column(&program, NULL, 0, INFINITY);
            program.columns[column].cost = 1 / recourses->units[row];
            linear_add(&bench->sum, column, side ? 1 : -1);
        }
        program_add_row(&program, row_at(recourses, row)->name, &bench->sum, -INFINITY, 0);
    }
    return program;
}

static void move_to_scenario(struct bench *bench)
{
    if (bench->simplex && !bench->recourses->varies) {
        for (size_t row = 0; row < bench->recourses->row_count; row++)
            express(bench, row);
        return;
    }
    program_free(&bench->program);
    simplex_free(bench->simplex);
    bench->program = build(bench, false);
    bench->simplex = simplex_new(&bench->program);
}

/* Returns the part of the objective that the recourse has no part in. */
static double set_costs(struct bench *bench)
{
    const struct recourses *recourses = bench->recourses;
    struct linear *sum = &bench->sum;
    linear_clear(sum);
    scenario_add_row(&recourses->sample->problem->objective, bench->outcome, recourses->columns,
                     recourses->x, 1, sum);
    for (size_t j = 0; j < recourses->column_count; j++)
        bench->program.columns[j].cost = 0;
    for (size_t e = 0; e < sum->count; e++)
        bench->program.columns[sum->entries[e].index].cost += sum->entries[e].value;
    return sum->constant;
}

/* Each row may fail by `tolerance` times its size. */
static void set_bounds(const struct bench *bench, struct program *program, enum version version,
                       double tolerance)
{
    const struct recourses *recourses = bench->recourses;
    for (size_t row = 0; row < recourses->row_count; row++) {
        double slack = version == ROWS_DROPPED && is_droppable(recourses, row)
                           ? INFINITY
                           : tolerance * bench->sizes[row];
        program->rows[row].lower =
            row_at(recourses, row)->equality ? bench->bounds[row] - slack : -INFINITY;
        program->rows[row].upper = bench->bounds[row] + slack;
    }
    for (size_t j = 0; j < recourses->column_count; j++)
        program->columns[j].upper =
            recourses->uppers[j] * (1 + (recourses->tightest[j] ? tolerance : 0));
}

/* NULL on failure or when late. */
static const struct answer *solve_by_glpk(struct bench *bench, const struct program *program,
                                          struct basis *basis)
{
    lp_free(bench->lp);
    bench->lp = lp_new(program);
    lp_put_basis(bench->lp, basis);
    const struct answer *answer =
        lp_resolve(bench->lp, bench->recourses->limits, bench->recourses->job, &bench->result->err);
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
                                                bench->recourses->limits, bench->recourses->job);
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
        else if (t->variable != TERM_NONE && bench->recourses->columns[t->variable] < 0)
            linear_add(&reply->cut, t->variable,
                       factor * t->value *
                           (t->coordinate == TERM_NONE ? 1 : bench->outcome[t->coordinate]));
    }
}

/* A column that would rise past its link passes its reduced cost on to the link's variable. */
static void add_link_slopes(const struct bench *bench, const double *duals, bool with_objective,
                            struct linear *cut)
{
    const struct recourses *recourses = bench->recourses;
    const struct program *program = &bench->program;
    double *reduced = bench->reduced, *sizes = reduced + recourses->column_count;
    if (!recourses->links.by_variable.count)
        return;
    for (size_t j = 0; j < recourses->column_count; j++) {
        reduced[j] = with_objective ? program->columns[j].cost : 0;
        sizes[j] = fabs(reduced[j]);
    }
    for (size_t row = 0; row < recourses->row_count; row++)
        if (duals[row] != 0)
            SPARSE_EACH (e, &program->matrix, row) {
                reduced[e->index] -= duals[row] * e->value;
                sizes[e->index] += fabs(duals[row] * e->value);
            }
    for (size_t j = 0; j < recourses->column_count; j++) {
        const struct entry *link = recourses->tightest[j];
        if (link && reduced[j] < -1e-11 * sizes[j])
            linear_add(cut, link->index, reduced[j] * link->value);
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
    add_link_slopes(bench, duals, with_objective, &reply->cut);
    linear_tidy(&reply->cut);
    linear_tidy(&reply->by_outcome);
    reply->cut.constant = value - linear_value(&reply->cut, recourses->x);
}

/* A decision on a feasibility cut is feasible only to the master's own precision. */
static bool is_nearly_feasible(const struct bench *bench, const struct answer *ray)
{
    double size = 0;
    for (size_t row = 0; row < bench->recourses->row_count; row++)
        size += fabs(ray->duals[row]) * bench->sizes[row];
    return ray->objective <= FEASIBILITY_TOLERANCE * size;
}

/* NULL on failure or when late. */
static const struct answer *answer_version(struct bench *bench, struct reply *reply,
                                           enum version version, struct basis *basis, double fixed)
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
    reply->cost = fixed + answer->bound;
    if (answer->status == SOLVE_OPTIMAL)
        make_cut(bench, answer->duals, reply->cost, true, reply);
    return answer;
}

static bool keeps_chance_rows(const struct bench *bench, const double *recourse)
{
    const struct recourses *recourses = bench->recourses;
    for (size_t row = 0; row < recourses->row_count; row++) {
        if (!is_droppable(recourses, row))
            continue;
        double excess = sparse_row_dot(&bench->program.matrix, row, recourse) - bench->bounds[row];
        if ((row_at(recourses, row)->equality ? fabs(excess) : excess) > 1e-12 * bench->sizes[row])
            return false;
    }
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
        if (excess > FEASIBILITY_TOLERANCE * scenario_row_scale(row, size))
            return true;
    }
    return false;
}

static bool has_two_versions(const struct recourses *recourses, size_t scenario)
{
    return recourses->has_chance_row && sample_may_give_up(recourses->sample, scenario);
}

static void copy_basis(const struct recourses *recourses, struct basis *basis,
                       const struct basis *other)
{
    basis_free(basis);
    if (other->statuses)
        basis->statuses =
            mem_copy(other->statuses, recourses->row_count + recourses->column_count, 1);
}

static size_t distance(const struct recourses *recourses, const struct basis *first,
                       const struct basis *second)
{
    return first->statuses && second->statuses
               ? simplex_distance(first, second, recourses->row_count + recourses->column_count)
               : SIZE_MAX;
}

/* The looser version goes first, as its answer often settles the other. */
static bool answer_scenario(struct bench *bench, size_t scenario)
{
    const struct recourses *recourses = bench->recourses;
    struct memory *memory = &recourses->scenarios[scenario];
    enum version first = has_two_versions(recourses, scenario) ? ROWS_DROPPED : ROWS_KEPT;
    bench->outcome = sample_outcome(recourses->sample, scenario);
    memory->reply_of[ROWS_KEPT] = memory->reply_of[ROWS_DROPPED] = first;
    memory->replies[ROWS_KEPT].breaks_early_row = breaks_early_row(bench);
    memory->replies[ROWS_DROPPED].breaks_early_row = memory->replies[ROWS_KEPT].breaks_early_row;
    move_to_scenario(bench);
    double fixed = set_costs(bench);
    /* After a long step, another scenario at this decision is nearer than this one at the last. */
    if (scenario &&
        distance(recourses, &memory->basis, &recourses->lead_before) <= recourses->lead_moved)
        copy_basis(recourses, &memory->basis, &recourses->lead_now);
    const struct answer *answer =
        answer_version(bench, &memory->replies[first], first, &memory->basis, fixed);
    if (!answer || first == ROWS_KEPT || answer->status == SOLVE_INFEASIBLE ||
        (answer->x && keeps_chance_rows(bench, answer->x)))
        return answer != NULL;
    memory->reply_of[ROWS_KEPT] = ROWS_KEPT;
    struct basis basis = {0};
    copy_basis(recourses, &basis, &memory->basis);
    answer = answer_version(bench, &memory->replies[ROWS_KEPT], ROWS_KEPT, &basis, fixed);
    basis_free(&basis);
    return answer != NULL;
}

static void answer_scenarios(struct recourses *recourses, size_t first, size_t count, size_t task,
                             size_t worker)
{
    struct bench *bench = &recourses->benches[worker];
    if (!bench->recourses) {
        bench->recourses = recourses;
        bench->bounds =
            mem_alloc(2 * (recourses->row_count + recourses->column_count), sizeof(double));
        bench->reduced = bench->bounds + 2 * recourses->row_count;
        bench->sizes = bench->bounds + recourses->row_count;
    }
    bench->result = &recourses->tasks[task];
    for (size_t s = first; s < first + count && s < recourses->sample->count; s++) {
        bench->result->late = limits_reached(recourses->limits);
        bench->result->failed = !job_continues(recourses->job, &bench->result->err);
        if (bench->result->late || bench->result->failed || !answer_scenario(bench, s))
            break;
    }
    lp_free(bench->lp); /* it cannot move between threads */
    bench->lp = NULL;
}

static void run_task(void *context, size_t task, size_t worker)
{
    struct recourses *recourses = context;
    answer_scenarios(recourses, 1 + task * recourses->per_task, recourses->per_task, 1 + task,
                     worker);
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
    for (size_t j = 0; j < recourses->sample->problem->variable_count; j++) {
        int column = recourses->columns[j];
        if (column >= 0)
            recourses->tightest[column] = links_tightest(&recourses->links, recourses->sample, j, x,
                                                         &recourses->uppers[column]);
    }
    copy_basis(recourses, &recourses->lead_before, &recourses->scenarios->basis);
    answer_scenarios(recourses, 0, 1, 0, 0);
    copy_basis(recourses, &recourses->lead_now, &recourses->scenarios->basis);
    recourses->lead_moved = distance(recourses, &recourses->lead_before, &recourses->lead_now);
    parallel_for(tasks, run_task, recourses);
    for (size_t t = 0; t <= tasks; t++) {
        *late = *late || recourses->tasks[t].late;
        if (recourses->tasks[t].failed)
            return error_set(err, "%s", recourses->tasks[t].err.message);
    }
    return true;
}

const struct reply *recourses_reply(const struct recourses *recourses, size_t scenario,
                                    enum version version)
{
    const struct memory *memory = &recourses->scenarios[scenario];
    return &memory->replies[memory->reply_of[version]];
}

static double distance_to_cut(const struct reply *reply, const double *x)
{
    double square = 0;
    for (size_t e = 0; e < reply->cut.count; e++)
        square += reply->cut.entries[e].value * reply->cut.entries[e].value;
    return reply->cost == INFINITY && square > 0 ? linear_value(&reply->cut, x) / sqrt(square) : 0;
}

void recourses_add_hardness(const struct recourses *recourses, double *hardness)
{
    double furthest = DBL_MIN;
    for (size_t s = 0; s < recourses->sample->count; s++)
        furthest =
            fmax(furthest, distance_to_cut(recourses_reply(recourses, s, ROWS_KEPT), recourses->x));
    for (size_t s = 0; s < recourses->sample->count; s++) {
        const struct reply *reply = recourses_reply(recourses, s, ROWS_KEPT);
        hardness[s] *= FADING;
        if (reply->cost == INFINITY || reply->breaks_early_row)
            hardness[s] += 1 + distance_to_cut(reply, recourses->x) / furthest;
    }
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
