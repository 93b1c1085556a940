#include "plots/palette.h"

struct paint {
    uint32_t on_light, on_dark;
    int of_256, of_8;
};

/* The yellow is darkened so that it shows on white, and the blue lightened for black. */
static const struct paint paints[COLOUR_FIRST_CLUSTER + PALETTE_HUES] = {
    {0x1A1A1A, 0xE8E8E8, -1, -1},  /* ink */
    {0x9A9A9A, 0x808080, 244, -1}, /* grey */
    {0x0072B2, 0x2B83D6, 27, 4},   /* blue */
    {0xE69F00, 0xE69F00, 214, 3},  /* orange */
    {0x009E73, 0x00AE7F, 36, 2},   /* bluish green */
    {0xCC79A7, 0xCC79A7, 175, 5},  /* reddish purple */
    {0x56B4E9, 0x7CCBF5, 75, 6},   /* sky blue */
    {0xD55E00, 0xD55E00, 166, 1},  /* vermilion */
    {0xCDBF2A, 0xF0E442, 185, 3},  /* yellow */
};

static const struct paint *paint_of(int colour)
{
    if (colour < COLOUR_FIRST_CLUSTER)
        return &paints[colour];
    return &paints[COLOUR_FIRST_CLUSTER + (colour - COLOUR_FIRST_CLUSTER) % PALETTE_HUES];
}

int palette_cluster(size_t index)
{
    return COLOUR_FIRST_CLUSTER + (int)(index % (COLOUR_COUNT - COLOUR_FIRST_CLUSTER));
}

uint32_t palette_rgb(int colour, enum background background)
{
    return background == BACKGROUND_DARK ? paint_of(colour)->on_dark : paint_of(colour)->on_light;
}

int palette_terminal(int colour, int terminal_colours)
{
    if (terminal_colours >= 256)
        return paint_of(colour)->of_256;
    return terminal_colours >= 8 ? paint_of(colour)->of_8 : -1;
}

int palette_shape(int colour)
{
    return colour < COLOUR_FIRST_CLUSTER ? 0 : (colour - COLOUR_FIRST_CLUSTER) % PALETTE_SHAPES;
}
