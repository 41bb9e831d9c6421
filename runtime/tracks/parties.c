/* Files of parties: the ids of those who walk together, one party on each line. Lines that share an id are one party.
 * A party's number is its first member's place among the tracks, so the order of the lines does not matter. */
#include "runtime/tracks/reading.h"

#include "runtime/base/disjoint_sets.h"
#include "throng/file.h"

#include <stdlib.h>
#include <string.h>

static int id_order(const void *id, const void *track) {
    int64_t a = *(const int64_t *)id, b = ((const throng_track *)track)->id;
    return (a > b) - (a < b);
}

static throng_status link_lines(track_reading *self, char *text, const throng_track *tracks, size_t count,
                                size_t *sets) {
    const char *path = self->options.groups;
    for (char *at = text; (at = strpbrk(at, ";|,"));)
        *at = ' ';
    size_t unknown = 0, known = 0, titles = 0;
    for (line_reader lines = {.rest = text}; line_next(&lines);) {
        field_list fields;
        fields_split(lines.line, ' ', &fields);
        if (fields.count == MOST_FIELDS && !lines.comment)
            return FAIL(self->error, THRONG_FORMAT, "%s:%zu: over %d ids on one line; give each party its own line",
                        path, lines.number, MOST_FIELDS - 1);
        const throng_track *first = NULL;
        for (size_t i = 0; i < fields.count && !lines.comment; i++) {
            int64_t id;
            bool is_id = field_integer(fields.items[i], &id);
            if (!is_id && i == 0 && known + unknown == 0) {
                titles++;
                break;
            }
            if (!is_id)
                return FAIL(self->error, THRONG_FORMAT, "%s:%zu: an id must be a whole number, not \"%.*s\"", path,
                            lines.number, QUOTED(fields.items[i]));
            const throng_track *member = bsearch(&id, tracks, count, sizeof *tracks, id_order);
            unknown += !member;
            known += member != NULL;
            first = first ? first : member;
            if (member)
                disjoint_sets_join(sets, (size_t)(first - tracks), (size_t)(member - tracks));
        }
    }
    if (known == 0 && unknown + titles > 0)
        return FAIL(self->error, THRONG_FORMAT, "%s has none of the ids of %s", path, self->path);
    if (known == 0)
        reading_warn(self, "%s lists no parties", path);
    if (unknown > 0)
        reading_warn(self, "ids in %s that have no track are left out: %zu", path, unknown);
    return THRONG_OK;
}

throng_status read_parties(track_reading *self, throng_track *tracks, size_t count) {
    throng_bytes text;
    TRY(throng_file_read_text(self->options.groups, &text, self->error));
    size_t *sets = disjoint_sets_new(&self->memory, count);
    throng_status status = sets ? link_lines(self, text.data, tracks, count, sets) : OUT_OF_MEMORY(self->error);
    for (size_t i = 0; i < count && status == THRONG_OK; i++) {
        size_t first = disjoint_sets_find(sets, i);
        tracks[i].party = 0;
        if (first != i)
            tracks[i].party = tracks[first].party = (int64_t)first + 1;
    }
    memory_free(&self->memory, sets);
    throng_bytes_free(&text);
    return status;
}
