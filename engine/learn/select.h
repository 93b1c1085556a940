/* Order statistics in expected linear time, however many values are equal. */
#ifndef AMBIT_LEARN_SELECT_H
#define AMBIT_LEARN_SELECT_H

#include <stddef.h>

/* Returns the value that sorting would put at `rank`, counted from 0. Rearranges the values so that
 * it stands there with none larger before it. */
double select_rank(double *values, size_t count, size_t rank);

#endif
