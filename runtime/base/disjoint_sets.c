#include "runtime/base/disjoint_sets.h"

size_t *disjoint_sets_new(memory *from, size_t count) {
    size_t *sets = memory_new(from, count, sizeof *sets);
    for (size_t i = 0; sets && i < count; i++)
        sets[i] = i;
    return sets;
}

size_t disjoint_sets_find(size_t *sets, size_t member) {
    for (; sets[member] != member; member = sets[member])
        sets[member] = sets[sets[member]];
    return member;
}

void disjoint_sets_join(size_t *sets, size_t one, size_t other) {
    one = disjoint_sets_find(sets, one);
    other = disjoint_sets_find(sets, other);
    sets[one > other ? one : other] = one > other ? other : one;
}
