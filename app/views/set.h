/* The picture of a set, which the view of a solution includes. */
#ifndef AMBIT_APP_VIEWS_SET_H
#define AMBIT_APP_VIEWS_SET_H

#include "app/views.h"

/* `solution` is NULL or was made for this set; its worst case is marked. */
struct figure *view_of_set(const struct state *state, const struct set *set,
                           const struct solution *solution, const struct options *options,
                           struct job *job, struct error *err);

#endif
