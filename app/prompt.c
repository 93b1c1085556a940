#include "app/prompt.h"

#include <stdio.h>
#include <stdlib.h>

#include <readline/readline.h>

#include "app/editor.h"

/* Readline calls this when a signal breaks into its read. Ctrl-C drops the line being typed. */
static int after_signal(void)
{
    if (!console_take_interrupt())
        return 0;
    rl_replace_line("", 1);
    rl_crlf();
    rl_on_new_line();
    rl_redisplay();
    return 0;
}

void prompt_run(struct console *console)
{
    editor_open(&console->workspace);
    rl_signal_event_hook = after_signal;
    puts("Type `help` for the commands, Tab to complete, and `quit` to leave.");
    while (!console->ended) {
        console_take_interrupt();
        char *line = readline(EDITOR_PROMPT);
        if (!line) {
            putchar('\n');
            break;
        }
        editor_remember(line);
        console_run_text(console, line);
        free(line);
    }
    editor_close();
}
