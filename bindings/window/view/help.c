/** The key list. The overlays' lines come from the overlays, so a new one documents itself. The list flows into two
 *  columns, and shrinks if the window is too small for it. */
#include "window/view/view.h"

#include <ctype.h>

#define COLUMN_WIDTH 440.0
#define KEYS_WIDTH 138.0
#define ROW_HEIGHT 21.0
#define PADDING 24.0

enum { MOST_ROWS = 160 };

/** A row without an effect is a heading. */
static const key_help OWN_KEYS[] = {
    {"Time", NULL},
    {"Space", "pause or play"},
    {"Period / comma", "one step on, or back"},
    {"] / [", "faster or slower"},
    {"Home / End", "the start or the end of the timeline"},
    {"F5", "reload, and replay from the start to now"},
    {"Ctrl+L", "loop; Shift+drag the timeline for a range"},
    {"Ctrl+P", "plots of the head count and figures"},
    {"Drawing", NULL},
    {"Ctrl+D / Ctrl+E", "the drawing tools, or the list of edits"},
    {"Shift+letter", "a drawing tool; its button says which"},
    {"Arrows, Delete", "move the selected shape, or remove it"},
    {"Camera", NULL},
    {"Wheel, + / −", "zoom"},
    {"Shift+drag, arrows", "pan; so does the middle button"},
    {"Right drag", "pan, or orbit in 3D"},
    {"V", "from above, or in 3D"},
    {"F", "fit everything"},
    {"Click / Esc", "inspect an agent or an object, or let go"},
    {"C", "follow that agent, or the script's camera"},
    {"Script and window", NULL},
    {"Ctrl+Z / Ctrl+Y", "undo or redo an edit"},
    {"Ctrl+S", "save the edits beside the script"},
    {"Ctrl+R", "reload now; saving the script does too"},
    {"H", "hide the panels"},
    {"?, F1", "this list"},
    {"Ctrl+Q", "quit"},
};

typedef struct row {
    short_text keys;
    const char *effect;
} row;

static void add_row(row *rows, size_t *count, const char *keys, const char *effect, bool capital) {
    if (*count == MOST_ROWS)
        return;
    rows[*count] = (row){format_short("%s", keys), effect};
    if (capital)
        rows[*count].keys.text[0] = (char)toupper((unsigned char)keys[0]);
    ++*count;
}

static size_t gather(const window_scene *scene, row *rows) {
    size_t count = 0;
    for (size_t i = 0; i < sizeof OWN_KEYS / sizeof *OWN_KEYS; i++)
        add_row(rows, &count, OWN_KEYS[i].keys, OWN_KEYS[i].effect, false);
    const overlay_instance *end = scene->overlays + scene->overlay_count;
    for (const overlay_instance *each = scene->overlays; each < end; each++) {
        if (each->kind->keys)
            add_row(rows, &count, each->kind->name, NULL, true);
        for (const key_help *line = each->kind->keys; line && line->keys; line++)
            add_row(rows, &count, line->keys, line->effect, false);
    }
    add_row(rows, &count, "Show", NULL, false);
    for (const overlay_instance *each = scene->overlays; each < end; each++)
        if (each->kind->key)
            add_row(rows, &count, each->kind->key, each->kind->help, true);
    return count;
}

/** The heading nearest to the middle of the list. */
static size_t find_split(const row *rows, size_t count) {
    size_t split = 0;
    for (size_t i = 1; i < count; i++)
        if (!rows[i].effect && fabs(i - count / 2.0) < fabs(split - count / 2.0))
            split = i;
    return split;
}

/** Returns the column's height at full size; with a `shrink` of 0 it draws nothing. */
static double write_column(canvas *target, const row *rows, size_t count, throng_vec2 corner, double shrink) {
    double y = 0;
    for (const row *line = rows; line < rows + count; line++) {
        y += ROW_HEIGHT * (line->effect || line == rows ? 1 : 1.6);
        throng_vec3 at = xy(corner.x, corner.y + (y - ROW_HEIGHT / 2) * shrink);
        text_style style = {
            .size = 13 * shrink, .bold = !line->effect, .color = line->effect ? COLOR_ACCENT : COLOR_TEXT};
        if (shrink > 0)
            canvas_text(target, at, style, line->keys.text);
        if (shrink > 0 && line->effect)
            canvas_text(target, xy(at.x + KEYS_WIDTH * shrink, at.y),
                        (text_style){.size = style.size, .limit = (COLUMN_WIDTH - KEYS_WIDTH - 8) * shrink},
                        line->effect);
    }
    return y;
}

void view_draw_help(view *self) {
    canvas *target = self->scene.canvas;
    throng_vec2 screen = self->scene.camera.size;
    row rows[MOST_ROWS];
    size_t count = gather(&self->scene, rows), split = find_split(rows, count);
    double width = 2 * COLUMN_WIDTH + 2 * PADDING;
    double height = 2 * PADDING + fmax(write_column(target, rows, split, screen, 0),
                                       write_column(target, rows + split, count - split, screen, 0));
    double shrink = fmin(1, 0.97 * fmin(screen.x / width, screen.y / height));
    throng_box card =
        box_at((screen.x - width * shrink) / 2, (screen.y - height * shrink) / 2, width * shrink, height * shrink);

    canvas_box(target, (throng_box){.max = screen}, 0, color_alpha(COLOR_VOID, 0.6), COLOR_NONE);
    canvas_box(target, card, 12, COLOR_PANEL, COLOR_PANEL_EDGE);
    ui_hit_area(&self->screen, (throng_box){.max = screen}, view_button(self, ACTION_HELP), false);
    throng_vec2 corner = {card.min.x + PADDING * shrink, card.min.y + PADDING * shrink};
    write_column(target, rows, split, corner, shrink);
    corner.x += COLUMN_WIDTH * shrink;
    write_column(target, rows + split, count - split, corner, shrink);
}
