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

/* Shorter work would only make the hint line flicker. */
static const double NOTICEABLE_SECONDS = 0.2;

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
        text_printf(&title, " rows, %zu column%s", state->data->columns,
                    text_plural(state->data->columns));
        paint_title(layout->metrics, false, &title);
    }
    knobs_paint(state, layout->knobs, desk->knob, desk->focus == FOCUS_KNOBS);
    metrics_paint(&desk->metrics, layout->metrics);
}

static void paint_main(struct desk *desk)
{
    struct text title = {0};
    if (desk->page.title) {
        text_add(&title, desk->page.title);
        page_paint(&desk->page, desk_state(desk), desk->layout.main);
    } else if (desk_shows_picture(desk)) {
        picture_command(&desk->picture, &title);
        if (desk->picture.task && task_seconds(desk->picture.task) > NOTICEABLE_SECONDS)
            text_add(&title, " (drawing)");
        picture_paint(&desk->picture);
    } else {
        text_add(&title, "welcome");
        paint_message(desk->layout.main, STYLE_PLAIN, WELCOME);
    }
    paint_title(desk->layout.main, desk->focus == FOCUS_MAIN, &title);
}

static void paint_hint(const struct desk *desk)
{
    const struct runner *runner = &desk->runner;
    const struct param *param = knobs_param(desk_state(desk), desk->knob);
    const struct set *set = desk_state(desk)->set;
    bool busy = runner->task && task_seconds(runner->task) > NOTICEABLE_SECONDS;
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
    } else if (desk->focus == FOCUS_PROMPT) {
        entry_hint(desk_state(desk), &hint);
    }
    paint_text(desk->layout.hint, 0, 0, busy ? STYLE_ACCENT : STYLE_FAINT, text_string(&hint));
    text_free(&hint);
}

static void paint_bar(const struct desk *desk)
{
    int column = 0;
    for (const char *const *item = keys_bar(desk); *item; item += 2) {
        column = paint_text(desk->layout.bar, 0, column, STYLE_STRONG, item[0]);
        column = paint_text(desk->layout.bar, 0, column, STYLE_CHOSEN, item[1]) + 1;
    }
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
    if (desk->log.scroll) {
        struct text title = {0};
        text_printf(&title, "%d more below", desk->log.scroll);
        paint_title(layout->log, false, &title);
    }
    paint_hint(desk);
    paint_bar(desk);
    int cursor = entry_paint(layout->prompt, desk->focus == FOCUS_PROMPT);
    move(layout->prompt.top, layout->prompt.left + cursor);
}

void desk_paint(struct desk *desk)
{
    const struct text *image = desk_shows_picture(desk) ? picture_image(&desk->picture) : NULL;
    if (desk->image_shown && !image)
        desk_wipe(desk);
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
