#include "features/mesh/tuio.h"

#include "runtime/base/os/program.h"

#include <errno.h>
#include <lo/lo.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_PACKET = 65536, BUNDLE_HEADER = 16, DEEPEST_BUNDLE = 4 };
enum { LATE_FRAMES = 100 }; /* A frame number that is further behind than this is a tracker that has started again. */

static bool parse_address(tuio_receiver *self, const char *where) {
    const char *colon = strrchr(where, ':'), *digits = colon ? colon + 1 : where;
    if (colon && snprintf(self->host, sizeof self->host, "%.*s", (int)(colon - where), where) >= (int)sizeof self->host)
        return false;
    long port = strtol(digits, NULL, 10);
    self->port = (uint16_t)port;
    return *digits && !digits[strspn(digits, "0123456789")] && port <= UINT16_MAX && os_is_numeric_address(self->host);
}

bool tuio_open(tuio_receiver *self, const char *where, throng_error *error) {
    *self = (tuio_receiver){.host = "127.0.0.1"};
    if (!parse_address(self, where)) {
        error->status = THRONG_INVALID;
        (void)snprintf(error->message, sizeof error->message,
                       "--tuio takes a port such as 3333, or ADDRESS:PORT with a numeric address, not \"%s\"", where);
        return false;
    }
    self->socket = os_udp_listen(self->host, &self->port);
    self->open = self->socket >= 0;
    if (!self->open) {
        error->status = THRONG_UNAVAILABLE;
        (void)snprintf(error->message, sizeof error->message, "cannot listen for TUIO on %s: %s", where,
                       strerror(errno));
    }
    return self->open;
}

void tuio_close(tuio_receiver *self) {
    if (self->open)
        os_udp_close(self->socket);
    self->open = false;
}

static tuio_cursor *find_cursor(tuio_frame *frame, int32_t id) {
    for (size_t i = 0; i < frame->count; i++)
        if (frame->cursors[i].id == id)
            return &frame->cursors[i];
    return NULL;
}

/** liblo's arguments are aligned to four bytes only, which is less than their union asks for. */
static int32_t integer_at(lo_arg *const *arguments, int index) {
    int32_t value;
    memcpy(&value, (const void *)arguments[index], sizeof value);
    return value;
}

static double number_at(lo_arg *const *arguments, int index) {
    float value;
    memcpy(&value, (const void *)arguments[index], sizeof value);
    return value;
}

static void keep_alive(tuio_receiver *self, const char *types, lo_arg *const *arguments) {
    tuio_frame alive = {0};
    for (int k = 1; types[k] == 'i' && alive.count < MOST_CURSORS; k++) {
        const tuio_cursor *known = find_cursor(&self->pending, integer_at(arguments, k));
        if (!find_cursor(&alive, integer_at(arguments, k)))
            alive.cursors[alive.count++] = known ? *known : (tuio_cursor){.id = integer_at(arguments, k)};
    }
    self->pending = alive;
}

static void place_cursor(tuio_receiver *self, int32_t id, throng_vec2 at) {
    if (!isfinite(at.x) || !isfinite(at.y))
        return;
    tuio_cursor *cursor = find_cursor(&self->pending, id);
    if (!cursor && self->pending.count < MOST_CURSORS)
        cursor = &self->pending.cursors[self->pending.count++]; /* Some trackers send "alive" last. */
    if (cursor)
        *cursor = (tuio_cursor){id, true, {fmin(fmax(at.x, 0), 1), fmin(fmax(at.y, 0), 1)}};
}

/** UDP may deliver a frame after a later one. A number that is not positive marks a repetition. */
static void end_frame(tuio_receiver *self, int32_t sequence) {
    if (sequence > 0 && sequence < self->sequence && self->sequence - sequence <= LATE_FRAMES) {
        self->pending = self->frame;
        return;
    }
    self->sequence = sequence > 0 ? sequence : self->sequence;
    self->frame = self->pending;
}

static void read_message(tuio_receiver *self, char *data, size_t size) {
    lo_message message = size > 0 ? lo_message_deserialise(data, size, NULL) : NULL;
    if (!message)
        return;
    const char *types = lo_message_get_types(message);
    lo_arg **arguments = lo_message_get_argv(message);
    if (strcmp(data, "/tuio/2Dcur") == 0 && types[0] == 's') {
        const char *command = (const char *)arguments[0];
        if (strcmp(command, "alive") == 0)
            keep_alive(self, types, arguments);
        else if (strcmp(command, "set") == 0 && strncmp(types, "siff", 4) == 0)
            place_cursor(self, integer_at(arguments, 1),
                         (throng_vec2){number_at(arguments, 2), number_at(arguments, 3)});
        else if (strcmp(command, "fseq") == 0 && types[1] == 'i')
            end_frame(self, integer_at(arguments, 1));
    }
    lo_message_free(message);
}

static void read_packet(tuio_receiver *self, char *data, size_t size, int depth) {
    if (size < BUNDLE_HEADER || memcmp(data, "#bundle", sizeof "#bundle") != 0) {
        read_message(self, data, size);
        return;
    }
    for (size_t at = BUNDLE_HEADER; at + sizeof(uint32_t) <= size && depth < DEEPEST_BUNDLE;) {
        const unsigned char *bytes = (const unsigned char *)data + at; /* Big-endian. */
        uint32_t length = (uint32_t)bytes[0] << 24 | bytes[1] << 16 | bytes[2] << 8 | bytes[3];
        at += sizeof length;
        if (length > size - at || length % 4 != 0)
            return;
        read_packet(self, data + at, length, depth + 1);
        at += length;
    }
}

bool tuio_receive(tuio_receiver *self) {
    _Alignas(8) char packet[LARGEST_PACKET];
    ptrdiff_t size = self->open ? os_udp_receive(self->socket, packet, sizeof packet) : -1;
    if (size >= 0)
        read_packet(self, packet, (size_t)size, 0);
    return size >= 0;
}
