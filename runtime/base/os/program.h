/* What the program needs of the operating system beyond os.h. No library links this: processes, signals and the
 * terminal belong to a library's host. */
#ifndef RUNTIME_BASE_OS_PROGRAM_H
#define RUNTIME_BASE_OS_PROGRAM_H

#include "runtime/base/os/os.h"

#include <stddef.h>

/* Signals and the terminal */

/* Sends Ctrl-C, a request to end and a hang-up to `handler`. A closed pipe or a size limit then only fails a write. */
void os_catch_interrupts(void (*handler)(int number));

bool os_is_terminal(FILE *stream);

/* 0 if unknown. */
int os_terminal_columns(FILE *stream);

/* Standard input is a terminal that another job has. Touching it would stop this process. */
bool os_in_background(void);

/* OS_INPUT_CLOSED may still leave bytes to read. */
typedef enum os_input { OS_INPUT_NONE, OS_INPUT_READY, OS_INPUT_CLOSED } os_input;
os_input os_wait_for_input(int milliseconds);

/* Reads what standard input has, past stdio's buffer. Returns the count, which may be 0, or -1 at the end. */
ptrdiff_t os_read_input(char *bytes, size_t size);

/* Child processes. What they write is kept in memory, so nothing needs draining while they run. */

enum { OS_CHILD_OUTPUT, OS_CHILD_ERRORS, OS_CHILD_RESULT, OS_CHILD_STREAMS };

typedef struct os_child {
    intptr_t id; /* 0 unless it has been started and not yet finished. */
    intptr_t input, streams[OS_CHILD_STREAMS];
} os_child;

typedef struct os_child_report {
    bool succeeded;
    char ending[96];               /* How it ended, worded as a failure. */
    char *texts[OS_CHILD_STREAMS]; /* The caller frees them. NULL if memory ran out. Zero bytes become spaces. */
} os_child_report;

/* Calls `job` in a copy of this process, which must have no threads. The copy dies if this process does. What the job
 * returns, from malloc, becomes its OS_CHILD_RESULT; NULL is a failure. */
bool os_child_call(os_child *child, char *(*job)(void *context), void *context);

/* Starts the program `arguments[0]`, without a shell and out of the reach of Ctrl-C. All that it writes goes to
 * OS_CHILD_ERRORS. ENOENT: there is no such program. */
bool os_child_run(os_child *child, const char *const *arguments);

/* To a program's standard input. */
bool os_child_write(os_child *child, const void *bytes, size_t size);
bool os_child_has_ended(const os_child *child);
void os_child_kill(const os_child *child);

/* Closes its input and waits for its end. */
os_child_report os_child_finish(os_child *child);

/* Sleeps until a child of os_child_call ends or a signal comes, for at most this long. */
void os_wait_for_child(double seconds);

/* Files */

bool os_program_folder(char path[OS_PATH_SIZE]);

/* Where a file that lasts between runs, such as "throng/history", belongs; "" if nowhere. Makes its folders. */
void os_state_path(const char *name, char path[OS_PATH_SIZE]);

typedef struct os_entry {
    const char *path;
    int depth; /* 0 for the path that the walk began with. */
    bool is_folder;
    int error; /* Why it cannot be read, or 0. */
} os_entry;

/* Visits a path and all under it but hidden files, by name, following links. It enters a folder if `visit` says so. */
void os_walk(const char *path, bool (*visit)(void *context, const os_entry *entry), void *context);

/* Opens or creates a file for reading and for unbuffered appending. EBUSY: another process has opened it so. */
FILE *os_open_log(const char *path);
bool os_truncate(FILE *file, long size);

/* Once the stream is closed, `*text` holds what was written, for the caller to free. */
FILE *os_open_text_stream(char **text, size_t *size);

/* UDP over IPv4 */

bool os_is_numeric_address(const char *address);

/* Returns a socket, or -1. A `*port` of 0 becomes one that is free. */
intptr_t os_udp_listen(const char *address, int *port);

/* The size of one packet, without waiting; -1 if there is none. */
ptrdiff_t os_udp_receive(intptr_t listener, void *packet, size_t size);
void os_udp_close(intptr_t listener);

#endif
