/* One reader for each kind of file. Each takes a stream at its start and fails with NULL. */
#ifndef AMBIT_DATA_FORMATS_H
#define AMBIT_DATA_FORMATS_H

#include "engine/data/stream.h"

struct table *delimited_read(struct stream *stream);
struct table *npy_read(struct stream *stream);
struct table *workbook_read(struct stream *stream);

#endif
