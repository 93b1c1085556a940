/* Figures as character cells and as pixels. */
#include <math.h>
#include <string.h>

#include "engine/base/random.h"
#include "plots/renderer.h"
#include "tests/support/check.h"

static struct renderer *renderer;

static struct cells *drawn(const struct figure *figure, enum cell_style style, int width,
                           int height)
{
    struct error err;
    struct cells *cells = renderer_cells(renderer, figure, style, width, height, NULL, &err);
    assert_ok(cells, err);
    return cells;
}

static char *as_text(struct cells *cells, int terminal_colours)
{
    struct text lines = {0};
    cells_write(cells, terminal_colours, &lines);
    cells_free(cells);
    return text_take(&lines);
}

/* From 0 to 1 both ways. Drawn 4 columns and 2 rows larger than the plot is to be. */
static struct figure *unit_square(void)
{
    struct figure *figure = figure_new(NULL, NULL, NULL);
    figure->x.low = figure->y.low = 0;
    figure->x.high = figure->y.high = 1;
    return figure;
}

TEST(every_point_lights_its_own_dot_in_its_own_colour)
{
    static const unsigned bits[2][4] = {{0x40, 0x04, 0x02, 0x01}, {0x80, 0x20, 0x10, 0x08}};
    enum { WIDTH = 97, HEIGHT = 31 };
    struct random random = random_start(5, 0);
    struct figure *figure = unit_square();
    unsigned expected[HEIGHT][WIDTH] = {{0}};
    for (size_t k = 0; k < 20; k++)
        figure_add(figure, SERIES_POINTS, palette_cluster(k), NULL);
    for (int i = 0; i < 4000; i++) {
        size_t x = random_below(&random, 2 * WIDTH), y = random_below(&random, 4 * HEIGHT);
        series_add(figure->series[x / 2 % 20], (x + 0.5) / (2 * WIDTH), (y + 0.5) / (4 * HEIGHT));
        expected[HEIGHT - 1 - y / 4][x / 2] |= bits[x % 2][y % 4];
    }
    series_add(figure->series[0], 1.5, 0.5);
    for (enum cell_style style = CELLS_BRAILLE; style <= CELLS_ASCII; style++) {
        struct cells *cells = drawn(figure, style, WIDTH + 4, HEIGHT + 2);
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            const struct cell *cell = cells_at(cells, 4 + i % WIDTH, i / WIDTH);
            unsigned dots = expected[i / WIDTH][i % WIDTH];
            assert_int_equal(cell->character == ' ', dots == 0);
            assert_int_equal(cell->colour, dots ? palette_cluster(i % WIDTH % 20) : COLOUR_INK);
            if (dots && style == CELLS_BRAILLE)
                assert_int_equal(cell->character, 0x2800 + dots);
        }
        cells_free(cells);
    }
    figure_free(figure);
}

TEST(outlines_hide_points_even_when_zoomed_far_in)
{
    struct figure *figure = unit_square();
    struct series *flat = figure_add(figure, SERIES_OUTLINE, palette_cluster(0), NULL);
    series_add(flat, -1e9, 0.51);
    series_add(flat, 1e9, 0.51);
    struct series *points = figure_add(figure, SERIES_POINTS, palette_cluster(1), NULL);
    for (int i = 0; i < 80; i++)
        series_add(points, i / 80.0, 0.54);
    struct cells *cells = drawn(figure, CELLS_BRAILLE, 44, 22);
    for (int column = 4; column < 44; column++) {
        assert_int_equal(cells_at(cells, column, 9)->character, U'⣀');
        assert_int_equal(cells_at(cells, column, 9)->colour, palette_cluster(0));
    }
    cells_free(cells);
    figure_free(figure);
}

static struct figure *sample(const char *name)
{
    struct figure *figure = figure_new("costs", name, "rows");
    struct series *bars = figure_add(figure, SERIES_BARS, palette_cluster(0), name);
    for (int i = 1; i <= 4; i++)
        series_add(bars, 10 * i, i);
    series_add(figure_add(figure, SERIES_VERTICAL_RULES, COLOUR_GREY, NULL), 50, 0);
    struct series *mark = figure_add(figure, SERIES_MARKS, COLOUR_INK, "worst");
    mark->shape = SHAPE_DIAMOND;
    series_add(mark, 10, 4);
    return figure;
}

TEST(an_ascii_plot_reads_as_expected)
{
    struct figure *figure = sample("cost €");
    char *lines = as_text(drawn(figure, CELLS_ASCII, 36, 13), 0);
    assert_string_equal(lines, "rows           costs\n"
                               "4+    @                 ######\n"
                               " |                      ######    :\n"
                               " |               ###### ######\n"
                               " |               ###### ######    :\n"
                               "2+        ###### ###### ######\n"
                               " |        ###### ###### ######    :\n"
                               " | ###### ###### ###### ######\n"
                               "0+ ###### ###### ###### ######    :\n"
                               " +-----------+-------------+--------\n"
                               "            20            40\n"
                               "                cost ?\n"
                               " # cost ?  @ worst\n");
    free(lines);
    figure_free(figure);
}

TEST(any_name_fits_any_size)
{
    static const char name[] = "温度\033[2J\n\xff e\xcc\x81 温度温度温度温度温度温度温度温度";
    struct figure *figure = sample(name);
    figure_set_title(figure, name);
    for (size_t k = 0; k < 20; k++)
        figure_add(figure, SERIES_POINTS, palette_cluster(k), name + k % 3 * 3);
    series_add(figure->series[3], -1.2345e200, 1e-200);
    for (int size = 0; size < 40; size++) {
        int width = CELLS_LEAST_WIDTH + size, height = CELLS_LEAST_HEIGHT + size % 17;
        char *text = as_text(drawn(figure, size % 3, width, height), 0);
        struct strings lines = {0};
        strings_split(&lines, text, '\n');
        assert_int_equal(lines.count, height + 1);
        for (size_t i = 0; i < lines.count; i++)
            assert_in_range(cells_text_width(lines.items[i], false), 0, width);
        assert_null(strchr(text, '\033'));
        if (height >= 10) /* the legend has a row, but never room for every entry */
            assert_true(text_ends_with(text, size % 3 == CELLS_ASCII ? "~\n" : "…\n"));
        assert_contains(text, size % 3 == CELLS_ASCII ? "???[2J??" : "温度?[2J?? e\xcc\x81");
        strings_free(&lines);
        free(text);
    }
    struct error err;
    assert_null(renderer_cells(renderer, figure, CELLS_BRAILLE, 19, 0, NULL, &err));
    assert_contains(err.message, "does not fit");
    assert_int_equal(cells_text_width("温e\xcc\x81", false), 3);
    figure_free(figure);
}

TEST(a_grid_shows_every_panel_in_the_colours_asked_for)
{
    struct figure *grid = figure_new("both", NULL, NULL);
    figure_add_panel(grid, sample("first"));
    figure_add_panel(grid, sample("second"));
    for (int colours = 8; colours <= 256; colours += 248) {
        char *text = as_text(drawn(grid, CELLS_BRAILLE, 80, 20), colours);
        assert_contains(text, "both");
        assert_contains(text, "first");
        assert_contains(text, "second");
        assert_contains(text, colours == 8 ? "\033[0;34m" : "\033[0;38;5;27m");
        free(text);
    }
    figure_free(grid);
}

TEST(a_small_grid_shows_the_panels_that_fit)
{
    struct figure *grid = figure_new("all", NULL, NULL);
    figure_add_panel(grid, sample("first"));
    figure_add_panel(grid, sample("second"));
    figure_add_panel(grid, sample("third"));
    char *text = as_text(drawn(grid, CELLS_BRAILLE, 46, 14), 0);
    assert_contains(text, "all (2 of 3 panels fit)");
    assert_contains(text, "second");
    assert_null(strstr(text, "third"));
    free(text);
    for (int width = CELLS_LEAST_WIDTH; width < 70; width += 7)
        for (int height = CELLS_LEAST_HEIGHT; height < 24; height += 4)
            cells_free(drawn(grid, CELLS_BLOCKS, width, height));
    figure_free(grid);
}

TEST(outlines_that_coincide_show_both_numbers)
{
    struct figure *figure = figure_new(NULL, NULL, NULL);
    for (size_t i = 0; i < 2; i++) {
        struct series *outline = figure_add(figure, SERIES_OUTLINE, palette_cluster(i), NULL);
        outline->number = 77 + 22 * i;
        series_add(outline, 0, 0);
        series_add(outline, 1, 0);
        series_add(outline, 1, 1);
    }
    char *text = as_text(drawn(figure, CELLS_BRAILLE, 40, 12), 0);
    assert_contains(text, "77");
    assert_contains(text, "99");
    free(text);
    figure_free(figure);
}

TEST(an_image_may_be_zoomed_past_every_point)
{
    struct figure *figure = figure_new(NULL, NULL, NULL);
    series_add(figure_add(figure, SERIES_POINTS, COLOUR_INK, "rows"), 0, 0);
    figure->x.low = 5;
    figure->x.high = 6;
    struct text image = {0};
    struct error err;
    struct image_request request = {IMAGE_SIXEL, 200, 200, BACKGROUND_DARK};
    assert_ok(renderer_image(renderer, figure, &request, &image, NULL, &err), err);
    assert_memory_equal(image.data, "\033P", 2);
    text_free(&image);
    figure_free(figure);
}

TEST(images_have_the_size_asked_for)
{
    struct figure *figure = sample("cost");
    struct text image = {0};
    struct error err;
    struct image_request request = {IMAGE_PNG, 512, 300, BACKGROUND_DARK};
    assert_ok(renderer_image(renderer, figure, &request, &image, NULL, &err), err);
    assert_memory_equal(image.data + 12, "IHDR\0\0\2\0\0\0\1\x2C", 12);
    assert_memory_equal(image.data + image.length - 8, "IEND", 4);
    text_free(&image);

    request.format = IMAGE_SIXEL;
    assert_ok(renderer_image(renderer, figure, &request, &image, NULL, &err), err);
    assert_memory_equal(image.data, "\033P", 2);
    assert_contains(image.data, "\"1;1;512;300");
    assert_true(text_ends_with(image.data, "\033\\"));
    text_free(&image);

    request.height = 0;
    assert_false(renderer_image(renderer, figure, &request, &image, NULL, &err));
    figure_free(figure);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_point_lights_its_own_dot_in_its_own_colour),
        cmocka_unit_test(outlines_hide_points_even_when_zoomed_far_in),
        cmocka_unit_test(an_ascii_plot_reads_as_expected),
        cmocka_unit_test(any_name_fits_any_size),
        cmocka_unit_test(a_grid_shows_every_panel_in_the_colours_asked_for),
        cmocka_unit_test(a_small_grid_shows_the_panels_that_fit),
        cmocka_unit_test(outlines_that_coincide_show_both_numbers),
        cmocka_unit_test(an_image_may_be_zoomed_past_every_point),
        cmocka_unit_test(images_have_the_size_asked_for),
    };
    renderer = renderer_new();
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    renderer_free(renderer);
    return failures;
}
