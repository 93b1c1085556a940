#include "engine/methods/export.h"

#include <stdlib.h>

#include "engine/base/result.h"

struct export
{
    struct program_sink sink; /* first, so that it leads back here */
    const struct solution *posed;
    enum format format;
    struct text *out;
    json_t *result;
};

static void report(const struct solution *posed, const struct program *program, json_t *result)
{
    size_t integers = 0;
    for (size_t j = 0; j < program->column_count; j++)
        integers += program->columns[j].integer;
    result_text(result, "method", posed->method->name);
    if (options_get(&posed->spelled, "rule"))
        result_text(result, "rule", options_get(&posed->spelled, "rule"));
    result_number(result, "program_rows", (double)program->row_count);
    result_number(result, "program_columns", (double)program->column_count);
    result_number(result, "program_integers", (double)integers);
    result_number(result, "program_cones", (double)program->cone_count);
    result_number(result, "program_nonzeros",
                  (double)(program->matrix.count + program->members.count));
}

static bool write_program(struct program_sink *sink, const struct program *program, struct job *job,
                          struct error *err)
{
    const struct export *export = (const struct export *)sink;
    double sense = export->posed->problem->sense;
    struct program turned = *program;
    turned.maximise = sense < 0;
    turned.constant *= sense;
    turned.columns = mem_copy(program->columns, program->column_count, sizeof *turned.columns);
    for (size_t j = 0; j < program->column_count; j++)
        turned.columns[j].cost *= sense;
    bool ok = format_write(&turned, export->format, export->out, job, err);
    if (ok)
        report(export->posed, program, export->result);
    free(turned.columns);
    return ok;
}

bool export_counterpart(const struct solve_inputs *inputs, const struct options *options,
                        enum format format, struct text *out, json_t *result, struct job *job,
                        struct error *err)
{
    struct solution *posed = method_pose(inputs, options, job, err);
    if (!posed)
        return false;
    struct export export = {{write_program}, posed, format, out, result};
    struct solve_request request = {.inputs = inputs, .job = job};
    bool ok = posed->method->formulate
                  ? posed->method->formulate(posed, &request, &export.sink, err)
                  : error_set(err, "method=%s has no counterpart to export", posed->method->name);
    solution_free(posed);
    return ok;
}
