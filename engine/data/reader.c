#include "engine/data/reader.h"

#include <math.h>
#include <stdlib.h>

#include "engine/base/file.h"

const struct param reader_params[] = {
    {.name = "sheet", .type = PARAM_TEXT, .help = "a workbook's sheet, by name or number"},
    {.name = "sep",
     .type = PARAM_TEXT,
     .help = "comma, semicolon, tab, pipe, space, none or one character"},
    {.name = "decimal",
     .type = PARAM_CHOICE,
     .choices = "point|comma|.|,",
     .help = "the decimal mark"},
    {.name = "encoding", .type = PARAM_TEXT, .help = "such as utf-8, utf-16le or windows-1250"},
    {.name = "header",
     .type = PARAM_CHOICE,
     .choices = "yes|no",
     .help = "whether the first row names the columns"},
    {.name = "skip", .type = PARAM_INTEGER, .max = 1e9, .help = "lines to pass over at the top"},
    {0},
};

static bool choose(const struct read_request *request, const struct strings *lines,
                   const struct strings *header, struct strings *names, struct error *err)
{
    if (request->columns) {
        for (size_t j = 0; j < request->columns->count; j++) {
            size_t at = strings_find(header, request->columns->items[j]);
            if (at == NOT_FOUND)
                return strings_unknown(header, "column", request->columns->items[j], err);
            strings_add(names, header->items[at]);
        }
        return true;
    }
    struct strings cells = {0};
    strings_split(&cells, lines->items[1], ',');
    double value;
    for (size_t j = 0; j < cells.count && j < header->count; j++)
        if (text_to_number(cells.items[j], &value))
            strings_add(names, header->items[j]);
    strings_free(&cells);
    return names->count || error_set(err, "%s has no numeric columns", request->path);
}

static bool fill(const char *path, const struct strings *lines, const struct strings *header,
                 struct table *table, struct error *err)
{
    bool ok = true;
    for (size_t i = 0; ok && i < table->rows; i++) {
        struct strings cells = {0};
        strings_split(&cells, lines->items[i + 1], ',');
        for (size_t j = 0; ok && j < table->columns; j++) {
            size_t at = strings_find(header, table->names.items[j]);
            if (at >= cells.count ||
                !text_to_number(cells.items[at], &table->values[i * table->columns + j]))
                ok = error_set(err, "%s:%zu: column '%s' has no number", path, i + 2,
                               table->names.items[j]);
        }
        strings_free(&cells);
    }
    return ok;
}

struct table *reader_load(const struct read_request *request, struct job *job, struct error *err)
{
    struct text text = {0};
    if (!job_continues(job, err) || !file_read_text(request->path, (size_t)1 << 30, &text, err))
        return NULL;
    while (text.length && text.data[text.length - 1] == '\n')
        text.data[--text.length] = '\0';
    struct strings lines = {0}, header = {0}, names = {0};
    strings_split(&lines, text_string(&text), '\n');
    strings_split(&header, lines.items[0], ',');
    struct table *table = NULL;
    if (lines.count < 2)
        error_format(err, "%s has no rows", request->path);
    else if (choose(request, &lines, &header, &names, err))
        table = table_new(lines.count - 1, &names, err);
    if (table && !fill(request->path, &lines, &header, table, err)) {
        table_free(table);
        table = NULL;
    }
    strings_free(&lines);
    strings_free(&header);
    strings_free(&names);
    text_free(&text);
    return table;
}
