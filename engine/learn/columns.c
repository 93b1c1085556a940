#include "engine/learn/columns.h"

#include <math.h>
#include <stdlib.h>

#include "engine/base/memory.h"

/* Rows are read in runs short enough to stay in cache while each column takes its turn. */
enum { RUN_ROWS = 64, LARGEST_EXPONENT = 1000 };

static size_t run_end(struct points points, size_t first)
{
    return first + RUN_ROWS < points.count ? first + RUN_ROWS : points.count;
}

void columns_range(struct points points, double *low, double *high)
{
    for (size_t j = 0; j < points.dimension; j++)
        low[j] = high[j] = points.values[j];
    for (size_t first = 0; first < points.count; first += RUN_ROWS)
        for (size_t j = 0, end = run_end(points, first); j < points.dimension; j++) {
            double least = low[j], most = high[j];
            for (size_t i = first; i < end; i++) {
                double value = points.values[i * points.dimension + j];
                least = least < value ? least : value;
                most = most > value ? most : value;
            }
            low[j] = least;
            high[j] = most;
        }
}

void columns_magnitude(struct points points, double *magnitude)
{
    double *low = mem_alloc(points.dimension, sizeof *low);
    columns_range(points, low, magnitude);
    for (size_t j = 0; j < points.dimension; j++)
        magnitude[j] = fmax(-low[j], magnitude[j]);
    free(low);
}

double columns_rescaling(const double *magnitudes, size_t count, int exponent)
{
    double largest = 0;
    for (size_t j = 0; j < count; j++)
        largest = fmax(largest, magnitudes[j]);
    if (largest == 0)
        return 1;
    return ldexp(1, (int)fmax(-LARGEST_EXPONENT, fmin(exponent - logb(largest), LARGEST_EXPONENT)));
}

/* Per column, the mean of value - origin or else its root mean square. */
static void average_offset(struct points points, const double *origin, bool squared,
                           double *average)
{
    double *factors = mem_alloc(points.dimension, sizeof *factors);
    columns_magnitude(points, factors);
    for (size_t j = 0; j < points.dimension; j++) {
        factors[j] = columns_rescaling(&factors[j], 1, 0);
        average[j] = 0;
    }
    for (size_t first = 0; first < points.count; first += RUN_ROWS)
        for (size_t j = 0, end = run_end(points, first); j < points.dimension; j++) {
            double sum = 0, factor = factors[j], shift = origin[j] * factor;
            for (size_t i = first; i < end; i++) {
                double offset = points.values[i * points.dimension + j] * factor - shift;
                sum += squared ? offset * offset : offset;
            }
            average[j] += sum;
        }
    for (size_t j = 0; j < points.dimension; j++) {
        double mean = average[j] / (double)points.count;
        average[j] = (squared ? sqrt(mean) : mean) / factors[j];
    }
    free(factors);
}

void columns_mean(struct points points, double *mean)
{
    average_offset(points, points.values, false, mean);
    for (size_t j = 0; j < points.dimension; j++)
        mean[j] += points.values[j];
}

void columns_deviation(struct points points, const double *mean, double *deviation)
{
    average_offset(points, mean, true, deviation);
}

void scaling_units(struct points points, enum scaling scaling, double *units)
{
    if (scaling == SCALING_STANDARD) {
        double *mean = mem_alloc(points.dimension, sizeof *mean);
        columns_mean(points, mean);
        columns_deviation(points, mean, units);
        free(mean);
    } else if (scaling == SCALING_MAXABS) {
        columns_magnitude(points, units);
    }
    for (size_t j = 0; j < points.dimension; j++)
        if (scaling == SCALING_NONE || units[j] == 0)
            units[j] = 1;
}
