/** The canvas's layers, and the marks that need no more than their own arguments: lines, boxes and triangles. */
#include "window/draw/canvas_internal.h"

#include <stdlib.h>
#include <string.h>

#define DASH_POINTS 9.0

canvas *canvas_open(void) {
    canvas *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->scenery_version = 1;
    self->glyphs = font_open();
    if (self->glyphs)
        return self;
    free(self);
    return NULL;
}

void canvas_close(canvas *self) {
    if (!self)
        return;
    for (size_t layer = 0; layer < CANVAS_LAYERS; layer++) {
        list_free(&self->layers[layer].marks);
        list_free(&self->layers[layer].runs);
    }
    /* The first call leaves every shape unused and out of date, and the second frees them. */
    self->scenery_version++;
    canvas_forget_shapes(self);
    canvas_forget_shapes(self);
    list_free(&self->triangulated);
    list_free(&self->labels);
    list_free(&self->marks);
    list_free(&self->cached);
    list_free(&self->runs);
    font_close(self->glyphs);
    free(self);
}

static void clear_layers(canvas *self, bool scenery) {
    for (size_t layer = 0; layer < CANVAS_LAYERS; layer++)
        if (canvas_is_scenery(layer) == scenery)
            self->layers[layer].marks.count = self->layers[layer].runs.count = 0;
}

void canvas_begin(canvas *self, const camera *view, throng_vec2 origin, double scale) {
    clear_layers(self, false);
    canvas_forget_shapes(self);
    font_reset_if_full(self->glyphs);
    self->labels.count = 0;
    self->picture = (frame_picture){0};
    self->view = view;
    self->origin = origin;
    self->scale = scale;
}

void canvas_clear_scenery(canvas *self) {
    clear_layers(self, true);
    self->scenery_version++;
}

static bool append(list *to, const list *from, size_t item_size) {
    void *room = list_extend(to, from->count, item_size);
    if (room && from->count > 0)
        memcpy(room, from->items, from->count * item_size);
    return room != NULL;
}

bool canvas_finish(canvas *self, frame *content) {
    bool fresh = self->cached_version != self->scenery_version;
    size_t starts[2] = {0};
    self->marks.count = self->runs.count = 0;
    if (fresh)
        self->cached.count = 0;
    for (size_t layer = 0; layer < CANVAS_LAYERS; layer++) {
        const layer_marks *part = &self->layers[layer];
        bool scenery = canvas_is_scenery(layer);
        size_t first_run = self->runs.count;
        if (layer == CANVAS_ABOVE)
            content->runs_under_crowd = first_run;
        if (!append(&self->runs, &part->runs, sizeof(mark_run)) ||
            ((fresh || !scenery) && !append(scenery ? &self->cached : &self->marks, &part->marks, sizeof(mark))))
            return false;
        for (size_t run = first_run; run < self->runs.count; run++)
            ((mark_run *)self->runs.items)[run].first += starts[scenery];
        starts[scenery] += part->marks.count;
    }
    content->marks = self->marks.items;
    content->mark_count = self->marks.count;
    content->cached = self->cached.items;
    content->cached_count = self->cached.count;
    content->cached_version = self->cached_version = self->scenery_version;
    content->runs = self->runs.items;
    content->run_count = self->runs.count;
    content->picture = self->picture;
    font_atlas(self->glyphs, content);
    return !self->failed;
}

void canvas_use(canvas *self, canvas_layer layer) {
    self->layer = layer;
}

size_t canvas_split_run(canvas *self) {
    self->layers[CANVAS_SOLID].cut = true;
    return self->layers[CANVAS_SOLID].runs.count;
}

void canvas_shift(canvas *self, size_t first_cut, size_t last_cut, throng_vec2 shift) {
    mark_run *runs = self->layers[CANVAS_SOLID].runs.items;
    for (size_t run = first_cut; run < last_cut; run++) {
        runs[run].shift[0] = shift.x;
        runs[run].shift[1] = shift.y;
    }
}

static void place(const canvas *self, float position[3], throng_vec3 at) {
    bool on_screen = self->layer == CANVAS_SCREEN;
    position[0] = on_screen ? at.x * self->scale : at.x - self->origin.x;
    position[1] = on_screen ? at.y * self->scale : at.y - self->origin.y;
    position[2] = at.z;
}

mark *canvas_add(canvas *self, mark_kind kind, throng_vec3 at, rgba color, rgba second) {
    layer_marks *part = &self->layers[self->layer];
    mark_run *run = part->runs.count > 0 ? (mark_run *)part->runs.items + part->runs.count - 1 : NULL;
    if (!run || run->kind != kind || part->cut) {
        run = list_extend(&part->runs, 1, sizeof *run);
        if (run)
            *run = (mark_run){.kind = kind,
                              .first = part->marks.count,
                              .cached = canvas_is_scenery(self->layer),
                              .on_screen = self->layer == CANVAS_SCREEN};
        part->cut = false;
    }
    mark *added = run ? list_extend(&part->marks, 1, sizeof *added) : NULL;
    if (!added) {
        self->failed = true;
        return &self->spare;
    }
    run->count++;
    place(self, added->a, at);
    added->color = color;
    added->second = second;
    return added;
}

static mark *add_line(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba from_color, rgba to_color) {
    mark *line = canvas_add(self, MARK_LINE, from, from_color, to_color);
    place(self, line->b, to);
    line->a[3] = width * self->scale;
    return line;
}

void canvas_line(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color) {
    add_line(self, from, to, width, color, color);
}

void canvas_dashes(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color) {
    add_line(self, from, to, width, color, color)->c[0] = DASH_POINTS * self->scale;
}

void canvas_arrow(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba color) {
    add_line(self, from, to, width, color, color)->b[3] = (2.5 + 3.5 * width) * self->scale;
}

void canvas_stroke(canvas *self, throng_vec3 from, throng_vec3 to, double width, rgba from_color, rgba to_color) {
    add_line(self, from, to, width, from_color, to_color)->c[1] = 1;
}

static mark *add_facet(canvas *self, mark_kind kind, const throng_vec3 corners[3], rgba color, rgba second) {
    mark *facet = canvas_add(self, kind, corners[0], color, second);
    place(self, facet->b, corners[1]);
    place(self, facet->c, corners[2]);
    return facet;
}

void canvas_facet(canvas *self, mark_kind kind, const throng_vec3 corners[3], rgba color, rgba second) {
    add_facet(self, kind, corners, color, second);
}

void canvas_triangle(canvas *self, throng_vec3 first, throng_vec3 second, throng_vec3 third, rgba fill) {
    add_facet(self, MARK_FILL, (throng_vec3[]){first, second, third}, fill, fill);
}

mark *canvas_add_box(canvas *self, throng_vec3 at, throng_box around, double rounding, rgba fill, rgba edge) {
    mark *box = canvas_add(self, MARK_BOX, at, fill, edge);
    box->a[3] = rounding * self->scale;
    box->b[0] = around.min.x * self->scale;
    box->b[1] = around.min.y * self->scale;
    box->b[2] = around.max.x * self->scale;
    box->b[3] = around.max.y * self->scale;
    box->c[0] = edge ? fmax(1, floor(self->scale)) : 0;
    return box;
}

void canvas_dot(canvas *self, throng_vec3 centre, double radius, rgba fill, rgba edge) {
    canvas_add_box(self, centre, box_grown((throng_box){0}, radius), radius, fill, edge)->c[0] =
        edge ? 1.6 * self->scale : 0;
}

size_t canvas_box(canvas *self, throng_box box, double rounding, rgba fill, rgba edge) {
    mark *added = canvas_add_box(self, xy(0, 0), box, rounding, fill, edge);
    for (size_t side = 0; side < 4; side++)
        added->b[side] = roundf(added->b[side]);
    return self->layers[CANVAS_SCREEN].marks.count - 1;
}

void canvas_set_bottom(canvas *self, size_t box, double bottom) {
    const list *marks = &self->layers[CANVAS_SCREEN].marks;
    if (box < marks->count)
        ((mark *)marks->items)[box].b[3] = round(bottom * self->scale);
}

static void add_heat(canvas *self, const heat_grid *grid, const size_t nodes[3], rgba color) {
    throng_vec3 corners[3];
    float heat[3];
    for (size_t i = 0; i < 3; i++) {
        size_t row = nodes[i] / grid->columns, column = nodes[i] % grid->columns;
        corners[i] = xy(grid->corner.x + column * grid->spacing, grid->corner.y + row * grid->spacing);
        heat[i] = (grid->values[nodes[i]] - grid->low) / (grid->high - grid->low);
    }
    const float faintest = 0.004f;
    if (!isfinite(heat[0] + heat[1] + heat[2]) || fmaxf(heat[0], fmaxf(heat[1], heat[2])) < faintest)
        return;
    mark *facet = add_facet(self, MARK_HEAT, corners, color, color);
    facet->a[3] = heat[0];
    facet->b[3] = heat[1];
    facet->c[3] = heat[2];
}

void canvas_heat(canvas *self, const heat_grid *grid, double opacity) {
    rgba color = color_alpha(COLOR_WHITE, opacity);
    for (size_t row = 0; row + 1 < grid->rows; row++)
        for (size_t column = 0; column + 1 < grid->columns; column++) {
            size_t node = row * grid->columns + column, above = node + grid->columns;
            add_heat(self, grid, (size_t[]){node, node + 1, above + 1}, color);
            add_heat(self, grid, (size_t[]){node, above + 1, above}, color);
        }
}

void canvas_picture(canvas *self, const frame_picture *picture, throng_box ground, rgba color) {
    self->picture = *picture;
    for (int half = 0; half < 2; half++) {
        const throng_vec3 corners[] = {at_height(ground.min, 0), at_height(box_corner(ground, 1 + half), 0),
                                       at_height(box_corner(ground, 2 + half), 0)};
        mark *facet = add_facet(self, MARK_INK, corners, color, (rgba)picture->width << 16 | (rgba)picture->height);
        facet->a[3] = facet->a[0];
        facet->b[3] = facet->a[1];
        facet->c[3] = box_size(ground).x / picture->width;
    }
}
