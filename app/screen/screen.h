/* The workbench screen. */
#ifndef AMBIT_SCREEN_SCREEN_H
#define AMBIT_SCREEN_SCREEN_H

#include "app/screen/graphics.h"

/* Runs until the user leaves, after the command `first` (may be NULL). False if this terminal
 * cannot show the screen. A signal that ends it is raised again once the terminal is restored. */
bool screen_run(const char *first, enum graphics_mode graphics);

#endif
