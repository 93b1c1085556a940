/* The one entry for model files, and the two formats that are only a matrix: CPLEX LP and MPS. */
#include "engine/model/model.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "engine/base/file.h"
#include "engine/model/names.h"
#include "engine/model/translate.h"

static bool starts_with_word(const char *at, const char *words)
{
    size_t length = strcspn(at, " \t\n:");
    for (size_t size; (size = strcspn(words, " ")); words += size + (words[size] == ' '))
        if (size == length && !strncasecmp(at, words, size))
            return true;
    return false;
}

static bool has_extension(const char *path, const char *extension)
{
    char *packed = text_format("%s.gz", extension);
    bool has = text_ends_with(path, extension) || text_ends_with(path, packed);
    free(packed);
    return has;
}

/* By extension, else by how the text begins. Fixed MPS stands for both kinds. */
static enum language language_of(const char *path, const char *text)
{
    if (has_extension(path, ".mod"))
        return LANGUAGE_MATHPROG;
    if (has_extension(path, ".lp"))
        return LANGUAGE_LP;
    text += strspn(text, " \t\n");
    if (has_extension(path, ".mps") || *text == '*' || starts_with_word(text, "name rows objsense"))
        return LANGUAGE_FIXED_MPS;
    bool lp = *text == '\\' || starts_with_word(text, "min minimize minimum max maximize maximum");
    return lp ? LANGUAGE_LP : LANGUAGE_MATHPROG;
}

/* GLPK knows neither OBJSENSE nor blank lines, so they become comments. */
static bool take_sense(const char *path, const char *text, struct text *out, bool *maximise,
                       struct error *err)
{
    bool awaited = false;
    for (int number = 1; *text; number++) {
        size_t length = strcspn(text, "\n");
        const char *word = text;
        if (starts_with_word(text, "objsense")) {
            awaited = true;
            word += strlen("objsense");
        }
        word += strspn(word, " \t");
        bool blank = word == text + length || *text == '*';
        if (blank || awaited)
            text_add(out, "*");
        else
            text_add_bytes(out, text, length);
        text_add(out, "\n");
        if (awaited && !blank) {
            *maximise = starts_with_word(word, "max maximize maximise");
            if (!*maximise && !starts_with_word(word, "min minimize minimise"))
                return error_set(err, "%s:%d: OBJSENSE must be MAX or MIN", path, number);
            awaited = false;
        }
        text += length + (text[length] == '\n');
    }
    return true;
}

/* Fixed MPS goes first: it is the stricter, and its blank fields would mislead the free reader. */
static bool read_mps(struct model *model, const struct model_source *source, const char *text,
                     const struct job *job, struct error *err)
{
    struct text plain = {0};
    bool maximise = false, ok = take_sense(model->path, text, &plain, &maximise, err);
    struct translation fixed = {LANGUAGE_FIXED_MPS, source, .text = text_string(&plain)};
    struct translation loose = {LANGUAGE_FREE_MPS, source, .text = text_string(&plain)};
    if (ok && translate(&fixed, job, err)) {
        model->format = "fixed MPS";
        model->program = fixed.program;
    } else if (ok) {
        struct error as_fixed = *err;
        ok = translate(&loose, job, err);
        if (!ok && loose.failed_line && loose.failed_line < fixed.failed_line)
            *err = as_fixed; /* the reader that got further is the likelier one */
        model->format = "free MPS";
        model->program = loose.program;
    }
    model->program.maximise = maximise;
    text_free(&plain);
    return ok;
}

static bool read_matrix(struct model *model, enum language language, const char *text,
                        const struct job *job, struct error *err)
{
    struct model_source source = {.path = model->path};
    model->printed = mem_text("");
    if (language != LANGUAGE_LP)
        return read_mps(model, &source, text, job, err);
    struct translation lp = {LANGUAGE_LP, &source, .text = text};
    bool ok = translate(&lp, job, err);
    model->format = "CPLEX LP";
    model->program = lp.program;
    return ok;
}

static void list_variables(struct model *model)
{
    struct strings stems = {0};
    for (size_t j = 0; j < model->program.column_count; j++) {
        char *stem = name_stem(model->program.columns[j].name);
        strings_add(&stems, stem);
        free(stem);
    }
    names_distinct(&stems, &model->variables);
    strings_free(&stems);
}

static bool read_text(struct model *model, const struct model_request *request, const char *text,
                      struct job *job, struct error *err)
{
    enum language language = language_of(request->path, text);
    if (language == LANGUAGE_MATHPROG)
        return source_read(model, request, text, job, err);
    if (request->data_path || (request->params && request->params->count))
        return error_set(err, "data= and params= need a MathProg model, and %s is %s",
                         request->path, language == LANGUAGE_LP ? "CPLEX LP" : "MPS");
    if (!read_matrix(model, language, text, job, err))
        return false;
    list_variables(model);
    return true;
}

struct model *model_read(const struct model_request *request, struct job *job, struct error *err)
{
    struct model *model = mem_alloc(1, sizeof *model);
    struct text text = {0};
    model->path = mem_text(request->path);
    strings_add(&model->inputs, request->path);
    bool ok = file_read_text(request->path, SOURCE_MOST_BYTES, &text, err) &&
              read_text(model, request, text_string(&text), job, err);
    text_free(&text);
    if (ok)
        return model;
    model_free(model);
    return NULL;
}

struct model *model_retain(const struct model *model)
{
    if (model)
        shared_retain(&model->shared);
    return (struct model *)model;
}

void model_free(struct model *model)
{
    if (!model || !shared_release(&model->shared))
        return;
    free(model->path);
    program_free(&model->program);
    strings_free(&model->params);
    strings_free(&model->variables);
    strings_free(&model->inputs);
    free(model->printed);
    source_free(model->source);
    free(model);
}
