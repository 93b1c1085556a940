/* The search for a small dgp set. It is a heuristic, with a fixed number of fits. */
#ifndef AMBIT_SETS_SEARCH_H
#define AMBIT_SETS_SEARCH_H

#include "engine/sets/set.h"

struct search_goal {
    double coverage;    /* of the rows: above 0, and at most 1 */
    double constraints; /* at most this many; NAN allows SEARCH_USUAL_CLUSTERS boxes */
};

enum { SEARCH_USUAL_CLUSTERS = 8 };

struct search_effort {
    size_t fits;
    size_t rows; /* those that it explored on: all, or a sample */
};

/* The smallest set it finds that meets the goal on all the rows: an ordinary fit, which its spelled
 * keys rebuild. Fails if the constraints are too few for one box. */
struct set *search_dgp(const struct table *rows, struct search_goal goal,
                       struct search_effort *effort, struct job *job, struct error *err);

#endif
