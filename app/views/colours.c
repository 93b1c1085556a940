/* Colours that follow the clusters from one fit to the next. */
#include <math.h>

#include "app/views.h"

/* Later pieces repeat the colours of earlier ones, so only so many are matched. */
enum { MATCHED = COLOUR_COUNT - COLOUR_FIRST_CLUSTER };

/* Of a new piece to an old one; 0 if they have nothing to do with each other. */
struct likeness {
    double of[MATCHED][MATCHED];
    size_t new_count, old_count;
};

static void count_shared_rows(struct likeness *likeness, const struct set *set,
                              const struct set *old)
{
    for (size_t r = 0; r < set->training->rows; r++) {
        int now = set->labels ? set->labels[r] : 0, before = old->labels ? old->labels[r] : 0;
        if (now >= 0 && now < MATCHED && before >= 0 && before < MATCHED)
            likeness->of[now][before]++;
    }
}

/* Each coordinate counts in units of the range of all the centres. */
static void compare_centres(struct likeness *likeness, const struct set *set, const struct set *old)
{
    for (size_t j = 0; j < set->dimension; j++) {
        double low = INFINITY, high = -INFINITY;
        for (size_t p = 0; p < set->count + old->count; p++) {
            double centre =
                (p < set->count ? set->pieces[p] : old->pieces[p - set->count])->center[j];
            low = fmin(low, centre);
            high = fmax(high, centre);
        }
        for (size_t a = 0; a < likeness->new_count; a++)
            for (size_t b = 0; b < likeness->old_count; b++) {
                double gap = set->pieces[a]->center[j] - old->pieces[b]->center[j];
                likeness->of[a][b] += high > low ? 2 - pow(gap / (high - low), 2) : 2;
            }
    }
}

/* The likest pairs go first. A colour is passed on only if it lies within as many rounds of the
 * hues as the pieces need, so that a few clusters never share a hue. */
static void inherit(const struct likeness *likeness, const int *old_colours, int *colours,
                    bool *taken)
{
    size_t usable = (likeness->new_count + PALETTE_HUES - 1) / PALETTE_HUES * PALETTE_HUES;
    for (size_t round = 0; round < likeness->new_count; round++) {
        double best = 0;
        size_t heir = 0;
        int inherited = 0;
        for (size_t a = 0; a < likeness->new_count; a++)
            for (size_t b = 0; b < likeness->old_count; b++) {
                int colour = old_colours[b];
                if (!colours[a] && !taken[colour] && colour < COLOUR_FIRST_CLUSTER + (int)usable &&
                    likeness->of[a][b] > best) {
                    best = likeness->of[a][b];
                    heir = a;
                    inherited = colour;
                }
            }
        if (!inherited)
            return;
        colours[heir] = inherited;
        taken[inherited] = true;
    }
}

int *view_colours(const struct state *state, const struct set *set)
{
    if (!set->count)
        return NULL;
    const struct set *old = state->set;
    int *colours = mem_alloc(set->count, sizeof *colours);
    bool taken[COLOUR_COUNT] = {false};
    if (state->colours && old->dimension == set->dimension) {
        struct likeness likeness = {.new_count = set->count < MATCHED ? set->count : MATCHED,
                                    .old_count = old->count < MATCHED ? old->count : MATCHED};
        if (set->training && set->training == old->training)
            count_shared_rows(&likeness, set, old);
        else
            compare_centres(&likeness, set, old);
        inherit(&likeness, state->colours, colours, taken);
    }
    for (size_t p = 0, next = 0; p < set->count; p++) {
        while (next < MATCHED && taken[palette_cluster(next)])
            next++;
        if (!colours[p])
            colours[p] = palette_cluster(next++);
    }
    return colours;
}
