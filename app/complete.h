/* Completion and hints for a command that is being typed, read off the command table. */
#ifndef AMBIT_APP_COMPLETE_H
#define AMBIT_APP_COMPLETE_H

#include "app/state.h"

/* `typed` is the text before the cursor. Adds what may replace it from the returned offset on, each
 * quoted as needed. A choice that ends with '=' or '/' is not yet a whole word. */
size_t complete_choices(const struct state *state, const char *typed, struct strings *choices);

/* Adds one line about the key or the command at the cursor; nothing if there is none. */
void complete_hint(const struct state *state, const char *typed, struct text *out);

#endif
