/* The "did you mean" of messages. */
#include "throng/base.h"

#include <ctype.h>
#include <string.h>

enum { LONGEST_NAME = 63 };

static size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static bool alike(char a, char b) {
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Insertions, deletions, changes and swaps of neighbours, whatever the letter case. */
static size_t edit_distance(const char *a, const char *b) {
    size_t rows = least(strlen(a), LONGEST_NAME), columns = least(strlen(b), LONGEST_NAME);
    unsigned char slips[LONGEST_NAME + 1][LONGEST_NAME + 1] = {{0}};
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0)
                best = least(least(slips[i - 1][j], slips[i][j - 1]) + 1,
                             (size_t)slips[i - 1][j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                best = least(best, (size_t)slips[i - 2][j - 2] + 1);
            slips[i][j] = (unsigned char)best;
        }
    }
    return slips[rows][columns];
}

const char *throng_nearest_name(const char *word, const char *const *names, size_t count) {
    const char *nearest = NULL;
    size_t fewest = strlen(word) / 3 + 2;
    for (size_t i = 0; i < count; i++) {
        size_t slips = edit_distance(word, names[i]);
        if (slips < fewest && slips < strlen(names[i])) {
            fewest = slips;
            nearest = names[i];
        }
    }
    return nearest;
}
