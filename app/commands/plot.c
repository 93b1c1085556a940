/* plot: a picture on the terminal or in a file. */
#include <string.h>

#include "app/rows.h"
#include "engine/base/result.h"
#include "plots/output.h"
#include "plots/set_figure.h"

static struct figure *draw(const struct call *call, bool with_set, struct error *err)
{
    const struct state *state = call->state;
    if (!(with_set ? call_needs_set(call, err) : call_needs_data(call, err)))
        return NULL;
    struct set *set = with_set ? rows_sized_set(state, state->set, 2, err) : NULL;
    if (with_set && !set)
        return NULL;
    bool has_rows = !set || set->origin != SET_DEFINED;
    struct set_view view = {
        .set = set,
        .training = has_rows ? state->training : NULL,
        .held_out = has_rows && !(set && state_is_stale(state, set)) ? state->held_out : NULL,
        .x = options_get(&call->options, "x"),
        .y = options_get(&call->options, "y"),
        .worst_case = set && state_solution_is_current(state) ? state->solution->worst_case : NULL};
    struct figure *figure = figure_of_set(&view, err);
    set_free(set);
    return figure;
}

static bool run_plot(struct call *call, struct error *err)
{
    const char *what = call_argument(call, 0), *path = options_get(&call->options, "file");
    struct figure *figure =
        draw(call, what ? strcmp(what, "set") == 0 : call->state->set != NULL, err);
    if (!figure)
        return false;
    bool ok = path ? call_may_write(call, path, err) && figure_save(figure, path, call->job, err)
                   : call->host->show(call->host, call, figure, err);
    result_text(call->result, "file", path);
    figure_free(figure);
    return ok;
}

static const struct param plot_params[] = {
    {"x", PARAM_COLUMNS, .help = "the column across, or a principal axis such as pc1"},
    {"y", PARAM_COLUMNS, .help = "the column up, or a principal axis"},
    {"file", PARAM_FILE, .help = "a .png, .svg, .pdf or .gp file to write instead"},
    {0},
};

const struct command plot_command = {
    .name = "plot",
    .summary = "Draw the set or the data",
    .example = "plot set file=set.png",
    .details = "With more than two columns it draws the true projection on the chosen pair.\n",
    .arguments = {{{"WHAT", PARAM_CHOICE, .choices = "set|data"}, .optional = true}},
    .params = plot_params,
    .run = run_plot,
};
