/* Other programs, started without a shell. */
#ifndef AMBIT_BASE_PROCESS_H
#define AMBIT_BASE_PROCESS_H

#include <sys/types.h>

struct launch {
    char *const *arguments;   /* ended by NULL; the first is looked for on the PATH */
    char *const *environment; /* NULL for ours */
    const char *folder;       /* to run in; NULL for ours */
    int streams[3];           /* its standard input, output and error; -1 for /dev/null */
};

/* Returns 0 or an errno value. A process group of its own keeps the terminal's Ctrl-C and Ctrl-Z
 * from it. */
int process_start(const struct launch *launch, pid_t *id);

/* Kills whatever is left of its group, and waits for it. */
void process_end(pid_t id);

#endif
