#include "runtime/base/heap.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { COUNT = 1000, KEYS = 50 };

/* Each item once, out of order. */
static uint32_t shuffled(uint32_t i) {
    return i * 617 % COUNT;
}

static void entries_pop_by_key_and_none_is_lost(void **unused) {
    (void)unused;
    memory from = {0};
    min_heap heap = {0};
    for (uint32_t i = 0; i < COUNT; i++)
        assert_true(min_heap_push(&from, &heap, (heap_entry){shuffled(i) % KEYS - 20.5, shuffled(i)}));
    bool seen[COUNT] = {0};
    for (uint32_t i = 0; i < COUNT; i++) {
        heap_entry least = min_heap_pop(&heap);
        uint32_t rank = i / (COUNT / KEYS);
        assert_true(least.key == rank - 20.5 && least.item % KEYS == rank && !seen[least.item]);
        seen[least.item] = true;
    }
    assert_int_equal(heap.count, 0);
    ARRAY_FREE(&from, heap);
}

static void packed_entries_with_equal_keys_pop_by_item(void **unused) {
    (void)unused;
    memory from = {0};
    packed_heap heap = {0};
    for (uint32_t i = 0; i < COUNT; i++)
        assert_true(packed_heap_push(&from, &heap, heap_pack(UINT32_MAX - KEYS + shuffled(i) % KEYS, shuffled(i))));
    for (uint32_t key = 0; key < KEYS; key++) {
        for (uint32_t item = key; item < COUNT; item += KEYS) {
            uint64_t least = packed_heap_pop(&heap);
            assert_int_equal(heap_packed_key(least), UINT32_MAX - KEYS + key);
            assert_int_equal(heap_packed_item(least), item);
        }
    }
    ARRAY_FREE(&from, heap);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(entries_pop_by_key_and_none_is_lost),
        cmocka_unit_test(packed_entries_with_equal_keys_pop_by_item),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
