/* The metrics pane. The set's own figures come with the state; the silhouette, and the cost and
 * violation of a quick solve, are worked out in the background and change nothing. */
#ifndef AMBIT_SCREEN_METRICS_H
#define AMBIT_SCREEN_METRICS_H

#include "app/screen/paint.h"
#include "app/screen/task.h"
#include "app/state.h"

enum { METRICS_ROWS = 8 };

/* A zeroed one is ready for use. */
struct metrics {
    struct state *state;  /* that the figures are for */
    json_t *now, *before; /* figures by key */
    struct task *task;
    bool wanted;            /* the background figures have yet to be started */
    struct model *too_slow; /* a model that is not solved on the side again */
};

/* Follows the state, and takes in finished work. New work starts only if `may_start`. */
void metrics_update(struct metrics *metrics, const struct state *state, bool may_start);
void metrics_paint(const struct metrics *metrics, struct area area);
void metrics_free(struct metrics *metrics);

#endif
