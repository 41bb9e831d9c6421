/** The bar is one line that is drawn over itself, and is cut to the terminal's width so that it never wraps. */
#include "cli/progress.h"

#include "runtime/base/os/program.h"
#include "scenario/scenario.h"

#include <inttypes.h>
#include <stdio.h>

enum { BAR_WIDTH = 24, USUAL_COLUMNS = 80 };
static const double first_delay = 0.25, redraw_interval = 0.1;

progress progress_begin(void) {
    double now = os_seconds();
    return (progress){.enabled = os_is_terminal(stderr), .start = now, .next_draw = now + first_delay};
}

void progress_show(progress *self, const throng_world *world, double share) {
    double now = self->enabled ? os_seconds() : 0;
    if (!self->enabled || now < self->next_draw) {
        return;
    }
    self->next_draw = now + redraw_interval;
    char bar[64] = "", remaining[48] = "", line[256];
    if (share > 0) {
        int filled = share < 1 ? (int)(share * BAR_WIDTH) : BAR_WIDTH;
        snprintf(bar, sizeof bar, "[%.*s%*s] %3.0f%%  ", filled, "########################", BAR_WIDTH - filled, "",
                 100 * share);
        snprintf(remaining, sizeof remaining, ", %.0f s to go", (now - self->start) * (1 - share) / share);
    }
    snprintf(line, sizeof line, "%s%.1f s, %" PRIu64 " agents%s", bar, throng_world_time(world),
             throng_world_stats(world).alive, remaining);
    int columns = os_terminal_columns(stderr);
    columns = columns > 1 ? columns : USUAL_COLUMNS;
    fflush(stdout);
    fprintf(stderr, "\r%.*s\033[K", columns - 1, line);
    self->visible = true;
}

void progress_hide(void *self) {
    progress *bar = self;
    if (bar->visible) {
        fputs("\r\033[K", stderr);
    }
    bar->visible = false;
}
