/* TUIO packets, through a pair of local sockets. The cursors must stay on the unit square, each with its own id. */
#include "tests/fuzz/fuzz.h"

#include "features/mesh/tuio.h"

#include <sys/socket.h>
#include <unistd.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    int ends[2];
    REQUIRE(socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, ends) == 0);
    tuio_receiver receiver = {.socket = ends[0], .open = true};
    for (int round = 0; round < 2; round++) /* The second meets what the first left. */
        REQUIRE(send(ends[1], data, size, 0) == (ssize_t)size && tuio_receive(&receiver));
    REQUIRE(receiver.frame.count <= MOST_CURSORS);
    for (size_t i = 0; i < receiver.frame.count; i++) {
        tuio_cursor cursor = receiver.frame.cursors[i];
        REQUIRE(cursor.at.x >= 0 && cursor.at.x <= 1 && cursor.at.y >= 0 && cursor.at.y <= 1);
        for (size_t k = 0; k < i; k++)
            REQUIRE(receiver.frame.cursors[k].id != cursor.id);
    }
    tuio_close(&receiver);
    close(ends[1]);
    return 0;
}
