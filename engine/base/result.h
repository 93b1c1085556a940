/* Results as JSON objects. These setters take any number and any bytes, which Jansson's do not. */
#ifndef AMBIT_BASE_RESULT_H
#define AMBIT_BASE_RESULT_H

#include <jansson.h>

#include "engine/base/param.h"

/* null for a number that is not finite, and for a NULL string. */
json_t *result_from_number(double value);
json_t *result_from_text(const char *string);
json_t *result_from_numbers(const double *values, size_t count);
json_t *result_from_strings(const struct strings *list);

/* Takes over `value`. */
void result_set(json_t *object, const char *key, json_t *value);
void result_number(json_t *object, const char *key, double value);
void result_text(json_t *object, const char *key, const char *string);

/* Adds each option that `params` lists, as a number where it is one. */
void result_options(json_t *object, const struct options *options, const struct param *params);

/* Adds JSON text in which each number has the fewest digits that read back exactly. With `indent`
 * it is laid out for people; without, it is one line. */
void result_write(const json_t *value, bool indent, struct text *out);

#endif
