/* Who in a replay is real. The parties are shuffled and taken until the share is reached, so a larger share keeps all
 * who were real under a smaller one. */
#include "runtime/flow/replay/replay.h"

#include <stdlib.h>

#define SAME_ENTRY 2.0 /* s: stand-ins of one party who were first seen within this time enter together. */

typedef struct lot {
    uint64_t draw; /* The same for all of a party. */
    replay_cue cue;
} lot;

static int cue_order(const void *first, const void *second) {
    const replay_cue *a = first, *b = second;
    return a->time != b->time ? number_order(&a->time, &b->time) : (a->track > b->track) - (a->track < b->track);
}

static int lot_order(const void *first, const void *second) {
    const lot *a = first, *b = second;
    return a->draw != b->draw ? (a->draw < b->draw ? -1 : 1) : cue_order(&a->cue, &b->cue);
}

replay_cue *replay_cast(memory *from, const throng_replay_options *options, int64_t seed) {
    size_t count = options->tracks.count;
    lot *lots = memory_new(from, count, sizeof *lots);
    replay_cue *cues = lots ? memory_new(from, count, sizeof *cues) : NULL;
    if (!cues) {
        memory_free(from, lots);
        return NULL;
    }
    for (size_t i = 0; i < count; i++) {
        const throng_track *track = &options->tracks.items[i];
        random_stream stream = random_for(seed, "real", track->party ? (uint64_t)track->party : i, track->party != 0);
        lots[i] = (lot){random_bits(&stream), {track_start(track), i, false}};
    }
    qsort(lots, count, sizeof *lots, lot_order);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && lots[end].draw == lots[first].draw)
            end++;
        bool real = (double)(first + end) / 2 <= options->share * (double)count;
        for (size_t i = first; i < end; i++) {
            cues[i] = lots[i].cue;
            cues[i].real = real;
            if (!real && cues[i].time - cues[first].time <= SAME_ENTRY)
                cues[i].time = cues[first].time;
        }
    }
    memory_free(from, lots);
    qsort(cues, count, sizeof *cues, cue_order);
    return cues;
}
