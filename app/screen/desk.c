/* The layout of the screen, its frame, and its small lines. */
#include "app/screen/desk.h"

#include <curses.h>
#include <stdio.h>
#include <stdlib.h>

#include "app/report.h"
#include "app/screen/entry.h"
#include "engine/base/file.h"

static const char WELCOME[] = "Ambit turns past outcomes and a model into\n"
                              "a decision that holds up.\n"
                              "\n"
                              "demo             watch the whole job\n"
                              "load FILE        begin with your own table\n"
                              "model FILE       or with a model\n"
                              "replay FILE.amb  run a saved session\n"
                              "\n"
                              "Tab completes, and F1 shows help.";

void desk_lay_out(struct desk *desk)
{
    int side = COLS >= 110 ? 36 : 32;
    int log = desk->large_log ? LINES - 5 - (METRICS_ROWS + 3) : 4 + (LINES - LEAST_ROWS) / 5;
    int body = LINES - 5 - log, knobs = knobs_count(desk_state(desk));
    knobs = knobs < 5 ? 5 : knobs;
    knobs = knobs > body - METRICS_ROWS - 1 ? body - METRICS_ROWS - 1 : knobs;
    desk->layout = (struct layout){.fits = COLS >= LEAST_COLUMNS && LINES >= LEAST_ROWS,
                                   .knobs = {1, 1, knobs, side - 2},
                                   .metrics = {knobs + 2, 1, body - knobs - 1, side - 2},
                                   .main = {1, side + 1, body, COLS - side - 1},
                                   .log = {body + 2, 1, log, COLS - 2},
                                   .hint = {LINES - 3, 1, 1, COLS - 2},
                                   .prompt = {LINES - 2, 1, 1, COLS - 2},
                                   .bar = {LINES - 1, 0, 1, COLS - 1}};
    /* Text is wider than a plot needs to be, so a page takes the whole width. */
    if (desk->page.title)
        desk->layout.main = (struct area){1, 1, body, COLS - 2};
}

static bool is_blank(const struct state *state)
{
    return !state->data && !state->set && !state->solution;
}

bool desk_shows_picture(const struct desk *desk)
{
    return desk->layout.fits && !desk->page.title && !is_blank(desk_state(desk));
}

void desk_scroll(struct desk *desk, bool in_page, int lines)
{
    if (in_page)
        desk->page.top += lines;
    else
        desk->log.scroll -= lines;
}

static void paint_rule(int row, int left, int right)
{
    struct area area = {row, left, 1, right - left};
    for (int column = 0; column < area.width; column++)
        paint_text(area, 0, column, STYLE_FAINT, paint_glyph("─", "-"));
}

static void paint_title(struct area below, bool focused, struct text *title)
{
    char *padded = text_format(" %s ", text_string(title));
    paint_text((struct area){below.top - 1, below.left, 1, below.width}, 0, 0,
               focused ? STYLE_CHOSEN : STYLE_STRONG, padded);
    free(padded);
    text_free(title);
}

static void paint_side(const struct desk *desk)
{
    const struct layout *layout = &desk->layout;
    const struct state *state = desk_state(desk);
    int edge = layout->main.left - 1, bottom = layout->log.top - 1,
        middle = layout->metrics.top - 1;
    paint_rule(middle, 0, edge);
    for (int row = 0; row <= bottom; row++) {
        const char *joint = row == 0 ? "┬" : row == middle ? "┤" : row == bottom ? "┴" : NULL;
        paint_text((struct area){row, edge, 1, 1}, 0, 0, STYLE_FAINT,
                   joint ? paint_glyph(joint, "+") : paint_glyph("│", "|"));
    }
    struct text title = {0};
    text_add(&title, state->data ? path_name(state->data_path) : "Ambit");
    paint_title(layout->knobs, desk->focus == FOCUS_KNOBS, &title);
    if (state->data) {
        text_printf(&title, "%zu", state->training->rows);
        if (state->held_out)
            text_printf(&title, " + %zu", state->held_out->rows);
        text_printf(&title, " row%s, %zu column%s", text_plural(state->data->rows),
                    state->data->columns, text_plural(state->data->columns));
        paint_title(layout->metrics, false, &title);
    }
    knobs_paint(state, layout->knobs, desk->knob, desk->focus == FOCUS_KNOBS);
    int hidden = knobs_count(state) - layout->knobs.height -
                 knobs_first_shown(state, layout->knobs, desk->knob);
    if (hidden > 0)
        paint_text((struct area){middle, edge - 1, 1, 1}, 0, 0, STYLE_ACCENT,
                   paint_glyph("▾", "v"));
    metrics_paint(&desk->metrics, layout->metrics);
}

static void paint_main(struct desk *desk)
{
    struct text title = {0};
    if (desk->page.title) {
        page_paint(&desk->page, desk_state(desk), desk->layout.main);
        page_describe(&desk->page, &title);
    } else if (desk_shows_picture(desk)) {
        picture_command(&desk->picture, &title);
        if (task_is_slow(desk->picture.task))
            text_add(&title, " (drawing)");
        picture_paint(&desk->picture);
    } else {
        text_add(&title, "welcome");
        paint_message(desk->layout.main, STYLE_PLAIN, WELCOME);
    }
    paint_title(desk->layout.main, desk->focus == FOCUS_MAIN, &title);
}

static const char *next_step(const struct state *state)
{
    if (state->solution && !state->set && state->data && state->solution->problem->dimension)
        return state->evaluation ? "next: `plot solution` shows the costs, F9 saves"
                                 : "next: `evaluate` tries the decision on the rows";
    if (state->data && !state->set)
        return "next: `fit KIND`, or F2 and Right to go through the kinds of set";
    if (!state->model)
        return state->set ? "next: F2 tunes the set, and `model FILE` gives it a cost" : "";
    if (!state->solution && !state->uncertainty)
        return "next: `uncertain PARAM` names what ranges over the set";
    if (!state->solution && !state->set)
        return "next: `load FILE` or `define KIND` for a set to range over";
    if (!state_solution_is_current(state))
        return state->recourse || state->solution
                   ? "next: F5 solves over this set"
                   : "next: F5 solves over this set; `recourse VAR` names what can wait";
    return state->evaluation ? "next: F2 tunes the set, `plot solution` shows the costs, F9 saves"
                             : "next: `evaluate` tries the decision on the rows";
}

static void paint_hint(const struct desk *desk)
{
    const struct runner *runner = &desk->runner;
    const struct param *param = knobs_param(desk_state(desk), desk->knob);
    const struct set *set = desk_state(desk)->set;
    bool busy = task_is_slow(runner->task);
    struct text hint = {0};
    if (busy) {
        struct progress progress = task_progress(runner->task);
        text_printf(&hint, "%.1f s  ", task_seconds(runner->task));
        if (progress.stage)
            report_progress(&progress, &hint);
        text_add(&hint, progress.stage ? "  (Esc stops)" : "working  (Esc stops)");
    } else if (runner->replay_name && entry_is_empty()) {
        text_printf(&hint, "%s %s", runner->paused ? "paused in" : "replaying",
                    runner->replay_name);
    } else if (desk->focus == FOCUS_KNOBS) {
        text_add(&hint, param              ? param->help
                        : set && set->kind ? set->kind->summary
                                           : "the kind of set");
    } else if (desk->focus == FOCUS_PROMPT && entry_is_empty()) {
        text_add(&hint, desk->page.title ? "" : next_step(desk_state(desk)));
    } else if (desk->focus == FOCUS_PROMPT) {
        entry_hint(desk_state(desk), &hint);
    }
    paint_text(desk->layout.hint, 0, 0, busy ? STYLE_ACCENT : STYLE_FAINT, text_string(&hint));
    text_free(&hint);
}

int desk_bar_item_width(const char *const *item)
{
    return paint_width(item[0]) + paint_width(item[1]) + 2;
}

static void paint_bar(const struct desk *desk)
{
    int column = 1;
    for (const char *const *item = keys_bar(desk); *item; item += 2) {
        int end = paint_text(desk->layout.bar, 0, column, STYLE_STRONG, item[0]);
        paint_text(desk->layout.bar, 0, end + 1, STYLE_CHOSEN, item[1]);
        column += desk_bar_item_width(item);
    }
}

/* The rule above the log tells of what is not in it yet, or not in view. */
static void paint_log_title(const struct desk *desk)
{
    const struct runner *runner = &desk->runner;
    struct text title = {0};
    if (desk->log.scroll) {
        text_printf(&title, "%d more below", desk->log.scroll);
    } else if (task_is_slow(runner->task) && runner->source == FROM_PROMPT) {
        if (runner->lines.count)
            text_printf(&title, "%zu waiting, ", runner->lines.count);
        text_printf(&title, "running %s", runner->line_text);
    }
    if (title.length)
        paint_title(desk->layout.log, false, &title);
}

static void send(struct text *bytes)
{
    fwrite(text_string(bytes), 1, bytes->length, stdout);
    fflush(stdout);
    text_free(bytes);
}

void desk_wipe(struct desk *desk)
{
    struct text bytes = {0};
    if (desk->image_shown)
        graphics_remove(&desk->graphics, &bytes);
    send(&bytes);
    desk->image_shown = false;
    clearok(curscr, TRUE);
}

static void paint_desk(struct desk *desk)
{
    const struct layout *layout = &desk->layout;
    paint_rule(0, 0, COLS);
    paint_rule(layout->log.top - 1, 0, COLS);
    if (!desk->page.title)
        paint_side(desk);
    paint_main(desk);
    log_paint(&desk->log, layout->log);
    paint_log_title(desk);
    paint_hint(desk);
    paint_bar(desk);
    int cursor = entry_paint(layout->prompt, desk->focus == FOCUS_PROMPT);
    move(layout->prompt.top, layout->prompt.left + cursor);
}

/* Where lines of the side panes have moved, curses would scroll them, and an image beside them too.
 * Writing those rows afresh prevents that. */
static void protect_image(struct desk *desk)
{
    const struct layout *layout = &desk->layout;
    int first = knobs_first_shown(desk_state(desk), layout->knobs, desk->knob);
    if (desk->image_shown &&
        (first != desk->painted_first_knob || layout->knobs.height != desk->painted_knob_rows)) {
        wredrawln(stdscr, layout->main.top, layout->main.height);
        desk->picture.needs_placing = true;
    }
    desk->painted_first_knob = first;
    desk->painted_knob_rows = layout->knobs.height;
}

void desk_paint(struct desk *desk)
{
    const struct text *image = desk_shows_picture(desk) ? picture_image(&desk->picture) : NULL;
    if (desk->image_shown && !image)
        desk_wipe(desk);
    protect_image(desk);
    erase();
    if (desk->layout.fits) {
        paint_desk(desk);
    } else {
        char *message = text_format("Ambit needs a window of %dx%d, and this is %dx%d.",
                                    LEAST_COLUMNS, LEAST_ROWS, COLS, LINES);
        paint_message((struct area){0, 0, LINES, COLS}, STYLE_PLAIN, message);
        free(message);
    }
    curs_set(desk->layout.fits && desk->focus == FOCUS_PROMPT);
    refresh();
    if (!image || (desk->image_shown && !desk->picture.needs_placing))
        return;
    struct area area = desk->layout.main;
    struct text bytes = {0};
    graphics_place(&desk->graphics, image, area.top, area.left, area.height, area.width, &bytes);
    send(&bytes);
    desk->image_shown = true;
    desk->picture.needs_placing = false;
}
