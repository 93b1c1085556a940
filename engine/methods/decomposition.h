/* The loop that the exact two-stage methods share. The master proposes a decision and so gives a
 * lower bound. The method examines it, which may prove an upper bound, and tells the master what it
 * overlooked. Every number here is that of the minimisation. */
#ifndef AMBIT_METHODS_DECOMPOSITION_H
#define AMBIT_METHODS_DECOMPOSITION_H

#include "engine/methods/adversary.h"
#include "engine/methods/master.h"
#include "engine/methods/method.h"

struct decomposition {
    struct solution *solution;
    const struct solve_request *request;
    struct job quiet; /* for inner steps, whose own bounds would mislead */
    struct region region;
    struct adversary *adversary;
    struct master master;
    const double *proposal; /* while it is examined: per column of the master */
    double lower, upper;
    double gap;       /* at which the loop ends */
    double precision; /* the gap that searches are held to for now */
    double started;
    bool curved, has_first_stage, known_bounded;
};

/* Refuses what the adversary does. Close it even if this fails. */
bool decomposition_open(struct decomposition *loop, struct solution *solution,
                        const struct solve_request *request, struct error *err);
void decomposition_close(struct decomposition *loop);

/* Adds to the master the outcome at the centre of the first piece, for a start. */
void decomposition_add_centre(struct decomposition *loop);

/* The adversary's answer to the proposal. `anchor` may be NULL. */
bool decomposition_search(struct decomposition *loop, size_t piece, const double *anchor,
                          double price, struct finding *finding, struct error *err);

/* Whether the master thought the proposal cheaper than this. */
bool decomposition_underrates(const struct decomposition *loop, double cost);

/* Whether this cost is within the gap of the lower bound. */
bool decomposition_closes(const struct decomposition *loop, double cost);

bool decomposition_is_late(const struct decomposition *loop);

/* The proposal is proved to cost at most `bound`. Returns whether that makes it the solution's
 * decision, and then keeps `worst_case` (may be NULL) with it. */
bool decomposition_offer(struct decomposition *loop, double bound, const double *worst_case);

typedef bool decomposition_examiner(struct decomposition *loop, void *context, struct error *err);

/* Runs from a master that has an outcome, and fills in the solution; unless the method has set its
 * marks, they become the master's outcomes. A stop is no failure once there is a decision. */
bool decomposition_run(struct decomposition *loop, decomposition_examiner *examine, void *context,
                       struct error *err);

#endif
