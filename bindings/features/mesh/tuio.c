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

static tuio_cursor *find_cursor(tuio_frame *frame, int64_t id) {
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

static void keep_alive(tuio_tracker *self, const char *types, lo_arg *const *arguments) {
    tuio_frame alive = {0};
    for (int k = 1; types[k] == 'i' && alive.count < MOST_CURSORS; k++) {
        const tuio_cursor *known = find_cursor(&self->pending, integer_at(arguments, k));
        if (!find_cursor(&alive, integer_at(arguments, k)))
            alive.cursors[alive.count++] = known ? *known : (tuio_cursor){.id = integer_at(arguments, k)};
    }
    self->pending = alive;
}

static void place_cursor(tuio_tracker *self, int32_t id, throng_vec2 at) {
    if (!isfinite(at.x) || !isfinite(at.y))
        return;
    tuio_cursor *cursor = find_cursor(&self->pending, id);
    if (!cursor && self->pending.count < MOST_CURSORS)
        cursor = &self->pending.cursors[self->pending.count++]; /* Some trackers send "alive" last. */
    if (cursor)
        *cursor = (tuio_cursor){id, true, {fmin(fmax(at.x, 0), 1), fmin(fmax(at.y, 0), 1)}};
}

/** UDP may deliver a frame after a later one. A number that is not positive marks a repetition. */
static void end_frame(tuio_tracker *self, int32_t sequence) {
    if (sequence > 0 && sequence < self->sequence && self->sequence - sequence <= LATE_FRAMES) {
        self->pending = self->frame;
        return;
    }
    self->sequence = sequence > 0 ? sequence : self->sequence;
    self->frame = self->pending;
}

/** With no room for another tracker, the one that has been silent for longest is forgotten. */
static tuio_tracker *tracker_named(tuio_receiver *self, const char *source) {
    tuio_tracker *found = NULL, *oldest = self->trackers;
    for (tuio_tracker *each = self->trackers; each < self->trackers + MOST_TRACKERS; each++) {
        if (each->heard && strncmp(each->source, source, sizeof each->source - 1) == 0)
            found = each;
        oldest = each->heard < oldest->heard ? each : oldest;
    }
    if (!found) {
        found = oldest;
        *found = (tuio_tracker){.number = self->trackers_met++ & INT32_MAX};
        (void)snprintf(found->source, sizeof found->source, "%s", source);
    }
    found->heard = self->packets;
    return found;
}

static void gather_cursors(tuio_receiver *self) {
    self->frame.count = 0;
    for (const tuio_tracker *each = self->trackers; each < self->trackers + MOST_TRACKERS; each++)
        for (size_t i = 0; i < each->frame.count && self->frame.count < MOST_CURSORS; i++) {
            tuio_cursor cursor = each->frame.cursors[i];
            cursor.id = (int64_t)each->number << 32 | (uint32_t)cursor.id;
            self->frame.cursors[self->frame.count++] = cursor;
        }
}

static void read_command(tuio_receiver *self, const char *types, lo_arg *const *arguments) {
    const char *command = (const char *)arguments[0];
    if (strcmp(command, "source") == 0 && types[1] == 's')
        self->sender = tracker_named(self, (const char *)arguments[1]);
    else if (!self->sender)
        self->sender = tracker_named(self, "");
    if (strcmp(command, "alive") == 0) {
        keep_alive(self->sender, types, arguments);
    } else if (strcmp(command, "set") == 0 && strncmp(types, "siff", 4) == 0) {
        place_cursor(self->sender, integer_at(arguments, 1),
                     (throng_vec2){number_at(arguments, 2), number_at(arguments, 3)});
    } else if (strcmp(command, "fseq") == 0 && types[1] == 'i') {
        end_frame(self->sender, integer_at(arguments, 1));
        gather_cursors(self);
        self->sender = NULL;
    }
}

static void read_message(tuio_receiver *self, char *data, size_t size) {
    lo_message message = size > 0 ? lo_message_deserialise(data, size, NULL) : NULL;
    if (!message)
        return;
    const char *types = lo_message_get_types(message);
    lo_arg **arguments = lo_message_get_argv(message);
    if (strcmp(data, "/tuio/2Dcur") == 0 && types[0] == 's')
        read_command(self, types, arguments);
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
    self->packets += size >= 0;
    if (size >= 0)
        read_packet(self, packet, (size_t)size, 0);
    return size >= 0;
}
