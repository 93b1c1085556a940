/* Benders decomposition, after Van Slyke and Wets, "L-shaped linear programs with applications to
 * optimal control and stochastic programming". The relaxation is cut first, which is cheap and
 * makes the integer masters tight. Each integer master is followed by rounds with its integers
 * fixed. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "engine/methods/stochastic/cuts.h"
#include "engine/methods/stochastic/schemes.h"

enum { MOST_BOXES = 12, MOST_STALLS = 3 };
static const double RELAXED_GAP = 1e-3, LEAST_GAP = 1e-6, TAILING_SHARE = 0.02, CORE_SHARE = 0.02;

enum phase { RELAXED, INTEGER, FIXED };

struct benders {
    const struct sample *sample;
    const struct scheme *scheme;
    struct job *job, quiet;
    struct cuts cuts;
    struct recourses *recourses;
    struct answer *best; /* its status stays SOLVE_OPTIMAL until something else ends the search */
    double started;
    double *integers; /* per column of the master, for the FIXED phase */
    double *centre;   /* the best decision of the phase in hand, if `centred` */
    double centre_cost;
    double *core; /* the mean of the masters' `core_count` decisions */
    size_t core_count;
    bool centred, *given_up;
    int boxes;
};

static double gap_between(double upper, double lower)
{
    return isfinite(upper) ? (upper - lower) / fmax(1, fabs(upper)) : INFINITY;
}

static double upper_bound(const struct benders *benders)
{
    return benders->best->x ? benders->best->objective : INFINITY;
}

static bool is_over(const struct benders *benders)
{
    return benders->best->status != SOLVE_OPTIMAL ||
           gap_between(upper_bound(benders), benders->best->bound) <=
               benders->scheme->plan.limits.gap;
}

/* The master keeps a place for each recourse variable, which the solver is spared. */
static bool solve_first_stage(struct benders *benders, const struct program *whole,
                              const struct plan *plan, struct answer *answer, struct error *err)
{
    const struct sample *sample = benders->sample;
    struct program program = program_copy(whole);
    int *places = mem_alloc(whole->column_count, sizeof *places);
    program.column_count = 0;
    for (size_t j = 0; j < whole->column_count; j++) {
        bool late = j < sample->problem->variable_count && sample_is_late(sample, (int)j);
        places[j] = late ? -1 : (int)program.column_count++;
        if (!late)
            program.columns[places[j]] = whole->columns[j];
    }
    for (size_t e = 0; e < program.matrix.count; e++)
        program.matrix.entries[e].index = places[program.matrix.entries[e].index];
    bool ok = route_solve(&program, plan, answer, &benders->quiet, err);
    if (ok && answer->x) {
        double *x = mem_alloc(whole->column_count, sizeof *x);
        for (size_t j = 0; j < whole->column_count; j++)
            x[j] = places[j] < 0 ? 0 : answer->x[places[j]];
        free(answer->x);
        answer->x = x;
    }
    free(places);
    program_free(&program);
    return ok;
}

/* While the cuts leave a direction unbounded, decisions come from a box that grows. *bounded tells
 * whether the answer's bound holds for the whole problem. */
static bool solve_master(struct benders *benders, enum phase phase, struct answer *answer,
                         bool *bounded, struct error *err)
{
    struct program program = benders->cuts.program;
    struct plan plan = {.limits = benders->scheme->plan.limits, .solver = "simplex"};
    plan.limits.gap /= 2;
    program.columns = mem_copy(program.columns, program.column_count, sizeof *program.columns);
    for (size_t j = 0; j < program.column_count && phase != INTEGER; j++) {
        if (program.columns[j].integer && phase == FIXED)
            program.columns[j].lower = program.columns[j].upper = benders->integers[j];
        program.columns[j].integer = false;
    }
    bool ok = solve_first_stage(benders, &program, &plan, answer, err);
    *bounded = ok && answer->status != SOLVE_UNBOUNDED && !benders->cuts.uncut;
    for (bool boxed = false;
         ok && benders->boxes < MOST_BOXES &&
         (answer->status == SOLVE_UNBOUNDED || (boxed && answer->status == SOLVE_INFEASIBLE));
         boxed = true) {
        double radius = 1e3 * pow(4, benders->boxes++);
        for (size_t j = 0; j < benders->sample->problem->variable_count; j++) {
            const struct column *own = &benders->cuts.program.columns[j];
            if (phase == FIXED && own->integer)
                continue;
            program.columns[j].lower =
                isinf(own->lower) ? fmin(0, own->upper) - radius : own->lower;
            program.columns[j].upper =
                isinf(own->upper) ? fmax(0, own->lower) + radius : own->upper;
        }
        answer_free(answer);
        ok = solve_first_stage(benders, &program, &plan, answer, err);
        if (answer->status == SOLVE_INFEASIBLE && benders->boxes == MOST_BOXES)
            answer->status = SOLVE_UNBOUNDED;
    }
    free(program.columns);
    return ok;
}

static void forget_centre(struct benders *benders)
{
    benders->centred = false;
    benders->centre_cost = INFINITY;
}

static bool is_whole(const struct problem *problem, const double *x)
{
    for (size_t j = 0; j < problem->variable_count; j++)
        if (problem->variables[j].integer && x[j] != round(x[j]))
            return false;
    return true;
}

/* Solves the scenarios at x, keeps x if it is the best decision so far, and adds the cuts that the
 * master's `point` breaks. */
static bool examine(struct benders *benders, const double *x, const double *point,
                    struct error *err)
{
    const struct problem *problem = benders->sample->problem;
    struct answer *best = benders->best;
    double cost = INFINITY;
    bool late;
    if (!recourses_solve(benders->recourses, x, &benders->scheme->plan.limits, &late, benders->job,
                         err) ||
        (!late &&
         !recourses_expect(benders->recourses, benders->given_up, &cost, benders->job, err)))
        return false;
    if (late || cost == -INFINITY) {
        best->status = late ? SOLVE_TIME_LIMIT : SOLVE_UNBOUNDED;
        return true;
    }
    if (cost < benders->centre_cost) {
        memcpy(benders->centre, x, problem->variable_count * sizeof *x);
        benders->centre_cost = cost;
        benders->centred = true;
    }
    if (cost < upper_bound(benders) && is_whole(problem, x)) {
        free(best->x);
        best->x = mem_copy(x, problem->variable_count, sizeof *x);
        best->objective = cost;
    }
    return cuts_add(&benders->cuts, benders->recourses, point, benders->job, err);
}

/* Cuts taken halfway to the best decision damp the master's swings (Ben-Ameur and Neto,
 * "Acceleration of cutting-plane and column generation algorithms"). Where they miss the point, it
 * is examined itself.
 * A whole point has many cuts, and a small step inwards picks a strong one (Magnanti and Wong,
 * "Accelerating Benders decomposition"). */
static bool cut_off(struct benders *benders, enum phase phase, const double *point, double gap,
                    struct error *err)
{
    size_t count = benders->sample->problem->variable_count,
           before = benders->cuts.program.row_count;
    bool ok = true;
    benders->core_count++;
    for (size_t j = 0; j < count; j++)
        benders->core[j] += (point[j] - benders->core[j]) / (double)benders->core_count;
    if (phase == INTEGER || (benders->centred && gap > RELAXED_GAP)) {
        double *between = mem_alloc(count, sizeof *between);
        for (size_t j = 0; j < count; j++)
            between[j] = phase == INTEGER ? point[j] + CORE_SHARE * (benders->core[j] - point[j])
                                          : (point[j] + benders->centre[j]) / 2;
        ok = examine(benders, between, point, err);
        free(between);
        if (phase == INTEGER)
            forget_centre(benders);
    }
    bool done = benders->cuts.program.row_count > before || benders->best->status != SOLVE_OPTIMAL;
    return ok && (done || examine(benders, point, point, err));
}

/* One master and its cuts. *settled tells that this phase has no more to give. */
static bool run_round(struct benders *benders, enum phase phase, bool *settled, struct error *err)
{
    struct answer master = {0}, *best = benders->best;
    size_t before = benders->cuts.program.row_count;
    bool bounded, ok = solve_master(benders, phase, &master, &bounded, err);
    double bound = bounded ? master.bound : -INFINITY, wanted = benders->scheme->plan.limits.gap;
    if (ok && phase != FIXED)
        best->bound = fmax(best->bound, bound);
    if (ok && master.status != SOLVE_OPTIMAL &&
        !(master.status == SOLVE_INFEASIBLE && (phase == FIXED || best->x)))
        best->status = master.status;
    for (size_t j = 0; master.x && phase == INTEGER && j < benders->cuts.program.column_count; j++)
        benders->integers[j] = round(master.x[j]);
    double gap = gap_between(benders->centre_cost, bound);
    *settled = !master.x ||
               (phase == FIXED && gap_between(upper_bound(benders), bound) <= wanted / 2) ||
               (phase == RELAXED && program_has_integers(&benders->cuts.program) &&
                gap <= fmax(wanted, RELAXED_GAP));
    if (ok && !*settled && !is_over(benders))
        ok = cut_off(benders, phase, master.x, gap, err);
    bool idle = benders->cuts.program.row_count == before;
    if (ok && idle && master.x && !bounded && best->status == SOLVE_OPTIMAL)
        best->status = SOLVE_UNBOUNDED;
    *settled = *settled || idle;
    if (ok && benders->scheme->watched)
        solution_add_round(benders->scheme->watched, job_clock() - benders->started,
                           upper_bound(benders), best->bound, "Benders", benders->job);
    answer_free(&master);
    return ok;
}

/* Fractional switches keep the relaxation's bound below the cost of any decision, so its gap need
 * not close. */
static bool has_tailed_off(const struct benders *benders, double bound_before)
{
    double bound = benders->best->bound;
    return benders->sample->risk > 0 && benders->centred && isfinite(bound_before) &&
           bound - bound_before <= TAILING_SHARE * (benders->centre_cost - bound);
}

static bool run_phase(struct benders *benders, enum phase phase, struct error *err)
{
    bool ok = true, settled = false;
    if (phase != FIXED)
        forget_centre(benders);
    do {
        double before = benders->best->bound;
        ok = run_round(benders, phase, &settled, err);
        settled = settled || (phase == RELAXED && has_tailed_off(benders, before));
    } while (ok && !settled && phase != INTEGER && !is_over(benders));
    return ok;
}

static bool search(struct benders *benders, struct error *err)
{
    bool ok = run_phase(benders, RELAXED, err);
    double gap = INFINITY;
    for (int stalls = 0; ok && !is_over(benders) && stalls < MOST_STALLS &&
                         program_has_integers(&benders->cuts.program);) {
        size_t before = benders->cuts.program.row_count;
        ok = run_phase(benders, INTEGER, err) &&
             (is_over(benders) || run_phase(benders, FIXED, err));
        double now = gap_between(upper_bound(benders), benders->best->bound);
        bool idle = benders->cuts.program.row_count == before;
        stalls = idle ? MOST_STALLS : now >= gap && now <= LEAST_GAP ? stalls + 1 : 0;
        gap = now;
    }
    return ok &&
           (is_over(benders) ||
            gap_between(upper_bound(benders), benders->best->bound) <= LEAST_GAP ||
            error_set(err, "numerical trouble: the cuts do not close the gap; allow a larger gap=, "
                           "or use cuts=none"));
}

bool benders_solve(const struct sample *sample, const struct scheme *scheme, struct answer *answer,
                   struct job *job, struct error *err)
{
    struct pool pool = {0};
    struct benders benders = {sample,
                              scheme,
                              job,
                              job_silent(job),
                              .recourses = recourses_new(sample),
                              .best = answer,
                              .started = job_clock()};
    *answer = answer_empty(SOLVE_OPTIMAL, false);
    bool ok = cuts_open(&benders.cuts, sample, scheme->groups, job, err);
    benders.integers = pool_doubles(&pool, benders.cuts.program.column_count);
    benders.centre = pool_doubles(&pool, sample->problem->variable_count);
    benders.core = pool_doubles(&pool, sample->problem->variable_count);
    benders.given_up = pool_alloc(&pool, sample->count, sizeof(bool));
    ok = ok && search(&benders, err);
    if (!ok && job_stopped(job) && answer->x) {
        answer->status = SOLVE_TIME_LIMIT;
        ok = true;
    }
    if (!ok)
        answer_free(answer);
    recourses_free(benders.recourses);
    program_free(&benders.cuts.program);
    strings_free(&benders.quiet.notices);
    pool_free(&pool);
    return ok;
}
