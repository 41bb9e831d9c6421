/** A receiver of TUIO 1.1 cursors: the profile /tuio/2Dcur, in OSC packets over UDP.
 *
 *  liblo decodes the messages. The socket is our own, because liblo's servers listen on every address. */
#ifndef FEATURES_MESH_TUIO_H
#define FEATURES_MESH_TUIO_H

#include "throng/base.h"

enum { MOST_CURSORS = 32, MOST_TRACKERS = 8 };

typedef struct tuio_cursor {
    int64_t id;     /**< The tracker's own, with the tracker's number above its 32 bits. */
    bool placed;    /**< A tracker may name a cursor before it says where that is. */
    throng_vec2 at; /**< From 0 to 1, from the top left. */
} tuio_cursor;

typedef struct tuio_frame {
    size_t count;
    tuio_cursor cursors[MOST_CURSORS];
} tuio_frame;

/** Each numbers its own cursors and frames. It is known by the `source` message with which its bundles begin. */
typedef struct tuio_tracker {
    char source[128]; /**< Empty for those that send none. */
    uint32_t number;
    uint64_t heard; /**< When it last was, in packets; 0 if the entry is free. */
    int32_t sequence;
    tuio_frame frame, pending;
} tuio_tracker;

typedef struct tuio_receiver {
    bool open;
    intptr_t socket;
    char host[16];
    int port;
    uint64_t packets;
    uint32_t trackers_met;
    tuio_tracker trackers[MOST_TRACKERS];
    tuio_tracker *sender; /**< Of the frame that is being read; NULL until that is known. */
    tuio_frame frame;     /**< The cursors of all of them. */
} tuio_receiver;

/** `where` is "PORT" or "ADDRESS:PORT", with a numeric IPv4 address. The address is 127.0.0.1 unless it is given, and
 *  port 0 takes any that is free. */
bool tuio_open(tuio_receiver *self, const char *where, throng_error *error);
void tuio_close(tuio_receiver *self);

/** Reads one packet into `frame`, without waiting. False if there is none. What is not TUIO is passed over. */
bool tuio_receive(tuio_receiver *self);

#endif
