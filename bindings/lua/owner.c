/** Userdata that hold memory for the length of a call, so that an error leaks nothing. */
#include "lua/binding.h"

#include <string.h>

static const char owner_type[] = "throng.Owner";

typedef struct owner {
    void (*release)(void *block); /**< NULL once it has been called. */
    uint64_t block[];
} owner;

void *binding_new_array(lua_State *L, size_t count, size_t size) {
    return memset(lua_newuserdatauv(L, count * size, 0), 0, count * size);
}

void *binding_new_owner(lua_State *L, size_t size, void (*release)(void *block)) {
    owner *made = binding_new_array(L, 1, sizeof *made + size);
    made->release = release;
    luaL_setmetatable(L, owner_type);
    return made->block;
}

void binding_release(void *block) {
    owner *self = (owner *)(void *)((char *)block - offsetof(owner, block));
    if (self->release) {
        self->release(block);
    }
    self->release = NULL;
}

static int collect_owner(lua_State *L) {
    binding_release(((owner *)luaL_checkudata(L, 1, owner_type))->block);
    return 0;
}

void binding_open_owner(lua_State *L) {
    luaL_newmetatable(L, owner_type);
    lua_pushcfunction(L, collect_owner);
    lua_setfield(L, -2, "__gc");
    lua_pop(L, 1);
}
