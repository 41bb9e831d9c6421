/* A set of small numbers, a bit for each. Its owner allocates the words, so adding to it cannot fail. */
#ifndef COMPUTE_BIT_SET_H
#define COMPUTE_BIT_SET_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define NO_BIT UINT32_MAX

typedef struct bit_set {
    uint64_t *words;
    uint32_t word_count;
    uint32_t count; /* Of its members. */
} bit_set;

static inline bool bit_set_has(const bit_set *set, uint32_t number) {
    return set->words[number / 64] >> number % 64 & 1;
}

static inline void bit_set_add(bit_set *set, uint32_t number) {
    set->count += !bit_set_has(set, number);
    set->words[number / 64] |= (uint64_t)1 << number % 64;
}

static inline void bit_set_remove(bit_set *set, uint32_t number) {
    set->count -= bit_set_has(set, number);
    set->words[number / 64] &= ~((uint64_t)1 << number % 64);
}

static inline void bit_set_clear(bit_set *set) {
    if (set->count > 0)
        memset(set->words, 0, set->word_count * sizeof *set->words);
    set->count = 0;
}

/* The least member that is at least `from`, or NO_BIT. */
static inline uint32_t bit_set_next(const bit_set *set, uint32_t from) {
    uint64_t wanted = UINT64_MAX << from % 64;
    for (uint32_t word = from / 64; set->count > 0 && word < set->word_count; word++, wanted = UINT64_MAX)
        if (set->words[word] & wanted)
            return word * 64 + (uint32_t)__builtin_ctzll(set->words[word] & wanted);
    return NO_BIT;
}

#define EACH_BIT(set, number)                                                                                          \
    for (uint32_t number = bit_set_next(set, 0); (number) != NO_BIT; (number) = bit_set_next(set, (number) + 1))

#endif
