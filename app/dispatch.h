/* The one way in which commands run, whether typed, read from a file or bound to a key. */
#ifndef AMBIT_APP_DISPATCH_H
#define AMBIT_APP_DISPATCH_H

#include "app/command.h"

struct setting {
    struct host *host;
    struct workspace *workspace;
    struct job *job;
    const char *folder; /* that relative paths start from; NULL for the working directory */
    int depth;
};

struct outcome {
    char *typed;    /* the command as it was given */
    json_t *result; /* with `command`, `ok`, `seconds`, and any `error`, `notices` and `text` */
    bool ok, quit;
    bool located; /* its error already names a line of a session */
};

/* Runs a line that is not empty, and changes the workspace only on success. The job's notices move
 * into the result. */
struct outcome dispatch_line(const struct setting *setting, const struct line *line);

/* The outcome of a command that could not even be read. */
struct outcome dispatch_refusal(const struct line *line, const struct error *err);

const char *outcome_error(const struct outcome *outcome);

/* A command that is told to stop fails, unless its result says `stopped`: then it stands. */
bool outcome_was_stopped(const struct outcome *outcome);
void outcome_free(struct outcome *outcome);

#endif
