#include "tests/support/programs.h"

#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "engine/base/file.h"
#include "engine/base/process.h"
#include "engine/base/random.h"
#include "tests/support/check.h"

static const char *awkward_name(struct random *random)
{
    static const char too_long[] =
        "a_name_that_is_much_too_long_for_the_readers_that_stop_at_a_hundred_characters_as_some_of_"
        "the_best_known_ones_do";
    static const char *const names[] = {NULL,
                                        "",
                                        "x1",
                                        "r1",
                                        "x[1,'New York']",
                                        "x(1,New_York)",
                                        "end",
                                        "Bounds",
                                        "free",
                                        "st",
                                        "e1",
                                        "E",
                                        "2nd",
                                        ".5",
                                        "inflow",
                                        "objective",
                                        "constant",
                                        "RHS",
                                        "a:b <= c",
                                        "\xff\n\\*",
                                        "größe",
                                        "'MARKER'",
                                        "$",
                                        "a~2",
                                        "a",
                                        "a.low",
                                        too_long};
    return names[random_below(random, COUNT_OF(names))];
}

/* Bounds of any kind near `value`; a few exclude it or cross. */
static struct row bounds_near(struct random *random, double value)
{
    double lower = value - random_between(random, -0.2, 3),
           upper = value + random_between(random, -0.2, 3);
    struct row kinds[] = {{NULL, lower, upper},    {NULL, lower, upper},
                          {NULL, lower, INFINITY}, {NULL, -INFINITY, upper},
                          {NULL, value, value},    {NULL, -INFINITY, INFINITY}};
    return kinds[random_below(random, COUNT_OF(kinds))];
}

struct program programs_linear(uint64_t seed)
{
    struct random random = random_start(seed, 0);
    struct program program = {.maximise = seed % 2,
                              .constant = seed % 3 ? random_normal(&random) : 0};
    struct linear sum = {0};
    double x[6];
    size_t columns = 1 + random_below(&random, COUNT_OF(x)), rows = random_below(&random, 8);
    for (size_t j = 0; j < columns; j++) {
        x[j] = (double)random_below(&random, 7) - 3;
        struct row bounds = bounds_near(&random, x[j]);
        program_add_column(&program, awkward_name(&random), bounds.lower, bounds.upper);
        program.columns[j].cost = random_below(&random, 5) ? random_normal(&random) : 0;
        program.columns[j].integer = seed % 4 > 1 && random_below(&random, 2);
    }
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < columns; j++)
            linear_add(&sum, (int)j,
                       random_below(&random, 3) ? round(8 * random_normal(&random)) / 4 : 0);
        struct row bounds = bounds_near(&random, linear_value(&sum, x));
        program_add_row(&program, awkward_name(&random), &sum, bounds.lower, bounds.upper);
    }
    linear_free(&sum);
    return program;
}

const char *programs_file(const struct program *program, const char *name)
{
    struct text text = {0};
    struct error err;
    enum format format;
    assert_ok(format_of_path(name, &format, &err) &&
                  format_write(program, format, &text, NULL, &err),
              err);
    const char *path = scratch_file(name, text.data);
    text_free(&text);
    return path;
}

char *programs_run(const char *format, ...)
{
    struct text line = {0}, output = {0};
    struct strings words = {0};
    struct error err;
    va_list values;
    va_start(values, format);
    text_vprintf(&line, format, values);
    va_end(values);
    strings_split(&words, line.data, '|');
    char *arguments[16] = {0};
    assert_true(words.count < COUNT_OF(arguments));
    memcpy(arguments, words.items, words.count * sizeof *arguments);
    const char *path = scratch_file("output.txt", "");
    int file = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
    pid_t id;
    assert_int_equal(process_start(&(struct launch){arguments, .streams = {-1, file, file}}, &id),
                     0);
    waitpid(id, NULL, 0);
    close(file);
    assert_ok(file_read(path, 1 << 24, &output, &err), err);
    strings_free(&words);
    text_free(&line);
    return text_take(&output);
}

double programs_number_after(const char *text, const char *label)
{
    const char *last = NULL;
    for (const char *at = text; (at = strstr(at, label));)
        last = at += strlen(label);
    if (!last)
        check_fail(__FILE__, __LINE__, "no '%s' in:\n%s", label, text);
    return strtod(last, NULL);
}
