/** libedit in its unbuffered mode, in which it handles one key and returns. Output that arrives while a line is being
 *  typed wipes the line, and the next poll draws it again below. */
#include "cli/editor.h"

#include "runtime/base/os/program.h"

#include <histedit.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

enum { HISTORY_LINES = 1000, CONTROL_D = 4, SEQUENCE_MILLISECONDS = 50 };

struct line_editor {
    scenario *subject;
    EditLine *edit;
    History *history;
    char history_path[OS_PATH_SIZE]; /**< "" if there is nowhere to keep it. */
    const char *prompt;
    char *line;
    bool editing, erased;
};

static line_editor *editor_of(EditLine *edit) {
    line_editor *self = NULL;
    el_get(edit, EL_CLIENTDATA, &self);
    return self;
}

static const char *give_prompt(EditLine *edit) {
    return editor_of(edit)->prompt;
}

/** libedit would wait for ever for the rest of a sequence, such as after a lone Escape; a bell ends any of them. */
static int read_character(EditLine *edit, wchar_t *character) {
    (void)edit;
    mbstate_t state = {0};
    for (;;) {
        char byte = 0;
        if (!os_wait_for_input(SEQUENCE_MILLISECONDS)) {
            *character = L'\a';
            return 1;
        }
        if (os_read_input(&byte, 1) != 1) {
            return 0;
        }
        size_t outcome = mbrtowc(character, &byte, 1, &state);
        if (outcome == (size_t)-1) {
            *character = L'\a';
        }
        if (outcome != (size_t)-2) {
            return 1;
        }
    }
}

static unsigned char complete(EditLine *edit, int key) {
    (void)key;
    const LineInfo *line = el_line(edit);
    char *text = os_format("%.*s", (int)(line->cursor - line->buffer), line->buffer);
    const char *insertion = "", *choices = "";
    if (text) {
        scenario_complete(editor_of(edit)->subject, text, &insertion, &choices);
    }
    free(text);
    if (*choices) {
        printf("\n%s\n", choices);
        return CC_REDISPLAY;
    }
    return *insertion && el_insertstr(edit, insertion) == 0 ? CC_REFRESH : CC_REFRESH_BEEP;
}

static void erase_line(void *context) {
    line_editor *self = context;
    if (!self->editing || self->erased) {
        return;
    }
    const LineInfoW *line = el_wline(self->edit);
    int columns = os_terminal_columns(stdout);
    size_t rows_above = 0, column = strlen(self->prompt);
    for (const wchar_t *character = line->buffer; character < line->cursor; character++) {
        if (*character == L'\n' || ++column == (size_t)columns) {
            rows_above++;
            column = 0;
        }
    }
    printf(rows_above ? "\033[%zuA\r\033[J" : "\r\033[J", rows_above);
    fflush(stdout);
    self->erased = true;
}

line_editor *editor_open(scenario *subject) {
    line_editor *self = calloc(1, sizeof *self);
    if (!self) {
        return NULL;
    }
    if (!setlocale(LC_CTYPE, "") || MB_CUR_MAX == 1) {
        setlocale(LC_CTYPE, "C.UTF-8");
    }
    *self =
        (line_editor){.subject = subject, .edit = el_init("throng", stdin, stdout, stderr), .history = history_init()};
    if (!self->edit || !self->history) {
        editor_close(self);
        return NULL;
    }
    HistEvent event;
    os_state_path("throng/history", self->history_path);
    history(self->history, &event, H_SETSIZE, HISTORY_LINES);
    history(self->history, &event, H_SETUNIQUE, 1);
    history(self->history, &event, H_LOAD, self->history_path);
    el_set(self->edit, EL_CLIENTDATA, self);
    el_set(self->edit, EL_EDITOR, "emacs");
    el_set(self->edit, EL_PROMPT, give_prompt);
    el_set(self->edit, EL_GETCFN, read_character);
    el_set(self->edit, EL_HIST, history, self->history);
    el_wset(self->edit, EL_ADDFN, L"complete", L"Complete a name", complete); /* el_set would leak its copies. */
    static const char *const keys[][2] = {{"^I", "complete"},
                                          {"^R", "ed-search-prev-history"},
                                          {"^W", "ed-delete-prev-word"},
                                          {"\\e[3~", "ed-delete-next-char"}};
    for (size_t index = 0; index < sizeof keys / sizeof keys[0]; index++) {
        el_set(self->edit, EL_BIND, keys[index][0], keys[index][1], NULL);
    }
    scenario_before_output(subject, erase_line, self);
    printf("Throng %s. Type Lua, or help.\n", throng_version());
    return self;
}

static void stop_editing(line_editor *self) {
    if (self->editing) {
        el_set(self->edit, EL_UNBUFFERED, 0);
    }
    self->editing = self->erased = false;
}

void editor_close(line_editor *self) {
    if (!self) {
        return;
    }
    scenario_before_output(self->subject, NULL, NULL);
    erase_line(self);
    stop_editing(self);
    if (self->edit) {
        el_end(self->edit);
    }
    if (self->history) {
        history_end(self->history);
    }
    free(self->line);
    free(self);
}

void editor_show(line_editor *self, const char *prompt) {
    if (self->editing && !self->erased) {
        return;
    }
    scenario_end_line(self->subject);
    if (self->editing) {
        el_set(self->edit, EL_REFRESH);
    } else {
        self->prompt = prompt;
        el_set(self->edit, EL_UNBUFFERED, 1);
    }
    fflush(stdout);
    self->editing = true;
    self->erased = false;
}

void editor_cancel(line_editor *self) {
    putchar('\n');
    stop_editing(self);
}

void editor_remember(line_editor *self, const char *command) {
    size_t length = strlen(command) - 1;
    char *entry = strspn(command, " \t\n") < length ? os_format("%.*s", (int)length, command) : NULL;
    if (entry) {
        HistEvent event;
        history(self->history, &event, H_ENTER, entry);
        history(self->history, &event, H_SAVE, self->history_path);
    }
    free(entry);
}

const char *editor_take_key(line_editor *self) {
    int count = 0;
    const char *typed = el_gets(self->edit, &count);
    fflush(stdout);
    size_t length = typed && count > 0 ? count : 0; /* What follows is left over from earlier lines. */
    if (length == 1 && typed[0] == CONTROL_D) {
        editor_cancel(self);
        return "";
    }
    if (length == 0 || typed[length - 1] != '\n') {
        return NULL;
    }
    free(self->line);
    self->line = os_format("%.*s", (int)length, typed);
    stop_editing(self);
    return self->line;
}
