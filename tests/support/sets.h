/* Sets for tests, and the properties that every set must have. */
#ifndef AMBIT_TESTS_SETS_H
#define AMBIT_TESTS_SETS_H

#include "engine/sets/set.h"

/* Zeroed rows with the columns c1, c2, ... */
struct table *sets_table(size_t rows, size_t columns);

/* These fail the test if the set cannot be made. `previous` may be NULL. */
struct set *sets_fit(const char *kind, const char *keys, const struct table *rows,
                     const struct set *previous);
struct set *sets_import(const char *path);

/* A set file with the columns c1, c2, ... around the text of its subsets, in which ' stands for ".
 * Returns its path. */
const char *sets_file(size_t columns, const char *subsets);

/* The caller frees the text. */
char *sets_export(const struct set *set);

double sets_coverage(const struct set *set, const struct table *rows);
double sets_support(const struct set *set, const double *direction);

/* The volume itself, not its logarithm. */
double sets_volume(const struct set *set, double *relative_error);

/* Support, membership, outline, description, counterpart and set file all tell of one set, which
 * holds every row that it was fitted to unless its keys say otherwise. It has at most
 * SETS_MOST_COLUMNS. */
enum { SETS_MOST_COLUMNS = 8 };
void sets_check(const struct set *set);

#endif
