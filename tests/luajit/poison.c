/** Overwrites what LuaJIT's collector frees, so that a use of it shows. LuaJIT has an allocator of its own, which
 *  neither the C library's checks nor the sanitizers see into. Its API is declared here, to need no headers. */
#include <stddef.h>
#include <string.h>

typedef struct lua_State lua_State;
typedef void *(*allocator)(void *data, void *block, size_t old_size, size_t size);

allocator lua_getallocf(lua_State *L, void **data);
void lua_setallocf(lua_State *L, allocator allocate, void *data);
int luaopen_poison(lua_State *L);

static allocator original;

static void *poisoning(void *data, void *block, size_t old_size, size_t size) {
    if (block && size == 0) {
        memset(block, 0xa5, old_size);
    }
    return original(data, block, old_size, size);
}

int luaopen_poison(lua_State *L) {
    void *data;
    original = lua_getallocf(L, &data);
    lua_setallocf(L, poisoning, data);
    return 0;
}
