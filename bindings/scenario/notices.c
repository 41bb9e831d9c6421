/** What a scenario tells the person. Each notice is written out at once, and a live scenario keeps the latest for a
 *  window to show. */
#include "scenario/internal.h"

#include <stdarg.h>
#include <string.h>

static void keep_notice(scenario *self, scenario_notice_kind kind, const char *first, const char *rest) {
    char *text =
        self->options.live && !self->options.hosted ? budget_join(&self->memory, first, *rest ? "\n" : "", rest) : NULL;
    if (text) {
        scenario_notice *slot = &self->notices[++self->notice_serial % MOST_NOTICES];
        budget_free(&self->memory, slot->text);
        *slot =
            (scenario_notice){self->notice_serial, kind, self->vm ? throng_world_time(scenario_world(self)) : 0, text};
    }
}

void scenario_tell(scenario *self, scenario_notice_kind kind, const char *first, const char *rest) {
    throng_log_level level = kind == SCENARIO_ERROR ? THRONG_LOG_ERROR : THRONG_LOG_INFO;
    if (kind != SCENARIO_ERROR) {
        snprintf(self->info, sizeof self->info, "%s", first);
        self->info_serial++;
    }
    keep_notice(self, kind, first, rest);
    if (kind != SCENARIO_NEWS) {
        scenario_mark_kind mark = kind == SCENARIO_WARNING ? SCENARIO_MARK_WARNING : SCENARIO_MARK_ERROR;
        marks_add(self, kind == SCENARIO_REPORT ? SCENARIO_MARK_RELOAD : mark, first);
    }
    scenario_report(self, level, first);
    if (*rest) {
        scenario_report(self, THRONG_LOG_INFO, rest);
    }
}

void scenario_notify(scenario *self, const char *format, ...) {
    char text[THRONG_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    scenario_tell(self, SCENARIO_NEWS, text, "");
}

void scenario_set_error(scenario *self, const char *text, const char *effect, const char *traceback) {
    snprintf(self->error, sizeof self->error, "%s", text);
    snprintf(self->error_effect, sizeof self->error_effect, "%s", effect);
    snprintf(self->traceback, sizeof self->traceback, "%s", traceback ? traceback : "");
    scenario_explain_memory(self, self->error);
    char rest[sizeof self->traceback + sizeof self->error_effect + 4] = "";
    if (self->options.hosted) { /* A host has chosen the effect itself. */
        snprintf(rest, sizeof rest, "%s", self->traceback);
    } else if (traceback) {
        snprintf(rest, sizeof rest, "%s%s  %s", self->traceback, *traceback ? "\n" : "", self->error_effect);
    }
    scenario_tell(self, SCENARIO_ERROR, self->error, rest);
}

const char *scenario_error(const scenario *self) {
    return self->error[0] ? self->error : NULL;
}

const char *scenario_error_effect(const scenario *self) {
    return self->error[0] ? self->error_effect : "";
}

const char *scenario_traceback(const scenario *self) {
    return self->error[0] ? self->traceback : "";
}

const char *scenario_last_info(const scenario *self, uint64_t *serial) {
    if (serial) {
        *serial = self->info_serial;
    }
    return self->info;
}

const scenario_notice *scenario_notice_after(const scenario *self, uint64_t serial) {
    if (serial >= self->notice_serial) {
        return NULL;
    }
    uint64_t next = self->notice_serial - serial > MOST_NOTICES ? self->notice_serial - MOST_NOTICES + 1 : serial + 1;
    return &self->notices[next % MOST_NOTICES];
}

void notices_free(scenario *self) {
    for (size_t index = 0; index < MOST_NOTICES; index++) {
        budget_free(&self->memory, self->notices[index].text);
    }
}
