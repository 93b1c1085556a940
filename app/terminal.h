/* What the user's terminal and folders offer. */
#ifndef AMBIT_APP_TERMINAL_H
#define AMBIT_APP_TERMINAL_H

#include <stdbool.h>

/* Whether the descriptor is a terminal that can move its cursor. */
bool terminal_is_smart(int descriptor);

/* 0, 8 or 256; NO_COLOR makes it 0. */
int terminal_colours(int descriptor);
bool terminal_has_utf8(void);

/* The path of a file in Ambit's folder under XDG_STATE_HOME, which is made if need be. NULL if
 * there is no such place; otherwise the caller frees it. */
char *terminal_state_file(const char *name);

#endif
