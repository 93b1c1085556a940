/* Solves the exact program or its approximations, and says what is then known of the optimum. */
#include <math.h>

#include "engine/base/result.h"
#include "engine/methods/ambiguity/parts.h"

enum { MOST_ROUNDS = 8 };

struct study {
    struct solution *solution;
    const struct solve_request *request;
    struct ambiguity ambiguity;
    struct dual dual;   /* the one last solved */
    struct worst worst; /* of that */
    double value;       /* of the decision in the solution, or INFINITY */
    double low, high;   /* bounds on the exact optimum, as a minimum */
    enum solve_status status;
};

static size_t capped_key(const struct study *study, const char *key, double absent)
{
    return (size_t)fmin(options_number(&study->solution->spelled, key, absent),
                        (double)study->ambiguity.rank);
}

static bool asks_for(const struct study *study, const char *approx)
{
    return options_is(&study->solution->spelled, "approx", approx);
}

static struct variant exact_variant(const struct ambiguity *ambiguity)
{
    return (struct variant){ambiguity->axes, ambiguity->rank, ambiguity->rank, .runs = 1,
                            .supported = ambiguity->supports != NULL};
}

/* For an interval, its lower end. */
static struct variant asked_variant(const struct study *study)
{
    struct variant variant = exact_variant(&study->ambiguity);
    if (asks_for(study, "split"))
        variant.runs = capped_key(study, "blocks", 2);
    else if (!asks_for(study, "none"))
        variant.limited = capped_key(study, "components", 1);
    if (!asks_for(study, "upper"))
        variant.moving = variant.limited;
    return variant;
}

static bool is_relaxed(struct variant variant)
{
    return variant.runs > 1 || variant.limited < variant.moving;
}

static bool is_attained(const struct study *study)
{
    return study->worst.in_support && study->worst.attains;
}

static bool solve_once(struct study *study, struct variant variant, struct error *err)
{
    struct ambiguity *ambiguity = &study->ambiguity;
    struct dual *dual = &study->dual;
    struct job *job = study->request->job;
    struct plan plan = method_plan(study->solution, study->request);
    dual_free(dual);
    worst_free(&study->worst);
    if (!dual_build(dual, ambiguity, dual_narrow(ambiguity, variant, &ambiguity->pool), job, err) ||
        !method_solve_program(study->solution, &dual->program, &plan, &dual->answer, job, err))
        return false;
    study->status = dual->answer.status;
    return study->status != SOLVE_OPTIMAL || worst_read(&study->worst, ambiguity, dual, false, err);
}

/* Marks the coordinates in which an atom leaves a box support. False if there is no new one, or if
 * so many are held that little is saved. */
static bool hold_strays(const struct study *study, bool *held)
{
    const struct problem *problem = study->solution->problem;
    const struct marks *marks = &study->worst.marks;
    size_t count = 0, before = 0;
    for (size_t b = 0; b < problem->block_count; b++) {
        const struct piece *box = study->ambiguity.supports[b]->pieces[0];
        if (!box->low)
            return false;
        for (size_t i = 0, at = problem->blocks[b].first; i < box->dimension; i++, at++) {
            before += held[at];
            for (size_t a = 0; a < marks->count; a++) {
                double value = marks->outcomes[a * problem->dimension + at];
                held[at] = held[at] || value < box->low[i] || value > box->high[i];
            }
            count += held[at];
        }
    }
    return count > before && 2 * count <= problem->dimension;
}

/* A worst distribution that keeps to the support unasked is also the worst within it. So the
 * support, which makes the program much larger, comes in only as it is needed. */
static bool solve_variant(struct study *study, struct variant variant, struct error *err)
{
    if (!variant.supported || !isnan(study->ambiguity.radius) || variant.limited < variant.moving)
        return solve_once(study, variant, err);
    bool *held = pool_alloc(&study->ambiguity.pool, study->ambiguity.dimension, sizeof *held);
    struct variant partial = variant;
    partial.supported = false;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        if (!solve_once(study, partial, err) || study->status != SOLVE_OPTIMAL)
            break;
        if (is_attained(study))
            return true;
        if (!hold_strays(study, held))
            break;
        partial.supported = true;
        partial.held = held;
    }
    return solve_once(study, variant, err);
}

static bool solve_aside(const struct study *study, const struct program *program,
                        struct answer *answer, struct error *err)
{
    struct job quiet = job_silent(study->request->job);
    bool ok =
        route_solve(program, &(struct plan){.limits = study->request->limits}, answer, &quiet, err);
    strings_free(&quiet.notices);
    return ok;
}

/* The program is unbounded if the loss is, but also if there is no distribution to choose from. */
static bool check_not_empty(const struct study *study, struct variant variant, struct error *err)
{
    const struct ambiguity *ambiguity = &study->ambiguity;
    const char *hint = variant.moving < ambiguity->rank ? ", or keep more components" : "";
    struct dual probe;
    variant.probe = true;
    bool ok = dual_build(&probe, ambiguity, variant, study->request->job, err) &&
              solve_aside(study, &probe.program, &probe.answer, err);
    if (ok && probe.answer.status == SOLVE_UNBOUNDED)
        ok = error_set(err,
                       "the ambiguity set is empty, since the support is too far from the "
                       "mean; raise gamma1 and gamma2, or use support=none%s",
                       hint);
    else if (ok && -probe.answer.objective > ambiguity->radius + 1e-8)
        ok = error_set(err,
                       "the ambiguity set is empty, since no distribution within radius=%g of "
                       "the atoms keeps to the limits; raise radius to at least %.6g, or raise "
                       "%sgamma2%s",
                       ambiguity->radius, -probe.answer.objective * (1 + 1e-5),
                       isnan(ambiguity->gamma1) ? "" : "gamma1 or ", hint);
    dual_free(&probe);
    return ok;
}

/* The least expected loss under the distribution at hand; with none, whether the rows can hold. */
static bool solve_against_worst(const struct study *study, struct answer *answer, struct error *err)
{
    struct program program = {0};
    worst_program(&study->worst, &study->ambiguity.loss, &program);
    bool ok = solve_aside(study, &program, answer, err);
    program_free(&program);
    return ok;
}

/* The program is infeasible if the rows are, but also if the worst expected loss is infinite. */
static bool check_finite(const struct study *study, struct error *err)
{
    struct answer answer = {0};
    bool ok = solve_against_worst(study, &answer, err);
    if (ok && answer.status == SOLVE_OPTIMAL)
        ok = error_set(err, "the upper bound is infinite, since nothing limits the components that "
                            "are left out; give a set as support, or use approx=split");
    answer_free(&answer);
    return ok;
}

/* The most that the axes left out can add to this decision's loss: Propositions 2.3 and 2.9 of
 * Cheramin's dissertation. */
static double omitted_loss(const struct study *study, size_t kept)
{
    const struct ambiguity *ambiguity = &study->ambiguity;
    const struct dual *dual = &study->dual;
    size_t m = ambiguity->dimension;
    struct pool pool = {0};
    double total = 0, *slopes = pool_doubles(&pool, m);
    for (size_t c = 0; c < dual->cells; c++) {
        double square = 0;
        for (size_t i = 0; i < m; i++)
            slopes[i] = linear_value(&dual->slopes[c * m + i], dual->answer.x);
        for (size_t j = kept; j < ambiguity->rank; j++)
            square += pow(ambiguity_dot(ambiguity->axes + j * m, slopes, m), 2);
        total += sqrt(square);
    }
    pool_free(&pool);
    return total * sqrt(ambiguity->gamma2 / (double)ambiguity->centres);
}

/* Drawn in until it belongs to the exact set, a relaxation's worst distribution bounds the optimum
 * from below. This is Proposition 2.6's construction, with the decision chosen afresh. */
static bool bound_by_shrinking(struct study *study, struct error *err)
{
    struct answer answer = {0};
    worst_free(&study->worst);
    bool ok = worst_read(&study->worst, &study->ambiguity, &study->dual, true, err);
    if (!ok || !study->worst.in_limits || !study->worst.in_support)
        return ok;
    ok = solve_against_worst(study, &answer, err);
    if (ok && answer.status == SOLVE_OPTIMAL)
        study->low = fmax(study->low, answer.objective);
    answer_free(&answer);
    return ok;
}

static void keep_decision(struct study *study)
{
    struct solution *solution = study->solution;
    size_t count = solution->problem->variable_count;
    if (!solution->x)
        solution->x = mem_alloc(count, sizeof(double));
    for (size_t j = 0; j < count; j++)
        solution->x[j] = study->dual.answer.x[j];
    loss_settle(&study->ambiguity.loss, solution->x, study->ambiguity.mean);
    study->value = study->dual.answer.objective;
}

static void keep_distribution(struct study *study)
{
    struct solution *solution = study->solution;
    if (!study->worst.in_limits || !is_attained(study)) {
        job_notice(study->request->job, "the worst distribution is left out, since the solver's "
                                        "multipliers do not give it accurately enough");
        return;
    }
    solution->marks = study->worst.marks;
    study->worst.marks = (struct marks){0};
    result_set(solution->facts, "worst_distribution", solution_distribution_json(solution));
}

static bool solve_single(struct study *study, struct variant variant, struct error *err)
{
    if (!solve_variant(study, variant, err))
        return false;
    if (study->status == SOLVE_UNBOUNDED)
        return check_not_empty(study, variant, err);
    if (study->status == SOLVE_INFEASIBLE && variant.limited < variant.moving)
        return check_finite(study, err);
    if (study->status != SOLVE_OPTIMAL)
        return true;
    keep_decision(study);
    study->high = study->value + omitted_loss(study, variant.moving);
    if (is_relaxed(variant)) {
        study->solution->quality = QUALITY_CONSERVATIVE;
        return bound_by_shrinking(study, err);
    }
    if (variant.moving < study->ambiguity.rank)
        study->solution->quality = QUALITY_OPTIMISTIC;
    study->low = study->value;
    keep_distribution(study);
    return true;
}

static bool try_upper_end(struct study *study, struct variant variant, struct error *err)
{
    if (!solve_variant(study, variant, err))
        return false;
    if (study->status == SOLVE_OPTIMAL && study->dual.answer.objective < study->value)
        keep_decision(study);
    return true;
}

/* The upper end is the PCA bound, or the split one if that is asked for and better, or needed. */
static bool solve_interval(struct study *study, struct variant lower, struct error *err)
{
    struct variant upper = lower, split = exact_variant(&study->ambiguity);
    upper.moving = split.moving;
    split.runs = capped_key(study, "blocks", 2);
    study->solution->quality = QUALITY_CONSERVATIVE;
    if (!try_upper_end(study, upper, err))
        return false;
    if ((options_get(&study->solution->spelled, "blocks") || study->status == SOLVE_INFEASIBLE) &&
        !try_upper_end(study, split, err))
        return false;
    study->high = study->value;
    if (study->status != SOLVE_OPTIMAL)
        return study->status != SOLVE_UNBOUNDED || check_not_empty(study, split, err);
    if (!solve_variant(study, lower, err))
        return false;
    if (study->status == SOLVE_OPTIMAL)
        study->low = study->dual.answer.objective;
    if (study->status != SOLVE_UNBOUNDED)
        return true;
    study->status = SOLVE_OPTIMAL;
    job_notice(study->request->job, "there is no lower bound with so few components");
    return check_not_empty(study, exact_variant(&study->ambiguity), err);
}

static void report(const struct study *study)
{
    struct solution *solution = study->solution;
    solution_set_bounds(solution, study->status, study->high, study->low);
    if (solution->x)
        solution->objective = solution->problem->sense * study->value;
    if (!asks_for(study, "none") && isfinite(study->high - study->low))
        result_number(solution->facts, "gap_bound", fmax(0, study->high - study->low));
    result_number(solution->facts, "loss_pieces", (double)study->ambiguity.loss.count);
    result_number(solution->facts, "covariance_rank", (double)study->ambiguity.rank);
}

bool ambiguity_solve(struct solution *solution, const struct solve_request *request,
                     struct error *err)
{
    struct study study = {solution, request, .value = INFINITY, .low = -INFINITY, .high = INFINITY};
    bool ok = ambiguity_open(&study.ambiguity, solution, request, err);
    if (ok) {
        struct variant variant = asked_variant(&study);
        ok = asks_for(&study, "interval") && variant.moving < study.ambiguity.rank
                 ? solve_interval(&study, variant, err)
                 : solve_single(&study, variant, err);
    }
    if (ok)
        report(&study);
    worst_free(&study.worst);
    dual_free(&study.dual);
    ambiguity_close(&study.ambiguity);
    return ok;
}

bool ambiguity_formulate(struct solution *posed, const struct solve_request *request,
                         struct program_sink *sink, struct error *err)
{
    struct study study = {.solution = posed, .request = request};
    if (asks_for(&study, "interval"))
        return error_set(err, "approx=interval is more than one program; export approx=lower and "
                              "approx=upper in turn");
    bool ok = ambiguity_open(&study.ambiguity, posed, request, err) &&
              dual_build(&study.dual, &study.ambiguity, asked_variant(&study), request->job, err) &&
              sink->take(sink, &study.dual.program, request->job, err);
    dual_free(&study.dual);
    ambiguity_close(&study.ambiguity);
    return ok;
}
