/* Worst cases that a counterpart leaves out until a solution needs them. Each stands for
 * column >= slopes·z for every z in a piece's body, and yields that row for the z at fault. */
#ifndef AMBIT_METHODS_WORST_ROWS_H
#define AMBIT_METHODS_WORST_ROWS_H

#include "engine/sets/piece.h"
#include "engine/solvers/lp.h"

/* A zeroed one is empty. */
struct worst_rows {
    struct deferred {
        const struct piece *piece;
        int column;
        size_t first; /* its slopes, as rows of `slopes` */
    } * items;
    size_t count, capacity;
    struct sparse slopes;
    double *constants;
    size_t constant_capacity;
};

/* As piece_protect, but adds only one column. Borrows the piece. */
void worst_rows_defer(struct worst_rows *rows, const struct piece *piece,
                      const struct linear *slopes, const char *name, struct program *program,
                      struct linear *sum);

/* Safe to use from several threads at once. */
struct separator worst_rows_separator(const struct worst_rows *rows);
void worst_rows_free(struct worst_rows *rows);

#endif
