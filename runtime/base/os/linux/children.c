/* Child processes. Their output goes to files in memory. A program's input is a socket and not a pipe, because send can
 * be told not to raise SIGPIPE if the program dies. */
#include "runtime/base/os/program.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static bool open_streams(os_child *child) {
    struct sigaction
        inherited; /* Ignoring SIGCHLD keeps no status; resetting it needlessly would drop a pending one. */
    if (sigaction(SIGCHLD, NULL, &inherited) == 0 && inherited.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);
    *child = (os_child){.input = -1};
    bool opened = true;
    for (int stream = 0; stream < OS_CHILD_STREAMS; stream++)
        opened &= (child->streams[stream] = memfd_create("throng", MFD_CLOEXEC)) >= 0;
    return opened;
}

/* Sets errno to `cause`, and returns false. */
static bool release(os_child *child, int cause) {
    close(child->input);
    for (int stream = 0; stream < OS_CHILD_STREAMS; stream++)
        close(child->streams[stream]);
    *child = (os_child){0};
    errno = cause;
    return false;
}

/* While SIGCHLD is blocked it stays pending, so a child that ends just before os_wait_for_child still wakes it. */
static sigset_t mask_child_signal(int how) {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(how, &signals, NULL);
    return signals;
}

void os_wait_for_child(double seconds) {
    sigset_t signals = mask_child_signal(SIG_BLOCK);
    time_t whole = (time_t)seconds;
    sigtimedwait(&signals, NULL, &(struct timespec){whole, (long)(1e9 * (seconds - (double)whole))});
}

bool os_child_call(os_child *child, char *(*job)(void *context), void *context) {
    mask_child_signal(SIG_BLOCK);
    fflush(NULL);
    pid_t parent = getpid(), id = open_streams(child) ? fork() : -1;
    child->id = id;
    if (id != 0)
        return id > 0 || release(child, errno);
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    mask_child_signal(SIG_UNBLOCK);
    if (getppid() != parent || dup2(child->streams[OS_CHILD_OUTPUT], STDOUT_FILENO) < 0 ||
        dup2(child->streams[OS_CHILD_ERRORS], STDERR_FILENO) < 0)
        _exit(EXIT_FAILURE);
    setvbuf(stdout, NULL, _IOLBF, 0); /* So that the lines of a job that is killed are not lost. */
    char *result = job(context);
    bool sent = result && dprintf(child->streams[OS_CHILD_RESULT], "%s", result) > 0;
    free(result);
    exit(sent ? EXIT_SUCCESS : EXIT_FAILURE);
}

/* Returns an errno value. Ctrl-C goes to a process group, so the program gets one of its own. */
static int spawn(pid_t *id, int input, int output, const char *const *arguments) {
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    int failure = posix_spawn_file_actions_init(&actions);
    if (failure)
        return failure;
    failure = posix_spawnattr_init(&attributes);
    if (!failure) {
        posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
        for (int stream = STDIN_FILENO; stream <= STDERR_FILENO && !failure; stream++)
            failure = posix_spawn_file_actions_adddup2(&actions, stream == STDIN_FILENO ? input : output, stream);
        if (!failure)
            failure = posix_spawnp(id, arguments[0], &actions, &attributes, (char *const *)arguments, environ);
        posix_spawnattr_destroy(&attributes);
    }
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

bool os_child_run(os_child *child, const char *const *arguments) {
    int ends[2];
    if (!open_streams(child) || socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) != 0)
        return release(child, errno);
    pid_t id = 0;
    int failure = spawn(&id, ends[0], child->streams[OS_CHILD_ERRORS], arguments);
    close(ends[0]);
    child->input = ends[1];
    child->id = id;
    return !failure || release(child, failure);
}

bool os_child_write(os_child *child, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t sent = send(child->input, (const char *)bytes + done, size - done, MSG_NOSIGNAL);
        if (sent < 0 && errno != EINTR)
            return false;
        done += sent > 0 ? (size_t)sent : 0;
    }
    return true;
}

bool os_child_has_ended(const os_child *child) {
    siginfo_t ended = {0};
    return waitid(P_PID, child->id, &ended, WEXITED | WNOHANG | WNOWAIT) == 0 && ended.si_pid != 0;
}

void os_child_kill(const os_child *child) {
    if (child->id > 0) /* 0 would mean the whole process group. */
        kill(child->id, SIGKILL);
}

static char *read_stream(int descriptor) {
    off_t size = lseek(descriptor, 0, SEEK_END);
    char *text = size >= 0 ? calloc((size_t)size + 1, 1) : NULL;
    ssize_t got = text ? pread(descriptor, text, (size_t)size, 0) : 0;
    for (ssize_t index = 0; index < got; index++)
        text[index] = text[index] ? text[index] : ' ';
    return text;
}

os_child_report os_child_finish(os_child *child) {
    close(child->input);
    child->input = -1;
    int status = -1;
    while (waitpid(child->id, &status, 0) < 0 && errno == EINTR)
        continue;
    os_child_report report = {.succeeded = status == 0};
    if (WIFSIGNALED(status))
        snprintf(report.ending, sizeof report.ending, "its process died: %s", strsignal(WTERMSIG(status)));
    else
        snprintf(report.ending, sizeof report.ending, "its process ended early, with status %d", WEXITSTATUS(status));
    for (int stream = 0; stream < OS_CHILD_STREAMS; stream++)
        report.texts[stream] = read_stream(child->streams[stream]);
    release(child, 0);
    return report;
}
