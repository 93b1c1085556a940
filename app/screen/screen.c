/* The screen's loop. It sleeps until a key, a signal or finished work wakes it. */
#include "app/screen/screen.h"

#include <curses.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "app/journal.h"
#include "app/report.h"
#include "app/screen/desk.h"
#include "app/screen/entry.h"
#include "app/views.h"

enum { TICK_MILLISECONDS = 100, MOST_SIGNALS = 65 };

static const int HANDLED[] = {SIGINT, SIGWINCH, SIGTSTP, SIGCONT, SIGTERM, SIGHUP, SIGQUIT};
static atomic_bool caught[MOST_SIGNALS];

static void on_signal(int number)
{
    caught[number] = true;
    task_wake();
}

static void handle(int number, void (*handler)(int))
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(number, &action, NULL);
}

static bool was_caught(int number)
{
    return atomic_exchange(&caught[number], false);
}

/* A crash still gives the terminal back. Curses is not safe here, but nothing is left to lose. */
static void on_crash(int number)
{
    handle(number, SIG_DFL);
    mouse_listen(false); // NOLINT(bugprone-signal-handler)
    endwin();            // NOLINT(bugprone-signal-handler)
    raise(number);
}

static void fit_to_terminal(struct desk *desk)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col)
        resize_term(size.ws_row, size.ws_col);
    graphics_resize(&desk->graphics);
    desk_wipe(desk);
}

static void interrupt(struct desk *desk)
{
    bool idle = !desk->runner.task && !desk->runner.replay_name && !desk->page.title;
    if (idle && desk->focus == FOCUS_PROMPT && entry_is_empty())
        log_add(&desk->log, STYLE_FAINT, "nothing is running; `quit` or F10 leaves");
    keys_cancel(desk);
}

static void leave_curses(struct desk *desk)
{
    desk_wipe(desk);
    mouse_listen(false);
    endwin();
}

/* Returns the signal that ends the program, or 0. */
static int heed_signals(struct desk *desk)
{
    if (was_caught(SIGINT))
        interrupt(desk);
    if (was_caught(SIGTSTP)) {
        leave_curses(desk);
        handle(SIGTSTP, SIG_DFL);
        raise(SIGTSTP);
        handle(SIGTSTP, on_signal);
        refresh();
        mouse_listen(true);
    }
    if (was_caught(SIGWINCH) | was_caught(SIGCONT))
        fit_to_terminal(desk);
    return caught[SIGTERM] ? SIGTERM : caught[SIGHUP] ? SIGHUP : caught[SIGQUIT] ? SIGQUIT : 0;
}

static void show_page(struct desk *desk, const struct outcome *outcome, const char *command)
{
    struct text text = {0};
    text_add(&text, strcmp(outcome->typed, "help") == 0 ? keys_help : "");
    report_result(outcome->result, COLS - 2, &text);
    page_set(&desk->page, outcome->typed,
             strcmp(command, "summary") == 0 ? NULL : text_string(&text));
    if (desk->focus == FOCUS_KNOBS)
        desk->focus = FOCUS_PROMPT;
    text_free(&text);
}

static void show_plot(struct desk *desk, const char *typed, const char *name)
{
    struct line line = {0};
    struct error ignored;
    line_parse(&typed, &line, &ignored);
    picture_choose(&desk->picture, view_find(name, desk_state(desk), &ignored), &line);
    page_free(&desk->page);
    line_free(&line);
}

static const char *text_of(const struct outcome *outcome, const char *key)
{
    return json_string_value(json_object_get(outcome->result, key));
}

/* Brings the main pane to what the command was about. */
static void show_result(struct desk *desk, const struct outcome *outcome)
{
    const char *command = text_of(outcome, "command"), *file = text_of(outcome, "file");
    bool has_page = json_object_get(outcome->result, "table") ||
                    (text_of(outcome, "text") && !json_object_get(outcome->result, "results"));
    if (file && strcmp(command, "save") == 0) {
        free(desk->session_path);
        desk->session_path = mem_text(file);
    } else if (!file && text_of(outcome, "view")) {
        bool is_plot = strcmp(command, "plot") == 0;
        show_plot(desk, is_plot ? outcome->typed : "", text_of(outcome, "view"));
        if (!is_plot)
            show_page(desk, outcome, command);
    } else if (!file && has_page) {
        show_page(desk, outcome, command);
    } else if (text_of(outcome, "kind") || strcmp(command, "load") == 0) {
        page_free(&desk->page);
        if (desk->picture.view == &data_view || strcmp(command, "load") == 0)
            desk->picture.view = NULL;
    }
}

static void take_outcome(struct desk *desk, struct outcome *outcome, enum source source)
{
    /* A run of turns takes one line of the log; the metrics pane has their results. */
    if (source == FROM_KNOB && desk->log.count == desk->turn_logged_end)
        log_truncate(&desk->log, desk->turn_logged_at);
    size_t first = desk->log.count;
    bool is_drawn = text_of(outcome, "view") && !text_of(outcome, "file");
    log_outcome(&desk->log, outcome, source != FROM_KNOB && !is_drawn);
    if (source == FROM_KNOB) {
        desk->turn_logged_at = first;
        desk->turn_logged_end = desk->log.count;
    }
    if (outcome->ok) {
        journal_write(desk->journal, desk_state(desk)->record);
        show_result(desk, outcome);
    }
    desk->quit = desk->quit || outcome->quit;
    outcome_free(outcome);
}

static void update(struct desk *desk)
{
    struct outcome outcome;
    enum source source;
    while (!desk->quit && runner_update(&desk->runner, &outcome, &source))
        take_outcome(desk, &outcome, source);
    if (desk->knob >= knobs_count(desk_state(desk)))
        desk->knob = 0;
    desk_lay_out(desk);
    bool drawn = desk_shows_picture(desk);
    if (drawn)
        picture_update(&desk->picture, desk_state(desk), desk->layout.main, &desk->graphics);
    /* The side figures wait for the frame, unless that is slow. */
    const struct task *frame = drawn ? desk->picture.task : NULL;
    metrics_update(&desk->metrics, desk_state(desk),
                   !desk->runner.task && (!frame || task_seconds(frame) > 0.1));
}

/* False once the terminal has gone. */
static bool wait_for_event(const struct desk *desk, int wakeups)
{
    const struct runner *runner = &desk->runner;
    bool ticking = runner->task || (runner->replay_name && !runner->paused) ||
                   (desk_shows_picture(desk) && desk->picture.task);
    struct pollfd sources[] = {{STDIN_FILENO, POLLIN, 0}, {wakeups, POLLIN, 0}};
    poll(sources, COUNT_OF(sources), ticking ? TICK_MILLISECONDS : -1);
    char drained[64];
    while (read(wakeups, drained, sizeof drained) > 0)
        continue;
    return !(sources[0].revents & (POLLHUP | POLLERR | POLLNVAL));
}

static int loop(struct desk *desk, int wakeups)
{
    for (;;) {
        int ending = heed_signals(desk);
        for (int key; !ending && !desk->quit && (key = getch()) != ERR;)
            keys_press(desk, key);
        update(desk);
        if (ending || desk->quit)
            return ending;
        desk_paint(desk);
        if (!wait_for_event(desk, wakeups))
            return SIGHUP;
    }
}

static void start_curses(void)
{
    cbreak();
    noecho();
    nonl();
    keypad(stdscr, TRUE);
    nodelay(stdscr, TRUE);
    typeahead(-1);
    mouse_listen(true);
    keys_start();
    paint_start();
}

static void open_desk(struct desk *desk, const char *first)
{
    desk->runner.workspace = workspace_new(NULL);
    entry_open(&desk->runner.workspace, &desk->runner.lines, &desk->log);
    char *orphan = journal_orphan();
    if (orphan)
        log_add(&desk->log, STYLE_ACCENT, JOURNAL_OFFER);
    free(orphan);
    desk->journal = journal_open();
    if (first)
        strings_add(&desk->runner.lines, first);
    desk_lay_out(desk);
    for (size_t i = 0; i < desk->graphics.typed_ahead.length; i++)
        entry_feed((unsigned char)desk->graphics.typed_ahead.data[i]);
    text_free(&desk->graphics.typed_ahead);
}

static void close_desk(struct desk *desk, bool keep_journal)
{
    journal_close(desk->journal, keep_journal);
    entry_close();
    picture_free(&desk->picture);
    metrics_free(&desk->metrics);
    runner_free(&desk->runner);
    page_free(&desk->page);
    log_free(&desk->log);
    free(desk->session_path);
}

bool screen_run(const char *first, enum graphics_mode graphics)
{
    static const int crashes[] = {SIGABRT, SIGSEGV, SIGBUS, SIGFPE, SIGILL};
    struct desk desk = {0};
    int wakeups = task_open_wakeups();
    if (wakeups < 0)
        return false;
    /* Curses leaves alone the signals that already have a handler. */
    for (size_t i = 0; i < COUNT_OF(HANDLED); i++)
        handle(HANDLED[i], on_signal);
    graphics_probe(&desk.graphics, graphics);
    SCREEN *terminal = newterm(NULL, stdout, stdin);
    int ending = 0;
    if (terminal) {
        for (size_t i = 0; i < COUNT_OF(crashes); i++)
            handle(crashes[i], on_crash);
        start_curses();
        open_desk(&desk, first);
        ending = loop(&desk, wakeups);
        leave_curses(&desk);
        close_desk(&desk, ending != 0);
    }
    text_free(&desk.graphics.typed_ahead);
    bool settled = task_wait_for_all(1);
    for (size_t i = 0; i < COUNT_OF(HANDLED); i++)
        handle(HANDLED[i], SIG_DFL);
    if (ending)
        raise(ending);
    if (!settled)
        _exit(EXIT_SUCCESS); /* exit handlers must not run under a task that is still working */
    return terminal != NULL;
}
