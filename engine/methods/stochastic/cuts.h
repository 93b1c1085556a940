/* The master program of a Benders decomposition: the first stage, and a cost for each group of
 * scenarios that cuts hold up. */
#ifndef AMBIT_METHODS_STOCHASTIC_CUTS_H
#define AMBIT_METHODS_STOCHASTIC_CUTS_H

#include "engine/methods/stochastic/recourse.h"

struct cuts {
    const struct sample *sample;
    struct program program;
    size_t groups, first_cost; /* the costs are the program's last columns */
    size_t uncut;              /* groups that have no cut yet, whose cost is held at 0 */
    bool only_constants_vary;  /* so that a feasibility cut of one scenario yields one for each */
};

/* Borrows the sample. Free the program even if this fails. */
bool cuts_open(struct cuts *cuts, const struct sample *sample, size_t groups, const struct job *job,
               struct error *err);

/* Adds the cuts from these replies that `point`, a solution of the master, breaks. Fails if nothing
 * bounds the effect of giving a scenario up. */
bool cuts_add(struct cuts *cuts, const struct recourses *recourses, const double *point,
              const struct job *job, struct error *err);

#endif
