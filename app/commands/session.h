/* What the screen needs to step through a session itself. */
#ifndef AMBIT_APP_COMMANDS_SESSION_H
#define AMBIT_APP_COMMANDS_SESSION_H

#include "engine/base/error.h"

/* The session that `demo` replays, found from the program's own place. The caller frees the path;
 * NULL if the examples are missing. */
char *demo_path(struct error *err);

#endif
