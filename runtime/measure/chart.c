#include "runtime/measure/chart.h"

#include "runtime/measure/export/format.h"

/* In the picture's own units. */
enum { WIDTH = 480, HEIGHT = 250, LEFT = 46, RIGHT = 466, TOP = 10, BOTTOM = 212, MOST_POINTS = 600 };

double round_step(double rough) {
    double power = pow(10, floor(log10(rough))), share = rough / power;
    return power * (share <= 1 ? 1 : share <= 2 ? 2 : share <= 5 ? 5 : 10);
}

static double across(const chart *self, double x) {
    return LEFT + (RIGHT - LEFT) * clamp((x - self->left) / (self->right - self->left), 0, 1);
}

static double up(const chart *self, double y) {
    return BOTTOM - (BOTTOM - TOP) * y / self->top;
}

chart chart_begin(writer *out, const char *title, const char *x_label, double left, double right, double top) {
    top = top > 1e-6 && isfinite(top) ? top : 1;
    right = right > left + 1e-6 ? right : left + 1;
    double rise = round_step(top / 5), pace = round_step((right - left) / 8);
    int rises = (int)ceil(top / rise - 1e-9);
    chart self = {out, left, right, rise * rises, 0};
    write_format(out, "<figure class='chart'><figcaption>%s</figcaption><svg viewBox='0 0 %d %d' role='img'>", title,
                 WIDTH, HEIGHT);
    for (int i = 0; i <= rises; i++) {
        double y = up(&self, i * rise);
        write_format(out, "<path class='rule' d='M%d %.1fH%d'/><text x='%d' y='%.1f' text-anchor='end'>%g</text>", LEFT,
                     y, RIGHT, LEFT - 6, y + 4, i * rise);
    }
    for (int64_t i = (int64_t)ceil(left / pace - 1e-9); (double)i * pace <= right + 1e-9; i++) {
        double x = across(&self, (double)i * pace);
        write_format(out, "<path class='rule' d='M%.1f %dv5'/><text x='%.1f' y='%d' text-anchor='middle'>%.9g</text>",
                     x, BOTTOM, x, BOTTOM + 18, (double)i * pace);
    }
    write_format(out, "<text x='%d' y='%d' text-anchor='middle'>%s</text></svg>\n", (LEFT + RIGHT) / 2, HEIGHT - 3,
                 x_label);
    return self;
}

/* Each line is a picture of its own, laid over the axes, so that its entry in the key can follow it in the page. */
static void begin_line(chart *self) {
    write_format(self->out, "<svg class='line' viewBox='0 0 %d %d'><path stroke='#%06x' d='", WIDTH, HEIGHT,
                 color_of_group(NULL, self->lines));
}

static void line_to(chart *self, bool joined, double x, double y) {
    write_decimal(self->out, joined ? "L" : "M", across(self, x), 1);
    write_decimal(self->out, " ", up(self, y), 1);
    write_text(self->out, joined ? "" : "h0");
}

static void end_line(chart *self, const char *name) {
    write_text(self->out, "'/></svg>");
    if (name) {
        write_format(self->out, "<span class='key'><i style='background:#%06x'></i>",
                     color_of_group(NULL, self->lines));
        write_quoted(self->out, name, THRONG_QUOTE_XML);
        write_text(self->out, "</span>\n");
    }
    self->lines++;
}

void chart_curve(chart *self, const char *name, const curve *line, bool greatest) {
    begin_line(self);
    for (size_t i = 0; i < CURVE_BINS; i++) {
        const struct curve_bin *bin = &line->bins[i];
        if (bin->weight > 0)
            line_to(self, i > 0 && bin[-1].weight > 0, line->start + ((double)i + 0.5) * line->span,
                    greatest ? bin->most : bin->sum / bin->weight);
    }
    end_line(self, name);
}

void chart_tally(chart *self, const char *name, const double *sorted, size_t count) {
    begin_line(self);
    line_to(self, false, self->left, 0);
    for (size_t i = 0, stride = count / MOST_POINTS + 1; i < count; i += stride) {
        line_to(self, true, sorted[i], (double)i);
        line_to(self, true, sorted[i], (double)i + 1);
    }
    if (count)
        line_to(self, true, sorted[count - 1], (double)count);
    line_to(self, true, self->right, (double)count);
    end_line(self, name);
}

void chart_end(chart *self) {
    write_text(self->out, "</figure>\n");
}
