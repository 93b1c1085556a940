/* One scenario's recourse for a given decision, as an LP, with the cut that it yields. */
#ifndef AMBIT_METHODS_STOCHASTIC_BENCH_H
#define AMBIT_METHODS_STOCHASTIC_BENCH_H

#include "engine/methods/stochastic/links.h"
#include "engine/methods/stochastic/simplex.h"

enum version { ROWS_KEPT, ROWS_DROPPED, VERSIONS };

struct reply {
    double cost; /* the whole objective; INFINITY if infeasible and -INFINITY if unbounded */
    /* Over the variables, and exact at this decision. If the cost is finite, no decision costs less
     * than this; if there is no recourse, it is at most 0 wherever there is one. */
    struct linear cut;
    struct linear by_outcome; /* the slopes of the cut's constant along the coordinates */
    bool breaks_early_row;    /* a chance row that has no recourse in it fails */
};

/* What the scenarios' LPs have in common. */
struct late_stage {
    const struct sample *sample;
    int *columns; /* per variable, its column in the LP, or -1 */
    size_t column_count;
    struct links links;
    size_t *rows, row_count; /* the constraints that have a late variable, and are no mere links */
    double *units;           /* per row of the LP */
    bool varies;             /* whether its coefficients depend on the outcome */
    bool has_chance_row;     /* among its rows */
    struct pool pool;

    const double *x;
    double *uppers;                /* per column, at that decision */
    const struct entry **tightest; /* per column, the link that gives that bound, or NULL */
    const struct solve_limits *limits;
    const struct job *job;
};

/* Both borrow what they are given. */
void late_stage_open(struct late_stage *stage, const struct sample *sample);
void late_stage_decide(struct late_stage *stage, const double *x, const struct solve_limits *limits,
                       const struct job *job);
void late_stage_close(struct late_stage *stage);

struct bench_result {
    bool failed, late;
    struct error err;
};

/* What one worker works with. */
struct bench {
    const struct late_stage *stage;
    const double *outcome;
    double fixed_cost; /* the part of the objective that the recourse has no part in */
    struct program program;
    struct simplex *simplex;
    struct lp *lp;          /* GLPK's, where the simplex has no answer */
    double *bounds, *sizes; /* per row */
    double *reduced;        /* per column */
    struct linear sum;
    struct bench_result *result;
};

void bench_open(struct bench *bench, const struct late_stage *stage);

/* Accepts a zeroed bench. */
void bench_close(struct bench *bench);

/* Poses the LP of this outcome, at the stage's decision. */
void bench_move(struct bench *bench, const double *outcome);

/* Fills in the reply's cost and cuts, and updates the basis. NULL on failure or when late, as
 * bench->result then tells. */
const struct answer *bench_answer(struct bench *bench, struct reply *reply, enum version version,
                                  struct basis *basis);

bool bench_keeps_chance_rows(const struct bench *bench, const double *recourse);
bool bench_breaks_early_row(struct bench *bench);

#endif
