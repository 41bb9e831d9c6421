/* Signals, the terminal, the program's own files, and UDP. */
#include "runtime/base/os/program.h"

#include <arpa/inet.h>
#include <errno.h>
#include <fts.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

void os_catch_interrupts(void (*handler)(int number)) {
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) /* nohup keeps its meaning. */
        sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

bool os_is_terminal(FILE *stream) {
    return isatty(fileno(stream));
}

int os_terminal_columns(FILE *stream) {
    struct winsize size = {0};
    return ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 ? size.ws_col : 0;
}

bool os_in_background(void) {
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    return foreground > 0 && foreground != getpgrp();
}

os_input os_wait_for_input(int milliseconds) {
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
    if (poll(&input, 1, milliseconds) <= 0)
        return OS_INPUT_NONE;
    return input.revents == POLLIN ? OS_INPUT_READY : OS_INPUT_CLOSED;
}

ptrdiff_t os_read_input(char *bytes, size_t size) {
    ssize_t count = read(STDIN_FILENO, bytes, size);
    return count > 0 ? count : count < 0 && (errno == EINTR || errno == EAGAIN) ? 0 : -1;
}

/* A bare chroot has no /proc. */
bool os_program_folder(char path[OS_PATH_SIZE]) {
    const char *started_as = (const char *)getauxval(AT_EXECFN); /* NOLINT(performance-no-int-to-ptr) */
    if (!realpath("/proc/self/exe", path) && !(started_as && realpath(started_as, path)))
        return false;
    *strrchr(path, '/') = '\0';
    return true;
}

void os_state_path(const char *name, char path[OS_PATH_SIZE]) {
    const char *state = getenv("XDG_STATE_HOME"), *home = getenv("HOME");
    *path = '\0';
    if (state && *state)
        snprintf(path, OS_PATH_SIZE, "%s/%s", state, name);
    else if (home && *home)
        snprintf(path, OS_PATH_SIZE, "%s/.local/state/%s", home, name);
    for (char *slash = path; *path && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        mkdir(path, S_IRWXU);
        *slash = '/';
    }
}

static int by_name(const FTSENT **first, const FTSENT **second) {
    return strcmp((*first)->fts_name, (*second)->fts_name);
}

void os_walk(const char *path, bool (*visit)(void *context, const os_entry *entry), void *context) {
    FTS *tree = fts_open((char *[]){(char *)path, NULL}, FTS_LOGICAL | FTS_NOCHDIR, by_name);
    if (!tree) {
        visit(context, &(os_entry){.path = path, .error = errno});
        return;
    }
    for (FTSENT *found; (found = fts_read(tree));) {
        bool failed = found->fts_info == FTS_DNR || found->fts_info == FTS_ERR || found->fts_info == FTS_NS;
        bool hidden = found->fts_level > FTS_ROOTLEVEL && found->fts_name[0] == '.';
        os_entry entry = {found->fts_path, found->fts_level, !failed && S_ISDIR(found->fts_statp->st_mode),
                          failed ? found->fts_errno : 0};
        if (found->fts_info != FTS_DP && (hidden || !visit(context, &entry)))
            fts_set(tree, found, FTS_SKIP);
    }
    fts_close(tree);
}

/* Some network file systems have no locks, and there the file goes without. */
FILE *os_open_log(const char *path) {
    FILE *file = fopen(path, "a+be");
    if (file && flock(fileno(file), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        fclose(file);
        errno = EBUSY;
        return NULL;
    }
    if (file)
        setvbuf(file, NULL, _IONBF, 0);
    return file;
}

bool os_truncate(FILE *file, long size) {
    return ftruncate(fileno(file), size) == 0 && fseek(file, 0, SEEK_END) == 0;
}

FILE *os_open_text_stream(char **text, size_t *size) {
    return open_memstream(text, size);
}

bool os_is_numeric_address(const char *address) {
    return inet_pton(AF_INET, address, &(struct in_addr){0}) == 1;
}

intptr_t os_udp_listen(const char *address, int *port) {
    struct sockaddr_in where = {.sin_family = AF_INET, .sin_port = htons((uint16_t)*port)};
    socklen_t size = sizeof where;
    errno = EINVAL;
    if (inet_pton(AF_INET, address, &where.sin_addr) != 1)
        return -1;
    int listener = socket(AF_INET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (listener >= 0 && (bind(listener, (struct sockaddr *)&where, size) != 0 ||
                          getsockname(listener, (struct sockaddr *)&where, &size) != 0)) {
        close(listener);
        return -1;
    }
    *port = ntohs(where.sin_port);
    return listener;
}

ptrdiff_t os_udp_receive(intptr_t listener, void *packet, size_t size) {
    return recv(listener, packet, size, 0);
}

void os_udp_close(intptr_t listener) {
    close(listener);
}
