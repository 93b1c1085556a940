/* A linear program as bytes, to pass between two copies of one process. Private to engine/model. */
#ifndef AMBIT_MODEL_PARCEL_H
#define AMBIT_MODEL_PARCEL_H

#include "engine/base/text.h"
#include "engine/solvers/program.h"

/* The program has no cones, and every row and column has a name. */
void parcel_pack(const struct program *program, struct text *out);

/* Fills an empty program from what parcel_pack added. */
void parcel_unpack(const char *bytes, struct program *program);

#endif
