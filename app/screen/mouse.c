/* The mouse. Its reports bypass curses, which merges or drops those that arrive together. */
#include <curses.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "app/screen/desk.h"

enum { WHEEL_LINES = 3 };

/* Parts of the button's code (XTerm Control Sequences, "Mouse Tracking"). */
enum { LEFT_BUTTON = 0, MODIFIERS = 4 | 8 | 16, MOTION = 32, WHEEL_UP = 64, WHEEL_DOWN = 65 };

void mouse_listen(bool listen)
{
    if (!tigetstr("kmous"))
        return;
    keyok(KEY_MOUSE, FALSE);
    /* Clicks, drags, and places as decimal numbers. */
    fputs(listen ? "\033[?1000h\033[?1002h\033[?1006h" : "\033[?1006l\033[?1002l\033[?1000l",
          stdout);
    fflush(stdout);
}

static void click_bar(struct desk *desk, int column)
{
    for (const char *const *item = keys_bar(desk); *item && column >= 0; item += 2) {
        column -= desk_bar_item_width(item);
        if (column >= 0)
            continue;
        if (item[0][0] == 'F')
            keys_press(desk, KEY_F((int)strtol(item[0] + 1, NULL, 10)));
        else if (strcmp(item[0], "Esc") == 0)
            keys_cancel(desk);
        else if (strcmp(item[0], "Space") == 0)
            keys_press(desk, ' ');
        else if (!item[0][1])
            keys_press(desk, item[0][0]);
    }
}

static void point_at_knob(struct desk *desk, int row, int column, int wheel)
{
    const struct state *state = desk_state(desk);
    struct area area = desk->layout.knobs;
    int knob = knobs_first_shown(state, area, desk->knob) + row - area.top;
    struct turn turn = {knob, -wheel, 0};
    if (knob >= knobs_count(state))
        return;
    desk->focus = FOCUS_KNOBS;
    desk->knob = knob;
    if (!wheel && !knobs_click(state, area, knob, column - area.left, &turn))
        return;
    runner_turn(&desk->runner, turn);
    if (!turn.steps)
        desk->drag.what = DRAG_SLIDER;
}

static void drag_to(struct desk *desk, int row, int column)
{
    const struct layout *layout = &desk->layout;
    struct drag *drag = &desk->drag;
    struct turn turn;
    if (drag->what == DRAG_PLOT)
        picture_move(&desk->picture, 1, (double)(drag->column - column) / layout->main.width,
                     (double)(row - drag->row) / layout->main.height);
    else if (drag->what == DRAG_SLIDER && column != drag->column &&
             knobs_click(desk_state(desk), layout->knobs, desk->knob, column - layout->knobs.left,
                         &turn) &&
             !turn.steps)
        runner_turn(&desk->runner, turn);
    *drag = (struct drag){drag->what, row, column};
}

static void press_at(struct desk *desk, int row, int column, int wheel)
{
    const struct layout *layout = &desk->layout;
    bool in_main = area_holds(layout->main, row, column);
    bool in_plot = in_main && desk_shows_picture(desk);
    desk->drag = (struct drag){in_plot && !wheel ? DRAG_PLOT : DRAG_NOTHING, row, column};
    if (!in_main && area_holds(layout->knobs, row, column))
        point_at_knob(desk, row, column, wheel);
    else if (wheel && in_plot)
        picture_move(&desk->picture, wheel > 0 ? 1 / PICTURE_ZOOM : PICTURE_ZOOM, 0, 0);
    else if (wheel)
        desk_scroll(desk, in_main, WHEEL_LINES * wheel);
    else if (area_holds(layout->bar, row, column))
        click_bar(desk, column - 1);
    else
        desk->focus = in_plot || (in_main && desk->page.title) ? FOCUS_MAIN : FOCUS_PROMPT;
}

void mouse_report(struct desk *desk, int code, int column, int row, bool released)
{
    int button = released || !desk->layout.fits ? -1 : code & ~MODIFIERS;
    int wheel = (button == WHEEL_DOWN) - (button == WHEEL_UP);
    if (wheel || button == LEFT_BUTTON)
        press_at(desk, row - 1, column - 1, wheel);
    else if (button == (LEFT_BUTTON | MOTION))
        drag_to(desk, row - 1, column - 1);
    else
        desk->drag.what = DRAG_NOTHING;
}
