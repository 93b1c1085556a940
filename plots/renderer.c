#include "plots/renderer.h"

#include <math.h>
#include <stdlib.h>

#include "plots/canvas.h"
#include "plots/script.h"

/* Generous, because the first image may wait for the system's font cache to be built. */
static const double PATIENCE_SECONDS = 20;

enum { MOST_CELLS = 1000, LEAST_PIXELS = 120, MOST_PIXELS = 8192, PANEL_GAP = 2, GRAIN_PIXELS = 3 };

struct renderer {
    struct gnuplot gnuplot;
};

struct renderer *renderer_new(void)
{
    return mem_alloc(1, sizeof(struct renderer));
}

void renderer_free(struct renderer *renderer)
{
    if (renderer)
        gnuplot_stop(&renderer->gnuplot);
    free(renderer);
}

static bool draw_panel(struct renderer *renderer, struct canvas canvas, struct area area,
                       const struct job *job, struct error *err)
{
    if (area.width < CELLS_LEAST_WIDTH || area.height < CELLS_LEAST_HEIGHT)
        return error_set(err,
                         "the plot does not fit in %d by %d characters; enlarge the terminal "
                         "or draw to a file",
                         canvas.cells->width, canvas.cells->height);
    canvas.scales = scales_of(canvas.figure);
    frame_draw(&canvas, area);
    return raster_draw(&canvas, &renderer->gnuplot, PATIENCE_SECONDS, job, err);
}

/* The grid that shows most of the panels in the area, and of those grids the one with the largest
 * 4:3 pictures. Returns how many it shows, which is one even if that does not fit. */
static int fit_grid(int panels, struct area area, int *rows, int *columns)
{
    *rows = *columns = 1;
    for (int count = panels; count > 1; count--) {
        double best = 0;
        for (int across = 1; across <= count; across++) {
            int down = (count + across - 1) / across;
            int width = (area.width + PANEL_GAP) / across - PANEL_GAP, height = area.height / down;
            double size = fmin(width / 8.0, height / 3.0);
            if (width >= CELLS_LEAST_WIDTH && height >= CELLS_LEAST_HEIGHT && size > best) {
                best = size;
                *rows = down;
                *columns = across;
            }
        }
        if (best > 0)
            return count;
    }
    return 1;
}

static bool draw_grid(struct renderer *renderer, struct canvas canvas, struct area area,
                      const struct job *job, struct error *err)
{
    const struct figure *figure = canvas.figure;
    struct area heading = area;
    bool titled = *figure->title && area.height > CELLS_LEAST_HEIGHT;
    area.top += titled;
    area.height -= titled;
    int rows, columns, count = fit_grid((int)figure->panel_count, area, &rows, &columns);
    if (titled) {
        char *title = count < (int)figure->panel_count
                          ? text_format("%s (%d of %zu panels fit)", figure->title, count,
                                        figure->panel_count)
                          : mem_text(figure->title);
        frame_title(&canvas, heading, title);
        free(title);
    }
    int across = (area.width + PANEL_GAP) / columns, down = area.height / rows;
    for (int i = 0; i < count; i++) {
        struct area panel = {i % columns * across, area.top + i / columns * down,
                             across - PANEL_GAP, down};
        canvas.figure = figure->panels[i];
        if (!draw_panel(renderer, canvas, panel, job, err))
            return false;
    }
    return true;
}

static int within(int value, int low, int high)
{
    return value < low ? low : value > high ? high : value;
}

struct cells *renderer_cells(struct renderer *renderer, const struct figure *figure,
                             enum cell_style style, int width, int height, const struct job *job,
                             struct error *err)
{
    struct cells *cells = cells_new(width > 0 ? width : 0, height > 0 ? height : 0);
    struct canvas canvas = {.cells = cells, .style = style, .figure = figure};
    struct area area = {0, 0, within(width, 1, MOST_CELLS), within(height, 1, MOST_CELLS)};
    if ((figure->panel_count && width > 0 ? draw_grid : draw_panel)(renderer, canvas, area, job,
                                                                    err))
        return cells;
    cells_free(cells);
    return NULL;
}

bool renderer_image(struct renderer *renderer, const struct figure *figure,
                    const struct image_request *request, struct text *image, const struct job *job,
                    struct error *err)
{
    int width = request->width, height = request->height;
    if (within(width, LEAST_PIXELS, MOST_PIXELS) != width ||
        within(height, LEAST_PIXELS, MOST_PIXELS) != height)
        return error_set(err, "cannot draw %d by %d pixels; each side must be from %d to %d", width,
                         height, LEAST_PIXELS, MOST_PIXELS);
    int points = within((int)fmin(width / 75.0, height / 45.0), 8, 24);
    double character = 0.85 * points;
    struct script_style style = {width / character,
                                 height / character,
                                 request->background,
                                 points / 10.0,
                                 false,
                                 (width > height ? width : height) / GRAIN_PIXELS};
    struct text script = {0};
    text_printf(&script, "set terminal %s size %d, %d font 'sans,%d' background '#%s' noenhanced\n",
                request->format == IMAGE_SIXEL ? "sixelgd truecolor" : "png truecolor", width,
                height, points, request->background == BACKGROUND_DARK ? "000000" : "FFFFFF");
    script_write(figure, &style, &script);
    bool ok = gnuplot_run(&renderer->gnuplot, &script, PATIENCE_SECONDS, image, job, err);
    text_free(&script);
    return ok;
}
