#include "app/csv.h"

#include <string.h>

#include "engine/base/result.h"

static void write_text(const char *string, struct text *out)
{
    struct text cell = {0};
    const char *first = string + strspn(string, " ");
    text_add(&cell, *first && strchr("=+-@", *first) ? "'" : "");
    text_add_printable(&cell, string);
    const char *quote = strpbrk(text_string(&cell), ",;\"") ? "\"" : "";
    text_add(out, quote);
    for (size_t i = 0; i < cell.length; i++)
        text_printf(out, "%s%c", cell.data[i] == '"' ? "\"" : "", cell.data[i]);
    text_add(out, quote);
    text_free(&cell);
}

/* With `row` NULL, the header. */
static void write_line(json_t *keys, const json_t *row, struct text *out)
{
    const char *key, *separator = "";
    json_t *unused;
    json_object_foreach (keys, key, unused) {
        const json_t *value = json_object_get(row, key);
        text_add(out, separator);
        separator = ",";
        if (!row || json_is_string(value))
            write_text(row ? json_string_value(value) : key, out);
        else if (json_is_number(value) || json_is_boolean(value))
            result_write(value, false, out);
    }
    text_add(out, "\n");
}

void csv_write(const json_t *rows, bool header, struct text *out)
{
    json_t *keys = json_object(), *row;
    size_t index;
    json_array_foreach (rows, index, row)
        json_object_update_missing(keys, row);
    if (header)
        write_line(keys, NULL, out);
    json_array_foreach (rows, index, row)
        write_line(keys, row, out);
    json_decref(keys);
}
