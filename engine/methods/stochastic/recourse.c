#include "engine/methods/stochastic/recourse.h"

#include <float.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

#include "engine/base/parallel.h"

enum { TASK_TERMS = 4000, LEAST_TASKS = 8 };
static const double FADING = 0.7;

struct memory {
    struct reply replies[VERSIONS];
    enum version reply_of[VERSIONS]; /* one reply may answer for both */
    struct basis basis;              /* of the version that is solved first */
};

struct recourses {
    const struct sample *sample;
    struct late_stage stage;
    struct memory *scenarios;
    struct bench *benches; /* per worker */
    struct bench_result *tasks;
    size_t per_task, bench_count;
    /* The first scenario leads: it is solved before the others, which may start from its basis. */
    struct basis lead_before, lead_now;
    size_t lead_moved;
    struct pool pool;
};

struct recourses *recourses_new(const struct sample *sample)
{
    struct recourses *recourses = mem_alloc(1, sizeof *recourses);
    struct pool *pool = &recourses->pool;
    recourses->sample = sample;
    late_stage_open(&recourses->stage, sample);
    recourses->scenarios = pool_alloc(pool, sample->count, sizeof(struct memory));
    double tasks = fmax(sample_size(sample) / TASK_TERMS, LEAST_TASKS);
    recourses->per_task = (size_t)ceil((double)sample->count / tasks);
    recourses->tasks =
        pool_alloc(pool, sample->count / recourses->per_task + 2, sizeof(struct bench_result));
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
    for (size_t b = 0; b < recourses->bench_count; b++)
        bench_close(&recourses->benches[b]);
    late_stage_close(&recourses->stage);
    basis_free(&recourses->lead_before);
    basis_free(&recourses->lead_now);
    pool_free(&recourses->pool);
    free(recourses);
}

static bool has_two_versions(const struct recourses *recourses, size_t scenario)
{
    return recourses->stage.has_chance_row && sample_may_give_up(recourses->sample, scenario);
}

static size_t basis_size(const struct recourses *recourses)
{
    return recourses->stage.row_count + recourses->stage.column_count;
}

static void copy_basis(const struct recourses *recourses, struct basis *basis,
                       const struct basis *other)
{
    basis_free(basis);
    if (other->statuses)
        basis->statuses = mem_copy(other->statuses, basis_size(recourses), 1);
}

static size_t distance(const struct recourses *recourses, const struct basis *first,
                       const struct basis *second)
{
    return first->statuses && second->statuses
               ? simplex_distance(first, second, basis_size(recourses))
               : SIZE_MAX;
}

/* The looser version goes first, as its answer often settles the other. */
static bool answer_scenario(const struct recourses *recourses, struct bench *bench, size_t scenario)
{
    struct memory *memory = &recourses->scenarios[scenario];
    enum version first = has_two_versions(recourses, scenario) ? ROWS_DROPPED : ROWS_KEPT;
    bench_move(bench, sample_outcome(recourses->sample, scenario));
    memory->reply_of[ROWS_KEPT] = memory->reply_of[ROWS_DROPPED] = first;
    memory->replies[ROWS_KEPT].breaks_early_row = bench_breaks_early_row(bench);
    memory->replies[ROWS_DROPPED].breaks_early_row = memory->replies[ROWS_KEPT].breaks_early_row;
    /* After a long step, another scenario at this decision is nearer than this one at the last. */
    if (scenario &&
        distance(recourses, &memory->basis, &recourses->lead_before) <= recourses->lead_moved)
        copy_basis(recourses, &memory->basis, &recourses->lead_now);
    const struct answer *answer =
        bench_answer(bench, &memory->replies[first], first, &memory->basis);
    if (!answer || first == ROWS_KEPT || answer->status == SOLVE_INFEASIBLE ||
        (answer->x && bench_keeps_chance_rows(bench, answer->x)))
        return answer != NULL;
    memory->reply_of[ROWS_KEPT] = ROWS_KEPT;
    struct basis basis = {0};
    copy_basis(recourses, &basis, &memory->basis);
    answer = bench_answer(bench, &memory->replies[ROWS_KEPT], ROWS_KEPT, &basis);
    basis_free(&basis);
    return answer != NULL;
}

static void answer_scenarios(struct recourses *recourses, size_t first, size_t count, size_t task,
                             size_t worker)
{
    struct bench *bench = &recourses->benches[worker];
    if (!bench->stage)
        bench_open(bench, &recourses->stage);
    bench->result = &recourses->tasks[task];
    for (size_t s = first; s < first + count && s < recourses->sample->count; s++) {
        bench->result->late = limits_reached(recourses->stage.limits);
        bench->result->failed = !job_continues(recourses->stage.job, &bench->result->err);
        if (bench->result->late || bench->result->failed || !answer_scenario(recourses, bench, s))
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
    *late = limits_reached(limits);
    if (*late)
        return true;
    late_stage_decide(&recourses->stage, x, limits, job);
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
        furthest = fmax(furthest, distance_to_cut(recourses_reply(recourses, s, ROWS_KEPT),
                                                  recourses->stage.x));
    for (size_t s = 0; s < recourses->sample->count; s++) {
        const struct reply *reply = recourses_reply(recourses, s, ROWS_KEPT);
        hardness[s] *= FADING;
        if (reply->cost == INFINITY || reply->breaks_early_row)
            hardness[s] += 1 + distance_to_cut(reply, recourses->stage.x) / furthest;
    }
}

double recourses_expect(const struct recourses *recourses, bool *given_up)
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
    double cost = unbounded ? -INFINITY : sample_choose(sample, kept, dropped, given_up);
    free(kept);
    return cost;
}
