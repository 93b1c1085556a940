#include "tests/support/check.h"

#include <math.h>

#include "engine/ambit.h"

static ambit_table *table_of(const double *values, size_t rows, const char *first,
                             const char *second)
{
    ambit_error error;
    ambit_table *table = ambit_table_new(values, rows, 2, (const char *[]){first, second}, &error);
    assert_ok(table, error);
    return table;
}

TEST(sets_are_fitted_exported_and_probed)
{
    ambit_error error;
    ambit_table *fitted = table_of((double[]){0, 10, 2, 30}, 2, "a", "b");
    ambit_table *swapped = table_of((double[]){20, 1, 1, 20}, 2, "B", "A");
    assert_int_equal(ambit_table_rows(fitted) * ambit_table_columns(fitted), 4);
    ambit_set *box = ambit_set_fit(fitted, "box", NULL, &error);
    ambit_table_free(fitted);
    assert_ok(box && ambit_set_export(box, scratch_path("box.json"), &error), error);
    ambit_set *again = ambit_set_import(scratch_path("box.json"), &error);
    double coverage = NAN, value = NAN, point[2] = {0};
    assert_ok(again && ambit_set_cover(again, swapped, &coverage, &error), error);
    assert_near(coverage, 0.5, 0);
    assert_ok(ambit_set_worst(again, (double[]){1, -1}, 2, &value, point, &error), error);
    assert_true(value == -8 && point[0] == 2 && point[1] == 10);
    assert_false(ambit_set_worst(again, point, 1, &value, NULL, NULL));
    ambit_set_free(box);
    ambit_set_free(again);
    ambit_table_free(swapped);
}

TEST(a_decision_is_solved_and_tried)
{
    ambit_error error;
    const char *path = scratch_file("m.mod", "param base; param d{1..2} := base; var x; minimize "
                                             "c: x; s.t. need: x >= d[1] + d[2];");
    ambit_model *plain = ambit_model_read(path, "params=base:5", &error);
    assert_ok(plain, error);
    ambit_model *model = ambit_model_uncertain(plain, "d", "deviation=20%", &error);
    ambit_model_free(plain);
    ambit_set *set = ambit_set_define("budget", "gamma=1.5", &error);
    assert_ok(model && set, error);
    ambit_solution *solution = ambit_solve(model, set, NULL, NULL, &error);
    assert_ok(solution, error);
    ambit_model_free(model);
    ambit_set_free(set);
    assert_near(ambit_solution_value(solution, "x"), 11.5, 1e-9);
    assert_true(isnan(ambit_solution_value(solution, "y")));
    char *json = ambit_solution_json(solution);
    assert_contains(json, "\"status\": \"optimal\"");
    free(json);
    ambit_table *tried = table_of((double[]){1, 1, 1, 0}, 2, "p", "q");
    ambit_evaluation evaluation = {0};
    assert_ok(ambit_evaluate(solution, tried, &evaluation, &error), error);
    assert_true(evaluation.samples == 2 && evaluation.violation == 0.5);
    ambit_table_free(tried);
    ambit_solution_free(solution);
}

TEST(rows_are_uncertain_without_params)
{
    ambit_error error;
    const char *path = scratch_file("m.lp", "max\n gain: x\nst\n cap: 4 x <= 10\nend\n");
    ambit_model *written = ambit_model_read(path, NULL, &error);
    assert_ok(written, error);
    ambit_model *by_rows = ambit_model_uncertain(written, NULL, "rows=cap deviation=25%", &error);
    ambit_model_free(written);
    ambit_set *box = ambit_set_define("box", NULL, &error);
    assert_ok(by_rows && box, error);
    ambit_solution *solution = ambit_solve(by_rows, box, NULL, NULL, &error);
    assert_ok(solution, error);
    assert_near(ambit_solution_value(solution, "x"), 2, 1e-9);
    ambit_solution_free(solution);
    ambit_set_free(box);
    ambit_model_free(by_rows);
}

TEST(mistakes_and_notices_reach_the_caller)
{
    ambit_error error;
    assert_null(ambit_set_define("box", "pis=2", &error));
    assert_contains(error.message, "psi");
    assert_null(ambit_set_define("box", "psi 2", &error));
    assert_contains(error.message, "key=value");
    assert_null(ambit_table_new((double[]){1, NAN}, 1, 2, NULL, &error));
    assert_contains(error.message, "column 2");
    ambit_table *table =
        ambit_table_load(scratch_file("t.csv", "site,x\nnorth,1\nsouth,2\n"), "", &error);
    assert_ok(table, error);
    assert_contains(ambit_notices(), "site");
    ambit_table_free(table);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sets_are_fitted_exported_and_probed),
        cmocka_unit_test(a_decision_is_solved_and_tried),
        cmocka_unit_test(rows_are_uncertain_without_params),
        cmocka_unit_test(mistakes_and_notices_reach_the_caller),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
