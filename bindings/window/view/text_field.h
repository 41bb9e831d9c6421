/** One line of text that is being typed. It begins all selected, so the first key replaces it. */
#ifndef WINDOW_VIEW_TEXT_FIELD_H
#define WINDOW_VIEW_TEXT_FIELD_H

#include "window/overlay.h"

typedef struct text_field {
    char text[256];
    size_t cursor; /**< In bytes. */
    bool all_selected;
} text_field;

void text_field_start(text_field *self, const char *text);

/** Takes as much of the first line as fits. */
void text_field_insert(text_field *self, const char *text);
void text_field_key(text_field *self, const key_event *event);
void text_field_draw(const text_field *self, canvas *target, throng_box box, rgba edge);

#endif
