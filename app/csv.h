/* Results as CSV. */
#ifndef AMBIT_APP_CSV_H
#define AMBIT_APP_CSV_H

#include <jansson.h>

#include "engine/base/text.h"

/* Adds an array of objects, under a header that holds every key in order of first appearance. Text
 * that a spreadsheet would run as a formula gets an apostrophe in front. */
void csv_write(const json_t *rows, bool header, struct text *out);

#endif
