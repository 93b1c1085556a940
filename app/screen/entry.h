/* The prompt: readline edits the line through its callback interface, and curses draws it. */
#ifndef AMBIT_SCREEN_ENTRY_H
#define AMBIT_SCREEN_ENTRY_H

#include "app/screen/log.h"

/* Finished lines are added to `lines`, and completions are listed in the log. All three must
 * outlive the prompt. */
void entry_open(const struct workspace *workspace, struct strings *lines, struct log *log);

/* A byte, or a key code of curses. */
void entry_feed(int key);

/* Replaces the line, and leaves any search. */
void entry_set(const char *text);
bool entry_is_empty(void);

/* Adds the hint for what is being typed. */
void entry_hint(const struct state *state, struct text *out);

/* Returns the cursor's column within the area. */
int entry_paint(struct area area, bool focused);
void entry_close(void);

#endif
