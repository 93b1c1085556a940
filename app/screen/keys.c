/* Keys and the mouse. Whatever changes the state is queued as a command. */
#include <curses.h>
#include <stdlib.h>
#include <string.h>

#include "app/screen/desk.h"
#include "app/screen/entry.h"
#include "app/views.h"
#include "engine/base/file.h"

enum { ESCAPE = 27, CONTROL_L = 12, LARGE_TURN = 5 };
static const double ZOOM = 0.7, PAN = 0.15;

const char keys_help[] =
    "Keys:\n"
    "  F1  this page      F2  tune the set   F3  next view      F4  the data\n"
    "  F5  solve          F7  zoom or scroll F8  a larger log   F9  save\n"
    "  F10 quit           Esc stop, or back  PgUp, PgDn scroll  Tab complete\n"
    "  Tuning: Up and Down choose, Left and Right change (Shift: faster), u undoes.\n"
    "  Plots: arrows pan, + and - zoom, 0 resets, x and y choose the axes.\n"
    "\n";

static bool steers_replay(const struct desk *desk)
{
    return desk->runner.replay_name && desk->focus == FOCUS_PROMPT && entry_is_empty();
}

const char *const *keys_bar(const struct desk *desk)
{
    static const char *const usual[] = {"F1",   "help", "F2",    "tune", "F3",   "view", "F4",
                                        "data", "F5",   "solve", "F7",   "zoom", "F8",   "log",
                                        "F9",   "save", "F10",   "quit", NULL};
    static const char *const knobs[] = {"Up/Dn", "choose", "Left/Right", "change", "u",
                                        "undo",  "r",      "redo",       "F3",     "view",
                                        "F5",    "solve",  "Esc",        "back",   NULL};
    static const char *const plot[] = {"Arrows", "pan",  "+/-",  "zoom", "0",
                                       "reset",  "x/y",  "axes", "F2",   "tune",
                                       "F3",     "view", "Esc",  "back", NULL};
    static const char *const page[] = {"Arrows", "scroll", "PgUp/PgDn", "page", "Home/End", "ends",
                                       "F3",     "view",   "Esc",       "back", NULL};
    static const char *const replay[] = {"Space", "pause", "Right", "step", "End", "finish",
                                         "Esc",   "stop",  "F10",   "quit", NULL};
    if (steers_replay(desk))
        return replay;
    if (desk->focus == FOCUS_MAIN)
        return desk->page.title ? page : plot;
    return desk->focus == FOCUS_KNOBS ? knobs : usual;
}

static void queue(struct desk *desk, const char *command)
{
    strings_add(&desk->runner.lines, command);
}

void keys_cancel(struct desk *desk)
{
    if (runner_stop(&desk->runner))
        log_add(&desk->log, STYLE_ALERT, "stopped; the last finished command stands");
    else if (desk->focus != FOCUS_PROMPT)
        desk->focus = FOCUS_PROMPT;
    else if (!entry_is_empty())
        entry_set("");
    else
        page_free(&desk->page);
}

static void next_view(struct desk *desk)
{
    const struct view *const *views = view_list(), *present = desk->picture.view;
    struct error ignored;
    present = present ? present : view_find(NULL, desk_state(desk), &ignored);
    size_t at = 0;
    while (views[at] && views[at] != present)
        at++;
    if (!desk->page.title)
        picture_choose(&desk->picture, views[at] && views[at + 1] ? views[at + 1] : views[0], NULL);
    page_free(&desk->page);
}

static void offer_save(struct desk *desk)
{
    const struct state *state = desk_state(desk);
    const char *source = state->model ? state->model->path : state->data ? state->data_path : "-";
    const char *name = strcmp(source, "-") == 0 ? "session" : path_name(source);
    char *path = desk->session_path ? mem_text(desk->session_path)
                                    : text_format("%.*s.amb", (int)strcspn(name, "."), name);
    struct text command = {0};
    text_add(&command, "save ");
    line_quote(path, &command);
    entry_set(text_string(&command));
    desk->focus = FOCUS_PROMPT;
    text_free(&command);
    free(path);
}

static void toggle_focus(struct desk *desk, enum focus focus)
{
    desk->focus = desk->focus == focus ? FOCUS_PROMPT : focus;
    if (desk->focus == FOCUS_KNOBS)
        page_free(&desk->page);
}

static void toggle_data(struct desk *desk)
{
    if (desk->page.title && !desk->page.text)
        page_free(&desk->page);
    else
        page_set(&desk->page, "summary", NULL);
    if (desk->focus == FOCUS_KNOBS)
        desk->focus = FOCUS_PROMPT;
}

static void scroll_by(struct desk *desk, bool in_page, int lines)
{
    if (in_page)
        desk->page.top += lines;
    else
        desk->log.scroll -= lines;
}

static bool press_anywhere(struct desk *desk, int key)
{
    bool in_page = desk->page.title && !desk->large_log;
    int page = (in_page ? desk->layout.main.height / 2 : desk->layout.log.height - 1);
    switch (key) {
    case KEY_F(1):
        queue(desk, "help");
        break;
    case KEY_F(2):
        toggle_focus(desk, FOCUS_KNOBS);
        break;
    case KEY_F(3):
        next_view(desk);
        break;
    case KEY_F(4):
        toggle_data(desk);
        break;
    case KEY_F(5):
        queue(desk, "solve");
        break;
    case KEY_F(7):
        toggle_focus(desk, FOCUS_MAIN);
        break;
    case KEY_F(8):
        desk->large_log = !desk->large_log;
        break;
    case KEY_F(9):
        offer_save(desk);
        break;
    case KEY_F(10):
        desk->quit = true;
        break;
    case KEY_PPAGE:
    case KEY_NPAGE:
        scroll_by(desk, in_page, key == KEY_PPAGE ? -page : page);
        break;
    case CONTROL_L:
        desk_wipe(desk);
        break;
    default:
        return false;
    }
    return true;
}

static int sideways(int key)
{
    return (key == KEY_RIGHT) - (key == KEY_LEFT) +
           LARGE_TURN * ((key == KEY_SRIGHT) - (key == KEY_SLEFT));
}

static int downwards(int key)
{
    return (key == KEY_DOWN) - (key == KEY_UP);
}

static void press_knobs(struct desk *desk, int key)
{
    int count = knobs_count(desk_state(desk));
    desk->knob = (desk->knob + downwards(key) + count) % count;
    if (sideways(key))
        runner_turn(&desk->runner, (struct turn){desk->knob, sideways(key), 0});
    else if (key == 'u' || key == 'r')
        queue(desk, key == 'u' ? "undo" : "redo");
    else if (key == '\r' || key == KEY_ENTER)
        desk->focus = FOCUS_PROMPT;
}

static void press_page(struct page *page, int key)
{
    page->left += sideways(key);
    page->top = key == KEY_HOME ? 0 : key == KEY_END ? INT32_MAX : page->top + downwards(key);
}

static void press_plot(struct picture *picture, int key)
{
    if (sideways(key) || downwards(key))
        picture_move(picture, 1, PAN * sideways(key), -PAN * downwards(key));
    else if (key == '+' || key == '=' || key == '-')
        picture_move(picture, key == '-' ? 1 / ZOOM : ZOOM, 0, 0);
    else if (key == '0')
        picture_reset_ranges(picture);
    else if (key == 'x' || key == 'X' || key == 'y' || key == 'Y')
        picture_turn_axis(picture, key == 'x' || key == 'X' ? "x" : "y", key >= 'a' ? 1 : -1);
}

static bool press_replay(struct runner *runner, int key)
{
    if (key == ' ')
        runner->paused = !runner->paused;
    runner->step_asked = runner->step_asked || key == KEY_RIGHT;
    runner->hurried = runner->hurried || key == KEY_END;
    return key == ' ' || key == KEY_RIGHT || key == KEY_END;
}

static void click_bar(struct desk *desk, int column)
{
    for (const char *const *item = keys_bar(desk); *item && column >= 0; item += 2) {
        column -= paint_width(item[0]) + paint_width(item[1]) + 1;
        if (column < 0 && item[0][0] == 'F')
            press_anywhere(desk, KEY_F((int)strtol(item[0] + 1, NULL, 10)));
        else if (column < 0 && strcmp(item[0], "Esc") == 0)
            keys_cancel(desk);
    }
}

static void point_at_knob(struct desk *desk, const MEVENT *event, int wheel)
{
    const struct state *state = desk_state(desk);
    struct area area = desk->layout.knobs;
    int knob = knobs_first_shown(state, area, desk->knob) + event->y - area.top;
    struct turn turn = {knob, -wheel, 0};
    if (knob >= knobs_count(state))
        return;
    desk->focus = FOCUS_KNOBS;
    desk->knob = knob;
    if (wheel || knobs_click(state, area, knob, event->x - area.left, &turn))
        runner_turn(&desk->runner, turn);
}

static void use_mouse(struct desk *desk)
{
    const struct layout *layout = &desk->layout;
    MEVENT event;
    if (getmouse(&event) != OK)
        return;
    int wheel = !!(event.bstate & BUTTON5_PRESSED) - !!(event.bstate & BUTTON4_PRESSED);
    bool in_main = area_holds(layout->main, event.y, event.x);
    if (!wheel && !(event.bstate & BUTTON1_PRESSED))
        return;
    if (!in_main && area_holds(layout->knobs, event.y, event.x))
        point_at_knob(desk, &event, wheel);
    else if (wheel && in_main && !desk->page.title)
        picture_move(&desk->picture, wheel > 0 ? 1 / ZOOM : ZOOM, 0, 0);
    else if (wheel)
        scroll_by(desk, in_main, 3 * wheel);
    else if (area_holds(layout->bar, event.y, event.x))
        click_bar(desk, event.x);
    else
        desk->focus = in_main ? FOCUS_MAIN : FOCUS_PROMPT;
}

/* Esc with a key right behind it is that key with Alt, which readline may want. */
static void press_escape(struct desk *desk)
{
    int next = getch();
    if (next != ERR && next != ESCAPE && next < KEY_MIN && desk->focus == FOCUS_PROMPT &&
        !entry_is_empty()) {
        entry_feed(ESCAPE);
        entry_feed(next);
        return;
    }
    keys_cancel(desk);
    if (next != ERR)
        ungetch(next);
}

void keys_press(struct desk *desk, int key)
{
    if (key == KEY_MOUSE)
        use_mouse(desk);
    else if (key == ESCAPE)
        press_escape(desk);
    else if (press_anywhere(desk, key) || (steers_replay(desk) && press_replay(&desk->runner, key)))
        return;
    else if (desk->focus == FOCUS_PROMPT)
        entry_feed(key);
    else if (desk->focus == FOCUS_KNOBS)
        press_knobs(desk, key);
    else if (desk->page.title)
        press_page(&desk->page, key);
    else
        press_plot(&desk->picture, key);
}
