/* Every number in a model as an affine function of the uncertain members. Private to engine/model.
 *
 * A number is a cell: a row and a slot in it. The objective is the row after the last. */
#ifndef AMBIT_MODEL_DEPENDENCE_H
#define AMBIT_MODEL_DEPENDENCE_H

#include "engine/model/model.h"

/* The slots that are not columns. */
enum {
    SLOT_STRAY = -3, /* columns that an affine model could not have */
    SLOT_LOWER = -2, /* also the objective's constant */
    SLOT_UPPER = -1,
};

struct slope {
    size_t row;
    int slot, member;
    double value;
};

struct slopes {
    struct slope *items;
    size_t count, capacity;
};

struct dependence {
    /* All columns, with the bounds that are certain, and all rows, for their names and for which
     * sides they have. Its matrix is not used. */
    struct program frame;
    size_t *bounded;                   /* per row, the column whose bound it is, else NOT_FOUND */
    struct sparse at_zero, at_nominal; /* the cells, by row and slot, at those values */
    struct slopes slopes;              /* by row, slot and member */
    size_t translations;               /* how many it took to find them */

    double *deviations;     /* per member, for MODE_DEVIATION */
    struct strings columns; /* as `columns=` gave them */
};

/* The cells of a program. `slots` (may be NULL) renumbers its columns. */
struct sparse dependence_cells(const struct program *program, const int *slots);

/* Fills the members, nominal values and dependence of an uncertainty. */
bool dependence_find(struct uncertainty *uncertainty, const struct model *model,
                     const struct strings *params, struct job *job, struct error *err);
void dependence_free(struct dependence *dependence);

#endif
