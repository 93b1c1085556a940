/* How the bounds of the last solve closed in. */
#include <math.h>

#include "app/views.h"
#include "engine/base/result.h"

/* The first bounds can be so far off that the closing of the gap would not show. */
static void frame_ending(const struct solution *solution, struct axis *axis)
{
    const struct bounds *last = &solution->history[solution->history_count - 1];
    double reach = fmax(fabs(last->lower), fabs(last->upper)) + 3 * (last->upper - last->lower);
    double low = last->lower, high = last->upper;
    for (const struct bounds *round = solution->history; round < last; round++) {
        low = fmin(low, round->lower);
        high = fmax(high, round->upper);
    }
    if (reach > 0 && high - low > 3 * reach) {
        axis->low = fmax(low - reach / 20, last->lower - reach);
        axis->high = fmin(high + reach / 20, last->upper + reach);
    }
}

static struct figure *draw_bounds(const struct state *state, const struct options *options,
                                  struct job *job, struct error *err)
{
    (void)job;
    const struct solution *solution = state->solution;
    if (!solution || !solution->history_count) {
        error_format(err, "there are no bounds to plot yet; use a method that works in rounds, as "
                          "in `solve method=exact`");
        return NULL;
    }
    bool timed = options_is(options, "x", "seconds");
    if (options_get(options, "x") && !timed && !options_is(options, "x", "iteration")) {
        error_format(err, "the bounds are drawn against x=iteration or x=seconds");
        return NULL;
    }
    struct figure *figure = figure_new("bounds", timed ? "seconds" : "iteration", "objective");
    figure->x.whole = !timed;
    frame_ending(solution, &figure->y);
    for (size_t side = 0; side < 2; side++) {
        int colour = palette_cluster(side);
        struct series *line = figure_add(figure, SERIES_LINE, colour, side ? "upper" : "lower");
        struct series *points = figure_add(figure, SERIES_POINTS, colour, NULL);
        for (size_t i = 0; i < solution->history_count; i++) {
            const struct bounds *round = &solution->history[i];
            double x = timed ? round->seconds : (double)round->iteration;
            series_add(line, x, side ? round->upper : round->lower);
            series_add(points, x, side ? round->upper : round->lower);
        }
    }
    return figure;
}

static struct figure *report_bounds(const struct state *state, const struct options *options,
                                    json_t *result, struct job *job, struct error *err)
{
    struct figure *figure = draw_bounds(state, options, job, err);
    if (!figure)
        return NULL;
    json_t *rounds = json_array();
    for (size_t i = 0; i < state->solution->history_count; i++) {
        const struct bounds *round = &state->solution->history[i];
        json_t *row = json_object();
        result_number(row, "iteration", (double)round->iteration);
        result_number(row, "seconds", round->seconds);
        result_number(row, "lower_bound", round->lower);
        result_number(row, "upper_bound", round->upper);
        json_array_append_new(rounds, row);
    }
    result_set(result, "table", rounds);
    return figure;
}

const struct view bounds_view = {.name = "bounds",
                                 .summary = "The lower and upper bounds of a solve, round by round",
                                 .draw = draw_bounds,
                                 .report = report_bounds};
