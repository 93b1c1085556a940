/* Summaries of columns that hold for numbers of any magnitude. */
#ifndef AMBIT_LEARN_COLUMNS_H
#define AMBIT_LEARN_COLUMNS_H

#include "engine/learn/learn.h"

/* Each fills one number per column. A constant column has exactly its value as mean, and exactly
 * zero as population standard deviation. */
void columns_range(struct points points, double *low, double *high);
void columns_magnitude(struct points points, double *magnitude);
void columns_mean(struct points points, double *mean);
void columns_deviation(struct points points, const double *mean, double *deviation);

/* A power of two that brings the largest of the magnitudes near 2^exponent, as far as a double
 * allows. Multiplying by it rounds nothing, and keeps squares from overflowing or vanishing. */
double columns_rescaling(const double *magnitudes, size_t count, int exponent);

#endif
