/* Sets and their rows as figures. */
#include <math.h>

#include "engine/base/random.h"
#include "plots/set_figure.h"
#include "tests/support/check.h"

/* Two tilted blobs, with every 50th row far from both. */
static struct table *blobs(size_t rows, const char *names)
{
    struct strings list = {0};
    struct error err;
    strings_split(&list, names, ',');
    struct table *table = table_new(rows, &list, &err);
    assert_ok(table, err);
    table->named = true;
    struct random random = random_start(7, rows);
    for (size_t i = 0; i < rows; i++) {
        double common = random_normal(&random) + (i % 2 ? 12 : 0);
        for (size_t j = 0; j < list.count; j++)
            table->values[i * list.count + j] =
                (j + 1.0) * (common + random_normal(&random) * (i % 50 ? 0.5 : 20));
    }
    strings_free(&list);
    return table;
}

static struct set *fitted(const struct table *table, const char *pairs)
{
    struct error err;
    struct options options = options_from(pairs);
    struct set *set = set_fit(set_kind_find(SET_FITTED, "dgp", &err), &options,
                              &(struct set_request){.training = table}, &err);
    assert_ok(set, err);
    options_free(&options);
    return set;
}

static struct figure *figure_of(struct set_view view)
{
    struct error err;
    struct figure *figure = figure_of_set(&view, &err);
    assert_ok(figure, err);
    return figure;
}

static const struct series *find(const struct figure *figure, enum series_kind kind, int colour)
{
    for (size_t s = 0; s < figure->count; s++)
        if (figure->series[s]->kind == kind && figure->series[s]->colour == colour)
            return figure->series[s];
    check_fail(__FILE__, __LINE__, "no series of kind %d in colour %d", kind, colour);
}

static void assert_encloses(const struct series *outline, const struct series *rows)
{
    assert_true(outline->count >= 3 && rows->count > 0);
    for (size_t e = 0; e < outline->count; e++) {
        struct vertex a = outline->points[e], b = outline->points[(e + 1) % outline->count];
        for (size_t i = 0; i < rows->count; i++) {
            struct vertex p = rows->points[i];
            assert_true((b.x - a.x) * (p.y - a.y) - (b.y - a.y) * (p.x - a.x) > -1e-6);
        }
    }
}

TEST(outlines_enclose_their_own_rows_on_any_axes)
{
    static const char *const cases[][3] = {{"a,b,c", NULL, NULL},
                                           {"a,b,c", "C", "a"},
                                           {"a,b,c", "pc1", NULL},
                                           {"a,b,c", "b", "PC3"},
                                           {"a", NULL, NULL}};
    const int colours[] = {palette_cluster(4), palette_cluster(9)};
    for (size_t c = 0; c < COUNT_OF(cases); c++) {
        struct table *table = blobs(400, cases[c][0]);
        struct set *set = fitted(table, "k=2 outliers=3%");
        struct figure *figure = figure_of(
            (struct set_view){.set = set, .x = cases[c][1], .y = cases[c][2], .colours = colours});
        size_t rows = find(figure, SERIES_POINTS, COLOUR_INK)->count;
        assert_int_equal(rows, set->outlier_rows);
        for (size_t k = 0; k < 2; k++) {
            const struct series *cluster = find(figure, SERIES_POINTS, colours[k]);
            assert_encloses(find(figure, SERIES_OUTLINE, colours[k]), cluster);
            rows += cluster->count;
        }
        assert_int_equal(rows, 400);
        figure_free(figure);
        set_free(set);
        table_free(table);
    }
}

TEST(principal_axes_are_centred_and_uncorrelated)
{
    struct table *table = blobs(300, "a,b,c");
    struct figure *figure = figure_of((struct set_view){.training = table, .y = "pc2"});
    const struct series *rows = figure->series[0];
    double x = 0, xx = 0, xy = 0, yy = 0;
    for (size_t i = 0; i < rows->count; i++) {
        x += rows->points[i].x;
        xx += rows->points[i].x * rows->points[i].x;
        xy += rows->points[i].x * rows->points[i].y;
        yy += rows->points[i].y * rows->points[i].y;
    }
    assert_near(x, 0, 1e-9);
    assert_near(xy, 0, 1e-9);
    assert_true(xx > yy && yy > 0);
    char *name = text_format("pc1 (%.0f%% of variance)", 100 * xx / 300 / 3);
    assert_string_equal(figure->x.name, name);
    free(name);
    figure_free(figure);
    table_free(table);
}

TEST(tables_are_matched_by_name_and_marks_are_projected)
{
    struct table *table = blobs(100, "a,b,c"), *turned = blobs(5, "C,z,A,B");
    struct table *other = blobs(5, "p,q,r");
    struct set *set = fitted(table, "k=1 outliers=0");
    struct set_view view = {
        .set = set, .held_out = turned, .x = "c", .worst_case = (double[]){1, 2, 3}};
    struct figure *figure = figure_of(view);
    assert_string_equal(figure->y.name, "a");
    assert_near(find(figure, SERIES_POINTS, COLOUR_GREY)->points[0].x, turned->values[0], 0);
    assert_near(find(figure, SERIES_POINTS, COLOUR_GREY)->points[0].y, turned->values[2], 0);
    assert_near(find(figure, SERIES_MARKS, COLOUR_INK)->points[0].x, 3, 0);
    assert_near(find(figure, SERIES_MARKS, COLOUR_INK)->points[0].y, 1, 0);
    view.held_out = other;
    struct figure *without = figure_of(view);
    assert_int_equal(without->count, figure->count - 1);
    figure_free(without);
    figure_free(figure);
    set_free(set);
    table_free(table);
    table_free(turned);
    table_free(other);
}

TEST(thinning_keeps_outliers_and_isolated_rows)
{
    struct table *table = blobs(30000, "a,b"), *held_out = blobs(20000, "a,b");
    held_out->values[2 * 12345] = 500;
    struct set *set = fitted(table, "k=2 outliers=5% restarts=1");
    struct figure *figure = figure_of((struct set_view){.set = set, .held_out = held_out});
    assert_int_equal(find(figure, SERIES_POINTS, COLOUR_INK)->count, set->outlier_rows);
    assert_in_range(find(figure, SERIES_POINTS, palette_cluster(0))->count, 2000, 4000);
    const struct series *rows = find(figure, SERIES_POINTS, COLOUR_GREY);
    double farthest = 0;
    for (size_t i = 0; i < rows->count; i++)
        farthest = fmax(farthest, rows->points[i].x);
    assert_near(farthest, 500, 0);
    assert_contains(figure->title, "of 50000 rows");
    figure_free(figure);
    set_free(set);
    table_free(table);
    table_free(held_out);
}

static void assert_refused(struct set_view view, const char *cause)
{
    struct error err;
    assert_null(figure_of_set(&view, &err));
    assert_contains(err.message, cause);
}

TEST(a_defined_set_needs_no_data_and_bad_axes_are_named)
{
    struct error err;
    struct options options = options_from("gamma=1.5");
    struct set *set = set_define(set_kind_find(SET_DEFINED, "budget", &err), &options, &err);
    assert_ok(set, err);
    struct figure *figure = figure_of((struct set_view){.set = set});
    assert_int_equal(find(figure, SERIES_OUTLINE, palette_cluster(0))->count, 8);
    assert_string_equal(figure->y.name, "u2");

    struct table *table = blobs(10, "wind,solar");
    assert_refused((struct set_view){0}, "nothing to plot");
    assert_refused((struct set_view){.set = set, .x = "pc1"}, "come from data");
    assert_refused((struct set_view){.training = table, .y = "solr"}, "did you mean 'solar'");
    assert_refused((struct set_view){.training = table, .x = "pc3"}, "pc1 to pc2");
    table_free(table);
    figure_free(figure);
    set_free(set);
    options_free(&options);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(outlines_enclose_their_own_rows_on_any_axes),
        cmocka_unit_test(principal_axes_are_centred_and_uncorrelated),
        cmocka_unit_test(tables_are_matched_by_name_and_marks_are_projected),
        cmocka_unit_test(thinning_keeps_outliers_and_isolated_rows),
        cmocka_unit_test(a_defined_set_needs_no_data_and_bad_axes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
