#include "features/mesh/drawing.h"

#include "throng/mesh.h"
#include "window/overlay.h"

#define SMALLEST_SIDE 6.0  /* Points: a sheet with shorter sides is only tinted. */
#define ARROW_SPACING 18.0 /* Points between the arrows of the potential. */

static void draw_sheet(window_scene *scene, const throng_mesh_view *view, rgba color) {
    for (const uint32_t *it = view->triangles; it < view->triangles + 3 * view->triangle_count; it += 3) {
        throng_vec3 corners[3];
        for (int k = 0; k < 3; k++)
            corners[k] = at_height(view->vertices[it[k]], 0);
        canvas_triangle(scene->canvas, corners[0], corners[1], corners[2], color_alpha(color, 0.1));
        for (int k = 0; k < 3; k++)
            if (distance_between(xy_of(corners[k]), xy_of(corners[(k + 1) % 3])) * scene->camera.zoom > SMALLEST_SIDE)
                canvas_line(scene->canvas, corners[k], corners[(k + 1) % 3], 1, color_alpha(color, 0.13));
    }
    for (size_t i = 0; i < view->slot_count; i++)
        canvas_disc(scene->canvas, at_height(view->slots[i], 0), 0.09, color_alpha(color, 0.7), COLOR_NONE);
}

/** In order round their middle, which is the hull's outline wherever none of them lies inside it. */
static void draw_area(window_scene *scene, const throng_vec2 *handles, size_t count, rgba color) {
    throng_box bounds = box_empty();
    for (size_t h = 0; h < count; h++)
        box_add(&bounds, handles[h]);
    throng_vec2 middle = box_middle(bounds), ring[THRONG_MOST_HANDLES];
    double angles[THRONG_MOST_HANDLES];
    for (size_t h = 0; h < count; h++) {
        double angle = atan2(handles[h].y - middle.y, handles[h].x - middle.x);
        size_t at = h;
        for (; at > 0 && angles[at - 1] > angle; at--) {
            angles[at] = angles[at - 1];
            ring[at] = ring[at - 1];
        }
        angles[at] = angle;
        ring[at] = handles[h];
    }
    canvas_polygon(scene->canvas, ring, count, color_alpha(color, 0.06), color_alpha(color, 0.7));
}

static void draw_control(window_scene *scene, const throng_control_view *view) {
    rgba color = view->gesture ? COLOR_ACCENT : COLOR_WHITE;
    size_t count = view->control->handles.count;
    if (count == 2)
        canvas_line(scene->canvas, at_height(view->handles[0], 0), at_height(view->handles[1], 0), 2,
                    color_alpha(color, 0.7));
    if (count > 2)
        draw_area(scene, view->handles, count, color);
    for (size_t h = 0; h < count; h++) {
        throng_check_point_list path = view->control->handles.items[h].path;
        throng_vec2 from = view->handles[h];
        for (size_t k = view->passed; k < path.count; from = path.items[k++].at)
            canvas_stroke(scene->canvas, at_height(from, 0), at_height(path.items[k].at, 0), 1.3,
                          color_alpha(color, 0.4), color_alpha(color, 0.4));
        if (view->passed < path.count)
            canvas_dot(scene->canvas, at_height(from, 0), 3, color_alpha(color, 0.6), COLOR_NONE);
        canvas_dot(scene->canvas, at_height(view->handles[h], 0), 5.5, COLOR_VOID, color);
    }
}

void draw_mesh(window_scene *scene, throng_object mesh) {
    throng_mesh_view view;
    if (throng_mesh_look(scene_world(scene), mesh, &view) != THRONG_OK)
        return;
    canvas_use(scene->canvas, CANVAS_GROUND);
    draw_sheet(scene, &view, scene_follower_color(scene, mesh, COLOR_FIELD));
    canvas_use(scene->canvas, CANVAS_ABOVE);
    for (const throng_control_view *it = view.controls; it < view.controls + view.control_count; it++)
        if (it->holding || (it->gesture && it->control->start <= throng_world_time(scene_world(scene))))
            draw_control(scene, it);
}

/** The first mesh's, since each has a range of its own. */
static void draw_potential(void *state, window_scene *scene) {
    (void)state;
    throng_object mesh = {0};
    throng_box ground = camera_ground(&scene->camera);
    double spacing = fmax(round_length(ARROW_SPACING / scene->camera.zoom), box_size(ground).x / 200);
    if (!object_next(scene_world(scene), "mesh", &mesh) || spacing > 2)
        return;
    throng_vec2 first = {ceil(ground.min.x / spacing) * spacing, ceil(ground.min.y / spacing) * spacing};
    for (int row = 0; first.y + row * spacing < ground.max.y; row++) {
        for (int column = 0; first.x + column * spacing < ground.max.x; column++) {
            throng_vec2 at = {first.x + column * spacing, first.y + row * spacing}, value;
            if (throng_mesh_potential(scene_world(scene), mesh, at, &value) == THRONG_OK &&
                hypot(value.x, value.y) > 0.05)
                canvas_arrow(scene->canvas, at_height(at, 0), moved(at_height(at, 0), at_height(value, 0), spacing), 1,
                             color_alpha(COLOR_FIELD, 0.6));
        }
    }
}

const overlay overlay_potential = {
    .name = "potential", .help = "how the obstacles that stand still push a mesh's slots", .draw = draw_potential};
