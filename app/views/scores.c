/* How good the clusters are. */
#include <math.h>

#include "app/views.h"
#include "engine/sets/stages.h"

static struct labelled_points clusters_of(const struct set *set)
{
    return (struct labelled_points){{set->training->values, set->training->rows, set->dimension},
                                    set->stages ? set->stages->units : NULL,
                                    set->labels,
                                    set->count};
}

double view_silhouette(const struct set *set)
{
    return set && set->training && set->labels ? scores_scaled_silhouette(clusters_of(set)) : NAN;
}
