/** What the window has to say: the error banner, notes that show for a while above the timeline, and the log that keeps
 *  the scenario's. */
#include "window/view/view.h"

#include <stdio.h>

#define LINE_HEIGHT 19.0
#define NOTE_SECONDS 3.0
#define WARNING_SECONDS 8.0
#define SECONDS_PER_BYTE 0.04
#define LONGEST_SECONDS 16.0

enum { MOST_NOTE_LINES = 8, MOST_BANNER_LINES = 11 };

static rgba color_of(scenario_notice_kind kind) {
    return kind == SCENARIO_ERROR ? COLOR_FAULT : kind == SCENARIO_WARNING ? COLOR_WARNING : COLOR_TEXT;
}

static void set_note(note *self, scenario_notice_kind kind, const char *text) {
    double seconds = (kind == SCENARIO_WARNING ? WARNING_SECONDS : NOTE_SECONDS) + SECONDS_PER_BYTE * strlen(text);
    *self = (note){.kind = kind, .until = os_seconds() + fmin(seconds, LONGEST_SECONDS)};
    snprintf(self->text, sizeof self->text, "%s", text);
}

/** A report or a piece of news takes the place of the last of its kind. Warnings pile up. */
static void add_note(messages *self, const scenario_notice *notice) {
    size_t replaced = 0;
    for (size_t i = 0; i < MOST_NOTES; i++)
        if (!self->notes[i].text[0])
            replaced = i;
    for (size_t i = 0; i < MOST_NOTES; i++)
        if (notice->kind == SCENARIO_WARNING ? strcmp(self->notes[i].text, notice->text) == 0
                                             : self->notes[i].text[0] && self->notes[i].kind == notice->kind)
            replaced = i;
    memmove(self->notes + replaced, self->notes + replaced + 1, (MOST_NOTES - 1 - replaced) * sizeof(note));
    set_note(&self->notes[MOST_NOTES - 1], notice->kind, notice->text);
}

static bool expire(note *self) {
    bool over = self->text[0] && os_seconds() > self->until;
    if (over)
        self->text[0] = 0;
    return over;
}

bool view_update_messages(view *self) {
    messages *said = &self->messages;
    window_scene *scene = &self->scene;
    bool changed = expire(&said->feedback);
    for (size_t i = 0; i < MOST_NOTES; i++)
        changed |= expire(&said->notes[i]);
    for (const scenario_notice *notice; (notice = scenario_notice_after(scene->scenario, said->notice_serial));) {
        said->notice_serial = notice->serial;
        said->unread += notice->kind >= SCENARIO_WARNING;
        if (notice->kind != SCENARIO_ERROR)
            add_note(said, notice);
        changed = true;
    }
    if (scene->feedback_serial != said->feedback_serial) {
        said->feedback_serial = scene->feedback_serial;
        const char *error = scenario_error(scene->scenario);
        set_note(&said->feedback, SCENARIO_NEWS, error && strcmp(error, scene->feedback) == 0 ? "" : scene->feedback);
        changed = true;
    }
    if (self->tab == TAB_LOG)
        said->unread = 0;
    return changed;
}

/** Wraps `text` and, if `draw`, writes it from `top` down. Returns its size. */
static throng_vec2 write_lines(canvas *target, throng_vec2 top, text_style style, const char *text, int most,
                               bool draw) {
    throng_vec2 size = {0};
    for (int row = 0; *text && row < most; row++, size.y += LINE_HEIGHT) {
        char line[THRONG_MESSAGE_SIZE];
        size_t length = canvas_text_fit(target, style, text);
        bool cut_short = row + 1 == most && text[length] && text[length + 1];
        snprintf(line, sizeof line, "%.*s%s", (int)length, text, cut_short ? " …" : "");
        size.x = fmax(size.x, canvas_text_width(target, style, line));
        if (draw)
            canvas_text(target, xy(top.x, top.y + size.y + LINE_HEIGHT / 2), style, line);
        text += length + (text[length] == ' ' || text[length] == '\n');
    }
    return size;
}

double view_draw_banner(view *self) {
    window_scene *scene = &self->scene;
    const char *error = scenario_error(scene->scenario), *traceback = scenario_traceback(scene->scenario);
    if (!error)
        return 0;
    char heading[2 * THRONG_MESSAGE_SIZE];
    snprintf(heading, sizeof heading, "Script error: %s. Save the script to try again.",
             scenario_error_effect(scene->scenario));
    double left = scene->room.min.x + VIEW_MARGIN, width = box_size(scene->room).x - 2 * VIEW_MARGIN;
    double limit = fmax(width - 28, 40), height = 0;
    const char *const texts[] = {heading, error, traceback};
    const text_style styles[] = {{.size = 12, .bold = true, .color = COLOR_FAULT, .limit = limit},
                                 {.limit = limit},
                                 {.size = 12, .color = COLOR_MUTED, .limit = limit}};
    for (int draw = 0; draw <= 1; draw++) {
        if (draw)
            ui_card(&self->screen, box_at(left, VIEW_MARGIN, width, height + 10), COLOR_FAULT_PANEL, COLOR_FAULT);
        height = 10;
        for (size_t i = 0; i < 3; i++)
            height += write_lines(scene->canvas, (throng_vec2){left + 14, VIEW_MARGIN + height}, styles[i], texts[i],
                                  MOST_BANNER_LINES, draw)
                          .y;
    }
    return VIEW_MARGIN + height + 10;
}

/** Returns its upper edge. */
static double draw_note(view *self, const note *shown, double bottom) {
    window_scene *scene = &self->scene;
    if (!shown->text[0])
        return bottom;
    text_style style = {.color = color_of(shown->kind), .limit = clamp(box_size(scene->room).x - 80, 40, 720)};
    throng_vec2 size = write_lines(scene->canvas, (throng_vec2){0}, style, shown->text, MOST_NOTE_LINES, false);
    throng_vec2 corner = {box_middle(scene->room).x - size.x / 2, bottom - 7 - size.y};
    canvas_box(scene->canvas, box_at(corner.x - 14, corner.y - 7, size.x + 28, size.y + 14), 10, COLOR_CONTROL,
               shown->kind == SCENARIO_WARNING ? color_mix(COLOR_CONTROL, COLOR_WARNING, 0.5) : COLOR_CONTROL_HOVER);
    write_lines(scene->canvas, corner, style, shown->text, MOST_NOTE_LINES, true);
    return corner.y - 13;
}

void view_draw_notes(view *self) {
    double bottom = draw_note(self, &self->messages.feedback, self->scene.room.max.y - 41);
    for (size_t i = MOST_NOTES; i-- > 0;)
        bottom = draw_note(self, &self->messages.notes[i], bottom);
}

void view_add_log(view *self, panel *side) {
    const scenario_notice *oldest = scenario_notice_after(self->scene.scenario, 0);
    if (!oldest)
        panel_paragraph(side, COLOR_MUTED, "Warnings, errors and what each reload changed are kept here.");
    for (uint64_t serial = self->messages.notice_serial; oldest && serial >= oldest->serial; serial--) {
        const scenario_notice *notice = scenario_notice_after(self->scene.scenario, serial - 1);
        if (!notice)
            continue;
        panel_note(side, format_time(notice->time).text);
        panel_paragraph(side, color_of(notice->kind), notice->text);
    }
}
