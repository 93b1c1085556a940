/* What every unit test includes: cmocka, comparisons that reject NaN, and scratch files. */
#ifndef AMBIT_TESTS_CHECK_H
#define AMBIT_TESTS_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "engine/base/param.h"

/* Fails the test. Unlike cmocka's own, static analysis knows that it does not return. */
_Noreturn void check_fail(const char *file, int line, const char *format, ...) PRINTF_LIKE(3);
void check_near(const char *file, int line, double actual, double expected, double tolerance);
void check_contains(const char *file, int line, const char *text, const char *part);

/* Within tolerance × max(1, |expected|). */
#define assert_near(actual, expected, tolerance)                                                   \
    check_near(__FILE__, __LINE__, actual, expected, tolerance)
#define assert_contains(text, part) check_contains(__FILE__, __LINE__, text, part)

/* For a call that returns true or a pointer on success; shows its error otherwise. */
#define assert_ok(result, err)                                                                     \
    ((result) ? (void)0 : check_fail(__FILE__, __LINE__, "%s", (err).message))

#define TEST(name) static void name(__attribute__((unused)) void **state)

/* A path in a folder that is removed at exit; the string lasts as long. */
const char *scratch_path(const char *name);
const char *scratch_bytes(const char *name, const void *bytes, size_t count);
const char *scratch_file(const char *name, const char *content);

/* Options from "key=value key=value"; the caller frees them. */
struct options options_from(const char *pairs);

#endif
