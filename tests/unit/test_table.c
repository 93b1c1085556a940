#include "tests/support/check.h"

#include "engine/base/random.h"
#include "engine/data/table.h"

/* Row i holds i and -i. */
static struct table *counting_table(size_t rows)
{
    struct strings names = {0};
    struct error err;
    strings_split(&names, "a,b", ',');
    struct table *table = table_new(rows, &names, &err);
    assert_ok(table, err);
    for (size_t i = 0; i < rows; i++) {
        table->values[2 * i] = (double)i;
        table->values[2 * i + 1] = -(double)i;
    }
    strings_free(&names);
    return table;
}

static bool has_gap_within(const struct table *table, size_t after, size_t up_to)
{
    for (size_t g = 0; g < table->gap_count; g++)
        if (table->gaps[g] > after && table->gaps[g] <= up_to)
            return true;
    return false;
}

TEST(a_window_lays_rows_side_by_side)
{
    struct error err;
    struct table *table = counting_table(5), *runs = table_window(table, 2, 2, &err);
    assert_ok(runs, err);
    const double expected[] = {0, 0, 1, -1, 2, -2, 3, -3};
    assert_int_equal(runs->rows * runs->columns, COUNT_OF(expected));
    for (size_t i = 0; i < COUNT_OF(expected); i++)
        assert_near(runs->values[i], expected[i], 0);
    assert_string_equal(runs->names.items[1], "b_1");
    assert_string_equal(runs->names.items[2], "a_2");
    assert_null(table_window(table, 6, 1, &err));
    assert_contains(err.message, "no unbroken run of 6");
    table_free(runs);
    table_free(table);
}

static void check_window(const struct table *table, size_t length, size_t step)
{
    struct error err;
    struct table *runs = table_window(table, length, step, &err);
    size_t count = 0, previous = 0;
    for (size_t first = 0; first + length <= table->rows; first += step) {
        if (has_gap_within(table, first, first + length - 1))
            continue;
        assert_ok(runs && count < runs->rows, err);
        assert_near(table_row(runs, count)[0], (double)first, 0);
        assert_near(table_row(runs, count)[2 * length - 2], (double)(first + length - 1), 0);
        if (count)
            assert_int_equal(has_gap_within(runs, count - 1, count),
                             has_gap_within(table, previous, first));
        previous = first;
        count++;
    }
    assert_int_equal(runs ? runs->rows : 0, count);
    table_free(runs);
}

TEST(windows_are_exactly_the_unbroken_runs)
{
    struct random random = random_start(1, 0);
    for (int trial = 0; trial < 300; trial++) {
        struct table *table = counting_table(1 + random_below(&random, 30));
        table->gaps = mem_alloc(table->rows, sizeof *table->gaps);
        for (size_t i = 1; i < table->rows; i++)
            if (!random_below(&random, 6))
                table->gaps[table->gap_count++] = i;
        size_t length = 1 + random_below(&random, 5);
        check_window(table, length, 1 + random_below(&random, 4));
        table_free(table);
    }
}

TEST(a_split_holds_out_the_floor_of_the_share)
{
    struct error err;
    struct table *table = counting_table(100), *train, *test;
    for (size_t percent = 1; percent < 100; percent++) {
        assert_ok(table_split(table, (double)percent / 100, false, 0, &train, &test, &err), err);
        assert_int_equal(test->rows, percent);
        assert_near(test->values[0], (double)train->rows, 0);
        table_free(train);
        table_free(test);
    }
    assert_ok(table_split(table, 0, false, 0, &train, &test, &err), err);
    assert_true(train == table && !test);
    table_free(train);
    assert_false(table_split(table, 0.009, false, 0, &train, &test, &err));
    assert_contains(err.message, "none held out");
    assert_false(table_split(table, 1, false, 0, &train, &test, &err));
    assert_contains(err.message, "none to train on");
    table_free(table);
}

TEST(a_random_split_keeps_order_and_favours_no_row)
{
    enum { ROWS = 10, TRIALS = 4000 };
    struct error err;
    struct table *table = counting_table(ROWS), *train, *test;
    double held[ROWS] = {0};
    for (uint64_t seed = 0; seed < TRIALS; seed++) {
        assert_ok(table_split(table, 0.3, true, seed, &train, &test, &err), err);
        for (size_t i = 0, in_test = 0; i < ROWS; i++)
            if (in_test < test->rows && table_row(test, in_test)[0] == (double)i) {
                in_test++;
                held[i]++;
            } else {
                assert_near(table_row(train, i - in_test)[0], (double)i, 0);
            }
        table_free(train);
        table_free(test);
    }
    for (size_t i = 0; i < ROWS; i++)
        assert_near(held[i] / TRIALS, 0.3, 0.03); /* four standard errors */
    table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_window_lays_rows_side_by_side),
        cmocka_unit_test(windows_are_exactly_the_unbroken_runs),
        cmocka_unit_test(a_split_holds_out_the_floor_of_the_share),
        cmocka_unit_test(a_random_split_keeps_order_and_favours_no_row),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
