/* Charts as inline SVG. The values' axis starts at 0, and both axes get round ticks. */
#ifndef RUNTIME_MEASURE_CHART_H
#define RUNTIME_MEASURE_CHART_H

#include "runtime/measure/trace.h"
#include "runtime/measure/writer.h"

typedef struct chart {
    writer *out;
    double left, right, top; /* The range of x, and the greatest y. */
    size_t lines;
} chart;

/* Opens a <figure> with its axes. */
chart chart_begin(writer *out, const char *title, const char *x_label, double left, double right, double top);

/* These add to it. `name` is for the key, and may be NULL. */
void chart_curve(chart *self, const char *name, const curve *line, bool greatest);
void chart_tally(chart *self, const char *name, const double *sorted, size_t count);

void chart_end(chart *self);

/* The least of 1, 2 or 5 times a power of ten that is at least `rough`. */
double round_step(double rough);

#endif
