/* From the names of a plot's two axes to directions in the space of outcomes. */
#ifndef AMBIT_PLOTS_PROJECTION_H
#define AMBIT_PLOTS_PROJECTION_H

#include "engine/data/table.h"
#include "engine/learn/learn.h"

struct matched_rows {
    const struct table *table; /* may be NULL */
    const size_t *columns;     /* per coordinate: where the table holds it */
};

/* An outcome u is drawn at weights·u - origin. */
struct direction {
    const char *name;
    const double *weights;
    size_t dimension;
    double origin;
    size_t only; /* the coordinate, if it is a plain column, else NOT_FOUND */
};

struct projection {
    struct direction x, y;
};

struct projection_request {
    const struct strings *names; /* of the coordinates; at least one */
    const char *x, *y;           /* a name or pcN; NULL for the first that the other leaves free */
    struct matched_rows rows;    /* for principal axes */
    enum scaling scaling;        /* the units in which those are taken */
};

/* The result lives in `pool` and borrows the names. With one coordinate y is the same as x. */
bool projection_choose(struct projection *projection, const struct projection_request *request,
                       struct pool *pool, struct error *err);

/* `columns` is as in matched_rows, or NULL if the values are in order. */
double projection_along(const struct direction *direction, const double *values,
                        const size_t *columns);

#endif
