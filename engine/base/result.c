#include "engine/base/result.h"

#include <math.h>
#include <stdlib.h>

json_t *result_from_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

json_t *result_from_text(const char *string)
{
    if (!string)
        return json_null();
    json_t *value = json_string(string);
    if (value)
        return value;
    struct text mended = {0};
    text_add_printable(&mended, string);
    value = json_string(text_string(&mended));
    text_free(&mended);
    return value;
}

json_t *result_from_numbers(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, result_from_number(values[i]));
    return array;
}

json_t *result_from_strings(const struct strings *list)
{
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++)
        json_array_append_new(array, result_from_text(list->items[i]));
    return array;
}

void result_set(json_t *object, const char *key, json_t *value)
{
    json_t *name = result_from_text(key);
    json_object_set_new(object, json_string_value(name), value);
    json_decref(name);
}

void result_number(json_t *object, const char *key, double value)
{
    result_set(object, key, result_from_number(value));
}

void result_text(json_t *object, const char *key, const char *string)
{
    result_set(object, key, result_from_text(string));
}

void result_options(json_t *object, const struct options *options, const struct param *params)
{
    for (size_t i = 0; i < options->keys.count; i++) {
        const char *key = options->keys.items[i];
        const struct param *param = param_find(params, key);
        double number = options_number(options, key, NAN);
        if (param && param_is_number(param) && !isnan(number))
            result_number(object, key, number);
        else if (param)
            result_text(object, key, options->values.items[i]);
    }
}

static void write_string(const char *string, struct text *out)
{
    text_add(out, "\"");
    while (*string) {
        uint32_t c = text_next_character(&string);
        if (c == '"' || c == '\\' || c == '\n')
            text_printf(out, "\\%c", c == '\n' ? 'n' : (char)c);
        else if (c < 0x20 || (c >= 0x7F && c < 0xA0) || c == 0x2028 || c == 0x2029)
            text_printf(out, "\\u%04x", (unsigned)c);
        else
            text_add_character(out, c == TEXT_INVALID ? '?' : c);
    }
    text_add(out, "\"");
}

/* `depth` is negative for one line. */
static void start_item(bool first, int depth, struct text *out)
{
    text_add(out, first ? "" : depth < 0 ? ", " : ",");
    if (depth >= 0)
        text_printf(out, "\n%*s", 2 * depth, "");
}

static void write_value(json_t *value, int depth, struct text *out)
{
    const char *key;
    size_t count = 0;
    json_t *item, *first = json_array_get(value, 0);
    bool spread = json_object_size(value) || json_is_object(first) || json_is_array(first);
    int inner = depth >= 0 && spread ? depth + 1 : -1;
    if (json_is_object(value)) {
        text_add(out, "{");
        json_object_foreach (value, key, item) {
            start_item(count++ == 0, inner, out);
            write_string(key, out);
            text_add(out, ": ");
            write_value(item, inner, out);
        }
        start_item(true, inner - 1, out);
        text_add(out, "}");
    } else if (json_is_array(value)) {
        text_add(out, "[");
        json_array_foreach (value, count, item) {
            start_item(count == 0, inner, out);
            write_value(item, inner, out);
        }
        start_item(true, inner - 1, out);
        text_add(out, "]");
    } else if (json_is_string(value)) {
        write_string(json_string_value(value), out);
    } else if (json_is_number(value)) {
        struct number_text number = text_from_number(json_number_value(value));
        text_add(out, number.digits);
    } else {
        text_add(out, json_is_true(value) ? "true" : json_is_false(value) ? "false" : "null");
    }
}

void result_write(const json_t *value, bool indent, struct text *out)
{
    write_value((json_t *)value, indent ? 0 : -1, out);
}
