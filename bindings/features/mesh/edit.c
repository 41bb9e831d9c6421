#include "features/mesh/edit.h"

#include "scenario/internal.h"

static int make_edit(lua_State *L) {
    const gesture_edit *edit = lua_touserdata(L, 1);
    vm_push_function(L, edit->function);
    lua_pushstring(L, edit->mesh);
    lua_pushstring(L, edit->name);
    lua_newtable(L);
    for (size_t h = 0; h < edit->count; h++) {
        binding_push_point(L, (throng_vec3){edit->places[h].x, edit->places[h].y, 0});
        lua_rawseti(L, -2, (lua_Integer)h + 1);
    }
    lua_call(L, 3, 1);
    (void)snprintf(edit->name, GESTURE_NAME_SIZE, "%s", lua_isstring(L, -1) ? lua_tostring(L, -1) : "");
    return 0;
}

bool scenario_edit_gesture(scenario *self, gesture_edit edit) {
    bool made = vm_protect(self->vm, make_edit, &edit);
    if (made) {
        timeline_mark_changed(self);
    }
    return made;
}
