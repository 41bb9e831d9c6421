/** Files, through the library, so that a script meets any encoding as UTF-8 and never writes half a file. */
#include "lua/binding.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char bytes_type[] = "throng.Bytes";

static int free_bytes(lua_State *L) {
    throng_bytes *bytes = luaL_checkudata(L, 1, bytes_type);
    throng_bytes_free(bytes);
    *bytes = (throng_bytes){0};
    return 0;
}

throng_bytes *binding_new_bytes(lua_State *L) {
    throng_bytes *bytes = lua_newuserdatauv(L, sizeof *bytes, 0);
    *bytes = (throng_bytes){0};
    luaL_setmetatable(L, bytes_type);
    return bytes;
}

void binding_bytes_to_string(lua_State *L) {
    throng_bytes *bytes = lua_touserdata(L, -1);
    lua_pushlstring(L, bytes->data, bytes->size);
    throng_bytes_free(bytes);
    *bytes = (throng_bytes){0};
    lua_remove(L, -2);
}

const char *binding_input_path(lua_State *L, int index, const char *what) {
    const char *path = binding_text(L, index, what);
    binding_push_methods(L, "core");
    lua_getfield(L, -1, "input_path");
    lua_remove(L, -2);
    lua_pushstring(L, path);
    lua_call(L, 1, 1);
    return lua_tostring(L, -1);
}

static int read_with(lua_State *L, throng_status (*read)(const char *, throng_bytes *, throng_error *)) {
    const char *path = luaL_checkstring(L, 1);
    throng_error error;
    if (read(path, binding_new_bytes(L), &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    binding_bytes_to_string(L);
    return 1;
}

static int core_read_bytes(lua_State *L) {
    return read_with(L, throng_file_read);
}

static int core_read_text(lua_State *L) {
    return read_with(L, throng_file_read_text);
}

/** check_size(path, "a script" or "an edits file"): refuses one that is past its limit, without reading it. */
static int core_check_size(lua_State *L) {
    static const char *const nouns[] = {"a script", "an edits file", NULL};
    static const int limits[] = {THRONG_MOST_SCRIPT_MIB, THRONG_MOST_EDITS_MIB};
    const char *path = luaL_checkstring(L, 1);
    int which = luaL_checkoption(L, 2, NULL, nouns);
    struct stat found;
    if (stat(path, &found) == 0 && found.st_size > (off_t)limits[which] << 20) {
        binding_raise(L, "%s: the file has %.1f MiB, but the limit for %s is %d", path,
                      (double)found.st_size / (1 << 20), nouns[which], limits[which]);
    }
    return 0;
}

static int core_write_file(lua_State *L) {
    size_t size = 0;
    const char *path = binding_output_path(L, 1);
    const char *data = luaL_checklstring(L, 2, &size);
    throng_error error;
    if (throng_file_write(path, data, size, &error) != THRONG_OK) {
        binding_raise(L, "%s", error.message);
    }
    return 0;
}

static int core_working_folder(lua_State *L) {
    char path[PATH_MAX];
    if (!getcwd(path, sizeof path)) {
        binding_raise(L, "cannot find the working folder: %s", strerror(errno));
    }
    lua_pushstring(L, path);
    return 1;
}

void binding_open_file(lua_State *L) {
    static const luaL_Reg core[] = {{"read_bytes", core_read_bytes},         {"read_text", core_read_text},
                                    {"check_size", core_check_size},         {"write_file", core_write_file},
                                    {"working_folder", core_working_folder}, {NULL, NULL}};
    binding_add(L, "core", core);
    luaL_newmetatable(L, bytes_type);
    lua_pushcfunction(L, free_bytes);
    lua_setfield(L, -2, "__gc");
    lua_pop(L, 1);
}
