/* Who in a replay is real. The parties are shuffled and taken until the share is reached, so a larger share keeps all
 * who were real under a smaller one. */
#include "runtime/flow/replay/replay.h"

#include <stdlib.h>

#define SAME_ENTRY 2.0 /* s: stand-ins of one party who were first seen within this time enter together. */

typedef struct shuffled_entry {
    uint64_t draw; /* The same for all of a party. */
    replay_entry entry;
} shuffled_entry;

static int entry_order(const void *first, const void *second) {
    const replay_entry *a = first, *b = second;
    return a->time != b->time ? number_order(&a->time, &b->time) : (a->track > b->track) - (a->track < b->track);
}

static int shuffled_order(const void *first, const void *second) {
    const shuffled_entry *a = first, *b = second;
    return a->draw != b->draw ? (a->draw < b->draw ? -1 : 1) : entry_order(&a->entry, &b->entry);
}

replay_entry *replay_select_real(memory *from, const throng_replay_options *options, int64_t seed) {
    size_t count = options->tracks.count;
    shuffled_entry *shuffled = memory_new(from, count, sizeof *shuffled);
    replay_entry *entries = shuffled ? memory_new(from, count, sizeof *entries) : NULL;
    if (!entries) {
        memory_free(from, shuffled);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        const throng_track *track = &options->tracks.items[i];
        random_stream stream = random_for(seed, "real", track->party ? (uint64_t)track->party : i, track->party != 0);
        shuffled[i] = (shuffled_entry){random_bits(&stream), {track_start(track), i, false}};
    }
    qsort(shuffled, count, sizeof *shuffled, shuffled_order);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && shuffled[end].draw == shuffled[first].draw)
            end++;
        bool real = (double)(first + end) / 2 <= options->share * (double)count;
        for (size_t i = first; i < end; i++) {
            entries[i] = shuffled[i].entry;
            entries[i].real = real;
            if (!real && entries[i].time - entries[first].time <= SAME_ENTRY)
                entries[i].time = entries[first].time;
        }
    }
    memory_free(from, shuffled);
    qsort(entries, count, sizeof *entries, entry_order);
    return entries;
}
