/* The keys of `model` and `recourse`. */
#include "engine/model/model.h"

const struct param model_params[] = {
    {"data", PARAM_FILE, .help = "a MathProg data file, in place of the model's own data"},
    {"params", PARAM_TEXT, .help = "values for scalar params, as NAME:VALUE,..."},
    {0},
};

const struct param recourse_params[] = {
    {"sees", PARAM_CHOICE, .choices = "all|past|present", .fallback = "all",
     .help = "how much of the outcome they know"},
    {0},
};

enum sight recourse_sight(const struct options *options)
{
    if (options_is(options, "sees", "past"))
        return SEES_PAST;
    return options_is(options, "sees", "present") ? SEES_PRESENT : SEES_ALL;
}
