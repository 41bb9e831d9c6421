/* The grid maps of Sturtevant's Moving AI benchmarks: a header that gives the size, the word "map", and a letter for
 * each cell. */
#include "runtime/plans/plan.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define BLANKS " \t"
#define FREE_CELLS ".GS"     /* Ground, ground and swamp. */
#define BLOCKED_CELLS "@OTW" /* Out of bounds twice, trees and water. */

typedef struct map_line {
    const char *rest; /* Of the text, after this line. */
    const char *text;
    size_t length; /* Without the blanks round it. */
    int number;
} map_line;

/* Skips blank lines. False at the end. */
static bool next_line(map_line *line) {
    do {
        if (!*line->rest)
            return false;
        line->text = line->rest + strspn(line->rest, BLANKS);
        line->length = strcspn(line->text, "\n");
        line->rest = line->text + line->length + (line->text[line->length] == '\n');
        line->number++;
        while (line->length > 0 && strchr(BLANKS, line->text[line->length - 1]))
            line->length--;
    } while (line->length == 0);
    return true;
}

static bool has_key(const map_line *line, const char *key) {
    return strcspn(line->text, BLANKS "\n") == strlen(key) && os_caseless_starts(line->text, key);
}

static throng_status read_size(const map_line *line, const char *key, int *size, throng_error *error) {
    char *end;
    long value = strtol(line->text + strlen(key), &end, 10);
    if (end != line->text + line->length || value < 1)
        return FAIL(error, THRONG_FORMAT, "line %d: the %s must be a whole number from 1 up", line->number, key);
    *size = value <= THRONG_MOST_PLAN_CELLS ? (int)value : THRONG_MOST_PLAN_CELLS + 1;
    return THRONG_OK;
}

static throng_status read_header(map_line *line, plan_raster *raster, throng_error *error) {
    while (next_line(line)) {
        if (has_key(line, "height"))
            TRY(read_size(line, "height", &raster->rows, error));
        else if (has_key(line, "width"))
            TRY(read_size(line, "width", &raster->columns, error));
        else if (has_key(line, "map") && raster->rows && raster->columns)
            return (int64_t)raster->rows * raster->columns <= THRONG_MOST_PLAN_CELLS
                       ? THRONG_OK
                       : OVER_LIMIT(error, THRONG_MOST_PLAN_CELLS, "the map has too many cells");
        else if (!has_key(line, "type"))
            return FAIL(error, THRONG_FORMAT, "line %d: expected \"%s\"", line->number,
                        !raster->rows      ? "height"
                        : !raster->columns ? "width"
                                           : "map");
    }
    return FAIL(error, THRONG_FORMAT, "line %d: the file ends before the map begins", line->number);
}

static throng_status read_cells(map_line *line, plan_raster size, bool invert, unsigned char *cells,
                                throng_error *error) {
    for (int row = 0; row < size.rows; row++) {
        if (!next_line(line))
            return FAIL(error, THRONG_FORMAT, "line %d: the map ends after %d of its %d rows", line->number, row,
                        size.rows);
        for (size_t column = 0; column < line->length && column < (size_t)size.columns; column++) {
            int letter = toupper((unsigned char)line->text[column]);
            if (!strchr(FREE_CELLS BLOCKED_CELLS, letter))
                return FAIL(error, THRONG_FORMAT, "line %d: character %zu is none of " FREE_CELLS BLOCKED_CELLS,
                            line->number, column + 1);
            *cells++ = (strchr(FREE_CELLS, letter) != NULL) != invert;
        }
        if (line->length != (size_t)size.columns)
            return FAIL(error, THRONG_FORMAT, "line %d: the row has %zu cells, but the width is %d", line->number,
                        line->length, size.columns);
    }
    return next_line(line)
               ? FAIL(error, THRONG_FORMAT, "line %d: the map goes on past its height of %d", line->number, size.rows)
               : THRONG_OK;
}

throng_status plan_from_movingai(const char *text, bool invert, throng_shape **shape, throng_error *error) {
    map_line line = {.rest = text};
    plan_raster raster = {0};
    TRY(read_header(&line, &raster, error));
    unsigned char *cells = calloc((size_t)raster.rows, (size_t)raster.columns);
    throng_status status = cells ? read_cells(&line, raster, invert, cells, error) : OUT_OF_MEMORY(error);
    raster.cells = cells;
    if (status == THRONG_OK)
        status = plan_trace(raster, 0, shape, error);
    free(cells);
    return status;
}
