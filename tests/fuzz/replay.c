/* Stands in for libFuzzer: hands a target each file of the folders that are named, and so needs no clang. */
#include "tests/fuzz/fuzz.h"

#include <glob.h>
#include <string.h>

static void replay(const char *path) {
    throng_bytes file;
    REQUIRE(throng_file_read(path, &file, NULL) == THRONG_OK);
    uint8_t *exact = malloc(file.size + !file.size); /* Without the zero that follows, so that ASan sees an overrun. */
    REQUIRE(exact);
    (void)fprintf(stderr, "%s\n", path);
    LLVMFuzzerTestOneInput(memcpy(exact, file.data, file.size), file.size);
    free(exact);
    throng_bytes_free(&file);
}

int main(int count, char **folders) {
    size_t replayed = 0;
    for (int i = 1; i < count; i++) {
        char *pattern;
        glob_t found;
        REQUIRE(asprintf(&pattern, "%s/*", folders[i]) > 0 && glob(pattern, 0, NULL, &found) == 0);
        for (size_t k = 0; k < found.gl_pathc; k++, replayed++)
            replay(found.gl_pathv[k]);
        globfree(&found);
        free(pattern);
    }
    printf("%zu passed, 0 failed\n", replayed);
    return replayed == 0;
}
