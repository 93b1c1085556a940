/* Kernel density estimates in one dimension, with a Gaussian kernel. */
#ifndef AMBIT_LEARN_DENSITY_H
#define AMBIT_LEARN_DENSITY_H

#include <stddef.h>

/* Scott's rule for values of this standard deviation. */
double density_bandwidth(double deviation, size_t count);

/* The ends of the interval that leaves the share `tail`, above 0 and at most a half, of the
 * estimate on either side. There is at least one value, and the bandwidth is above 0. */
void density_interval(const double *values, size_t count, double bandwidth, double tail,
                      double *low, double *high);

#endif
