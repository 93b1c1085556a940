/* A first decision and bound under a chance constraint on many scenarios, where one master with all
 * of their switches can take longer than anyone will wait. */
#ifndef AMBIT_METHODS_STOCHASTIC_OPENING_H
#define AMBIT_METHODS_STOCHASTIC_OPENING_H

#include "engine/methods/stochastic/benders.h"

/* Leaves them in benders->best, where it finds any. Only a stop makes it fail. */
bool opening_find(struct benders *benders, struct error *err);

#endif
