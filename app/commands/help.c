/* help, from the tables of commands, set kinds and methods. */
#include <string.h>

#include "app/command.h"
#include "app/report.h"
#include "app/views.h"

static void add_entry(struct strings *cells, const char *name, const char *summary)
{
    strings_add(cells, name);
    strings_add(cells, summary);
}

static void add_section(const char *title, struct strings *cells, struct text *out)
{
    if (cells->count)
        text_printf(out, "\n%s\n", title);
    report_grid(cells, 2, false, 2, out);
    strings_free(cells);
}

static void add_keys(const struct param *const *tables, struct text *out)
{
    struct strings cells = {0};
    for (; *tables; tables++)
        for (const struct param *param = *tables; param->name; param++) {
            struct text range = {0};
            param_describe(param, &range);
            if (param->fallback)
                text_printf(&range, "; default %s", param->fallback);
            strings_printf(&cells, "%s=", param->name);
            strings_add(&cells, param->help);
            if (param_is_number(param) || param->type == PARAM_CHOICE || param->fallback) {
                strings_add(&cells, "");
                strings_printf(&cells, "(%s)", text_string(&range));
            }
            text_free(&range);
        }
    add_section("Keys:", &cells, out);
}

static void add_kinds(enum set_origin origin, struct text *out)
{
    struct strings cells = {0};
    for (const struct set_kind *const *kind = set_kinds(origin); *kind; kind++)
        add_entry(&cells, (*kind)->name, (*kind)->summary);
    add_section("Kinds:", &cells, out);
}

static void add_methods(struct text *out)
{
    struct strings cells = {0};
    for (const struct method *const *method = method_list(); *method; method++)
        add_entry(&cells, (*method)->name, (*method)->summary);
    add_section("Methods:", &cells, out);
}

static void add_views(struct text *out)
{
    struct strings cells = {0};
    for (const struct view *const *view = view_list(); *view; view++)
        add_entry(&cells, (*view)->name, (*view)->summary);
    add_section("Views:", &cells, out);
}

static void describe_command(const struct command *command, const struct state *state,
                             struct text *out)
{
    command_usage(command, out);
    text_printf(out, "\n%s.\n%s", command->summary, command->details ? command->details : "");
    for (size_t i = 0; i < MOST_ARGUMENTS; i++) {
        const struct param *argument = &command->arguments[i].param;
        if (!argument->name || argument->type != PARAM_CHOICE)
            continue;
        text_printf(out, "%s is ", argument->name);
        param_describe(argument, out);
        text_add(out, ".\n");
    }
    if (command == &fit_command || command == &define_command)
        add_kinds(command == &fit_command ? SET_FITTED : SET_DEFINED, out);
    if (command == &solve_command)
        add_methods(out);
    if (command == &plot_command)
        add_views(out);
    struct line line = {0};
    struct key_tables keys;
    struct error ignored;
    line_set(&line, NULL, command->name);
    command_keys(command, &line, state, &keys, &ignored);
    add_keys(keys.tables, out);
    line_free(&line);
    text_printf(out, "\nExample: %s\n", command->example);
}

static void describe(const char *lead, const char *name, const char *summary,
                     const struct param *params, struct text *out)
{
    text_printf(out, "%s%s%s\n%s.\n", out->length ? "\n" : "", lead, name, summary);
    add_keys((const struct param *[]){params, NULL}, out);
}

static void describe_kinds(enum set_origin origin, const char *topic, struct text *out)
{
    for (const struct set_kind *const *kind = set_kinds(origin); *kind; kind++)
        if (strcmp((*kind)->name, topic) == 0)
            describe(origin == SET_FITTED ? "fit " : "define ", topic, (*kind)->summary,
                     (*kind)->params, out);
}

static void add_overview(struct text *out)
{
    text_add(out,
             "A command is a verb, then words, then key=value pairs. Lists use commas, \"...\"\n"
             "quotes, # starts a comment, ; separates commands, and 5% may stand for 0.05.\n");
    struct strings cells = {0};
    for (const struct command *const *command = command_list(); *command; command++)
        add_entry(&cells, (*command)->name, (*command)->summary);
    add_section("Commands:", &cells, out);
    text_add(out, "\n`help TOPIC` explains a command, a kind of set or a method.\n");
}

static void offer_topics(const struct state *state, struct strings *names)
{
    command_names(names);
    fit_command.arguments[0].offer(state, names);
    define_command.arguments[0].offer(state, names);
    for (const struct method *const *method = method_list(); *method; method++)
        strings_add(names, (*method)->name);
}

static bool run_help(struct call *call, struct error *err)
{
    const char *topic = call_argument(call, 0);
    struct text *out = &call->text;
    if (!topic) {
        add_overview(out);
        return true;
    }
    const struct command *command = command_find(topic, err);
    if (command)
        describe_command(command, call->state, out);
    describe_kinds(SET_FITTED, topic, out);
    describe_kinds(SET_DEFINED, topic, out);
    for (const struct method *const *method = method_list(); *method; method++)
        if (strcmp((*method)->name, topic) == 0)
            describe("solve method=", topic, (*method)->summary, (*method)->params, out);
    if (out->length)
        return true;
    struct strings topics = {0};
    offer_topics(call->state, &topics);
    strings_unknown(&topics, "help topic", topic, err);
    strings_free(&topics);
    return false;
}

const struct command help_command = {
    .name = "help",
    .summary = "List the commands, or explain a command, a kind or a method",
    .example = "help fit",
    .arguments = {{{"TOPIC", PARAM_TEXT}, .optional = true, .offer = offer_topics}},
    .run = run_help,
};
