/** See text_field.h. */
#include "window/view/text_field.h"

#include <ctype.h>
#include <stdio.h>

#define INSET 6.0

static bool continues(char byte) {
    return ((unsigned char)byte & 0xc0) == 0x80;
}

static size_t character_after(const char *text, size_t at) {
    if (text[at])
        at++;
    while (continues(text[at]))
        at++;
    return at;
}

static size_t character_before(const char *text, size_t at) {
    while (at > 0 && continues(text[--at]))
        continue;
    return at;
}

static void erase(text_field *self, size_t from, size_t to) {
    if (self->all_selected) {
        from = 0;
        to = strlen(self->text);
    }
    memmove(self->text + from, self->text + to, strlen(self->text + to) + 1);
    self->cursor = from;
    self->all_selected = false;
}

void text_field_insert(text_field *self, const char *text) {
    erase(self, self->cursor, self->cursor);
    size_t length = strcspn(text, "\r\n"), room = sizeof self->text - 1 - strlen(self->text);
    while (length > room)
        length = character_before(text, length);
    char *at = self->text + self->cursor;
    memmove(at + length, at, strlen(at) + 1);
    memcpy(at, text, length);
    self->cursor += length;
}

void text_field_start(text_field *self, const char *text) {
    *self = (text_field){0};
    text_field_insert(self, text);
    self->all_selected = true;
}

static void move_to(text_field *self, size_t cursor) {
    self->cursor = cursor;
    self->all_selected = false;
}

void text_field_key(text_field *self, const key_event *event) {
    const char *name = event->name;
    size_t before = character_before(self->text, self->cursor), after = character_after(self->text, self->cursor);
    if (event->modifiers & ~MODIFIER_SHIFT)
        self->all_selected |= strcmp(name, "a") == 0;
    else if (strcmp(name, "backspace") == 0)
        erase(self, before, self->cursor);
    else if (strcmp(name, "delete") == 0)
        erase(self, self->cursor, after);
    else if (strcmp(name, "left") == 0 || strcmp(name, "home") == 0)
        move_to(self, name[0] == 'h' || self->all_selected ? 0 : before);
    else if (strcmp(name, "right") == 0 || strcmp(name, "end") == 0)
        move_to(self, name[0] == 'e' || self->all_selected ? strlen(self->text) : after);
    else if (strcmp(name, "space") == 0)
        text_field_insert(self, " ");
    else if (!name[1] && event->modifiers)
        text_field_insert(self, (char[]){(char)toupper((unsigned char)name[0]), 0});
    else if (!name[character_after(name, 0)])
        text_field_insert(self, name);
}

void text_field_draw(const text_field *self, canvas *target, throng_box box, rgba edge) {
    canvas_box(target, box, 5, COLOR_VOID, edge);
    text_style style = {.size = 12};
    double room = box_size(box).x - 2 * INSET, left = box.min.x + INSET, middle = box_middle(box).y;
    char head[sizeof self->text];
    snprintf(head, sizeof head, "%.*s", self->all_selected ? 0 : (int)self->cursor, self->text);
    size_t first = 0;
    while (head[first] && canvas_text_width(target, style, head + first) > room - 14)
        first = character_after(head, first);
    double cursor = canvas_text_width(target, style, head + first);
    style.limit = room;
    if (self->all_selected)
        canvas_box(target, box_at(left - 1, middle - 8, canvas_text_width(target, style, self->text) + 2, 16), 2,
                   color_alpha(COLOR_ACCENT, 0.4), COLOR_NONE);
    else
        canvas_box(target, box_at(left + cursor, middle - 7, 1, 14), 0, COLOR_WHITE, COLOR_NONE);
    canvas_text(target, xy(left, middle), style, self->text + first);
}
