/* The public interface. A public table, set or solution is the engine's own under another name. */
#include "engine/ambit.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/file.h"
#include "engine/base/line.h"
#include "engine/base/parallel.h"
#include "engine/base/result.h"
#include "engine/data/reader.h"
#include "engine/methods/evaluation.h"
#include "engine/methods/method.h"

struct ambit_model {
    struct model *model;
    struct uncertainty *uncertainty;
    struct recourse *recourse;
};

static _Thread_local char last_notices[4096];

/* What lasts for one public call. */
struct visit {
    struct line line;
    struct options options;
    struct strings names, list;
    struct job job;
    struct error err;
    locale_t plain_numbers, callers_locale;
};

/* Reads `names` (may be NULL) and `keys`, and checks the keys against `tables` unless that is NULL.
 * Whatever it returns, `leave` must follow. */
static bool enter(struct visit *visit, const char *verb, const char *names, const char *keys,
                  const struct param *const *tables)
{
    *visit = (struct visit){.plain_numbers = newlocale(LC_ALL_MASK, "C", (locale_t)0)};
    visit->callers_locale = uselocale(visit->plain_numbers);
    parallel_threads();
    char *text = text_format("%s %s %s", verb, names ? names : "", keys ? keys : "");
    const char *cursor = text;
    bool ok = line_parse(&cursor, &visit->line, &visit->err);
    if (ok && (*cursor || (!names && line_positional(&visit->line, 0))))
        ok = error_set(&visit->err, "the keys '%.200s' are not of the form key=value",
                       keys ? keys : "");
    free(text);
    line_items(&visit->line, NULL, &visit->names);
    for (size_t i = 0; i < visit->line.count; i++)
        if (visit->line.words[i].key)
            options_set(&visit->options, visit->line.words[i].key, visit->line.words[i].text);
    return ok && (!tables || options_check(&visit->options, tables, verb, &visit->err));
}

/* The items of a key, or NULL if it is absent. */
static const struct strings *list_of(struct visit *visit, const char *key)
{
    line_items(&visit->line, key, &visit->list);
    return visit->list.count ? &visit->list : NULL;
}

static bool leave(struct visit *visit, bool ok, ambit_error *error)
{
    struct text notices = {0};
    for (size_t i = 0; i < visit->job.notices.count; i++)
        text_printf(&notices, "%s\n", visit->job.notices.items[i]);
    snprintf(last_notices, sizeof last_notices, "%s", text_string(&notices));
    if (!ok && error)
        snprintf(error->message, sizeof error->message, "%s", visit->err.message);
    text_free(&notices);
    line_free(&visit->line);
    options_free(&visit->options);
    strings_free(&visit->names);
    strings_free(&visit->list);
    strings_free(&visit->job.notices);
    uselocale(visit->callers_locale);
    if (visit->plain_numbers)
        freelocale(visit->plain_numbers);
    return ok;
}

static void *leave_with(struct visit *visit, void *made, ambit_error *error)
{
    leave(visit, made != NULL, error);
    return made;
}

const char *ambit_version(void)
{
    return AMBIT_VERSION;
}

const char *ambit_notices(void)
{
    return last_notices;
}

ambit_table *ambit_table_load(const char *path, const char *keys, ambit_error *error)
{
    static const struct param columns[] = {{.name = "columns", .type = PARAM_COLUMNS}, {0}};
    struct visit visit;
    if (!enter(&visit, "load", NULL, keys, (const struct param *[]){reader_params, columns, NULL}))
        return leave_with(&visit, NULL, error);
    struct read_request request = {path, &visit.options, list_of(&visit, "columns"), false};
    return leave_with(&visit, reader_load(&request, &visit.job, &visit.err), error);
}

static bool name_columns(struct visit *visit, const char *const *names, size_t columns)
{
    for (size_t j = 0; j < columns; j++) {
        struct text name = {0};
        if (names)
            text_add_printable(&name, names[j]);
        else
            text_printf(&name, "column%zu", j + 1);
        bool usable = name.length && (!names || strings_find(&visit->list, name.data) == NOT_FOUND);
        strings_add(&visit->list, text_string(&name));
        text_free(&name);
        if (!usable)
            return error_set(&visit->err, "the name of column %zu is empty or repeated", j + 1);
    }
    return true;
}

ambit_table *ambit_table_new(const double *values, size_t rows, size_t columns,
                             const char *const *names, ambit_error *error)
{
    struct visit visit;
    bool ok = enter(&visit, "table", NULL, NULL, NULL) && name_columns(&visit, names, columns) &&
              ((rows && columns) || error_set(&visit.err, "a table needs a row and a column"));
    for (size_t i = 0; ok && i < rows * columns; i++)
        if (!isfinite(values[i]))
            ok = error_set(&visit.err, "the value in row %zu, column %zu is not finite",
                           i / columns + 1, i % columns + 1);
    struct table *table = ok ? table_new(rows, &visit.list, &visit.err) : NULL;
    if (table) {
        memcpy(table->values, values, rows * columns * sizeof *values);
        table->named = names != NULL;
    }
    return leave_with(&visit, table, error);
}

size_t ambit_table_rows(const ambit_table *table)
{
    return ((const struct table *)table)->rows;
}

size_t ambit_table_columns(const ambit_table *table)
{
    return ((const struct table *)table)->columns;
}

void ambit_table_free(ambit_table *table)
{
    table_free((struct table *)table);
}

static ambit_set *make_set(enum set_origin origin, const struct table *table, const char *name,
                           const char *keys, ambit_error *error)
{
    struct visit visit;
    const struct set_kind *kind =
        enter(&visit, "set", NULL, keys, NULL) ? set_kind_find(origin, name, &visit.err) : NULL;
    struct set_request request = {.training = table, .job = &visit.job};
    struct set *set = NULL;
    if (kind)
        set = origin == SET_FITTED ? set_fit(kind, &visit.options, &request, &visit.err)
                                   : set_define(kind, &visit.options, &visit.err);
    return leave_with(&visit, set, error);
}

ambit_set *ambit_set_fit(const ambit_table *table, const char *kind, const char *keys,
                         ambit_error *error)
{
    return make_set(SET_FITTED, (const struct table *)table, kind, keys, error);
}

ambit_set *ambit_set_define(const char *kind, const char *keys, ambit_error *error)
{
    return make_set(SET_DEFINED, NULL, kind, keys, error);
}

ambit_set *ambit_set_import(const char *path, ambit_error *error)
{
    struct visit visit;
    bool ok = enter(&visit, "import", NULL, NULL, NULL);
    return leave_with(&visit, ok ? set_import(path, &visit.job, &visit.err) : NULL, error);
}

bool ambit_set_export(const ambit_set *handle, const char *path, ambit_error *error)
{
    const struct set *set = (const struct set *)handle;
    struct visit visit;
    struct text content = {0};
    bool ok = enter(&visit, "export", NULL, NULL, NULL) &&
              (set->dimension || error_set(&visit.err, "a defined set has no dimension to export"));
    if (ok)
        set_export(set, &content);
    ok = ok && file_write(path, text_string(&content), content.length, &visit.err);
    text_free(&content);
    return leave(&visit, ok, error);
}

static struct set *sized(const ambit_set *handle, size_t dimension, struct error *err)
{
    const struct set *set = (const struct set *)handle;
    if (dimension && (!set->dimension || set->dimension == dimension))
        return set_sized(set, dimension, err);
    error_format(err, "the set cannot be taken in %zu dimension%s", dimension,
                 text_plural(dimension));
    return NULL;
}

bool ambit_set_cover(const ambit_set *handle, const ambit_table *table, double *coverage,
                     ambit_error *error)
{
    struct visit visit;
    struct table *rows = NULL;
    if (enter(&visit, "cover", NULL, NULL, NULL))
        rows = table_match((const struct table *)table, &((const struct set *)handle)->columns,
                           &visit.job, &visit.err);
    struct set *set = rows ? sized(handle, rows->columns, &visit.err) : NULL;
    bool ok = set && set_coverage(set, rows, coverage, &visit.job, &visit.err);
    set_free(set);
    table_free(rows);
    return leave(&visit, ok, error);
}

bool ambit_set_worst(const ambit_set *handle, const double *direction, size_t dimension,
                     double *value, double *point, ambit_error *error)
{
    struct visit visit;
    bool ok = enter(&visit, "worst", NULL, NULL, NULL);
    for (size_t i = 0; ok && i < dimension; i++)
        ok =
            isfinite(direction[i]) || error_set(&visit.err, "coefficient %zu is not finite", i + 1);
    struct set *set = ok ? sized(handle, dimension, &visit.err) : NULL;
    ok = set && set_support(set, direction, value, point, NULL, &visit.err);
    set_free(set);
    return leave(&visit, ok, error);
}

void ambit_set_free(ambit_set *set)
{
    set_free((struct set *)set);
}

/* Shares the parts, which may be NULL. */
static ambit_model *combine(const struct model *model, const struct uncertainty *uncertainty,
                            const struct recourse *recourse)
{
    ambit_model *combined = mem_alloc(1, sizeof *combined);
    *combined = (ambit_model){model_retain(model), uncertainty_retain(uncertainty),
                              recourse_retain(recourse)};
    return combined;
}

ambit_model *ambit_model_read(const char *path, const char *keys, ambit_error *error)
{
    struct visit visit;
    if (!enter(&visit, "model", NULL, keys, (const struct param *[]){model_params, NULL}))
        return leave_with(&visit, NULL, error);
    struct model_request request = {path, options_get(&visit.options, "data"),
                                    list_of(&visit, "params")};
    struct model *model = model_read(&request, &visit.job, &visit.err);
    ambit_model *made = model ? combine(model, NULL, NULL) : NULL;
    model_free(model);
    return leave_with(&visit, made, error);
}

ambit_model *ambit_model_uncertain(const ambit_model *model, const char *params, const char *keys,
                                   ambit_error *error)
{
    struct visit visit;
    if (!enter(&visit, "uncertain", params, keys,
               (const struct param *[]){uncertainty_params, NULL}))
        return leave_with(&visit, NULL, error);
    struct uncertainty *uncertainty =
        uncertainty_new(model->model, &visit.names, &visit.options, list_of(&visit, "columns"),
                        &visit.job, &visit.err);
    ambit_model *made = uncertainty ? combine(model->model, uncertainty, model->recourse) : NULL;
    uncertainty_free(uncertainty);
    return leave_with(&visit, made, error);
}

ambit_model *ambit_model_recourse(const ambit_model *model, const char *variables, const char *keys,
                                  ambit_error *error)
{
    struct visit visit;
    if (!enter(&visit, "recourse", variables, keys,
               (const struct param *[]){recourse_params, NULL}))
        return leave_with(&visit, NULL, error);
    struct recourse *recourse = recourse_add(model->recourse, model->model, &visit.names,
                                             recourse_sight(&visit.options), &visit.err);
    ambit_model *made = recourse ? combine(model->model, model->uncertainty, recourse) : NULL;
    recourse_free(recourse);
    return leave_with(&visit, made, error);
}

void ambit_model_free(ambit_model *model)
{
    if (!model)
        return;
    model_free(model->model);
    uncertainty_free(model->uncertainty);
    recourse_free(model->recourse);
    free(model);
}

ambit_solution *ambit_solve(const ambit_model *model, const ambit_set *set,
                            const ambit_table *training, const char *keys, ambit_error *error)
{
    struct solve_inputs inputs = {model->model, model->uncertainty, model->recourse,
                                  (const struct set *)set, (const struct table *)training};
    if (!inputs.training && inputs.set)
        inputs.training = inputs.set->training;
    struct visit visit;
    bool ok = enter(&visit, "solve", NULL, keys, NULL);
    return leave_with(
        &visit, ok ? method_solve(&inputs, &visit.options, &visit.job, &visit.err) : NULL, error);
}

const char *ambit_solution_status(const ambit_solution *solution)
{
    return solution_status_name(((const struct solution *)solution)->status);
}

double ambit_solution_objective(const ambit_solution *solution)
{
    return ((const struct solution *)solution)->objective;
}

double ambit_solution_value(const ambit_solution *handle, const char *variable)
{
    const struct solution *solution = (const struct solution *)handle;
    for (size_t j = 0; solution->x && j < solution->problem->variable_count; j++)
        if (strcmp(solution->problem->variables[j].name, variable) == 0 &&
            solution_decides(solution, j))
            return solution_value(solution, j);
    return NAN;
}

char *ambit_solution_json(const ambit_solution *solution)
{
    struct text text = {0};
    locale_t plain_numbers = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    locale_t callers_locale = uselocale(plain_numbers);
    json_t *result = json_object();
    solution_report((const struct solution *)solution, result);
    result_write(result, true, &text);
    json_decref(result);
    uselocale(callers_locale);
    if (plain_numbers)
        freelocale(plain_numbers);
    return text_take(&text);
}

bool ambit_evaluate(const ambit_solution *handle, const ambit_table *table,
                    ambit_evaluation *summary, ambit_error *error)
{
    const struct solution *solution = (const struct solution *)handle;
    struct visit visit;
    struct table *rows = NULL;
    if (enter(&visit, "evaluate", NULL, NULL, NULL))
        rows = table_match((const struct table *)table, &solution->columns, &visit.job, &visit.err);
    struct evaluation *tried =
        rows ? evaluation_on_rows(solution, rows, &visit.job, &visit.err) : NULL;
    bool ok = tried != NULL;
    if (ok)
        *summary = (ambit_evaluation){tried->samples, evaluation_violation(tried), tried->mean,
                                      tried->worst};
    evaluation_free(tried);
    table_free(rows);
    return leave(&visit, ok, error);
}

void ambit_solution_free(ambit_solution *solution)
{
    solution_free((struct solution *)solution);
}
