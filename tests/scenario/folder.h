/** For cmocka programs: each test works in an empty folder of its own, inside another that is "..". */
#ifndef TESTS_SCENARIO_FOLDER_H
#define TESTS_SCENARIO_FOLDER_H

#include "throng/scenario.h"

#include <ftw.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

static inline int enter_folder(void **state) {
    *state = strdup("/tmp/throng-XXXXXX");
    return !*state || !mkdtemp(*state) || chdir(*state) || mkdir("work", 0700) || chdir("work");
}

static inline int remove_entry(const char *path, const struct stat *found, int type, struct FTW *place) {
    (void)found, (void)type, (void)place;
    return remove(path);
}

static inline int leave_folder(void **state) {
    int status = chdir("/") || nftw(*state, remove_entry, 4, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return status;
}

#define TEST_IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_folder, leave_folder)

static inline void write_text(const char *path, const char *text) {
    assert_int_equal(throng_file_write(path, text, strlen(text), NULL), THRONG_OK);
}

#endif
