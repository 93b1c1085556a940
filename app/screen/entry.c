#include "app/screen/entry.h"

#include <curses.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <readline/readline.h>

#include "app/complete.h"
#include "app/editor.h"

/* Readline's callbacks carry no context. */
static struct {
    struct strings *lines;
    struct log *log;
    const char *unread;
    FILE *nowhere;
} entry;

static int has_input(void)
{
    return entry.unread && *entry.unread;
}

/* Readline asks for more in the middle of a few commands; Ctrl-G calls those off. */
static int next_byte(FILE *unused)
{
    (void)unused;
    return has_input() ? (unsigned char)*entry.unread++ : CTRL('G');
}

static void draw_nothing(void)
{
}

static void accept_line(char *line)
{
    if (line)
        editor_remember(line);
    strings_add(entry.lines, line ? line : "quit");
    free(line);
}

static void list_matches(char **matches, int count, int longest)
{
    (void)longest;
    struct strings names = {0};
    struct text list = {0};
    for (int i = 1; i <= count; i++)
        strings_add(&names, matches[i]);
    strings_join(&names, 60, &list);
    log_add(entry.log, STYLE_FAINT, "%s", text_string(&list));
    text_free(&list);
    strings_free(&names);
}

void entry_open(const struct workspace *workspace, struct strings *lines, struct log *log)
{
    entry.lines = lines;
    entry.log = log;
    entry.nowhere = fopen("/dev/null", "we");
    editor_open(workspace);
    rl_catch_signals = rl_catch_sigwinch = rl_change_environment = 0;
    rl_prep_term_function = NULL;
    rl_deprep_term_function = NULL;
    rl_outstream = entry.nowhere;
    rl_getc_function = next_byte;
    rl_input_available_hook = has_input;
    rl_redisplay_function = draw_nothing;
    rl_completion_display_matches_hook = list_matches;
    rl_callback_handler_install(EDITOR_PROMPT, accept_line);
    rl_variable_bind("show-all-if-ambiguous", "on");
    rl_bind_keyseq("\033[3~", rl_delete);
}

void entry_feed(int key)
{
    static const struct {
        int key;
        const char *bytes;
    } sequences[] = {{KEY_UP, "\033[A"},      {KEY_DOWN, "\033[B"},    {KEY_RIGHT, "\033[C"},
                     {KEY_LEFT, "\033[D"},    {KEY_HOME, "\033[H"},    {KEY_END, "\033[F"},
                     {KEY_DC, "\033[3~"},     {KEY_BACKSPACE, "\177"}, {KEY_ENTER, "\r"},
                     {KEY_PREVIOUS, "\033b"}, {KEY_NEXT, "\033f"}};
    char byte[2] = {(char)(key < KEY_MIN ? key : 0)};
    entry.unread = byte;
    for (size_t i = 0; i < COUNT_OF(sequences); i++)
        if (sequences[i].key == key)
            entry.unread = sequences[i].bytes;
    while (has_input())
        rl_callback_read_char();
    entry.unread = NULL;
}

void entry_set(const char *text)
{
    if (RL_ISSTATE(RL_STATE_ISEARCH | RL_STATE_NSEARCH))
        entry_feed(CTRL('G'));
    rl_replace_line(text, 1);
    rl_point = rl_end;
}

bool entry_is_empty(void)
{
    return rl_end == 0 && !RL_ISSTATE(RL_STATE_ISEARCH | RL_STATE_NSEARCH);
}

void entry_hint(const struct state *state, struct text *out)
{
    char *typed = text_format("%.*s", rl_point, rl_line_buffer);
    complete_hint(state, typed, out);
    free(typed);
}

int entry_paint(struct area area, bool focused)
{
    int start = paint_text(area, 0, 0, focused ? STYLE_ACCENT : STYLE_FAINT, rl_display_prompt);
    /* rl_point counts bytes; the line scrolls until the cursor's column is in view. */
    char *before = text_format("%.*s", rl_point, rl_line_buffer);
    int room = area.width - start - 2;
    const char *shown = before + (rl_point > 4 * area.width ? rl_point - 4 * area.width : 0);
    while (*shown && paint_width(shown) > room)
        text_next_character(&shown);
    paint_text(area, 0, start, STYLE_PLAIN, rl_line_buffer + (shown - before));
    int cursor = start + paint_width(shown);
    free(before);
    return cursor;
}

void entry_close(void)
{
    rl_callback_handler_remove();
    editor_close();
    if (entry.nowhere)
        fclose(entry.nowhere);
}
