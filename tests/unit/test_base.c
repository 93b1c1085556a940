#include "tests/support/check.h"

#include <math.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "engine/base/file.h"
#include "engine/base/parallel.h"
#include "engine/base/random.h"

TEST(numbers_read_back_exactly)
{
    struct random random = random_start(1, 0);
    for (int i = 0; i < 2000; i++) {
        double value = random_normal(&random) * pow(10, random_between(&random, -200, 200)), back;
        struct number_text text = text_from_number(value);
        assert_true(text_to_number(text.digits, &back) && back == value);
    }
    double value;
    assert_false(text_to_number("nan", &value) || text_to_number("1e999", &value) ||
                 text_to_number("0x10", &value) || text_to_number("", &value));
    assert_true(param_parse_share("29%", &value) && value == 0.29);
}

TEST(names_match_and_are_suggested)
{
    assert_true(text_same_name("TEMPÉRATURE", "température"));
    assert_false(text_same_name("load", "loads"));
    struct strings known = {0};
    struct error err;
    strings_split(&known, "solve,split,sweep", ',');
    assert_false(strings_unknown(&known, "command", "sovle", &err));
    assert_contains(err.message, "did you mean 'solve'");
    assert_false(strings_unknown(&known, "command", "xyz", &err));
    assert_contains(err.message, "choose from solve, split, sweep");
    strings_free(&known);
}

TEST(control_bytes_are_not_printable)
{
    struct text text = {0};
    text_add_printable(&text, "a\033[2J\xC2\x9B\xFF温");
    assert_string_equal(text_string(&text), "a?[2J??温");
    text_free(&text);
}

TEST(text_files_are_normalised)
{
    static const char utf16[] = "\xFF\xFE\xE9\0\r\0\n\0b\0";
    const char *paths[] = {scratch_file("bom", "\xEF\xBB\xBF\xC3\xA9\r\nb"),
                           scratch_file("latin", "\xE9\rb"),
                           scratch_bytes("utf16", utf16, sizeof utf16 - 1)};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct text text = {0};
        struct error err;
        assert_ok(file_read_text(paths[i], 100, &text, &err), err);
        assert_string_equal(text_string(&text), "é\nb");
        text_free(&text);
    }
}

TEST(writing_keeps_links_and_modes)
{
    const char *target = scratch_file("target", "old"), *link = scratch_path("link");
    assert_int_equal(chmod(target, 0600) | symlink(target, link), 0);
    struct error err;
    assert_ok(file_write(link, "newer", 5, &err), err);
    struct stat status;
    assert_true(lstat(link, &status) == 0 && S_ISLNK(status.st_mode));
    assert_true(stat(target, &status) == 0 && status.st_size == 5 &&
                (status.st_mode & 0777) == 0600);
    assert_false(file_write(scratch_path("absent/file"), "x", 1, &err));
    assert_contains(err.message, "absent/file");
}

TEST(relative_paths_lead_back)
{
    const char *cases[][3] = {{"/a/b", "/a/b/c.csv", "c.csv"},
                              {"/a/b", "/a/bc/d.csv", "../bc/d.csv"},
                              {"/a/b/c", "/a/d.csv", "../../d.csv"},
                              {"/a", "/x/d.csv", "/x/d.csv"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char *way = path_relative(cases[i][0], cases[i][1]);
        assert_string_equal(way, cases[i][2]);
        free(way);
    }
}

static void count_visit(void *visits, size_t task, size_t worker)
{
    ((int *)visits)[task] += worker < parallel_threads();
}

TEST(every_task_runs_once)
{
    int visits[500] = {0};
    for (size_t round = 0; round < 200; round++) {
        parallel_limit(1 + round % 4);
        parallel_for(COUNT_OF(visits), count_visit, visits);
    }
    parallel_limit(0);
    for (size_t i = 0; i < COUNT_OF(visits); i++)
        assert_int_equal(visits[i], 200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_read_back_exactly),
        cmocka_unit_test(names_match_and_are_suggested),
        cmocka_unit_test(control_bytes_are_not_printable),
        cmocka_unit_test(text_files_are_normalised),
        cmocka_unit_test(writing_keeps_links_and_modes),
        cmocka_unit_test(relative_paths_lead_back),
        cmocka_unit_test(every_task_runs_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
