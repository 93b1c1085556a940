/* A line of statistics for each column of a table. */
#include <math.h>

#include "app/views.h"
#include "engine/base/result.h"

/* Sums are of (value - the first value) in units of a power of two near the column's size, so that
 * they cannot overflow and a constant column comes out exactly. */
struct tally {
    double per_unit, first, mean, squares;
    size_t zeros;
};

static void add_up(const struct table *table, struct tally *tallies)
{
    for (size_t r = 0; r < table->rows; r++)
        for (size_t j = 0; j < table->columns; j++) {
            double value = table_row(table, r)[j];
            tallies[j].mean += value * tallies[j].per_unit - tallies[j].first;
            tallies[j].zeros += value == 0;
        }
    for (size_t j = 0; j < table->columns; j++)
        tallies[j].mean = tallies[j].first + tallies[j].mean / (double)table->rows;
    for (size_t r = 0; r < table->rows; r++)
        for (size_t j = 0; j < table->columns; j++) {
            double deviation = table_row(table, r)[j] * tallies[j].per_unit - tallies[j].mean;
            tallies[j].squares += deviation * deviation;
        }
}

json_t *view_summary(const struct table *table)
{
    struct pool pool = {0};
    double *low = pool_doubles(&pool, table->columns), *high = pool_doubles(&pool, table->columns);
    struct tally *tallies = pool_alloc(&pool, table->columns, sizeof *tallies);
    table_range(table, low, high);
    for (size_t j = 0; j < table->columns; j++) {
        tallies[j].per_unit = ldexp(1, -ilogb(fmax(fmax(-low[j], high[j]), 1e-300)));
        tallies[j].first = table->values[j] * tallies[j].per_unit;
    }
    add_up(table, tallies);
    json_t *lines = json_array();
    double rows = (double)table->rows;
    for (size_t j = 0; j < table->columns; j++) {
        json_t *line = json_object();
        result_text(line, "column", table->names.items[j]);
        result_number(line, "min", low[j]);
        result_number(line, "mean", tallies[j].mean / tallies[j].per_unit);
        result_number(line, "max", high[j]);
        result_number(line, "sd", sqrt(tallies[j].squares / (rows - 1)) / tallies[j].per_unit);
        result_number(line, "zeros", (double)tallies[j].zeros / rows);
        json_array_append_new(lines, line);
    }
    pool_free(&pool);
    return lines;
}
