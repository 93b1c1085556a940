#include <stdlib.h>
#include <string.h>

#include "engine/sets/kind.h"

static const struct set_kind *const fitted_kinds[] = {&dgp_kind, &fitted_box_kind, &hull_kind,
                                                      &svc_kind, NULL};
static const struct set_kind *const defined_kinds[] = {&defined_box_kind, &defined_budget_kind,
                                                       NULL};

const struct set_kind *const *set_kinds(enum set_origin origin)
{
    return origin == SET_FITTED ? fitted_kinds : defined_kinds;
}

static const struct set_kind *kind_named(enum set_origin origin, const char *name)
{
    const struct set_kind *const *kind = set_kinds(origin);
    while (*kind && strcmp((*kind)->name, name) != 0)
        kind++;
    return *kind;
}

const struct set_kind *set_kind_find(enum set_origin origin, const char *name, struct error *err)
{
    const struct set_kind *kind = kind_named(origin, name);
    if (kind)
        return kind;
    if (origin == SET_FITTED && kind_named(SET_DEFINED, name)) {
        error_format(err, "a %s set is not fitted to data; use 'define %s'", name, name);
    } else if (origin != SET_FITTED && kind_named(SET_FITTED, name)) {
        error_format(err, "a %s set is fitted to data; use 'fit %s'", name, name);
    } else {
        struct strings known = {0};
        for (const struct set_kind *const *each = set_kinds(origin); *each; each++)
            strings_add(&known, (*each)->name);
        strings_unknown(&known, "set kind", name, err);
        strings_free(&known);
    }
    return NULL;
}

enum scaling kind_scaling(const struct set *set)
{
    if (options_is(&set->spelled, "scale", "maxabs"))
        return SCALING_MAXABS;
    return options_is(&set->spelled, "scale", "none") ? SCALING_NONE : SCALING_STANDARD;
}

bool kind_add_piece(struct set *set, struct piece *piece)
{
    if (!piece)
        return false;
    set->pieces = mem_resize(set->pieces, set->count + 1, sizeof *set->pieces);
    set->pieces[set->count++] = piece;
    return true;
}

bool kind_add_around_zero(struct set *set, struct norm_limits limits, struct error *err)
{
    size_t n = set->dimension;
    double *low = mem_alloc(2 * n, sizeof *low), *high = low + n;
    for (size_t i = 0; i < n; i++) {
        low[i] = -1;
        high[i] = 1;
    }
    bool ok = n == 0 || kind_add_piece(set, norm_piece_in_box(low, high, n, limits, err));
    free(low);
    return ok;
}

bool kind_add_in_data_box(struct set *set, struct norm_limits limits, struct error *err)
{
    double *low = mem_alloc(2 * set->dimension, sizeof *low), *high = low + set->dimension;
    table_range(set->training, low, high);
    bool ok = kind_add_piece(set, norm_piece_in_box(low, high, set->dimension, limits, err));
    free(low);
    return ok;
}
