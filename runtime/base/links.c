#include "runtime/base/links.h"

size_t *links_new(memory *from, size_t count) {
    size_t *links = memory_new(from, count, sizeof *links);
    for (size_t i = 0; links && i < count; i++)
        links[i] = i;
    return links;
}

size_t links_first(size_t *links, size_t member) {
    for (; links[member] != member; member = links[member])
        links[member] = links[links[member]];
    return member;
}

void links_join(size_t *links, size_t one, size_t other) {
    one = links_first(links, one);
    other = links_first(links, other);
    links[one > other ? one : other] = one > other ? other : one;
}
