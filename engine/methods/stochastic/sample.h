/* A two-stage problem over weighted scenarios. Every cost here is that of the minimisation.
 *
 * A scenario may be given up: its chance rows are then dropped, and its cost still counts. */
#ifndef AMBIT_METHODS_STOCHASTIC_SAMPLE_H
#define AMBIT_METHODS_STOCHASTIC_SAMPLE_H

#include "engine/methods/method.h"
#include "engine/methods/scenario.h"

struct sample {
    const struct problem *problem;
    size_t count;
    const double *outcomes; /* `count` rows of the problem's dimension */
    const double *weights;  /* positive, and summing to 1 */
    const size_t *rows;     /* per scenario, its training row */
    const bool *chance;     /* per constraint */
    double risk;            /* 0 if no row is a chance row */
    /* Per variable: bounds that every solution keeps, with the first-stage rows' own implications.
     */
    const double *lower, *upper;
};

/* From the training rows and the keys `weights`, `chance` and `risk`. The arrays live in `pool`. */
bool sample_read(struct sample *sample, const struct solution *solution,
                 const struct solve_request *request, struct pool *pool, struct error *err);

/* The same problem with one certain outcome, and all of its rows. */
struct sample sample_of_one(const struct sample *sample, const double *outcome);

static inline const double *sample_outcome(const struct sample *sample, size_t scenario)
{
    return sample->outcomes + scenario * sample->problem->dimension;
}

static inline bool sample_is_late(const struct sample *sample, int variable)
{
    return variable != TERM_NONE && sample->problem->variables[variable].sight == SEES_ALL;
}

/* Whether this column of the first stage is an integer variable or a scenario's switch. */
static inline bool sample_is_whole(const struct sample *sample, size_t column)
{
    size_t count = sample->problem->variable_count;
    return column < count ? sample->problem->variables[column].integer
                          : sample->risk > 0 && column < count + sample->count;
}

bool sample_has_recourse(const struct sample *sample);
bool sample_row_is_late(const struct sample *sample, const struct constraint *row);
bool sample_may_give_up(const struct sample *sample, size_t scenario);

/* The terms in all scenarios together, as a measure of the extensive form's size. */
double sample_size(const struct sample *sample);

/* Whether the extensive form is quick enough to decide what is in doubt. */
static inline bool sample_is_small(const struct sample *sample)
{
    return sample_size(sample) <= 20000;
}

/* The least number that the scenarios that are kept must reach somewhere: those whose `values`
 * exceed it weigh no more than the risk. */
double sample_quantile(const struct sample *sample, const double *values);

/* Gives up the scenarios with the highest values, as far as the risk allows. */
void sample_give_up_highest(const struct sample *sample, const double *values, bool *given_up);

/* The most that `sum`, over the problem's variables, can be within the sample's bounds. */
double sample_largest(const struct sample *sample, const struct linear *sum);

enum { SAMPLE_RISK_ROW = 0 }; /* of the first stage, if there is any risk */

/* Fills an empty program with the variables (the late ones fixed at 0), then a binary switch per
 * scenario if there is any risk, the limit on the switches, and every row that has no late
 * variable. Fails if the constant that switches a row off cannot be derived. */
bool sample_first_stage(const struct sample *sample, struct program *program, const struct job *job,
                        struct error *err);

/* Adds the row at this scenario, with the scenario's switch if it is a chance row. Variable j
 * becomes column columns[j], or j if that is NULL. `most` bounds how far the row can fail, or is
 * NAN to have that derived. */
bool sample_add_row(const struct sample *sample, size_t scenario, size_t row, const int *columns,
                    double most, struct program *program, const struct job *job, struct error *err);

/* The least expected cost when scenario s costs kept[s], or dropped[s] if it is given up. Costs are
 * INFINITY where there is no recourse, and so is the result if no choice is feasible. Among many
 * unequal weights it may be a little above the least. */
double sample_choose(const struct sample *sample, const double *kept, const double *dropped,
                     bool *given_up);

#endif
