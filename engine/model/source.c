#include "engine/model/source.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "engine/base/file.h"
#include "engine/model/names.h"
#include "engine/model/translate.h"

/* Printed before each table's file name, which only GLPK can work out. */
#define TABLE_MARK ADDED "table "

/* A translation that takes less than this need not be interruptible. */
#define QUICK_SECONDS 0.2

const struct statement *source_param(const struct outline *outline, const char *name,
                                     struct error *err)
{
    const struct statement *found = outline_find(outline, name);
    if (found && found->kind == STATEMENT_PARAM)
        return found;
    if (found) {
        error_format(err, "'%s' is in the model but is not a param", name);
        return NULL;
    }
    struct strings known = {0};
    for (size_t s = 0; s < outline->solve; s++)
        if (outline->statements[s].kind == STATEMENT_PARAM && outline->statements[s].name)
            strings_add(&known, outline->statements[s].name);
    strings_unknown(&known, "param", name, err);
    strings_free(&known);
    return NULL;
}

static bool add_value(const struct outline *outline, const struct statement *param,
                      const char *value, struct text *out, struct error *err)
{
    double number;
    if (text_to_number(value, &number)) {
        text_add(out, text_from_number(number).digits);
        return true;
    }
    if (!outline_has_attribute(outline, param, "symbolic"))
        return error_set(err, "param %s needs a number, not '%s'", param->name, value);
    size_t length = strlen(value);
    bool quoted = length >= 2 && value[0] == '\'' && value[length - 1] == '\'';
    char *bare = text_format("%.*s", (int)(quoted ? length - 2 : length), value + quoted);
    name_add_quoted(out, bare);
    free(bare);
    return true;
}

static bool assign(struct edits *edits, const char *name, const char *value, struct error *err)
{
    const struct outline *outline = edits->outline;
    const struct statement *param = source_param(outline, name, err);
    if (!param)
        return false;
    if (param->domain != param->body)
        return error_set(err, "param %s has subscripts; give its values in a data= file", name);
    struct text literal = {0};
    if (!add_value(outline, param, value, &literal, err))
        return false;
    for (struct attribute a = {0}; outline_next_attribute(outline, param, &a);)
        if (token_is(&outline->tokens[a.head], ":= default"))
            edits_drop(edits, a.first, a.end);
    if (outline->tokens[param->last].kind != TOKEN_END)
        edits_replace(edits, param->last, ", := %s;", text_string(&literal));
    text_free(&literal);
    return true;
}

/* GLPK refuses data for a param that has a := value. */
static void drop_data(struct model_source *source, const char *name)
{
    struct outline whole = outline_read(source->data);
    const struct token *first = whole.tokens;
    size_t skipped = token_is(first, "data") ? (size_t)(first->start - source->data) + 4 : 0;
    outline_free(&whole);

    struct outline data = outline_read(source->data + skipped);
    const struct statement *given = outline_find(&data, name);
    if (given) {
        const struct token *last = &data.tokens[given->last];
        size_t end = (size_t)(last->start - source->data) + last->length;
        for (size_t i = (size_t)(data.tokens[given->first].start - source->data); i < end; i++)
            if (source->data[i] != '\n')
                source->data[i] = ' ';
    }
    outline_free(&data);
}

static bool set_params(struct model_source *source, struct edits *edits,
                       const struct strings *params, struct error *err)
{
    for (size_t i = 0; params && i < params->count; i++) {
        const char *pair = params->items[i], *colon = strchr(pair, ':');
        if (!colon || colon == pair || !colon[1])
            return error_set(err, "params takes NAME:VALUE pairs, not '%s'", pair);
        char *name = text_format("%.*s", (int)(colon - pair), pair);
        bool ok = assign(edits, name, colon + 1, err);
        if (ok && source->data)
            drop_data(source, name);
        free(name);
        if (!ok)
            return false;
    }
    return true;
}

/* The way to the folder is a descriptor's, because MathProg strings hold only 100 characters. */
static bool anchor_table(struct model_source *source, struct edits *edits,
                         const struct statement *table, struct error *err)
{
    const struct token *tokens = edits->outline->tokens;
    size_t driver = table->body + 1, end = outline_seek(edits->outline, table, ":");
    if (driver + 1 >= end || end == table->last ||
        token_is(&tokens[driver], "'ODBC' \"ODBC\" 'iODBC' \"iODBC\" 'MySQL' \"MySQL\""))
        return true;
    if (source->folder < 0) {
        char *folder = path_folder(source->path);
        source->folder = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        free(folder);
        if (source->folder < 0)
            return error_set(err, "cannot open the folder of %s: %s", source->path,
                             strerror(errno));
    }
    size_t first = driver + 1 + token_is(&tokens[driver + 1], ",");
    char *file = edits_span(edits, first, end);
    edits_drop(edits, first, end);
    edits_replace(
        edits, end,
        ", if substr((%s) & ' ', 1, 1) = '/' then (%s) else '" DESCRIPTORS "%d/' & (%s) :", file,
        file, source->folder, file);
    edits_drop(edits, driver + 1, first);
    edits_append(edits, table->last, "printf '" TABLE_MARK "%%s\\n', %s;", file);
    free(file);
    return true;
}

static bool confine_files(struct model_source *source, struct edits *edits, struct error *err)
{
    const struct outline *outline = edits->outline;
    for (size_t s = 0; s < outline->solve; s++) {
        const struct statement *statement = &outline->statements[s];
        const struct token *body = &outline->tokens[statement->body];
        bool table = statement->kind == STATEMENT_TABLE;
        if (table && token_is(body, "IN") && !anchor_table(source, edits, statement, err))
            return false;
        if ((table && token_is(body, "OUT")) ||
            (statement->kind == STATEMENT_PRINTF &&
             outline_seek(outline, statement, "> >>") < statement->last)) {
            /* Something must stay, in case this is the body of a loop. */
            edits_drop(edits, statement->first, statement->last);
            edits_replace(edits, statement->first, "check 1 = 1");
        }
    }
    return true;
}

static bool take_data(struct model_source *source, const struct outline *outline,
                      const char *data_path, struct error *err)
{
    struct text data = {0};
    const struct token *end = &outline->tokens[outline->token_count - 1];
    source->data_path = mem_text(data_path ? data_path : source->path);
    if (data_path) {
        if (!file_read_text(data_path, SOURCE_MOST_BYTES, &data, err)) {
            text_free(&data);
            return false;
        }
    } else if (token_is(end, "data")) {
        for (int line = 1; line < end->line; line++)
            text_add(&data, "\n");
        text_add(&data, end->start);
    } else {
        return true;
    }
    source->data = text_take(&data);
    return true;
}

/* Whether the subscripts after a name are just the declaration's own dummy indices, in order. */
static bool repeats_domain(const struct token *tokens, const struct statement *statement,
                           size_t use)
{
    if (!token_is(&tokens[use + 1], "["))
        return statement->domain == statement->body;
    size_t at = statement->domain;
    for (size_t t = use + 2; tokens[t].kind == TOKEN_NAME && tokens[t].refers == NOT_FOUND;
         t += 2) {
        char *dummy = text_format("%.*s", (int)tokens[t].length, tokens[t].start);
        while (at < statement->body && !token_is(&tokens[at], dummy))
            at++;
        /* A name that the value binds again belonged to something inside the domain. */
        bool own = at++ < statement->body;
        for (size_t b = statement->body; b < use; b++)
            own &= !(token_is(&tokens[b], dummy) && token_is(&tokens[b + 1], "in"));
        free(dummy);
        if (!own || !token_is(&tokens[t + 1], ","))
            return own && token_is(&tokens[t + 1], "]");
    }
    return false;
}

/* GLPK would recurse until the stack ran out. */
static bool check_circles(const struct outline *outline, const char *path, struct error *err)
{
    for (size_t s = 0; s < outline->solve; s++) {
        const struct statement *statement = &outline->statements[s];
        for (struct attribute a = {0};
             statement->kind <= STATEMENT_PARAM && outline_next_attribute(outline, statement, &a);)
            for (size_t t = a.head; token_is(&outline->tokens[a.head], ":=") && t < a.end; t++)
                if (outline->tokens[t].refers == s && repeats_domain(outline->tokens, statement, t))
                    return error_set(err, "%s:%d: %s is defined as needing its own value", path,
                                     outline->tokens[t].line, statement->name);
    }
    return true;
}

static bool prepare(struct model_source *source, const struct model_request *request,
                    const char *text, struct error *err)
{
    struct outline written = outline_read(text);
    struct edits edits = edits_start(&written);
    bool ok = true;
    if (written.too_deep_line)
        ok = error_set(err, "%s:%d: brackets are nested more than %d deep", source->path,
                       written.too_deep_line, OUTLINE_MOST_DEPTH);
    else if (!written.statement_count)
        ok = error_set(err, "%s holds no model statements", source->path);
    ok = ok && check_circles(&written, source->path, err) &&
         take_data(source, &written, request->data_path, err) &&
         set_params(source, &edits, request->params, err) && confine_files(source, &edits, err);
    source->text = edits_finish(&edits);
    source->outline = outline_read(source->text);
    outline_free(&written);
    return ok;
}

/* Parts the model's own output from the names of its tables. */
static void take_output(struct model *model, const char *output)
{
    struct text printed = {0};
    char *folder = path_folder(model->path);
    for (const char *mark; (mark = strstr(output, TABLE_MARK));) {
        text_add_bytes(&printed, output, (size_t)(mark - output));
        const char *start = mark + strlen(TABLE_MARK);
        size_t length = strcspn(start, "\n");
        char *name = text_format("%.*s", (int)length, start), *path = path_join(folder, name);
        if (strings_find(&model->inputs, path) == NOT_FOUND)
            strings_add(&model->inputs, path);
        free(path);
        free(name);
        output = start + length + (start[length] == '\n');
    }
    text_add(&printed, output);
    model->printed = text_take(&printed);
    free(folder);
}

static void list_names(struct model *model, struct job *job)
{
    const struct outline *outline = &model->source->outline;
    const char *objective = NULL;
    for (size_t s = 0; s < outline->solve; s++) {
        const struct statement *statement = &outline->statements[s];
        if (statement->kind == STATEMENT_VAR)
            strings_add(&model->variables, statement->name);
        else if (statement->kind == STATEMENT_PARAM &&
                 !outline_has_attribute(outline, statement, "symbolic"))
            strings_add(&model->params, statement->name);
        else if (statement->kind == STATEMENT_OBJECTIVE && objective)
            job_notice(job, "objective %s is ignored, because %s comes first", statement->name,
                       objective);
        else if (statement->kind == STATEMENT_OBJECTIVE)
            objective = statement->name;
    }
}

bool source_read(struct model *model, const struct model_request *request, const char *text,
                 struct job *job, struct error *err)
{
    struct model_source *source = model->source = mem_alloc(1, sizeof *source);
    source->path = mem_text(request->path);
    source->folder = -1;
    model->format = "MathProg";
    if (request->data_path)
        strings_add(&model->inputs, request->data_path);
    if (!prepare(source, request, text, err))
        return false;
    struct translation nominal = {
        .source = source, .text = source->text, .keep_output = true, .untried = true};
    double started = job_clock();
    bool ok = translate(&nominal, job, err);
    source->demanding = job_clock() - started > QUICK_SECONDS ||
                        source->outline.token_count > SOURCE_SHALLOW_TOKENS ||
                        outline_recursive(&source->outline);
    model->program = nominal.program;
    if (ok) {
        take_output(model, text_string(&nominal.output));
        list_names(model, job);
    }
    text_free(&nominal.output);
    return ok;
}

void source_free(struct model_source *source)
{
    if (!source)
        return;
    if (source->folder >= 0)
        close(source->folder);
    outline_free(&source->outline);
    free(source->path);
    free(source->data_path);
    free(source->text);
    free(source->data);
    free(source);
}
