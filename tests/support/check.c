#include "tests/support/check.h"

#include <ftw.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "engine/base/file.h"

void check_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vprint_error(format, arguments);
    va_end(arguments);
    print_error("\n");
    _fail(file, line);
    abort();
}

void check_near(const char *file, int line, double actual, double expected, double tolerance)
{
    bool near = isinf(expected) ? actual == expected
                                : fabs(actual - expected) <= tolerance * fmax(1, fabs(expected));
    if (!near)
        check_fail(file, line, "%.17g is not within %g of %.17g", actual, tolerance, expected);
}

void check_contains(const char *file, int line, const char *text, const char *part)
{
    if (!text || !strstr(text, part))
        check_fail(file, line, "\"%s\" lacks \"%s\"", text ? text : "NULL", part);
}

static char *scratch_folder;
static struct pool scratch_names;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place)
{
    (void)status, (void)type, (void)place;
    return remove(path);
}

static void remove_scratch(void)
{
    nftw(scratch_folder, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    pool_free(&scratch_names);
}

const char *scratch_path(const char *name)
{
    if (!scratch_folder) {
        const char *parent = getenv("TMPDIR");
        scratch_folder =
            pool_keep(&scratch_names, path_join(parent ? parent : "/tmp", "ambit-XXXXXX"));
        assert_non_null(mkdtemp(scratch_folder));
        atexit(remove_scratch);
    }
    return pool_keep(&scratch_names, path_join(scratch_folder, name));
}

const char *scratch_bytes(const char *name, const void *bytes, size_t count)
{
    const char *path = scratch_path(name);
    FILE *file = fopen(path, "wb");
    if (!file)
        check_fail(__FILE__, __LINE__, "cannot write %s", path);
    assert_int_equal(fwrite(bytes, 1, count, file), count);
    assert_int_equal(fclose(file), 0);
    return path;
}

const char *scratch_file(const char *name, const char *content)
{
    return scratch_bytes(name, content, strlen(content));
}

struct options options_from(const char *pairs)
{
    struct options options = {0};
    struct strings words = {0};
    strings_split(&words, pairs, ' ');
    for (size_t i = 0; i < words.count; i++) {
        char *equals = strchr(words.items[i], '=');
        if (!equals)
            continue;
        *equals = '\0';
        options_set(&options, words.items[i], equals + 1);
    }
    strings_free(&words);
    return options;
}
