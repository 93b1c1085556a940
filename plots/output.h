/* Figures as files. */
#ifndef AMBIT_PLOTS_OUTPUT_H
#define AMBIT_PLOTS_OUTPUT_H

#include "plots/figure.h"

/* By extension: .png, .svg or .pdf through gnuplot, or a stand-alone .gp script, which needs none.
 * A failure or a stop leaves any old file whole. */
bool figure_save(const struct figure *figure, const char *path, struct job *job, struct error *err);

#endif
