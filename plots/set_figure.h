/* The picture of a set and its data, projected on two columns or principal axes. */
#ifndef AMBIT_PLOTS_SET_FIGURE_H
#define AMBIT_PLOTS_SET_FIGURE_H

#include "engine/sets/set.h"
#include "plots/figure.h"

/* Everything is borrowed and may be NULL, though there must be a set or training rows. A table is
 * matched to the set by column names, or by position if either has none, and is left out if it
 * does not match. */
struct set_view {
    const struct set *set;
    const struct table *training; /* a fitted set shows its own training rows instead */
    const struct table *held_out;
    const char *x, *y;        /* column names, or pc1, pc2, ...; by default the first two */
    const double *worst_case; /* an outcome: one value per coordinate of the set */
    size_t worst_case_count;  /* how many such outcomes follow each other; 0 counts as 1 */
    const double *outcomes;   /* outcome_count further outcomes to mark, row-major */
    size_t outcome_count;
    const char *outcome_label; /* "outcomes" by default */
    const int *colours;        /* per piece, from palette_cluster; by default in order */
    const struct job *job;
};

/* A table with more rows is thinned, keeping its outliers and its isolated rows. */
enum { SET_FIGURE_ROWS = 10000 };

/* A single column is drawn against the row number. The caller frees the figure. */
struct figure *figure_of_set(const struct set_view *view, struct error *err);

#endif
