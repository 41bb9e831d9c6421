/** Status codes, errors and vectors. Units are metres and seconds; x points right, y up the plan, z into the air.
 *
 *  The library never prints, exits or aborts. A call that fails returns a status, leaves a one-line message and
 *  changes nothing. It keeps no global state: different worlds may be used from different threads at once. */
#ifndef THRONG_BASE_H
#define THRONG_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define THRONG_API extern "C" __attribute__((visibility("default")))
#else
#define THRONG_API extern __attribute__((visibility("default")))
#endif

/** What a call came to. */
typedef enum throng_status {
    THRONG_OK = 0,
    THRONG_INVALID = 1,     /**< An argument or option is wrong. */
    THRONG_STALE = 2,       /**< The handle's object or agent is gone. */
    THRONG_FULL = 3,        /**< There is no room on the ground, or a stated limit is reached. */
    THRONG_NO_MEMORY = 4,   /**< The host or the device is out of memory. */
    THRONG_FILE = 5,        /**< A file cannot be read or written. */
    THRONG_FORMAT = 6,      /**< Text or data is not what it should be. */
    THRONG_UNAVAILABLE = 7, /**< This machine lacks the backend or instruction set, or the device was lost. */
    THRONG_UNREACHABLE = 8, /**< There is no way to the goal. */
} throng_status;

/** With its final zero byte. A longer message is cut short. */
enum { THRONG_MESSAGE_SIZE = 512 };

/** Where a call that has no world leaves its message. Passing NULL discards it. */
typedef struct throng_error {
    throng_status status;
    char message[THRONG_MESSAGE_SIZE];
} throng_error;

/** A point or a vector on the ground. */
typedef struct throng_vec2 {
    double x, y;
} throng_vec2;

/** Walkers and flat fields leave z at zero. */
typedef struct throng_vec3 {
    double x, y, z;
} throng_vec3;

/** A rectangle whose sides lie along the axes. */
typedef struct throng_box {
    throng_vec2 min, max;
} throng_box;

/** A block that the library allocated for the caller. A zero byte follows the `size` bytes. */
typedef struct throng_bytes {
    char *data;
    size_t size;
} throng_bytes;

/** One simulation; see world.h. One thread at a time may use it. */
typedef struct throng_world throng_world;

/** A named thing in a world: an obstacle, a field, a group and so on. All zeros is no object. */
typedef struct throng_object {
    uint32_t index, generation;
} throng_object;

/** One agent. Ids count from 1 and are never used twice in a world. All zeros is no agent. */
typedef struct throng_agent {
    uint32_t slot, id;
} throng_agent;

/** The release, such as "0.1.0". */
THRONG_API const char *throng_version(void);

/** The edition of the simulation. Releases of one edition give the same run for the same script and seed. */
THRONG_API int throng_edition(void);

/** Leaves `bytes` all zeros, so freeing it again does no harm. */
THRONG_API void throng_bytes_free(throng_bytes *bytes);

/** Of `count` names, the one that `word` is most likely a slip for, or NULL if none is close. */
THRONG_API const char *throng_nearest_name(const char *word, const char *const *names, size_t count);

#endif
