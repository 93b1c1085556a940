/* The plain prompt: readline with no curses. */
#ifndef AMBIT_APP_PROMPT_H
#define AMBIT_APP_PROMPT_H

#include "app/console.h"

/* Reads and runs commands until `quit` or the end of input. */
void prompt_run(struct console *console);

#endif
