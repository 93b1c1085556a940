/* Scales, files and the gnuplot process. */
#include <errno.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <expat.h>

#include "engine/base/file.h"
#include "engine/base/random.h"
#include "plots/gnuplot.h"
#include "plots/output.h"
#include "plots/scale.h"
#include "tests/support/check.h"

static struct figure *figure_of_every_kind(const char *name)
{
    struct figure *figure = figure_new(name, name, name);
    for (enum series_kind kind = SERIES_BARS; kind <= SERIES_MARKS; kind++) {
        struct series *series = figure_add(figure, kind, palette_cluster(kind), name);
        series_add(series, 1, 2 + kind);
        series_add(series, 2, 1);
        series_add(series, 3, INFINITY);
        figure_add(figure, kind, COLOUR_INK, NULL);
    }
    return figure;
}

static struct text saved(const struct figure *figure, const char *name)
{
    struct error err;
    struct text content = {0};
    assert_ok(figure_save(figure, scratch_path(name), NULL, &err), err);
    assert_ok(file_read(scratch_path(name), 1 << 26, &content, &err), err);
    return content;
}

static void assert_no_children(void)
{
    assert_true(waitpid(-1, NULL, WNOHANG) < 0 && errno == ECHILD);
}

static void check_ticks(const struct scale *scale, int most)
{
    struct ticks ticks = scale_ticks(scale, most);
    assert_in_range(ticks.count, 2, most > 5 ? most : 5);
    for (int i = 0; i < ticks.count; i++) {
        double share = scale_share(scale, ticks.values[i]);
        assert_true(share > -1e-4 && share < 1 + 1e-4);
        assert_near(scale_share(scale, strtod(ticks.labels[i], NULL)), share, 1e-4);
        assert_true(i == 0 || ticks.values[i] > ticks.values[i - 1]);
    }
}

TEST(ticks_say_where_they_stand_at_any_magnitude)
{
    struct random random = random_start(3, 0);
    for (int trial = 0; trial < 3000; trial++) {
        double size = pow(10, random_between(&random, -1, 1) * (trial % 3 ? 12 : 250));
        struct figure *figure = figure_new(NULL, NULL, NULL);
        struct series *series = figure_add(figure, SERIES_POINTS, COLOUR_INK, NULL);
        double start = size * random_normal(&random);
        series_add(series, start, size);
        series_add(series, start + size * pow(10, random_between(&random, -9, 1)),
                   size * pow(10, random_between(&random, 0, trial % 2 ? 2 : 30)));
        figure->y.logarithmic = true;
        struct scales scales = scales_of(figure);
        assert_true(scales.x.low < start && scales.x.high > series->points[1].x);
        check_ticks(&scales.x, 2 + trial % 11);
        check_ticks(&scales.y, 2 + trial % 11);
        figure_free(figure);
    }
}

TEST(ticks_are_round)
{
    struct ticks ticks = scale_ticks(&(struct scale){.low = -0.23, .high = 0.45}, 5);
    assert_int_equal(ticks.count, 4);
    assert_string_equal(ticks.labels[0], "-0.2");
    assert_string_equal(ticks.labels[1], "0");
    assert_string_equal(ticks.labels[3], "0.4");
    assert_int_equal(scale_ticks(&(struct scale){0.9, 3.1, .whole = true}, 12).count, 3);
}

TEST(each_extension_gives_its_format)
{
    static const char *const formats[][2] = {
        {"a.png", "\x89PNG"}, {"it's `a` |b.SVG", "<?xml"}, {"a.pdf", "%PDF"}, {"a.gp", "# "}};
    struct figure *grid = figure_new("grid", NULL, NULL);
    figure_add_panel(grid, figure_of_every_kind("first"));
    figure_add_panel(grid, figure_of_every_kind("second"));
    figure_add_panel(grid, figure_new(NULL, NULL, NULL));
    grid->panels[0]->x.logarithmic = grid->panels[0]->y.logarithmic = true;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        struct text content = saved(grid, formats[i][0]);
        assert_true(text_starts_with(text_string(&content), formats[i][1]));
        text_free(&content);
    }
    struct error err;
    assert_false(figure_save(grid, scratch_path("a.jpg"), NULL, &err));
    assert_contains(err.message, ".png, .svg, .pdf or .gp");
    figure_free(grid);
    assert_no_children();
}

static void collect(void *words, const XML_Char *characters, int count)
{
    text_add_bytes(words, characters, (size_t)count);
}

/* The text that a viewer would show; the figure must make well-formed XML. */
static char *words_in_svg(const struct figure *figure)
{
    struct text svg = saved(figure, "words.svg"), words = {0};
    XML_Parser parser = XML_ParserCreate(NULL);
    XML_SetUserData(parser, &words);
    XML_SetCharacterDataHandler(parser, collect);
    assert_int_equal(XML_Parse(parser, svg.data, (int)svg.length, 1), XML_STATUS_OK);
    XML_ParserFree(parser);
    text_free(&svg);
    return text_take(&words);
}

TEST(names_stay_text)
{
    static const char *const names[][2] = {
        {"'`echo a`' \"`echo b`\"", NULL},
        {"''@GPVAL_TERM \\'`echo c`#;\\", NULL},
        {"a_b^{2} ~x %s \\n \\U+221E 温度", NULL},
        {"<b>&amp;&#x0;]]></text>", NULL},
        {"a\nEND\r\001\xff\xef\xbf\xbf", "a?END????"},
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct figure *figure = figure_of_every_kind(names[i][0]);
        char *words = words_in_svg(figure);
        const char *shown = names[i][names[i][1] != NULL], *at = words;
        for (int places = 0; places < 3 + 7; places++) {
            assert_contains(at, shown);
            at = strstr(at, shown) + 1;
        }
        free(words);
        figure_free(figure);
    }
}

TEST(random_punctuation_stays_text)
{
    static const char alphabet[] = "''\"\"\\\\`@#;${}&<>]x1%";
    struct random random = random_start(9, 0);
    struct figure *grid = figure_new(NULL, NULL, NULL);
    for (int i = 0; i < 150; i++) {
        char name[9] = "";
        for (size_t j = 0; j + 1 < sizeof name; j++)
            name[j] = alphabet[random_below(&random, sizeof alphabet - 1)];
        figure_add_panel(grid, figure_new(name, NULL, NULL));
    }
    char *words = words_in_svg(grid);
    for (size_t i = 0; i < grid->panel_count; i++)
        assert_contains(words, grid->panels[i]->title);
    free(words);
    figure_free(grid);
}

TEST(extreme_and_constant_values_are_drawn)
{
    static const double pairs[][2] = {{0, 0},           {5, 5},           {-1.7e308, 1.7e308},
                                      {1e-320, 2e-320}, {1e15, 1e15 + 1}, {NAN, NAN}};
    struct figure *grid = figure_new(NULL, NULL, NULL);
    for (size_t i = 0; i < 2 * COUNT_OF(pairs); i++) {
        struct figure *figure = figure_new(NULL, "x", "y");
        struct series *series = figure_add(figure, SERIES_OUTLINE, COLOUR_INK, "line");
        series_add(series, pairs[i / 2][0], pairs[i / 2][1]);
        series_add(series, pairs[i / 2][1], pairs[i / 2][0]);
        figure->y.logarithmic = i % 2;
        figure_add_panel(grid, figure);
    }
    struct text svg = saved(grid, "extreme.svg");
    assert_contains(svg.data, "</svg>");
    text_free(&svg);
    figure_free(grid);
}

static bool run(struct gnuplot *gnuplot, const char *commands, double seconds, const char *expected,
                struct error *err)
{
    struct text script = {0}, reply = {0};
    text_add(&script, commands);
    bool ok = gnuplot_run(gnuplot, &script, seconds, &reply, NULL, err);
    assert_contains(text_string(&reply), expected);
    text_free(&script);
    text_free(&reply);
    return ok;
}

TEST(the_script_stands_alone)
{
    struct figure *figure = figure_of_every_kind("alone");
    struct text script = saved(figure, "alone.gp");
    struct gnuplot gnuplot = {0};
    struct error err;
    assert_ok(run(&gnuplot, script.data, 20, "alone", &err), err);
    gnuplot_stop(&gnuplot);
    text_free(&script);
    figure_free(figure);
}

TEST(gnuplot_outlives_death_errors_and_silence)
{
    static const char sum[] = "set print '-'; print 40 + 2";
    struct gnuplot gnuplot = {0};
    struct error err;
    assert_ok(run(&gnuplot, sum, 20, "42", &err), err);
    pid_t first = gnuplot.pid;
    assert_ok(run(&gnuplot, sum, 20, "42", &err), err);
    assert_int_equal(gnuplot.pid, first);
    kill(first, SIGKILL);
    assert_ok(run(&gnuplot, sum, 20, "42", &err), err);
    assert_false(run(&gnuplot, "print nonsense", 20, "", &err));
    assert_contains(err.message, "undefined variable: nonsense");
    assert_false(run(&gnuplot, "pause 100", 0.05, "", &err));
    assert_contains(err.message, "did not answer");
    assert_no_children();
}

TEST(long_scripts_with_long_replies_do_not_jam)
{
    struct text script = {0};
    text_add(&script, "set print '-'\n");
    for (int i = 0; i < 2000; i++)
        text_printf(&script, "print '%0500d'\n", i);
    struct gnuplot gnuplot = {0};
    struct error err;
    assert_ok(run(&gnuplot, script.data, 20, "01999\n", &err), err);
    gnuplot_stop(&gnuplot);
    text_free(&script);
}

static void assert_save_fails(const struct figure *figure, struct job *job, const char *cause)
{
    struct error err;
    struct text content = {0};
    const char *path = scratch_file("old.png", "old");
    assert_false(figure_save(figure, path, job, &err));
    assert_contains(err.message, cause);
    assert_ok(file_read(path, 100, &content, &err), err);
    assert_string_equal(content.data, "old");
    text_free(&content);
    assert_no_children();
}

TEST(failures_leave_the_old_file)
{
    struct figure *figure = figure_of_every_kind("x");
    for (int i = 0; i < 30000; i++) /* more than a pipe holds */
        series_add(figure->series[2], i / 7.0, i / 3.0);
    atomic_bool stop = true;
    assert_save_fails(figure, &(struct job){.stop = &stop}, "stopped");

    const char *path = getenv("PATH");
    char *usual = mem_text(path ? path : "/usr/bin"), *folder = path_folder(scratch_path("x"));
    setenv("PATH", folder, 1);
    assert_save_fails(figure, NULL, "gnuplot-nox");
    struct text script = saved(figure, "needs-none.gp");
    chmod(scratch_file("gnuplot", "#!/bin/sh\necho out of order >&2\n"), 0700);
    assert_save_fails(figure, NULL, "out of order");
    setenv("PATH", usual, 1);
    text_free(&script);
    free(usual);
    free(folder);
    figure_free(figure);
}

TEST(the_start_up_file_is_not_read)
{
    char *home = path_folder(scratch_file(".gnuplot", "started = 1\n"));
    setenv("HOME", home, 1);
    struct gnuplot gnuplot = {0};
    struct error err;
    assert_ok(run(&gnuplot, "set print '-'; print 10 + exists('started')", 20, "10", &err), err);
    gnuplot_stop(&gnuplot);
    free(home);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ticks_say_where_they_stand_at_any_magnitude),
        cmocka_unit_test(ticks_are_round),
        cmocka_unit_test(each_extension_gives_its_format),
        cmocka_unit_test(names_stay_text),
        cmocka_unit_test(random_punctuation_stays_text),
        cmocka_unit_test(extreme_and_constant_values_are_drawn),
        cmocka_unit_test(the_script_stands_alone),
        cmocka_unit_test(gnuplot_outlives_death_errors_and_silence),
        cmocka_unit_test(long_scripts_with_long_replies_do_not_jam),
        cmocka_unit_test(failures_leave_the_old_file),
        cmocka_unit_test(the_start_up_file_is_not_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
