#include "tests/support/check.h"

#include <math.h>

#include "engine/base/random.h"
#include "engine/learn/learn.h"

enum { ROWS = 1300, COLUMNS = 5, CONSTANT = 1 };

/* One column is constant, one lies far from zero, and the last is a multiple of the first. */
static struct points awkward_points(void)
{
    static double values[ROWS * COLUMNS];
    struct random random = random_start(3, 0);
    for (double *row = values; row < values + COUNT_OF(values); row += COLUMNS) {
        row[0] = random_normal(&random);
        row[CONSTANT] = 0.1;
        row[2] = 1e9 + row[0] + random_normal(&random);
        row[3] = 5 * random_uniform(&random);
        row[4] = -2 * row[0];
    }
    return (struct points){values, ROWS, COLUMNS};
}

TEST(units_hold_at_any_magnitude)
{
    for (int exponent = -300; exponent <= 300; exponent += 150) {
        double unit = pow(10, exponent), units[3];
        double values[] = {-7 * unit, -0.3, 0, unit, -0.3, 0, -7 * unit, -0.3, 0, unit, -0.3, 0};
        struct points points = {values, 4, 3};
        scaling_units(points, SCALING_STANDARD, units);
        assert_near(units[0] / unit, 4, 1e-15);
        assert_true(units[1] == 1 && units[2] == 1);
        scaling_units(points, SCALING_MAXABS, units);
        assert_true(units[0] == 7 * unit && units[1] == 0.3 && units[2] == 1);
        scaling_units(points, SCALING_NONE, units);
        assert_true(units[0] == 1 && units[1] == 1 && units[2] == 1);
    }
}

/* A covariance is half the mean product of the differences between two rows. */
TEST(covariances_match_pairwise_differences)
{
    struct points points = awkward_points();
    double mean[COLUMNS], covariance[COLUMNS * COLUMNS];
    moments_compute(points, mean, covariance);
    assert_true(mean[CONSTANT] == 0.1);
    const double *end = points.values + ROWS * COLUMNS;
    for (size_t entry = 0; entry < COUNT_OF(covariance); entry++) {
        size_t i = entry / COLUMNS, j = entry % COLUMNS;
        double sum = 0;
        for (const double *a = points.values; a < end; a += COLUMNS)
            for (const double *b = points.values; b < a; b += COLUMNS)
                sum += (a[i] - b[i]) * (a[j] - b[j]);
        assert_near(covariance[entry], sum / ROWS / (ROWS - 1), sum == 0 ? 0 : 1e-11);
    }
    points.count = 1;
    moments_compute(points, mean, covariance);
    for (size_t entry = 0; entry < COUNT_OF(covariance); entry++)
        assert_true(covariance[entry] == 0 &&
                    mean[entry % COLUMNS] == points.values[entry % COLUMNS]);
}

TEST(axes_rebuild_the_matrix)
{
    double mean[COLUMNS], matrix[COLUMNS * COLUMNS], values[COLUMNS], axes[COLUMNS][COLUMNS];
    struct error err;
    moments_compute(awkward_points(), mean, matrix);
    assert_ok(moments_eigen(matrix, COLUMNS, values, (double *)axes, &err), err);
    for (size_t i = 0; i < COLUMNS; i++) {
        double low = 0, high = 0;
        for (size_t j = 0; j < COLUMNS; j++) {
            double rebuilt = 0, product = 0;
            for (size_t a = 0; a < COLUMNS; a++) {
                rebuilt += values[a] * axes[a][i] * axes[a][j];
                product += axes[i][a] * axes[j][a];
            }
            assert_near(rebuilt, matrix[i * COLUMNS + j], 1e-13);
            assert_near(product, i == j, 1e-14);
            low = fmin(low, axes[i][j]);
            high = fmax(high, axes[i][j]);
        }
        assert_true(high >= -low && (i == 0 || values[i] <= values[i - 1]));
        assert_true(axes[i][CONSTANT] == 0 || (axes[i][CONSTANT] == 1 && values[i] == 0));
    }
}

TEST(zero_rows_take_their_place_among_the_eigenvalues)
{
    double values[3], axes[9];
    struct error err;
    assert_ok(moments_eigen((double[9]){-1, [8] = 2}, 3, values, axes, &err), err);
    assert_memory_equal(values, ((double[]){2, 0, -1}), sizeof values);
    assert_memory_equal(axes, ((double[]){0, 0, 1, 0, 1, 0, 1, 0, 0}), sizeof axes);
    assert_ok(moments_eigen((double[9]){0}, 3, values, axes, &err), err);
    assert_memory_equal(axes, ((double[]){1, 0, 0, 0, 1, 0, 0, 0, 1}), sizeof axes);
    assert_false(moments_eigen((double[]){INFINITY}, 1, values, axes, &err));
    assert_contains(err.message, "too large");
}

TEST(extents_match_a_plain_loop)
{
    struct points points = awkward_points();
    const double origin[] = {1, 0.1, 1e9, -9, 0}, axes[] = {1, 2, -3, 4, 5, 0, 1, 0, 0, 0};
    double low[2], high[2], least = INFINITY, most = -INFINITY;
    moments_extent(points, origin, axes, 2, low, high);
    for (size_t i = 0; i < ROWS; i++) {
        double along = 0;
        for (size_t j = 0; j < COLUMNS; j++)
            along += axes[j] * (points.values[i * COLUMNS + j] - origin[j]);
        least = fmin(least, along);
        most = fmax(most, along);
    }
    assert_near(low[0], least, 1e-13);
    assert_near(high[0], most, 1e-13);
    assert_true(low[1] == 0 && high[1] == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(units_hold_at_any_magnitude),
        cmocka_unit_test(covariances_match_pairwise_differences),
        cmocka_unit_test(axes_rebuild_the_matrix),
        cmocka_unit_test(zero_rows_take_their_place_among_the_eigenvalues),
        cmocka_unit_test(extents_match_a_plain_loop),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
