/* A master has few columns and many dense rows, most of them slack, which is what the dense tableau
 * is quick at. That needs values near 1, so the columns are rescaled first. */
#include "engine/methods/stochastic/compact.h"

#include <math.h>
#include <stdlib.h>

#include "engine/solvers/route.h"
#include "engine/solvers/tree.h"

enum { MOST_DENSE_COLUMNS = 800, MOST_DENSE_CELLS = 10000000, LARGEST_INTEGER = 1000000 };

/* places[j] becomes the new column of column j, or -1. A row with no column left stays only if it
 * is broken. */
static struct program without_fixed(const struct program *master, int *places)
{
    struct program program = {.constant = master->constant};
    for (size_t j = 0; j < master->column_count; j++) {
        const struct column *column = &master->columns[j];
        bool fixed = column->lower == column->upper &&
                     (!column->integer || column->lower == round(column->lower));
        places[j] = fixed ? -1 : program_add_column(&program, NULL, 0, 0);
        if (fixed)
            program.constant += column->cost * column->lower;
        else
            program.columns[places[j]] = *column;
    }
    struct linear sum = {0};
    for (size_t i = 0; i < master->row_count; i++) {
        const struct row *row = &master->rows[i];
        double size = 0;
        linear_clear(&sum);
        SPARSE_EACH (e, &master->matrix, i) {
            double term = places[e->index] < 0 ? e->value * master->columns[e->index].lower : 0;
            if (places[e->index] >= 0)
                linear_add(&sum, places[e->index], e->value);
            sum.constant += term;
            size += fabs(term);
        }
        if (sum.count || fmax(row->lower - sum.constant, sum.constant - row->upper) > 1e-9 * size)
            program_add_row(&program, row->name, &sum, row->lower, row->upper);
    }
    linear_free(&sum);
    return program;
}

/* The size of the row's parts whose values are known to be near 1. */
static double known_size(const struct program *program, const bool *whole, size_t row)
{
    double side =
        isfinite(program->rows[row].upper) ? program->rows[row].upper : program->rows[row].lower;
    double size = isfinite(side) ? fabs(side) : 0;
    SPARSE_EACH (e, &program->matrix, row)
        size = whole[e->index] ? fmax(size, fabs(e->value)) : size;
    return size;
}

/* Per column, a power of two near the value at which it typically weighs as much as those parts. */
static void find_units(const struct program *program, const bool *whole, double *units)
{
    double *counts = mem_alloc(program->column_count, sizeof *counts);
    for (size_t i = 0; i < program->row_count; i++) {
        double size = known_size(program, whole, i);
        SPARSE_EACH (e, &program->matrix, i)
            if (size > 0) {
                units[e->index] += ilogb(size) - ilogb(e->value);
                counts[e->index]++;
            }
    }
    for (size_t j = 0; j < program->column_count; j++) {
        const struct column *column = &program->columns[j];
        double unit = whole[j] || !counts[j] ? 1 : exp2(round(units[j] / counts[j]));
        double range = fmax(fabs(column->lower), fabs(column->upper));
        units[j] = !whole[j] && range > 0 && range < unit ? exp2(logb(range)) : unit;
    }
    free(counts);
}

static void rescale(struct program *program, const double *units)
{
    for (size_t j = 0; j < program->column_count; j++) {
        program->columns[j].lower /= units[j];
        program->columns[j].upper /= units[j];
        program->columns[j].cost *= units[j];
    }
    for (size_t e = 0; e < program->matrix.count; e++)
        program->matrix.entries[e].value *= units[program->matrix.entries[e].index];
}

static bool suits_tableau(const struct program *program)
{
    size_t count = program->column_count;
    bool suits =
        count && count <= MOST_DENSE_COLUMNS && count * program->row_count <= MOST_DENSE_CELLS;
    for (const struct column *c = program->columns; suits && c < program->columns + count; c++)
        suits = c->lower <= c->upper &&
                (!c->integer ||
                 (fmax(-c->lower, c->upper) <= LARGEST_INTEGER && ceil(c->lower) <= c->upper));
    for (size_t i = 0; suits && i < program->row_count; i++)
        suits = program->rows[i].lower <= program->rows[i].upper;
    return suits;
}

/* Rounding the integers may break a row with a large coefficient, so the rest is solved again. */
static bool solve_by_tableau(struct program *program, const struct solve_limits *limits,
                             struct answer *answer, bool *settled, struct job *job,
                             struct error *err)
{
    if (!tree_solve(program, NULL, limits, answer, settled, job, err))
        return false;
    if (!*settled || !answer->x || !program_has_integers(program))
        return true;
    for (size_t j = 0; j < program->column_count; j++)
        if (program->columns[j].integer)
            program->columns[j] =
                (struct column){NULL, answer->x[j], answer->x[j], program->columns[j].cost, false};
    struct answer fixed;
    bool ok = tree_solve(program, NULL, NULL, &fixed, settled, job, err);
    *settled = ok && *settled && fixed.x;
    free(answer->x);
    answer->x = fixed.x;
    answer->objective = fixed.objective;
    return ok;
}

static bool solve_rescaled(const struct program *program, const bool *whole,
                           const struct solve_limits *limits, struct answer *answer, bool *settled,
                           struct job *job, struct error *err)
{
    struct program scaled = program_copy(program);
    double *units = mem_alloc(program->column_count, sizeof *units);
    find_units(program, whole, units);
    rescale(&scaled, units);
    bool ok = solve_by_tableau(&scaled, limits, answer, settled, job, err);
    for (size_t j = 0; ok && answer->x && j < program->column_count; j++)
        answer->x[j] = fmin(fmax(answer->x[j] * units[j], program->columns[j].lower),
                            program->columns[j].upper);
    free(units);
    program_free(&scaled);
    return ok;
}

bool compact_solve(const struct sample *sample, const struct program *master,
                   const struct solve_limits *limits, struct answer *answer, struct job *job,
                   struct error *err)
{
    int *places = mem_alloc(master->column_count, sizeof *places);
    struct program program = without_fixed(master, places);
    bool *whole = mem_alloc(program.column_count, sizeof *whole), settled = false;
    for (size_t j = 0; j < master->column_count; j++)
        if (places[j] >= 0)
            whole[places[j]] = sample_is_whole(sample, j);
    *answer = (struct answer){0};
    bool ok = program_is_finite(&program, err) &&
              (!suits_tableau(&program) ||
               solve_rescaled(&program, whole, limits, answer, &settled, job, err));
    if (ok && !settled) {
        answer_free(answer);
        ok = route_solve(&program, &(struct plan){*limits, .solver = "simplex"}, answer, job, err);
    }
    if (ok && answer->x) {
        double *x = mem_alloc(master->column_count, sizeof *x);
        for (size_t j = 0; j < master->column_count; j++)
            x[j] = places[j] < 0 ? master->columns[j].lower : answer->x[places[j]];
        free(answer->x);
        answer->x = x;
    }
    free(whole);
    free(places);
    program_free(&program);
    return ok;
}
