#include "plots/projection.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

struct choice {
    bool principal;
    size_t index;
};

/* Of the scaled rows. */
struct principal_axes {
    double *units, *mean, *variances, *vectors;
};

static bool parse_choice(const struct strings *names, const char *name, struct choice *choice,
                         struct error *err)
{
    *choice = (struct choice){false, strings_find(names, name)};
    if (choice->index != NOT_FOUND)
        return true;
    if (strncasecmp(name, "pc", 2) != 0 || !name[2] || name[2 + strspn(name + 2, "0123456789")])
        return strings_unknown(names, "column", name, err);
    unsigned long number = strtoul(name + 2, NULL, 10);
    if (number < 1 || number > names->count)
        return error_set(err, "there is no principal axis '%.40s'; choose from pc1 to pc%zu", name,
                         names->count);
    *choice = (struct choice){true, number - 1};
    return true;
}

static struct choice partner_of(struct choice choice, size_t dimension)
{
    return (struct choice){choice.principal, choice.index == 0 && dimension > 1};
}

static bool find_principal_axes(const struct projection_request *request,
                                struct principal_axes *axes, struct pool *pool, struct error *err)
{
    const struct table *table = request->rows.table;
    size_t dimension = request->names->count;
    if (!table)
        return error_set(err, "principal axes come from data, and no loaded rows match this set; "
                              "name two of its columns instead");
    if (!mem_fits(8.0 * dimension * (table->rows + 4.0 * dimension), "the principal axes", err))
        return false;
    *axes = (struct principal_axes){pool_doubles(pool, dimension), pool_doubles(pool, dimension),
                                    pool_doubles(pool, dimension),
                                    pool_doubles(pool, dimension * dimension)};
    double *values = pool_doubles(pool, table->rows * dimension);
    double *covariance = pool_doubles(pool, dimension * dimension);
    for (size_t i = 0; i < table->rows; i++)
        for (size_t j = 0; j < dimension; j++)
            values[i * dimension + j] = table_row(table, i)[request->rows.columns[j]];
    struct points points = {values, table->rows, dimension};
    scaling_units(points, request->scaling, axes->units);
    for (size_t i = 0; i < table->rows; i++)
        for (size_t j = 0; j < dimension; j++)
            values[i * dimension + j] /= axes->units[j];
    moments_compute(points, axes->mean, covariance);
    return moments_eigen(covariance, dimension, axes->variances, axes->vectors, err);
}

static struct direction direction_of(struct choice choice, const struct strings *names,
                                     const struct principal_axes *axes, struct pool *pool)
{
    size_t dimension = names->count;
    double *weights = pool_doubles(pool, dimension);
    if (!choice.principal) {
        weights[choice.index] = 1;
        return (struct direction){names->items[choice.index], weights, dimension, 0, choice.index};
    }
    const double *vector = axes->vectors + choice.index * dimension;
    double origin = 0, total = 0;
    for (size_t j = 0; j < dimension; j++) {
        weights[j] = vector[j] / axes->units[j];
        origin += vector[j] * axes->mean[j];
        total += axes->variances[j];
    }
    double share = total > 0 ? fmax(0, axes->variances[choice.index]) / total : 0;
    char *name = text_format("pc%zu (%.0f%% of variance)", choice.index + 1, 100 * share);
    return (struct direction){pool_keep(pool, name), weights, dimension, origin, NOT_FOUND};
}

bool projection_choose(struct projection *projection, const struct projection_request *request,
                       struct pool *pool, struct error *err)
{
    const struct strings *names = request->names;
    struct choice x = {0}, y = {0};
    if ((request->x && !parse_choice(names, request->x, &x, err)) ||
        (request->y && !parse_choice(names, request->y, &y, err)))
        return false;
    if (!request->y)
        y = partner_of(x, names->count);
    else if (!request->x)
        x = partner_of(y, names->count);
    struct principal_axes axes = {0};
    if ((x.principal || y.principal) && !find_principal_axes(request, &axes, pool, err))
        return false;
    projection->x = direction_of(x, names, &axes, pool);
    projection->y = direction_of(y, names, &axes, pool);
    return true;
}

double projection_along(const struct direction *direction, const double *values,
                        const size_t *columns)
{
    if (direction->only != NOT_FOUND)
        return values[columns ? columns[direction->only] : direction->only];
    double sum = -direction->origin;
    for (size_t j = 0; j < direction->dimension; j++)
        sum += direction->weights[j] * values[columns ? columns[j] : j];
    return sum;
}
