/* What the libFuzzer targets share. */
#ifndef AMBIT_TESTS_FUZZ_H
#define AMBIT_TESTS_FUZZ_H

#include "engine/base/param.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* Ends the run as a crash, so that libFuzzer keeps the input. */
_Noreturn void fuzz_fail(const char *condition, const char *file, int line);
#define fuzz_require(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))

/* The path of a file in memory that holds these bytes until the next call. */
const char *fuzz_file(const void *bytes, size_t count);

/* Reads the bytes as a table, and checks what table.h promises. `options` may be NULL. */
void fuzz_table(const void *bytes, size_t count, const struct options *options);

#endif
