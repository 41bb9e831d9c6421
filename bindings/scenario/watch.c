/** Noticing that files have been saved. It compares each path's size and times, which unlike a watch on the file itself
 *  follows an editor that saves by renaming, a link that is pointed elsewhere and a file that does not exist yet, and
 *  works on network folders. A save is several system calls, so a change counts only once the file has stayed the same
 *  for settle_time. */
#include "scenario/internal.h"

#include <string.h>

/* Seconds. A file that is missing or empty is most likely in the middle of being saved. */
static const double check_interval = 0.004;
static const double settle_time = 0.012;
static const double settle_time_when_empty = 0.25;
static const double longest_wait = 1;

static bool is_unchanged(const os_file_info *now, const os_file_info *before) {
    return now->size == before->size && memcmp(now->stamp, before->stamp, sizeof now->stamp) == 0;
}

bool watch_add(watch_list *self, const char *path, uint64_t vm_serial) {
    size_t index = 0;
    while (index < self->count && strcmp(self->files[index].path, path) != 0) {
        index++;
    }
    if (index == self->capacity) {
        size_t capacity = 2 * self->capacity + 8;
        watched_file *files = budget_resize(self->memory, self->files, capacity * sizeof *files);
        if (!files) {
            return false;
        }
        self->files = files;
        self->capacity = capacity;
    }
    if (index == self->count) {
        self->files[index].path = budget_join(self->memory, path, "", "");
        if (!self->files[index].path) {
            return false;
        }
        self->count++;
    }
    self->files[index].info = os_file_info_of(path);
    self->files[index].vm_serial = vm_serial;
    return true;
}

void watch_prune(watch_list *self, uint64_t vm_serial) {
    size_t kept = 0;
    for (size_t index = 0; index < self->count; index++) {
        if (self->files[index].vm_serial >= vm_serial) {
            self->files[kept++] = self->files[index];
        } else {
            budget_free(self->memory, self->files[index].path);
        }
    }
    self->count = kept;
}

static void check_files(watch_list *self, double now) {
    self->last_check = now;
    bool changed = false, empty = false;
    for (watched_file *file = self->files; file < self->files + self->count; file++) {
        os_file_info info = os_file_info_of(file->path);
        if ((info.type == OS_FILE || info.type == OS_MISSING) && !is_unchanged(&info, &file->info)) {
            file->info = info;
            changed = true;
            empty |= info.size == 0;
        }
    }
    if (changed) {
        self->due = now + (empty ? settle_time_when_empty : settle_time);
    }
}

bool watch_poll(watch_list *self, bool wait) {
    double start = os_seconds(), now = start;
    if (self->count == 0 || (!wait && now - self->last_check < check_interval)) {
        return false;
    }
    check_files(self, now);
    while (wait && now < self->due && now - start < longest_wait) {
        os_sleep(check_interval);
        now = os_seconds();
        check_files(self, now);
    }
    if (self->due == 0 || now < self->due) {
        return false;
    }
    self->due = 0;
    return true;
}

void watch_free(watch_list *self) {
    watch_prune(self, UINT64_MAX);
    budget_free(self->memory, self->files);
}
