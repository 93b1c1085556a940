/* Rows of data put in the order of a set's columns, and the figures that describe a set. */
#ifndef AMBIT_APP_ROWS_H
#define AMBIT_APP_ROWS_H

#include "app/command.h"

/* These columns of a file, through the call's reader keys; with no names, every numeric one. A file
 * like the loaded one is windowed as that was. */
struct table *rows_read(struct call *call, const char *path, const struct strings *columns,
                        struct error *err);

/* The set with a dimension: a defined one takes the model's, or without a model `fallback`. Fails
 * if that is 0 too. */
struct set *rows_sized_set(const struct state *state, const struct set *set, size_t fallback,
                           struct error *err);

/* Adds the keys that `fit` reports. */
bool rows_measure(const struct state *state, const struct set *set, json_t *result, struct job *job,
                  struct error *err);

/* Given those keys for the current set, a notice if training and test coverage differ by more than
 * chance explains. */
void rows_warn_of_parting(const struct state *state, const json_t *result, struct job *job);

/* The held-out rows, or else the training rows, tried on a solution. *source says which. */
struct evaluation *rows_evaluate(const struct state *state, const struct solution *solution,
                                 const char **source, struct job *job, struct error *err);

#endif
