/* Tables of text: PeTrack and PedPy files, CSV, ETH's obsmat and bare columns of numbers.
 *
 * Whatever comes before the first row is searched for a frame rate, a unit and the names of the columns. After that
 * every line must be a row, so that a damaged one is reported instead of skipped. */
#include "runtime/tracks/reading.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum column { ID, FRAME, TIME, X, Y, Z, PARTY, VX, VY, COLUMN_COUNT } column;

/* The first word of each is what messages call it. */
static const char *const column_words[COLUMN_COUNT] = {
    "id persid personid person pedid pedestrianid pedestrian ped agentid agent trackid track pid objectid",
    "frame frameid framenumber frameno framenr frameindex frames fr f",
    "time t timestamp seconds simtime",
    "x posx xpos positionx xposition xcoordinate px",
    "y posy ypos positiony yposition ycoordinate py",
    "z posz zpos positionz zposition zcoordinate pz",
    "party partyid",
    "",
    "",
};

static const char *const unit_words[] = {
    [THRONG_UNIT_METRE] = "m metre metres meter meters",
    [THRONG_UNIT_CENTIMETRE] = "cm centimetres centimeters",
    [THRONG_UNIT_MILLIMETRE] = "mm millimetres millimeters",
    [THRONG_UNIT_FOOT] = "ft feet",
};

#define OWN_HEADER "id,frame,time,x,y,z,vx,vy,heading," /* Of the CSV that a run records, which is in metres. */

enum { ABSENT = MOST_FIELDS, OBSMAT_COLUMNS = 8, LONGEST_TITLE = 20, LONGEST_TOKEN = 256 };

typedef struct layout {
    size_t places[COLUMN_COUNT];
    size_t count;     /* Of the names. */
    throng_unit unit; /* Of x. */
    double seconds;   /* In one unit of the time column. */
    int twice;        /* A column that two names stand for, or -1. */
} layout;

typedef struct named_row {
    span name;
    size_t row;
} named_row;

typedef struct table {
    track_reading *reading;
    line_reader lines;
    layout layout;
    bool has_layout;
    char separator;
    size_t width;     /* The fields of the first row. */
    char mark;        /* The decimal mark, once one has been seen. */
    size_t mark_line; /* Where. */
    bool ids_are_names;
    ARRAY(named_row) names;
    size_t unmeasured;
} table;

static throng_unit unit_named(const char *word) {
    for (size_t unit = THRONG_UNIT_METRE; unit < COUNT_OF(unit_words); unit++)
        if (word_among(word, unit_words[unit]))
            return (throng_unit)unit;
    return THRONG_UNIT_AUTO;
}

/* A heading is a column's word, perhaps followed by a unit: "X", "x/cm", "pos_x [m]", "time in ms". */
static int column_named(span heading, layout *into) {
    char word[LONGEST_WORD], stem[LONGEST_WORD];
    field_word(heading, word);
    for (size_t length = strlen(word); length > 0; length--) {
        ((char *)memcpy(stem, word, length))[length] = 0;
        const char *unit = word + length + (strncmp(word + length, "in", 2) == 0 && word[length + 2] ? 2 : 0);
        for (int which = 0; which < COLUMN_COUNT; which++) {
            bool fits = !*unit || (which >= X && which <= Z && unit_named(unit)) ||
                        (which == TIME && word_among(unit, "s sec seconds ms"));
            if (!fits || !word_among(stem, column_words[which]))
                continue;
            into->unit = which == X ? unit_named(unit) : into->unit;
            into->seconds = which == TIME && strcmp(unit, "ms") == 0 ? 1e-3 : into->seconds;
            return which;
        }
    }
    return -1;
}

static layout empty_layout(void) {
    layout it = {.seconds = 1, .twice = -1};
    for (int which = 0; which < COLUMN_COUNT; which++)
        it.places[which] = ABSENT;
    return it;
}

static bool has(const layout *it, column which) {
    return it->places[which] != ABSENT;
}

/* The separator with which the line names enough columns, or 0. */
static char parse_header(span line, layout *found) {
    for (const char *separator = ";\t|, "; *separator; separator++) {
        field_list fields;
        fields_split(line, *separator, &fields);
        layout it = empty_layout();
        it.count = fields.count;
        for (size_t i = 0; i < fields.count; i++) {
            int which = column_named(fields.items[i], &it);
            if (which >= 0 && has(&it, which))
                it.twice = which;
            else if (which >= 0)
                it.places[which] = i;
        }
        if (has(&it, ID) && has(&it, X) && has(&it, Y) && (has(&it, FRAME) || has(&it, TIME))) {
            *found = it;
            return *separator;
        }
    }
    return 0;
}

/* Understands "framerate: 25", "frame rate = 25", "fps 25" and "25 fps"; "in cm", "unit: cm" and "x/cm". */
static void parse_preamble_line(track_reading *reading, span line) {
    char before[LONGEST_WORD] = "", word[LONGEST_WORD];
    double number = 0, number_before = 0;
    for (size_t at = 0; at < line.length; at++) {
        size_t length = 0;
        while (length < LONGEST_TOKEN && !strchr(" \t:=;\"()[]/\n", line.start[at + length]))
            length++;
        span token = {line.start + at, length - (length > 0 && line.start[at + length - 1] == ',')};
        const char *comma = memchr(token.start, ',', token.length);
        if (!field_number(token, &number, NULL)) {
            number = 0;
            token.length = length = comma ? (size_t)(comma - token.start) : length;
        }
        at += length;
        if (token.length == 0)
            continue;
        field_word(token, word);
        if (strcmp(before, "frame") == 0 && strcmp(word, "rate") == 0)
            strcpy(word, "fps"); /* NOLINT(clang-analyzer-security.insecureAPI.strcpy): a shorter word. */
        if (number > 0 && word_among(before, "framerate fps") && reading->fps == 0)
            reading->fps = number;
        if (number_before > 0 && strcmp(word, "fps") == 0 && reading->fps == 0)
            reading->fps = number_before;
        if (unit_named(word) && word_among(before, "in unit units x"))
            reading->unit = unit_named(word);
        memcpy(before, word, sizeof word);
        number_before = number;
    }
}

/* The separator that finds the most numbers in the line. */
static char likeliest_separator(span line, size_t *numbers, size_t *others) {
    char best = ' ';
    *numbers = *others = 0;
    for (const char *separator = SEPARATORS; *separator; separator++) {
        field_list fields;
        fields_split(line, *separator, &fields);
        size_t found = 0;
        double value;
        for (size_t i = 0; i < fields.count; i++)
            found += field_number(fields.items[i], &value, NULL);
        bool clean_already = *numbers >= 4 && *others == 0;
        if (found > *numbers && !clean_already) {
            best = *separator;
            *numbers = found;
            *others = fields.count - found;
        }
    }
    return best;
}

/* A title may be full of numbers, such as a date. A header below it shows that it is no row. */
static bool header_follows(line_reader lines) {
    layout ignored;
    for (int ahead = 0; ahead < LONGEST_TITLE && line_next(&lines); ahead++)
        if (parse_header(lines.line, &ignored))
            return true;
    return false;
}

/* Leaves `lines` at the first row. */
static throng_status read_preamble(table *self) {
    track_reading *reading = self->reading;
    char header_separator = 0;
    span title = {"", 0};
    while (line_next(&self->lines)) {
        span line = self->lines.line;
        char separator = parse_header(line, &self->layout);
        size_t numbers, others;
        if (separator) {
            self->has_layout = true;
            header_separator = self->lines.comment ? 0 : separator;
            if (line.length > strlen(OWN_HEADER) && strncmp(line.start, OWN_HEADER, strlen(OWN_HEADER)) == 0)
                reading->unit = THRONG_UNIT_METRE;
            continue;
        }
        self->separator = likeliest_separator(line, &numbers, &others);
        bool is_row = self->has_layout ? numbers > 0 : numbers >= 3 && (numbers > others || reading->options.columns);
        if (self->lines.comment || !is_row || (!self->has_layout && others > 0 && header_follows(self->lines))) {
            parse_preamble_line(reading, line);
            title = self->lines.comment ? title : line;
            continue;
        }
        if (header_separator && memchr(line.start, header_separator, line.length))
            self->separator = header_separator;
        field_list headings, fields;
        fields_split(title, self->separator, &headings);
        fields_split(line, self->separator, &fields);
        self->width = fields.count;
        if (!self->has_layout && !reading->options.columns && headings.count == fields.count && self->separator != ' ')
            return FAIL(reading->error, THRONG_INVALID,
                        "%s: the header \"%.*s\" does not name an id, a frame or time, x and y; give the option "
                        "\"columns\", such as \"id,frame,x,y\"",
                        reading->path, QUOTED(title));
        return THRONG_OK;
    }
    return FAIL(reading->error, THRONG_FORMAT, "%s has no tracks: no line has an id, a frame or time, x and y",
                reading->path);
}

static bool is_zero(span field) {
    double value;
    return field_number(field, &value, NULL) && value == 0;
}

static throng_status choose_layout(table *self) {
    track_reading *reading = self->reading;
    const char *columns = reading->options.columns;
    field_list first;
    fields_split(self->lines.line, self->separator, &first);
    if (self->has_layout && self->layout.unit)
        reading->unit = self->layout.unit;
    if (columns && !parse_header((span){columns, strlen(columns)}, &self->layout))
        return FAIL(reading->error, THRONG_INVALID,
                    "columns must name id, x, y, and frame or time, as \"frame,id,x,y\" does, not \"%s\"", columns);
    if (columns || self->has_layout) {
        reading->unit = self->layout.unit ? self->layout.unit : reading->unit;
        const char *twice = self->layout.twice < 0 ? NULL : column_words[self->layout.twice];
        return twice
                   ? FAIL(reading->error, THRONG_INVALID, "%s: two columns could be %.*s; give the option \"columns\"",
                          reading->path, (int)strcspn(twice, " "), twice)
                   : THRONG_OK;
    }
    layout *it = &self->layout;
    *it = empty_layout();
    if (first.count == OBSMAT_COLUMNS && is_zero(first.items[3]) && is_zero(first.items[6])) {
        it->places[FRAME] = 0, it->places[ID] = 1, it->places[X] = 2, it->places[Y] = 4;
        it->places[VX] = 5, it->places[VY] = 7;
        reading->unit = THRONG_UNIT_METRE;
        reading->recording->format = "obsmat";
    } else if (first.count == 4 || first.count == 5) {
        it->places[ID] = 0, it->places[FRAME] = 1, it->places[X] = 2, it->places[Y] = 3;
        it->places[Z] = first.count == 5 ? 4 : ABSENT;
        reading->keys_unknown = true;
    } else {
        return FAIL(reading->error, THRONG_INVALID,
                    "%s:%zu: the file does not say what its %zu columns are; give the option \"columns\", such as "
                    "\"id,frame,x,y\"",
                    reading->path, self->lines.number, first.count);
    }
    return THRONG_OK;
}

static throng_status read_cell(table *self, span field, column which, double *value) {
    const char *words = self->reading->keys_unknown && which <= FRAME ? "" : column_words[which];
    const char *name = *words ? words : which <= FRAME ? "id/frame" : "velocity";
    int length = (int)strcspn(name, " ");
    char mark = 0;
    bool whole = which == ID || which == FRAME || which == PARTY;
    if (!field_number(field, value, &mark) || fabs(*value) > 9e15)
        return READING_FAIL(self->reading, self->lines.number, "%.*s must be a number, not \"%.*s\"", length, name,
                            QUOTED(field));
    if (mark && self->mark && mark != self->mark)
        return READING_FAIL(self->reading, self->lines.number,
                            "\"%.*s\" has a '%c' where line %zu has a decimal '%c'; save the numbers with one decimal "
                            "mark and no thousands separators",
                            QUOTED(field), mark, self->mark_line, self->mark);
    if (mark && !self->mark)
        self->mark = mark, self->mark_line = self->lines.number;
    if (whole && *value != floor(*value))
        return READING_FAIL(self->reading, self->lines.number, "%.*s must be a whole number, not \"%.*s\"%s", length,
                            name, QUOTED(field), *words ? "" : "; if it is a time, give the option \"columns\"");
    return THRONG_OK;
}

static throng_status read_row(table *self) {
    const layout *it = &self->layout;
    field_list fields;
    line_take_quoted(&self->lines, self->separator);
    fields_split(self->lines.line, self->separator, &fields);
    span id = field_at(&fields, it->places[ID]);
    double values[COLUMN_COUNT] = {0};
    bool ragged =
        self->separator == ' ' ? fields.count != self->width : fields.count > self->width && fields.count > it->count;
    bool has_x = it->places[X] < fields.count, has_y = it->places[Y] < fields.count;
    ragged |= has_x != has_y && self->lines.rest[-1] != '\n'; /* The file was cut short. */
    if (ragged || (self->separator == ',' && self->has_layout && fields.count > it->count + 1))
        return READING_FAIL(self->reading, self->lines.number, "this row has %zu values where %zu are expected",
                            fields.count, ragged ? self->width : it->count);
    if (self->reading->rows.count + self->unmeasured == 0)
        self->ids_are_names = !self->reading->keys_unknown && id.length > 0 && !field_number(id, &(double){0}, NULL);
    bool measured = true;
    for (int which = self->ids_are_names && id.length > 0 ? FRAME : ID; which < COLUMN_COUNT; which++) {
        span field = field_at(&fields, it->places[which]);
        if (!has(it, which) || (which >= X && field_missing(field)))
            measured &= which != X && which != Y;
        else
            TRY(read_cell(self, field, which, &values[which]));
    }
    self->unmeasured += !measured;
    if (!measured)
        return THRONG_OK;
    if (self->ids_are_names &&
        !ARRAY_PUSH(&self->reading->memory, self->names, (named_row){id, self->reading->rows.count}))
        return OUT_OF_MEMORY(self->reading->error);
    return reading_add(self->reading, (track_row){.id = (int64_t)values[ID],
                                                  .party = (int64_t)values[PARTY],
                                                  .frame = values[FRAME],
                                                  .time = values[TIME] * it->seconds,
                                                  .x = values[X],
                                                  .y = values[Y],
                                                  .z = values[Z],
                                                  .speed = sqrt(values[VX] * values[VX] + values[VY] * values[VY]),
                                                  .line = self->lines.number});
}

/* Shorter names first, so that "p2" comes before "p10". */
static int name_order(const void *first, const void *second) {
    span a = ((const named_row *)first)->name, b = ((const named_row *)second)->name;
    return a.length != b.length ? (a.length < b.length ? -1 : 1) : memcmp(a.start, b.start, a.length);
}

static void number_names(table *self) {
    qsort(self->names.items, self->names.count, sizeof(named_row), name_order);
    int64_t id = 0;
    for (size_t i = 0; i < self->names.count; i++) {
        id += i == 0 || name_order(&self->names.items[i - 1], &self->names.items[i]) != 0;
        self->reading->rows.items[self->names.items[i].row].id = id;
    }
    reading_warn(self->reading, "the ids are names; they are numbered from 1 in their sorted order");
}

static throng_status read_rows(table *self) {
    TRY(read_preamble(self));
    TRY(choose_layout(self));
    track_reading *reading = self->reading;
    reading->has_frames = has(&self->layout, FRAME);
    reading->has_times = has(&self->layout, TIME);
    reading->has_speeds = has(&self->layout, VX);
    reading->recording->has_z = has(&self->layout, Z);
    do {
        layout repeated; /* Files that were joined end to end repeat their header. */
        throng_status status = self->lines.comment ? THRONG_OK : read_row(self);
        if (status != THRONG_OK && !(parse_header(self->lines.line, &repeated) &&
                                     memcmp(repeated.places, self->layout.places, sizeof repeated.places) == 0))
            return status;
    } while (line_next(&self->lines));
    if (self->names.count > 0)
        number_names(self);
    if (self->unmeasured > 0)
        reading_warn(reading, "rows without a position are left out: %zu", self->unmeasured);
    return THRONG_OK;
}

throng_status read_table(track_reading *self, const char *text) {
    table it = {.reading = self, .lines = {.rest = text}};
    self->recording->format = "table";
    throng_status status = read_rows(&it);
    ARRAY_FREE(&self->memory, it.names);
    return status;
}
