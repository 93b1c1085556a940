/* Work in a child process, for code that can be neither interrupted nor kept from overflowing its
 * stack, as GLPK's MathProg translator cannot. Private to engine/model. */
#ifndef AMBIT_MODEL_CHILD_H
#define AMBIT_MODEL_CHILD_H

#include "engine/base/job.h"

/* Runs on a copy of the caller's memory, with no other threads. Only `reply` comes back. It may
 * be started more than once. */
typedef void child_work(void *context, struct text *reply);

struct child {
    struct text reply; /* the caller frees it either way */
    int signal;        /* that ended the child before it had replied, or 0 */
};

/* Fails unless the whole reply arrives. A stopped job ends the child at once. Safe in parallel
 * tasks. */
bool child_run(struct child *child, child_work *work, void *context, const struct job *job,
               struct error *err);

#endif
