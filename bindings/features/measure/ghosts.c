/** `throng view --ghosts FILE`: the people of a recording or a golden run, as rings over the crowd at the same moment.
 *  A line ties each ring to the agent with its id. Ghosts are only drawn, so they change no run. */
#include "window/failure.h"
#include "window/overlay.h"

#include <stdio.h>
#include <stdlib.h>

#define GHOST_RADIUS 0.2 /* m */
#define TIME_SLACK 1e-5  /* s */

enum { MOST_DRAWN = 20000, MOST_TIED = 2000 };

typedef struct ghosts {
    throng_recording recording;
    list tracks;   /**< throng_track. In the order of the ids that their agents have in the world. */
    list samples;  /**< throng_sample. A golden run's. */
    double offset; /**< The ghosts' time at the world's time 0. */
    char name[128];
    bool hidden;
} ghosts;

static void close_ghosts(void *state) {
    ghosts *self = state;
    throng_recording_free(&self->recording);
    list_free(&self->tracks);
    list_free(&self->samples);
}

static bool add_sample(void *state, int64_t id, throng_sample sample) {
    ghosts *self = state;
    throng_track *track = self->tracks.count ? (throng_track *)self->tracks.items + self->tracks.count - 1 : NULL;
    if ((!track || track->id != id) && (track = list_extend(&self->tracks, 1, sizeof *track)))
        *track = (throng_track){.id = id};
    throng_sample *added = track ? list_extend(&self->samples, 1, sizeof *added) : NULL;
    if (added) {
        *added = sample;
        track->samples.count++;
    }
    return added != NULL;
}

static bool read_golden(ghosts *self, const char *path, throng_error *error) {
    if (!scenario_read_golden(path, add_sample, self, error))
        return false;
    throng_track *tracks = self->tracks.items;
    for (size_t i = 0, first = 0; i < self->tracks.count; first += tracks[i++].samples.count)
        tracks[i].samples.items = (const throng_sample *)self->samples.items + first;
    return true;
}

static bool read_recording(ghosts *self, const char *path, throng_error *error) {
    throng_error reason;
    if (throng_recording_read(path, NULL, &self->recording, &reason) != THRONG_OK)
        return WINDOW_FAIL(error, THRONG_FILE, "%.400s%s", reason.message,
                           strstr(reason.message, "give the option") ? "; `throng convert` takes that" : "");
    if (self->recording.warnings[0])
        fprintf(stderr, "%s\n", self->recording.warnings);
    throng_track_list all = self->recording.tracks;
    throng_track *copy = list_extend(&self->tracks, all.count, sizeof *copy);
    if (copy)
        memcpy(copy, all.items, all.count * sizeof *copy);
    return copy || all.count == 0 || WINDOW_FAIL(error, THRONG_NO_MEMORY, "out of memory");
}

static int by_id(const void *first, const void *second) {
    const throng_track *one = first, *other = second;
    return (one->id > other->id) - (one->id < other->id);
}

static int by_arrival(const void *first, const void *second) {
    double later =
        ((const throng_track *)first)->samples.items[0].time - ((const throng_track *)second)->samples.items[0].time;
    return later != 0 ? (later > 0) - (later < 0) : by_id(first, second);
}

static bool open_ghosts(void *state, window_scene *scene, const char *path, throng_error *error) {
    ghosts *self = state;
    if (!(os_has_extension(path, ".golden") ? read_golden : read_recording)(self, path, error))
        return false;
    snprintf(self->name, sizeof self->name, "%s", strrchr(path, '/') ? strrchr(path, '/') + 1 : path);
    /* A playback numbers its agents in the order in which they appear. */
    if (scenario_recording_start(scene->scenario, &self->offset) && self->tracks.count > 0) {
        throng_track *tracks = self->tracks.items;
        qsort(tracks, self->tracks.count, sizeof *tracks, by_arrival);
        for (size_t i = 0; i < self->tracks.count; i++)
            tracks[i].id = (int64_t)i + 1;
    }
    return true;
}

/** False if it is not there at the moment that is drawn. */
static bool place_of(const ghosts *self, const window_scene *scene, const throng_track *track, throng_vec3 *at) {
    double time = throng_world_time(scene_world(scene)) - scene->lag + self->offset;
    if (!track || time < track->samples.items[0].time - TIME_SLACK ||
        time > track->samples.items[track->samples.count - 1].time + TIME_SLACK)
        return false;
    *at = throng_track_at(track, time);
    return true;
}

static const throng_track *track_of(const ghosts *self, throng_agent agent) {
    throng_track key = {.id = agent.id};
    return self->tracks.count ? bsearch(&key, self->tracks.items, self->tracks.count, sizeof key, by_id) : NULL;
}

static void draw_tie(const ghosts *self, window_scene *scene, throng_agent agent, double width, rgba color) {
    throng_agent_state state;
    throng_vec3 at;
    if (place_of(self, scene, track_of(self, agent), &at) &&
        throng_agent_get(scene_world(scene), agent, &state) == THRONG_OK)
        canvas_line(scene->canvas, at, scene_agent_place(scene, &state), width, color);
}

static void draw(void *state, window_scene *scene) {
    const ghosts *self = state;
    const throng_track *tracks = self->tracks.items;
    throng_agent_list agents = {0};
    if (self->tracks.count == 0 || self->hidden)
        return;
    if (throng_world_stats(scene_world(scene)).alive <= MOST_TIED)
        throng_world_agents(scene_world(scene), (throng_object){0}, &agents);
    for (size_t i = 0; i < agents.count; i++)
        draw_tie(self, scene, agents.items[i], 1, color_alpha(COLOR_WHITE, 0.3));
    canvas_use(scene->canvas, CANVAS_ABOVE);
    double radius = fmax(GHOST_RADIUS, 2.5 / scene->camera.zoom);
    throng_vec3 at;
    size_t present = 0, seen = 0;
    for (size_t i = 0; i < self->tracks.count; i++)
        present += place_of(self, scene, &tracks[i], &at);
    for (size_t i = 0; i < self->tracks.count; i++)
        if (place_of(self, scene, &tracks[i], &at) && seen++ % (present / MOST_DRAWN + 1) == 0)
            canvas_disc(scene->canvas, at, radius, color_alpha(COLOR_WHITE, 0.15), color_alpha(COLOR_WHITE, 0.85));
    draw_tie(self, scene, scene->selected, 2, COLOR_WHITE);
}

static void toggle(const control *button, window_scene *scene, control_phase phase, double share) {
    (void)scene, (void)phase, (void)share;
    ghosts *self = button->context;
    self->hidden = !self->hidden;
}

static void controls(void *state, window_scene *scene, panel *side) {
    ghosts *self = state;
    (void)scene;
    if (!self->name[0])
        return;
    panel_heading(side, "Ghosts");
    panel_button(side, format_short("%.28s", self->name).text, !self->hidden,
                 (control){.act = toggle, .context = self});
}

static void inspect(void *state, window_scene *scene, throng_agent agent, panel *details) {
    const ghosts *self = state;
    throng_agent_state live;
    throng_vec3 at;
    if (!self->name[0] || throng_agent_get(scene_world(scene), agent, &live) != THRONG_OK)
        return;
    if (place_of(self, scene, track_of(self, agent), &at))
        panel_value(details, "Its ghost", "%.2f m away", magnitude(moved(at, scene_agent_place(scene, &live), -1)));
    else
        panel_value(details, "Its ghost", "is not there");
}

const overlay overlay_ghosts = {
    .name = "ghosts",
    .help = "the run that --ghosts gave",
    .shown = true,
    .order = 6,
    .state_size = sizeof(ghosts),
    .close = close_ghosts,
    .flag = "ghosts",
    .flag_value = "FILE",
    .flag_help = "draw a recording or a golden run over the crowd",
    .open = open_ghosts,
    .draw = draw,
    .controls = controls,
    .inspect = inspect,
};
