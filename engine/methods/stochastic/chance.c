/* Giving scenarios up: the switches in a program, their constants, and the best choice for given
 * costs. */
#include <math.h>
#include <stdlib.h>

#include "engine/methods/robust.h"
#include "engine/methods/stochastic/sample.h"

enum { MOST_PACKING_STEPS = 10000000 };

/* Four weights of 1/40 must not exceed a risk of 0.1 by rounding. */
static double allowance(const struct sample *sample)
{
    return sample->risk * (1 + 1e-9);
}

bool sample_may_give_up(const struct sample *sample, size_t scenario)
{
    return sample->weights[scenario] <= allowance(sample);
}

static int by_falling_value(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;
    return a->value != b->value ? (a->value < b->value) - (a->value > b->value)
                                : a->index - b->index;
}

static struct entry *ranked(const struct sample *sample, const double *values)
{
    struct entry *order = mem_alloc(sample->count, sizeof *order);
    for (size_t s = 0; s < sample->count; s++)
        order[s] = (struct entry){(int)s, values[s]};
    qsort(order, sample->count, sizeof *order, by_falling_value);
    return order;
}

/* Luedtke, "A branch-and-cut decomposition algorithm for solving chance-constrained mathematical
 * programs with finite support". */
double sample_quantile(const struct sample *sample, const double *values)
{
    struct entry *order = ranked(sample, values);
    size_t k = 0;
    for (double spent = sample->weights[order[0].index];
         k + 1 < sample->count && spent <= allowance(sample);)
        spent += sample->weights[order[++k].index];
    double quantile = order[k].value;
    free(order);
    return quantile;
}

void sample_give_up_highest(const struct sample *sample, const double *values, bool *given_up)
{
    struct entry *order = ranked(sample, values);
    double left = allowance(sample);
    for (const struct entry *e = order; e < order + sample->count; e++) {
        given_up[e->index] = sample->weights[e->index] <= left;
        left -= given_up[e->index] ? sample->weights[e->index] : 0;
    }
    free(order);
}

double sample_largest(const struct sample *sample, const struct linear *sum)
{
    double largest = sum->constant;
    for (const struct entry *e = sum->entries; e < sum->entries + sum->count; e++)
        largest += e->value * (e->value > 0 ? sample->upper[e->index] : sample->lower[e->index]);
    return largest;
}

/* The most that `sum` can be under the scenario's other rows. */
static bool largest_by_lp(const struct sample *sample, size_t scenario, struct linear *sum,
                          double *largest, const struct job *job, struct error *err)
{
    struct program program = {0};
    scenario_program(sample->problem, sample_outcome(sample, scenario), &program);
    program_drop_objective(&program);
    program.maximise = true;
    program_add_cost(&program, sum);
    for (size_t i = 0; i < program.row_count; i++)
        if (sample->chance[i])
            program.rows[i] = (struct row){NULL, -INFINITY, INFINITY};
    struct lp *lp = lp_new(&program);
    const struct answer *answer = lp_resolve(lp, NULL, job, err);
    if (answer)
        *largest = answer->status == SOLVE_INFEASIBLE ? 0 : answer->bound;
    lp_free(lp);
    program_free(&program);
    return answer != NULL;
}

static bool derive_most(const struct sample *sample, size_t scenario, const struct constraint *row,
                        double side, double *most, const struct job *job, struct error *err)
{
    struct linear sum = {0};
    scenario_add_row(row, sample_outcome(sample, scenario), NULL, NULL, side, &sum);
    linear_tidy(&sum);
    *most = sample_largest(sample, &sum);
    bool ok = isfinite(*most) || largest_by_lp(sample, scenario, &sum, most, job, err);
    linear_free(&sum);
    return ok &&
           (isfinite(*most) ||
            error_set(err,
                      "nothing limits how far %s can fail, so no constant can switch it off; "
                      "give its variables bounds%s",
                      row->name, sample_row_is_late(sample, row) ? ", or use cuts=multi" : ""));
}

bool sample_add_row(const struct sample *sample, size_t scenario, size_t index, const int *columns,
                    double most, struct program *program, const struct job *job, struct error *err)
{
    const struct constraint *row = &sample->problem->constraints[index];
    const char *name = program_name(program, "%s.s%zu", row->name, scenario + 1);
    bool switched = sample->chance[index] && sample_may_give_up(sample, scenario), ok = true;
    struct linear sum = {0};
    for (int side = 1; ok && side >= (switched && row->equality ? -1 : 1); side -= 2) {
        double limit = most;
        ok =
            !switched || !isnan(most) || derive_most(sample, scenario, row, side, &limit, job, err);
        scenario_add_row(row, sample_outcome(sample, scenario), columns, NULL, side, &sum);
        if (ok && switched && limit > 0)
            linear_add(&sum, (int)(sample->problem->variable_count + scenario), -limit);
        program_add_row(program, name, &sum, row->equality && !switched ? 0 : -INFINITY, 0);
    }
    linear_free(&sum);
    return ok;
}

static bool has_certain_coefficients(const struct constraint *row)
{
    TERM_EACH (t, row)
        if (t->variable != TERM_NONE && t->coordinate != TERM_NONE)
            return false;
    return true;
}

/* Where only its constant varies, a chance row holds at least for the quantile of those constants,
 * which bounds its failure tightly and makes the scenarios below it redundant. */
static bool add_early_row(const struct sample *sample, size_t index, struct program *program,
                          const struct job *job, struct error *err)
{
    const struct constraint *row = &sample->problem->constraints[index];
    bool by_quantile = !row->equality && has_certain_coefficients(row), ok = true;
    bool uncertain = robust_row_is_uncertain(row) || (sample->chance[index] && row->equality);
    double *constants = mem_alloc(sample->count, sizeof *constants), quantile = 0;
    struct linear sum = {0};
    for (size_t s = 0; by_quantile && s < sample->count; s++) {
        linear_clear(&sum);
        scenario_add_row(row, sample_outcome(sample, s), NULL, NULL, 1, &sum);
        constants[s] = sum.constant;
    }
    if (by_quantile) {
        struct sample strict = *sample;
        strict.risk = sample->chance[index] ? sample->risk : 0;
        sum.constant = quantile = sample_quantile(&strict, constants);
        program_add_row(program, row->name, &sum, -INFINITY, 0);
    }
    for (size_t s = 0; ok && s < (uncertain ? sample->count : 1); s++)
        if (!by_quantile || constants[s] > quantile)
            ok = sample_add_row(sample, s, index, NULL, by_quantile ? constants[s] - quantile : NAN,
                                program, job, err);
    linear_free(&sum);
    free(constants);
    return ok;
}

static bool has_equal_weights(const struct sample *sample)
{
    for (size_t s = 1; s < sample->count; s++)
        if (sample->weights[s] != sample->weights[0])
            return false;
    return true;
}

/* Weights are taken in units of the mean one, so that a solver's tolerance is small beside each. */
static void add_switches(const struct sample *sample, struct program *program)
{
    struct linear spent = {0};
    for (size_t s = 0; s < sample->count; s++) {
        int column = program_add_column(program, program_name(program, "given_up.s%zu", s + 1), 0,
                                        sample_may_give_up(sample, s));
        program->columns[column].integer = true;
        linear_add(&spent, column, sample->weights[s] * (double)sample->count);
    }
    double limit = allowance(sample) * (double)sample->count;
    program_add_row(program, "risk", &spent, -INFINITY,
                    has_equal_weights(sample) ? floor(limit) : limit);
    linear_free(&spent);
}

bool sample_first_stage(const struct sample *sample, struct program *program, const struct job *job,
                        struct error *err)
{
    const struct problem *problem = sample->problem;
    scenario_add_variables(problem, program);
    for (size_t j = 0; j < problem->variable_count; j++)
        if (sample_is_late(sample, (int)j))
            program->columns[j].lower = program->columns[j].upper = 0;
    if (sample->risk > 0)
        add_switches(sample, program);
    for (size_t i = 0; i < problem->constraint_count; i++)
        if (!sample_row_is_late(sample, &problem->constraints[i]) &&
            !add_early_row(sample, i, program, job, err))
            return false;
    return true;
}

/* The scenarios that are worth giving up, by falling saving per weight. */
struct knapsack {
    const double *weights;
    const struct entry *items;
    size_t count;
    bool *taken, *best; /* per scenario */
};

/* What the items from `first` on could save in this room, if one could be taken in part. */
static double most_saved(const struct knapsack *sack, size_t first, double room)
{
    double saved = 0;
    for (const struct entry *e = sack->items + first; e < sack->items + sack->count && room > 0;
         e++) {
        saved += e->value * fmin(room, sack->weights[e->index]);
        room -= sack->weights[e->index];
    }
    return saved;
}

/* Depth first from the greedy choice, which is the best one for equal weights. Ties can make the
 * search endless, so it is cut short. */
static void pack(struct knapsack *sack, double room, long steps)
{
    double saved = 0, most = -1;
    for (size_t at = 0;;) {
        for (; at < sack->count; at++) {
            const struct entry *e = &sack->items[at];
            double weight = sack->weights[e->index];
            sack->taken[e->index] = weight <= room;
            room -= sack->taken[e->index] * weight;
            saved += sack->taken[e->index] * weight * e->value;
        }
        for (size_t k = 0; saved > most && k < sack->count; k++)
            sack->best[sack->items[k].index] = sack->taken[sack->items[k].index];
        most = fmax(most, saved);
        do {
            while (at && !sack->taken[sack->items[at - 1].index])
                at--;
            if (!at || (steps -= (long)sack->count) < 0)
                return;
            const struct entry *e = &sack->items[at - 1];
            sack->taken[e->index] = false;
            room += sack->weights[e->index];
            saved -= sack->weights[e->index] * e->value;
        } while (saved + most_saved(sack, at, room) <= most * (1 + 1e-10));
    }
}

double sample_choose(const struct sample *sample, const double *kept, const double *dropped,
                     bool *given_up)
{
    double *savings = mem_alloc(sample->count, sizeof *savings), room = allowance(sample), cost = 0;
    struct knapsack sack = {sample->weights, .taken = mem_alloc(sample->count, sizeof(bool)),
                            .best = given_up};
    for (size_t s = 0; s < sample->count; s++) {
        given_up[s] = isinf(kept[s]);
        room -= given_up[s] ? sample->weights[s] : 0;
        bool saves = !given_up[s] && dropped[s] < kept[s] - 1e-10 * fabs(kept[s]);
        savings[s] = saves ? kept[s] - dropped[s] : 0;
        sack.count += saves;
    }
    struct entry *order = ranked(sample, savings);
    sack.items = order;
    pack(&sack, room, has_equal_weights(sample) ? 0 : MOST_PACKING_STEPS);
    for (size_t s = 0; s < sample->count; s++)
        cost += sample->weights[s] * (given_up[s] ? dropped[s] : kept[s]);
    free(order);
    free(sack.taken);
    free(savings);
    return room < 0 ? INFINITY : cost;
}
