/** See sketch.h. */
#include "window/view/sketch.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void sketch_clear(sketch *self) {
    self->corners.count = 0;
    self->round = false;
}

void sketch_add(sketch *self, throng_vec2 at, throng_outline_role role) {
    sketch_corner *added = list_extend(&self->corners, 1, sizeof *added);
    if (added)
        *added = (sketch_corner){at, role, self->corners.count == 1};
}

void sketch_from_item(sketch *self, const scenario_item *item) {
    sketch_clear(self);
    for (size_t end = 0; item->gate && end < 2; end++)
        sketch_add(self, item->ends[end], THRONG_OUTLINE_WALL);
    size_t count = 0;
    const throng_outline *outlines = item->shape ? throng_shape_outlines(item->shape, &count) : NULL;
    if (item->round && count > 0) {
        throng_vec2 centre = {0};
        double sides = outlines->count - 1;
        for (uint32_t i = 1; i < outlines->count; i++)
            centre = (throng_vec2){centre.x + outlines->points[i].x / sides, centre.y + outlines->points[i].y / sides};
        sketch_add(self, centre, THRONG_OUTLINE_WALL);
        sketch_add(self, (throng_vec2){centre.x + distance_between(centre, outlines->points[0]), centre.y},
                   THRONG_OUTLINE_WALL);
        self->round = self->corners.count == 2;
        return;
    }
    for (size_t number = 0; number < count; number++) {
        const throng_outline *outline = &outlines[number];
        size_t corners = outline->count - (outline->role != THRONG_OUTLINE_WALL);
        sketch_corner *added = list_extend(&self->corners, corners, sizeof *added);
        for (size_t i = 0; added && i < corners; i++)
            added[i] = (sketch_corner){outline->points[i], outline->role, i == 0};
    }
}

void sketch_rectangle(sketch *self, throng_vec2 corner, throng_vec2 opposite) {
    sketch_clear(self);
    for (int i = 0; i < 4; i++)
        sketch_add(self, box_corner((throng_box){corner, opposite}, i), THRONG_OUTLINE_SHELL);
}

static size_t first_of(const sketch *self, size_t index) {
    while (!sketch_at(self, index)->first)
        index--;
    return index;
}

static bool is_last(const sketch *self, size_t index) {
    return index + 1 == self->corners.count || sketch_at(self, index + 1)->first;
}

static size_t last_of(const sketch *self, size_t index) {
    while (!is_last(self, index))
        index++;
    return index;
}

static bool is_wall(const sketch *self, size_t index) {
    return sketch_at(self, index)->role == THRONG_OUTLINE_WALL;
}

size_t sketch_next(const sketch *self, size_t index) {
    return !is_last(self, index) ? index + 1 : is_wall(self, index) ? SKETCH_NONE : first_of(self, index);
}

size_t sketch_previous(const sketch *self, size_t index) {
    return !sketch_at(self, index)->first ? index - 1 : is_wall(self, index) ? SKETCH_NONE : last_of(self, index);
}

bool sketch_in_rectangle(const sketch *self, size_t index) {
    size_t first = first_of(self, index);
    bool square = !is_wall(self, index) && last_of(self, index) == first + 3;
    for (size_t i = first; square && i < first + 4; i++) {
        throng_vec2 from = sketch_at(self, i)->at, to = sketch_at(self, sketch_next(self, i))->at;
        square = from.x == to.x || from.y == to.y;
    }
    return square;
}

bool sketch_insert(sketch *self, size_t index, throng_vec2 at) {
    if (!list_extend(&self->corners, 1, sizeof(sketch_corner)))
        return false;
    sketch_corner *corner = sketch_at(self, index);
    memmove(corner + 1, corner, (self->corners.count - 1 - index) * sizeof *corner);
    corner[1] = (sketch_corner){at, corner->role, false};
    return true;
}

bool sketch_remove(sketch *self, size_t index) {
    if (last_of(self, index) - first_of(self, index) < (is_wall(self, index) ? 2u : 3u))
        return false;
    sketch_corner *corner = sketch_at(self, index);
    if (corner->first)
        corner[1].first = true;
    memmove(corner, corner + 1, (--self->corners.count - index) * sizeof *corner);
    return true;
}

__attribute__((format(printf, 2, 3))) static bool append(list *text, const char *format, ...) {
    char piece[128];
    va_list arguments;
    va_start(arguments, format);
    size_t length = (size_t)vsnprintf(piece, sizeof piece, format, arguments);
    va_end(arguments);
    char *room = list_extend(text, length, 1);
    if (room)
        memcpy(room, piece, length);
    return room != NULL;
}

static bool write_wkt(const sketch *self, list *text) {
    bool fine = append(text, "wkt \"GEOMETRYCOLLECTION (");
    for (size_t i = 0; fine && i < self->corners.count; i++) {
        const sketch_corner *corner = sketch_at(self, i);
        const char *start = corner->role == THRONG_OUTLINE_SHELL ? "POLYGON (("
                            : is_wall(self, i)                   ? "LINESTRING ("
                                                                 : "(";
        fine =
            append(text, "%s%s%.12g %.12g", i > 0 ? ", " : "", corner->first ? start : "", corner->at.x, corner->at.y);
        if (!fine || !is_last(self, i))
            continue;
        throng_vec2 first = sketch_at(self, first_of(self, i))->at;
        bool more_holes = i + 1 < self->corners.count && corner[1].role == THRONG_OUTLINE_HOLE;
        fine = is_wall(self, i) ? append(text, ")")
                                : append(text, ", %.12g %.12g%s", first.x, first.y, more_holes ? ")" : "))");
    }
    return fine && append(text, ")\"");
}

static bool write_outline(const sketch *self, list *text) {
    bool fine = append(text, "%s {", is_wall(self, 0) ? "wall" : "polygon");
    for (size_t i = 0; fine && i < self->corners.count; i++)
        fine = append(text, "{%.12g,%.12g},", sketch_at(self, i)->at.x, sketch_at(self, i)->at.y);
    return fine && append(text, "}");
}

const char *sketch_text(const sketch *self, list *text) {
    text->count = 0;
    if (self->corners.count == 0)
        return NULL;
    throng_vec2 centre = sketch_at(self, 0)->at;
    bool fine = self->round ? append(text, "circle(%.12g, %.12g, %.6g)", centre.x, centre.y,
                                     distance_between(centre, sketch_at(self, 1)->at))
                : last_of(self, 0) + 1 == self->corners.count ? write_outline(self, text)
                                                              : write_wkt(self, text);
    return fine && list_extend(text, 1, 1) ? text->items : NULL;
}

void sketch_draw(const sketch *self, canvas *target, double width, rgba color) {
    if (self->round) {
        throng_vec2 centre = sketch_at(self, 0)->at;
        canvas_disc(target, at_height(centre, 0), distance_between(centre, sketch_at(self, 1)->at), COLOR_NONE, color);
        return;
    }
    for (size_t i = 0; i < self->corners.count; i++) {
        size_t next = sketch_next(self, i);
        if (next != SKETCH_NONE)
            canvas_line(target, at_height(sketch_at(self, i)->at, 0), at_height(sketch_at(self, next)->at, 0), width,
                        color);
    }
}

throng_vec2 nearest_on_segment(throng_vec2 from, throng_vec2 to, throng_vec2 point) {
    throng_vec2 way = {to.x - from.x, to.y - from.y};
    double square = fmax(way.x * way.x + way.y * way.y, 1e-30);
    double share = clamp(((point.x - from.x) * way.x + (point.y - from.y) * way.y) / square, 0, 1);
    return (throng_vec2){from.x + share * way.x, from.y + share * way.y};
}
