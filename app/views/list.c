/* The list of views, and the keys that they all take. */
#include <string.h>

#include "app/views.h"

static const struct view *const views[] = {&set_view,     &data_view,     &distances_view,
                                           &scores_view,  &solution_view, &bounds_view,
                                           &compare_view, &sweep_view,    NULL};

const struct view *const *view_list(void)
{
    return views;
}

void view_names(struct strings *names)
{
    for (const struct view *const *view = views; *view; view++)
        strings_add(names, (*view)->name);
}

const struct view *view_find(const char *name, const struct state *state, struct error *err)
{
    if (!name)
        return state->set ? &set_view : &data_view;
    for (const struct view *const *view = views; *view; view++)
        if (strcmp((*view)->name, name) == 0)
            return *view;
    struct strings known = {0};
    view_names(&known);
    strings_unknown(&known, "view", name, err);
    strings_free(&known);
    return NULL;
}

struct range {
    bool given;
    double low, high;
};

static bool read_range(const struct options *options, const char *key, struct range *range,
                       struct error *err)
{
    const char *value = options_get(options, key);
    *range = (struct range){.given = value != NULL};
    if (!value)
        return true;
    struct strings ends = {0};
    strings_split(&ends, value, ':');
    bool ok = ends.count == 2 && text_to_number(ends.items[0], &range->low) &&
              text_to_number(ends.items[1], &range->high) && range->low < range->high;
    strings_free(&ends);
    return ok || error_set(err, "%s must be two rising numbers, as in %s=0:10, not '%s'", key, key,
                           value);
}

static void apply_range(struct range range, struct axis *axis)
{
    if (range.given) {
        axis->low = range.low;
        axis->high = range.high;
    }
}

struct figure *view_report(const struct view *view, const struct state *state,
                           const struct options *options, json_t *result, struct job *job,
                           struct error *err)
{
    struct range x, y;
    if (!read_range(options, "xrange", &x, err) || !read_range(options, "yrange", &y, err) ||
        !job_continues(job, err))
        return NULL;
    struct figure *figure = result && view->report ? view->report(state, options, result, job, err)
                                                   : view->draw(state, options, job, err);
    if (figure) {
        struct figure *first = figure->panel_count ? figure->panels[0] : figure;
        apply_range(x, &first->x);
        apply_range(y, &first->y);
    }
    return figure;
}

struct figure *view_draw(const struct view *view, const struct state *state,
                         const struct options *options, struct job *job, struct error *err)
{
    return view_report(view, state, options, NULL, job, err);
}
