/* How the terminal can show a plot, and the bytes that put an image on it. Knows no curses. */
#ifndef AMBIT_APP_SCREEN_GRAPHICS_H
#define AMBIT_APP_SCREEN_GRAPHICS_H

#include "plots/renderer.h"

enum graphics_mode {
    GRAPHICS_AUTO,
    GRAPHICS_BRAILLE,
    GRAPHICS_BLOCKS,
    GRAPHICS_ASCII,
    GRAPHICS_SIXEL,
    GRAPHICS_KITTY
};

struct graphics {
    enum graphics_mode mode; /* never GRAPHICS_AUTO after the probe */
    enum background background;
    int cell_width, cell_height; /* in pixels, and positive */
    int most_width, most_height; /* of a sixel image, in pixels; 0 if no limit is known */
    struct text typed_ahead;     /* keys pressed during the probe; the owner frees it */
};

bool graphics_parse(const char *name, enum graphics_mode *mode, struct error *err);

/* Fills `graphics`, asking the terminal on standard input and output if images are in question.
 * Call it once, before curses starts. A terminal that never answers costs a second. */
void graphics_probe(struct graphics *graphics, enum graphics_mode wanted);

/* Follows a change of font, on terminals that report their size in pixels. */
void graphics_resize(struct graphics *graphics);

/* The image to draw for so many cells. It is smaller where the terminal would refuse it. */
struct image_request graphics_request(const struct graphics *graphics, int rows, int columns);

/* Adds the bytes that show a result of renderer_image in place of the last one, and leave the
 * cursor where it was. The row and column count from 0. */
void graphics_place(const struct graphics *graphics, const struct text *image, int row, int column,
                    int rows, int columns, struct text *out);

/* Adds the bytes that take a kitty image away. A sixel image needs none: it goes when its cells are
 * written again. */
void graphics_remove(const struct graphics *graphics, struct text *out);

#endif
