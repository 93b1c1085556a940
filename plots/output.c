#include "plots/output.h"

#include <math.h>

#include "engine/base/file.h"
#include "plots/gnuplot.h"
#include "plots/script.h"

enum { PATIENCE_SECONDS = 300 };

enum format { FORMAT_PNG, FORMAT_SVG, FORMAT_PDF, FORMAT_SCRIPT, FORMAT_COUNT };
static const char *const extensions[FORMAT_COUNT] = {".png", ".svg", ".pdf", ".gp"};

/* Sizes are in widths of a character; a grid gets a larger sheet. */
static struct script_style sheet_for(const struct figure *figure)
{
    struct script_style style = {.width = 100, .height = 64, .point_scale = 1};
    if (figure->panel_count > 1) {
        int rows, columns;
        figure_grid(figure, 16.0 / 9, &rows, &columns);
        style.width = fmin(70 * columns, 420);
        style.height = style.width / columns * rows * 0.66;
    }
    return style;
}

static void write_terminal(enum format format, struct script_style *style, struct text *out)
{
    double width = style->width, height = style->height;
    if (format == FORMAT_PNG) {
        style->point_scale = 1.3;
        text_printf(out,
                    "set terminal pngcairo size %.0f, %.0f font 'sans,15' linewidth 1.2 "
                    "background '#FFFFFF' noenhanced\n",
                    13 * width, 13 * height);
    } else if (format == FORMAT_SVG) {
        style->xml = true;
        style->point_scale = 0.8;
        text_printf(out,
                    "set terminal svg size %.0f, %.0f dynamic font 'sans-serif,14' "
                    "background '#FFFFFF' noenhanced\n",
                    9 * width, 9 * height);
    } else if (format == FORMAT_PDF) {
        style->point_scale = 0.6;
        text_printf(out, "set terminal pdfcairo size %.2fin, %.2fin font 'sans,12' noenhanced\n",
                    0.07 * width, 0.07 * height);
    } else {
        text_add(out, "# A plot from Ambit, with its data. To see it: gnuplot -p FILE\n"
                      "# For an image: gnuplot -e 'set terminal pngcairo' FILE > plot.png\n"
                      "if (GPVAL_TERM eq 'unknown') { set terminal dumb }\n");
    }
}

bool figure_save(const struct figure *figure, const char *path, struct job *job, struct error *err)
{
    enum format format = FORMAT_PNG;
    while (format < FORMAT_COUNT && !text_ends_with(path, extensions[format]))
        format++;
    if (format == FORMAT_COUNT)
        return error_set(err,
                         "cannot tell what kind of plot '%.300s' should hold; end its name "
                         "with .png, .svg, .pdf or .gp",
                         path);
    job_progress(job, "drawing", NAN);
    struct script_style style = sheet_for(figure);
    struct text script = {0}, image = {0};
    write_terminal(format, &style, &script);
    script_write(figure, &style, &script);

    struct gnuplot gnuplot = {0};
    const struct text *content = format == FORMAT_SCRIPT ? &script : &image;
    bool ok = format == FORMAT_SCRIPT
                  ? job_continues(job, err)
                  : gnuplot_run(&gnuplot, &script, PATIENCE_SECONDS, &image, job, err);
    gnuplot_stop(&gnuplot);
    ok = ok && file_write(path, content->data, content->length, err);
    text_free(&script);
    text_free(&image);
    return ok;
}
