/* Work in the background. A task owns its data and shares nothing that changes with the screen, so
 * one that will not stop can simply be let go. */
#ifndef AMBIT_SCREEN_TASK_H
#define AMBIT_SCREEN_TASK_H

#include "engine/base/job.h"

struct task;

/* The descriptor that becomes readable when a task ends or task_wake is called; -1 on failure. */
int task_open_wakeups(void);

/* Safe in a signal handler. */
void task_wake(void);

/* `release` frees the data, on whichever thread lets go of the task last. */
struct task *task_start(void (*run)(void *data, struct job *job), void (*release)(void *data),
                        void *data) NEVER_NULL;

/* The data once the task has ended, else NULL. Accepts NULL. */
void *task_result(const struct task *task);

/* The same, after waiting up to this long for it to end. */
void *task_wait(const struct task *task, double seconds);

/* The stage is NULL until the task reports one. */
struct progress task_progress(struct task *task);
double task_seconds(const struct task *task);

/* Whether it has run long enough to tell the user; shorter work would only flicker. Accepts NULL.
 */
bool task_is_slow(const struct task *task);
void task_stop(struct task *task);

/* Stops the task if it is still running, and lets it go. Accepts NULL. */
void task_free(struct task *task);

/* Whether every task has ended within this time. */
bool task_wait_for_all(double seconds);

#endif
