/* Files of events: a name, a start and a stop on each line. A header may put them in any order; without one, the field
 * that is no number is the name. */
#include "runtime/tracks/reading.h"

#include "throng/file.h"

#include <stdlib.h>
#include <string.h>

enum { NAME, START, STOP, PARTS };

static const char *const part_words[PARTS] = {
    "name event label eventname",
    "start starts begin from starttime begins starttimes",
    "stop stops end ends to until stoptime endtime stoptimes endtimes",
};

typedef struct interval_layout {
    size_t places[PARTS];
    char separator; /* 0 until a header has been found. */
} interval_layout;

static bool parse_header(span line, interval_layout *layout) {
    for (const char *separator = SEPARATORS; *separator; separator++) {
        field_list fields;
        fields_split(line, *separator, &fields);
        interval_layout found = {.separator = *separator};
        int seen = 0;
        for (size_t i = 0; i < fields.count; i++) {
            char word[LONGEST_WORD];
            field_word(fields.items[i], word);
            for (int part = 0; part < PARTS; part++)
                if (word_among(word, part_words[part]))
                    found.places[part] = i, seen |= 1 << part;
        }
        if (seen == (1 << PARTS) - 1) {
            *layout = found;
            return true;
        }
    }
    return false;
}

static bool parse_row(span line, interval_layout layout, span *name, throng_interval *interval) {
    for (const char *separator = SEPARATORS; *separator; separator++) {
        field_list fields;
        fields_split(line, *separator, &fields);
        size_t *places = layout.places;
        if (!layout.separator) {
            bool name_last = field_number(field_at(&fields, 0), &interval->start, NULL);
            places[NAME] = name_last ? 2 : 0, places[START] = !name_last, places[STOP] = 1 + !name_last;
        }
        *name = field_at(&fields, places[NAME]);
        if ((layout.separator || fields.count == PARTS) && name->length > 0 &&
            field_number(field_at(&fields, places[START]), &interval->start, NULL) &&
            field_number(field_at(&fields, places[STOP]), &interval->stop, NULL))
            return true;
    }
    return false;
}

static char lower(char letter) {
    return letter >= 'A' && letter <= 'Z' ? (char)(letter - 'A' + 'a') : letter;
}

typedef struct spellings {
    span items[THRONG_MOST_FLOW_EVENTS];
    size_t count;
} spellings;

/* "Tram" and "tram" are one event, spelled as it first was. False if there are too many names. */
static bool respell(spellings *known, span *name) {
    for (const span *it = known->items; it < known->items + known->count; it++) {
        size_t same = 0;
        while (it->length == name->length && same < it->length && lower(it->start[same]) == lower(name->start[same]))
            same++;
        if (same == name->length) {
            *name = *it;
            return true;
        }
    }
    if (known->count == THRONG_MOST_FLOW_EVENTS)
        return false;
    known->items[known->count++] = *name;
    return true;
}

/* A title is told from a damaged row by the header below it. */
static bool has_header(const char *text) {
    interval_layout layout;
    for (line_reader lines = {.rest = text}; line_next(&lines);)
        if (parse_header(lines.line, &layout))
            return true;
    return false;
}

static throng_status parse_intervals(const char *path, const char *text, throng_interval_list *list,
                                     throng_error *error) {
    memory heap = {0};
    interval_layout layout = {0};
    size_t capacity = 0;
    spellings known = {0};
    bool headed = has_header(text);
    for (line_reader lines = {.rest = text}; line_next(&lines);) {
        span name;
        throng_interval interval;
        if (parse_header(lines.line, &layout) || lines.comment)
            continue;
        if (!parse_row(lines.line, layout, &name, &interval)) {
            bool has_digit = strcspn(lines.line.start, "0123456789\n") < lines.line.length;
            if (list->count > 0 || layout.separator || (has_digit && !headed))
                return FAIL(error, THRONG_FORMAT,
                            "%s:%zu: expected a name, a start and a stop in seconds, not \"%.*s\"", path, lines.number,
                            QUOTED(lines.line));
            continue;
        }
        if (interval.stop <= interval.start)
            return FAIL(error, THRONG_FORMAT, "%s:%zu: the stop, %g s, must come after the start, %g s", path,
                        lines.number, interval.stop, interval.start);
        if (!respell(&known, &name)) {
            (void)OVER_LIMIT(error, THRONG_MOST_FLOW_EVENTS, "the events have too many names");
            error_prefix(error, "%s:%zu", path, lines.number);
            return THRONG_FULL;
        }
        if ((list->count == capacity && !memory_grow(&heap, &list->items, &capacity, capacity + 1, sizeof interval)) ||
            !(interval.name = os_format("%.*s", (int)name.length, name.start)))
            return OUT_OF_MEMORY(error);
        ((throng_interval *)list->items)[list->count++] = interval;
    }
    return list->count == 0 ? FAIL(error, THRONG_FORMAT, "%s has no line with a name, a start and a stop", path)
                            : THRONG_OK;
}

throng_status throng_intervals_read(const char *path, throng_interval_list *intervals, throng_error *error) {
    *intervals = (throng_interval_list){0};
    throng_bytes text;
    TRY(throng_file_read_text(path, &text, error));
    throng_status status = parse_intervals(path, text.data, intervals, error);
    throng_bytes_free(&text);
    if (status != THRONG_OK)
        throng_intervals_free(intervals);
    return status;
}

void throng_intervals_free(throng_interval_list *intervals) {
    for (size_t i = 0; i < intervals->count; i++)
        free((char *)intervals->items[i].name);
    memory_free(&(memory){0}, intervals->items);
    *intervals = (throng_interval_list){0};
}
