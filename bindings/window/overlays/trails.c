/** Where people have been in the last six seconds. In a large crowd only a sample leaves trails: more could not be told
 *  apart, and the cost of a frame stays bounded. Trails start afresh after a rewind. */
#include "window/overlay.h"

enum { TRACKS = 1536, SAMPLES = 13 };

#define INTERVAL 0.5 /* Seconds between samples. */
#define TELEPORT_DISTANCE                                                                                              \
    3.0 /* Metres. An agent that moved this much further than its speed explains was teleported by the script. */

typedef struct track {
    throng_agent agent;
    size_t length;
    throng_vec3 places[SAMPLES]; /**< The newest first. */
} track;

typedef struct trails {
    double times[SAMPLES];
    uint64_t steps; /**< The world's, at the last call. */
    track tracks[TRACKS];
} trails;

/** Gives the free tracks to agents spread evenly over the slots. An agent can only get one particular track. */
static void assign_tracks(trails *self, throng_world *world) {
    throng_crowd_view crowd = {0};
    throng_world_view(world, &crowd);
    size_t stride = crowd.count / TRACKS + 1;
    for (size_t i = 0; i < crowd.count; i++) {
        track *place = &self->tracks[crowd.tag[i].slot % TRACKS];
        if (!place->agent.id && (crowd.tag[i].slot / TRACKS + crowd.tag[i].slot) % stride == 0)
            *place = (track){.agent = {crowd.tag[i].slot, crowd.tag[i].id}};
    }
}

static void sample(void *state, window_scene *scene) {
    trails *self = state;
    throng_world *world = scene_world(scene);
    double now = throng_world_time(world);
    uint64_t steps = throng_world_stats(world).steps;
    bool unbroken = steps == self->steps + 1;
    self->steps = steps;
    if (unbroken && now - self->times[0] < INTERVAL - 1e-6)
        return;
    for (track *item = self->tracks; item < self->tracks + TRACKS; item++)
        if (!unbroken || !throng_agent_alive(world, item->agent))
            item->agent = (throng_agent){0};
    assign_tracks(self, world);
    for (track *item = self->tracks; item < self->tracks + TRACKS; item++) {
        throng_agent_state agent;
        if (!item->agent.id || throng_agent_get(world, item->agent, &agent) != THRONG_OK)
            continue;
        for (size_t age = SAMPLES - 1; age > 0; age--)
            item->places[age] = item->places[age - 1];
        item->places[0] = agent.options.at;
        item->length += item->length < SAMPLES;
    }
    for (size_t age = SAMPLES - 1; age > 0; age--)
        self->times[age] = self->times[age - 1];
    self->times[0] = now;
}

static rgba faded(rgba color, double age) {
    return color_alpha(color, 0.5 * (1 - age / ((SAMPLES - 1) * INTERVAL)));
}

static void draw_track(const trails *self, const track *item, window_scene *scene, double now) {
    throng_agent_state agent;
    if (!throng_agent_alive(scene_world(scene), item->agent) ||
        throng_agent_get(scene_world(scene), item->agent, &agent) != THRONG_OK)
        return;
    rgba color = scene_group_color(scene, agent.group);
    throng_vec3 from = scene_agent_place(scene, &agent);
    double from_age = 0, shortest = 2 / scene->camera.zoom;
    for (size_t i = 0; i < item->length; i++) {
        double age = now - self->times[i], length = magnitude(moved(item->places[i], from, -1));
        if (age <= 0 || length < shortest)
            continue;
        if (length > TELEPORT_DISTANCE + 2 * magnitude(agent.options.velocity) * (age - from_age))
            return;
        canvas_stroke(scene->canvas, from, item->places[i], 1.3, faded(color, from_age), faded(color, age));
        from = item->places[i];
        from_age = age;
    }
}

static void draw(void *state, window_scene *scene) {
    const trails *self = state;
    if (throng_world_stats(scene_world(scene)).steps != self->steps)
        return;
    double now = throng_world_time(scene_world(scene)) - scene->lag;
    for (const track *item = self->tracks; item < self->tracks + TRACKS; item++)
        if (item->agent.id)
            draw_track(self, item, scene, now);
}

const overlay overlay_trails = {.name = "trails",
                                .help = "the last six seconds of people's paths",
                                .key = "t",
                                .order = 5,
                                .state_size = sizeof(trails),
                                .draw = draw,
                                .stepped = sample,
                                .steps_while_hidden = true};
