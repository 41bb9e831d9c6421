/** Persons per square metre as a heat map. Walkers are shared out to the nodes of a lattice and blurred, which comes
 *  close to a Gaussian kernel of 0.55 m when zoomed in. It is counted again only after a step or a move of the camera.
 */
#include "window/overlay.h"
#include "window/overlays/lattice.h"

#define DENSEST 5.0 /* Persons/m² at the top of the ramp. */

enum { BLURS = 2 };

typedef struct density {
    lattice grid;
    uint64_t epoch, steps, alive;
    list values; /**< float */
} density;

/** One pass of the kernel 1/4, 1/2, 1/4 along `count` values that lie `stride` apart. */
static void blur(float *values, size_t count, size_t stride) {
    float before = 0;
    for (size_t i = 0; i < count; i++) {
        float here = values[i * stride], after = i + 1 < count ? values[(i + 1) * stride] : 0;
        values[i * stride] = (before + 2 * here + after) / 4;
        before = here;
    }
}

static void count(density *self, throng_world *world) {
    const lattice *grid = &self->grid;
    self->values.count = 0;
    float *values = list_extend(&self->values, grid->columns * grid->rows, sizeof *values);
    throng_crowd_view crowd;
    if (!values || throng_world_view(world, &crowd) != THRONG_OK)
        return;
    throng_vec2 origin = throng_world_origin(world);
    float person = 1 / (grid->spacing * grid->spacing), weights[4];
    size_t nodes[4];
    for (size_t i = 0; i < crowd.count; i++) {
        throng_vec2 at = {origin.x + crowd.motion[i].x, origin.y + crowd.motion[i].y};
        if (!(crowd.body[i].flags & THRONG_FLAG_FLYING) && lattice_weights(grid, at, nodes, weights))
            for (size_t corner = 0; corner < 4; corner++)
                values[nodes[corner]] += person * weights[corner];
    }
    for (int pass = 0; pass < BLURS; pass++) {
        for (size_t row = 0; row < grid->rows; row++)
            blur(values + row * grid->columns, grid->columns, 1);
        for (size_t column = 0; column < grid->columns; column++)
            blur(values + column, grid->rows, grid->columns);
    }
}

static void draw_key(window_scene *scene) {
    enum { STEPS = 12, WIDTH = 132 };
    float ramp[2 * (STEPS + 1)];
    for (size_t i = 0; i <= STEPS; i++)
        ramp[i] = ramp[i + STEPS + 1] = (float)i / STEPS;
    canvas *target = scene->canvas;
    double left = scene->room.max.x - 20 - WIDTH, top = scene->room.max.y - 78;
    canvas_use(target, CANVAS_SCREEN);
    canvas_box(target, box_at(left - 8, top - 8, WIDTH + 16, 42), 7, color_alpha(COLOR_VOID, 0.85), COLOR_NONE);
    canvas_heat(target, &(heat_grid){ramp, STEPS + 1, 2, {left, top}, (double)WIDTH / STEPS, 0, 1}, 1);
    const short_text ticks[] = {format_short("0"), format_short("persons/m²"), format_short("%g", DENSEST)};
    for (int i = 0; i < 3; i++)
        canvas_text(target, xy(left + i * WIDTH / 2.0, top + 22),
                    (text_style){.size = 11, .color = COLOR_MUTED, .align = i / 2.0}, ticks[i].text);
}

static void draw(void *state, window_scene *scene) {
    density *self = state;
    throng_stats stats = throng_world_stats(scene_world(scene));
    lattice grid = lattice_in_view(scene, 12, 0.5, BLURS);
    if (!lattice_same(&grid, &self->grid) || self->epoch != scene->epoch || self->steps != stats.steps ||
        self->alive != stats.alive) {
        *self = (density){grid, scene->epoch, stats.steps, stats.alive, self->values};
        count(self, scene_world(scene));
    }
    if (self->values.count > 0)
        canvas_heat(scene->canvas,
                    &(heat_grid){self->values.items, grid.columns, grid.rows, grid.corner, grid.spacing, 0, DENSEST},
                    0.85);
    draw_key(scene);
}

static void inspect(void *state, window_scene *scene, throng_agent agent, panel *details) {
    const density *self = state;
    throng_agent_state person;
    size_t nodes[4];
    float weights[4], here = 0;
    if (self->values.count == 0 || throng_agent_get(scene_world(scene), agent, &person) != THRONG_OK ||
        !lattice_weights(&self->grid, xy_of(person.options.at), nodes, weights))
        return;
    for (size_t corner = 0; corner < 4; corner++)
        here += weights[corner] * ((const float *)self->values.items)[nodes[corner]];
    panel_value(details, "Density", "%.1f /m²", here);
}

static void release(void *state) {
    list_free(&((density *)state)->values);
}

const overlay overlay_density = {.name = "density",
                                 .help = "persons per square metre",
                                 .key = "d",
                                 .order = -10,
                                 .state_size = sizeof(density),
                                 .close = release,
                                 .draw = draw,
                                 .inspect = inspect};
