#include "engine/sets/kind.h"

static const struct param defined_params[] = {
    {.name = "gamma",
     .type = PARAM_REAL,
     .max = INFINITY,
     .flags = PARAM_REQUIRED,
     .start = 1,
     .step = 0.25,
     .help = "the largest sum of deviations"},
    {.name = "psi",
     .type = PARAM_REAL,
     .max = INFINITY,
     .fallback = "1",
     .step = 0.05,
     .help = "the largest single deviation"},
    {0},
};

static bool define_budget(struct set *set, const struct set_request *request, struct error *err)
{
    (void)request;
    struct norm_limits limits = {options_number(&set->spelled, "psi", 1),
                                 options_number(&set->spelled, "gamma", 0), INFINITY};
    return kind_add_around_zero(set, limits, err);
}

const struct set_kind defined_budget_kind = {
    .name = "budget",
    .summary = "A box around zero whose deviations sum to at most gamma",
    .params = defined_params,
    .build = define_budget};
