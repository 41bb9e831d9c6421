/** Paths, and the limits on the sizes of files. */
#include "lua/binding.h"
#include "runtime/base/os/os.h"

#include <errno.h>
#include <string.h>

const char *binding_input_path(lua_State *L, int index, const char *what) {
    const char *path = binding_text(L, index, what);
    binding_push_core(L, "input_path");
    lua_pushstring(L, path);
    lua_call(L, 1, 1);
    return lua_tostring(L, -1);
}

/** check_size(path, "a script" or "an edits file"): refuses one that is past its limit, without reading it. */
static int core_check_size(lua_State *L) {
    static const char *const nouns[] = {"a script", "an edits file", NULL};
    static const int limits[] = {THRONG_MOST_SCRIPT_MIB, THRONG_MOST_EDITS_MIB};
    const char *path = luaL_checkstring(L, 1);
    int which = luaL_checkoption(L, 2, NULL, nouns);
    uint64_t size = os_file_info_of(path).size;
    if (size > (uint64_t)limits[which] << 20) {
        binding_raise(L, "%s: the file has %.1f MiB, but the limit for %s is %d", path, (double)size / (1 << 20),
                      nouns[which], limits[which]);
    }
    return 0;
}

static int core_working_folder(lua_State *L) {
    char path[OS_PATH_SIZE];
    if (!os_working_folder(path)) {
        binding_raise(L, "cannot find the working folder: %s", strerror(errno));
    }
    lua_pushstring(L, path);
    return 1;
}

void binding_open_file(lua_State *L) {
    static const luaL_Reg core[] = {
        {"check_size", core_check_size}, {"working_folder", core_working_folder}, {NULL, NULL}};
    binding_add(L, "core", core);
}
