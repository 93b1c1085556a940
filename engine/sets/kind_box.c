#include "engine/sets/kind.h"

static const struct param fitted_params[] = {
    {.name = "scale",
     .type = PARAM_CHOICE,
     .choices = "standard|maxabs|none",
     .help = "accepted as for other kinds; a box is the same in all units"},
    {0},
};

static bool fit_box(struct set *set, const struct set_request *request, struct error *err)
{
    (void)request;
    return kind_add_in_data_box(set, NORM_CUBE, err);
}

const struct set_kind fitted_box_kind = {.name = "box",
                                         .summary = "Each column's least and greatest value",
                                         .params = fitted_params,
                                         .build = fit_box};

static const struct param defined_params[] = {
    {.name = "psi",
     .type = PARAM_REAL,
     .max = INFINITY,
     .fallback = "1",
     .step = 0.05,
     .help = "the largest deviation of each coordinate"},
    {0},
};

static bool define_box(struct set *set, const struct set_request *request, struct error *err)
{
    (void)request;
    struct norm_limits limits = {options_number(&set->spelled, "psi", 1), INFINITY, INFINITY};
    return kind_add_around_zero(set, limits, err);
}

const struct set_kind defined_box_kind = {.name = "box",
                                          .summary = "Every coordinate within psi of zero",
                                          .params = defined_params,
                                          .build = define_box};
