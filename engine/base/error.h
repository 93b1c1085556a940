/* Failures as values. A fallible function returns false or NULL and fills a caller-owned error. */
#ifndef AMBIT_BASE_ERROR_H
#define AMBIT_BASE_ERROR_H

#include <stdbool.h>

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

/* One sentence without a final full stop: the cause, the place, and what to try. */
struct error {
    char message[1024];
};

void error_format(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* Puts "PLACE: " before the present message. */
void error_locate(struct error *err, const char *format, ...) PRINTF_LIKE(2);

/* For `return error_set(err, ...)`; a macro, so that static analysis sees the false. */
#define error_set(err, ...) (error_format(err, __VA_ARGS__), false)

#endif
