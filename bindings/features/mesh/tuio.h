/** A receiver of TUIO 1.1 cursors: the profile /tuio/2Dcur, in OSC packets over UDP.
 *
 *  liblo decodes the messages. The socket is our own, because liblo's servers listen on every address. */
#ifndef FEATURES_MESH_TUIO_H
#define FEATURES_MESH_TUIO_H

#include "throng/base.h"

enum { MOST_CURSORS = 32 };

typedef struct tuio_cursor {
    int32_t id;
    bool placed;    /**< A tracker may name a cursor before it says where that is. */
    throng_vec2 at; /**< From 0 to 1, from the top left. */
} tuio_cursor;

typedef struct tuio_frame {
    size_t count;
    tuio_cursor cursors[MOST_CURSORS];
} tuio_frame;

typedef struct tuio_receiver {
    bool open;
    intptr_t socket;
    char host[16];
    int port;
    int32_t sequence;
    tuio_frame frame, pending;
} tuio_receiver;

/** `where` is "PORT" or "ADDRESS:PORT", with a numeric IPv4 address. The address is 127.0.0.1 unless it is given, and
 *  port 0 takes any that is free. */
bool tuio_open(tuio_receiver *self, const char *where, throng_error *error);
void tuio_close(tuio_receiver *self);

/** Reads one packet into `frame`, without waiting. False if there is none. What is not TUIO is passed over. */
bool tuio_receive(tuio_receiver *self);

#endif
