/* What the files of the kinds share. A new kind is a file, a line here and a row in kinds.c. */
#ifndef AMBIT_SETS_KIND_H
#define AMBIT_SETS_KIND_H

#include <math.h>

#include "engine/sets/norm.h"
#include "engine/sets/set.h"

extern const struct set_kind dgp_kind, fitted_box_kind, defined_box_kind, defined_budget_kind;
extern const struct set_kind hull_kind, svc_kind;

/* The row of a parameter table for the units of distances and axes. */
#define KIND_SCALE_PARAM                                                                           \
    {                                                                                              \
        .name = "scale", .type = PARAM_CHOICE, .choices = "standard|maxabs|none",                  \
        .fallback = "standard", .help = "the units of distances and principal axes"                \
    }

enum scaling kind_scaling(const struct set *set);

/* Takes over the piece. False if that is NULL, so that a constructor's failure passes through. */
bool kind_add_piece(struct set *set, struct piece *piece);

/* Adds the norm body itself, around zero; nothing while the set has no dimension. */
bool kind_add_around_zero(struct set *set, struct norm_limits limits, struct error *err);

/* Adds the norm body in half-widths from the middle of the training rows' box. */
bool kind_add_in_data_box(struct set *set, struct norm_limits limits, struct error *err);

#endif
