/* The report's maps: trails, density, speed and flaws, each over the plan. They are drawn in pixels from the map's own
 * corner, because a browser holds SVG coordinates as floats and would ruin map coordinates. */
#include "runtime/measure/chart.h"
#include "runtime/measure/survey.h"

#define WIDEST 1000.0   /* Pixels. */
#define TALLEST 620.0   /* Pixels. */
#define FINEST_CELL 4.0 /* Pixels: smaller cells are merged, to keep the page small. */
#define FULL_DOT 2.0    /* s: less of a flaw than this in a cell never gets the largest dot. */

enum { MARGIN = 26, SHADES = 9, DOT_SIZES = 4, MOST_LABELS = 40 };

/* ColorBrewer's YlOrRd and YlGnBu, by Cynthia Brewer. */
static const uint32_t density_shades[SHADES] = {0xffffcc, 0xffeda0, 0xfed976, 0xfeb24c, 0xfd8d3c,
                                                0xfc4e2a, 0xe31a1c, 0xbd0026, 0x800026};
static const uint32_t speed_shades[SHADES] = {0x081d58, 0x253494, 0x225ea8, 0x1d91c0, 0x41b6c4,
                                              0x7fcdbb, 0xc7e9b4, 0xedf8b1, 0xffffd9};

typedef struct map_canvas {
    throng_survey *survey;
    writer *out;
    throng_box box;
    double scale, width, height; /* Pixels in a metre, and in all. */
    heat_map heat;
} map_canvas;

static throng_vec2 pixel_of(const map_canvas *self, throng_vec2 at) {
    return (throng_vec2){MARGIN + (at.x - self->box.min.x) * self->scale,
                         MARGIN + (self->box.max.y - at.y) * self->scale};
}

static void path_command(const map_canvas *self, const char *command, throng_vec2 at) {
    write_decimal(self->out, command, pixel_of(self, at).x, 1);
    write_decimal(self->out, " ", pixel_of(self, at).y, 1);
}

static throng_box box_of(const subject *it) {
    if (!it->shape)
        return box_with(box_with(EMPTY_BOX, it->from), it->to);
    throng_box box = throng_shape_bounds(it->shape);
    return (throng_box){vec2_add(box.min, it->from), vec2_add(box.max, it->from)};
}

static throng_box extent(const throng_survey *survey) {
    if (survey->walkable)
        return throng_shape_bounds(survey->walkable);
    throng_box box = EMPTY_BOX;
    for (size_t i = 0; i < survey->subjects.count; i++) {
        const subject *it = &survey->subjects.items[i];
        if (it->type != SUBJECT_GROUP)
            box = box_with(box_with(box, box_of(it).min), box_of(it).max);
    }
    for (int64_t i = 0; i < survey->heat.columns * survey->heat.rows; i++)
        if (survey->heat.cells[i].seconds > 0)
            box = box_with(box, heat_centre(&survey->heat, i));
    return box_grown(box.min.x <= box.max.x ? box : (throng_box){0}, greater(1, survey->heat.cell));
}

/* Areas and open walls are separate paths, since a wall must not be filled. */
static void draw_shape(const map_canvas *self, const char *style, const throng_shape *shape, throng_vec2 offset) {
    size_t count;
    const throng_outline *outlines = throng_shape_outlines(shape, &count);
    for (int walls = 0; walls <= 1; walls++) {
        bool begun = false;
        for (const throng_outline *it = outlines; it < outlines + count; it++) {
            if ((it->role == THRONG_OUTLINE_WALL) != walls)
                continue;
            if (!begun)
                write_format(self->out, "<path class='%s%s' d='", style, walls ? " thin" : "");
            begun = true;
            for (uint32_t i = 0; i < it->count; i++)
                path_command(self, i ? "L" : "M", vec2_add(it->points[i], offset));
        }
        write_text(self->out, begun ? "'/>" : "");
    }
}

static void draw_label(const map_canvas *self, const subject *it) {
    throng_box box = box_of(it);
    throng_vec2 at = pixel_of(self, (throng_vec2){(box.min.x + box.max.x) / 2, box.max.y});
    const char *anchor = at.x < 0.1 * self->width ? "start" : at.x > 0.9 * self->width ? "end" : "middle";
    write_format(self->out, "<text class='name' x='%.1f' y='%.1f' text-anchor='%s'>", at.x,
                 at.y + (it->type == SUBJECT_GATE ? -5 : 14), anchor);
    write_quoted(self->out, it->name, THRONG_QUOTE_XML);
    write_text(self->out, "</text>");
}

/* Drawn once, and used over each map. */
static void define_plan(const map_canvas *self) {
    static const char *const styles[] = {"", "gate", "region", "exit", "obstacle", "door"};
    const throng_survey *survey = self->survey;
    write_text(self->out, "<svg width='0' height='0' style='position:absolute'><defs><g id='floor'>");
    if (survey->walkable)
        draw_shape(self, "floor", survey->walkable, (throng_vec2){0});
    else
        write_format(self->out, "<path class='floor' d='M0 0H%.0fV%.0fH0z'/>", self->width, self->height);
    write_text(self->out, "</g>\n<g id='plan'>");
    if (survey->walkable)
        draw_shape(self, "boundary", survey->walkable, (throng_vec2){0});
    for (size_t i = 0; i < survey->subjects.count; i++) {
        const subject *it = &survey->subjects.items[i];
        if (it->shape && (it->handle.index || it->type < SUBJECT_OBSTACLE))
            draw_shape(self, styles[it->type], it->shape, it->from);
        if (it->type == SUBJECT_GATE) {
            path_command(self, "<path class='gate' d='M", it->from);
            path_command(self, "L", it->to);
            write_text(self->out, "'/>");
        }
    }
    for (size_t i = 0, labels = 0; i < survey->subjects.count && labels < MOST_LABELS; i++) {
        const subject *it = &survey->subjects.items[i];
        if (it->type >= SUBJECT_GATE && it->type <= SUBJECT_EXIT) {
            draw_label(self, it);
            labels++;
        }
    }
    double metres = round_step(60 / self->scale);
    write_format(self->out, "<path class='boundary' d='M%d %.0fv4h%.1fv-4'/><text x='%.1f' y='%.0f'>%g m</text>",
                 MARGIN, self->height - 12, metres * self->scale, MARGIN + metres * self->scale + 6, self->height - 6,
                 metres);
    write_text(self->out, "</g></defs></svg>\n");
}

static void begin_map(const map_canvas *self, const char *id, const char *title) {
    write_format(self->out,
                 "<figure class='map' id='%s'><figcaption>%s</figcaption>"
                 "<svg viewBox='0 0 %.0f %.0f' width='%.0f' role='img'><use href='#floor'/>",
                 id, title, self->width, self->height, self->width);
}

static void draw_trails(const map_canvas *self) {
    throng_survey *survey = self->survey;
    writer *out = self->out;
    trails_sort(&survey->trails);
    begin_map(self, "trails", "Trails");
    const trail_point *points = survey->trails.points.items;
    size_t count = survey->trails.points.count, drawn = 0;
    for (size_t i = 0; i < count; i++) {
        bool first = i == 0 || points[i].id != points[i - 1].id,
             last = i + 1 == count || points[i].id != points[i + 1].id;
        if (first)
            write_format(out, "<path class='trail' stroke='#%06x' d='", survey->subjects.items[points[i].group].color);
        path_command(self, first ? "M" : "L", points[i].at);
        write_text(out, last ? "h0'/>\n" : "");
        drawn += last;
    }
    write_text(out, "<use href='#plan'/></svg><div>");
    for (size_t i = 0; i < survey->subjects.count; i++) {
        if (survey->subjects.items[i].type != SUBJECT_GROUP)
            continue;
        write_format(out, "<span class='key'><i style='background:#%06x'></i>", survey->subjects.items[i].color);
        write_quoted(out, survey->subjects.items[i].name, THRONG_QUOTE_XML);
        write_text(out, "</span> ");
    }
    if (survey->trails.id_shift > 0)
        write_format(out, "<span class='key'>a sample of %zu people</span>", drawn);
    write_text(out, "</div></figure>\n");
}

static double value_of(const map_canvas *self, int64_t cell, bool speed) {
    throng_heat heat = heat_of(&self->heat, &self->heat.cells[cell], self->survey->seconds);
    return heat.density == 0 ? NAN : speed ? heat.speed : heat.density;
}

static void draw_heat(const map_canvas *self, bool speed) {
    const heat_map *map = &self->heat;
    const uint32_t *shades = speed ? speed_shades : density_shades;
    writer *out = self->out;
    double most = 1e-6, side = map->cell * self->scale;
    for (int64_t i = 0; i < map->columns * map->rows; i++)
        most = fmax(most, value_of(self, i, speed));
    begin_map(self, speed ? "speed" : "density", speed ? "Mean speed" : "Mean density");
    for (int shade = 0; shade < SHADES; shade++) {
        write_format(out, "<path class='heat' fill='#%06x' d='", shades[shade]);
        for (int64_t i = 0; i < map->columns * map->rows; i++) {
            double value = value_of(self, i, speed);
            if (isnan(value) || (int)lesser(SHADES * value / most, SHADES - 1) != shade)
                continue;
            path_command(self, "M", vec2_add(heat_centre(map, i), (throng_vec2){-map->cell / 2, map->cell / 2}));
            write_decimal(out, "h", side + 0.1, 1);
            write_decimal(out, "v", side + 0.1, 1);
            write_decimal(out, "h", -side - 0.1, 1);
        }
        write_text(out, "'/>\n");
    }
    write_text(out, "<use href='#plan'/></svg><div><span class='key'>0 ");
    for (int shade = 0; shade < SHADES; shade++)
        write_format(out, "<b style='background:#%06x'></b>", shades[shade]);
    write_format(out, " %.3g %s, in cells of %g m</span></div></figure>\n", most < 1e-5 ? 0 : most,
                 speed ? "m/s" : "persons/m²", map->cell);
}

/* A dot for each flaw in its own quarter of the cell, with an area in step with the time. */
static void draw_flaws(const map_canvas *self) {
    static const uint32_t colors[THRONG_FLAW_COUNT] = {0xd6336c, 0x2b8a3e, 0xe8890c, 0x7048e8};
    const heat_map *map = &self->heat;
    writer *out = self->out;
    begin_map(self, "flaws", "Where motion was flawed");
    write_text(out, "<use href='#plan'/>");
    for (int flaw = 0; flaw < THRONG_FLAW_COUNT; flaw++) {
        double most = FULL_DOT;
        for (int64_t i = 0; i < map->columns * map->rows; i++)
            most = greater(most, map->cells[i].flawed[flaw]);
        throng_vec2 quarter = {(flaw % 2 ? 0.25 : -0.25) * map->cell, (flaw / 2 ? -0.25 : 0.25) * map->cell};
        for (int size = 1; size <= DOT_SIZES; size++) {
            write_format(out, "<path stroke='#%06x' stroke-linecap='round' stroke-width='%.1f' d='", colors[flaw],
                         greater(map->cell * self->scale / 2, FINEST_CELL) * size / DOT_SIZES);
            for (int64_t i = 0; i < map->columns * map->rows; i++) {
                if ((int)ceil(DOT_SIZES * sqrt(map->cells[i].flawed[flaw] / most)) != size)
                    continue;
                path_command(self, "M", vec2_add(heat_centre(map, i), quarter));
                write_text(out, "h0");
            }
            write_text(out, "'/>\n");
        }
    }
    write_text(out, "</svg><div>");
    for (int flaw = 0; flaw < THRONG_FLAW_COUNT; flaw++)
        write_format(out, "<span class='key'><i style='background:#%06x'></i>%s, %.2f%% of the time</span> ",
                     colors[flaw], throng_flaw_name((throng_flaw)flaw),
                     flaw_share(&self->survey->flaws, (throng_flaw)flaw));
    write_text(out, "</div></figure>\n");
}

void survey_write_maps(throng_survey *survey, writer *out) {
    map_canvas self = {.survey = survey, .out = out, .box = extent(survey)};
    throng_vec2 size = vec2_sub(self.box.max, self.box.min);
    self.scale = lesser((WIDEST - 2 * MARGIN) / size.x, (TALLEST - 2 * MARGIN) / size.y);
    self.width = greater(size.x * self.scale + 2 * MARGIN, WIDEST / 4);
    self.height = size.y * self.scale + 2 * MARGIN;
    int doublings = 0;
    while (ldexp(survey->heat.cell, doublings) * self.scale < FINEST_CELL)
        doublings++;
    if (!heat_coarsen(&survey->memory, &survey->heat, doublings, &self.heat)) {
        WRITER_FAIL(out, THRONG_NO_MEMORY, "out of memory");
        return;
    }
    define_plan(&self);
    draw_trails(&self);
    draw_heat(&self, false);
    draw_heat(&self, true);
    if (survey->flaws.watched > 0)
        draw_flaws(&self);
    memory_free(&survey->memory, self.heat.cells);
}
