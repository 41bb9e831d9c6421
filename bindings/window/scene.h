/** A scenario as somebody sees it: the camera, the overlays and what is selected. The window and the pictures both
 *  turn a scene into frames, which is why they look the same. It knows nothing of GLFW or Vulkan. */
#ifndef WINDOW_SCENE_H
#define WINDOW_SCENE_H

#include "scenario/scenario.h"
#include "window/draw/people.h"
#include "window/draw/scenery.h"
#include "window/objects.h"

typedef struct window_scene {
    scenario *scenario;
    throng_gpu *gpu; /**< The renderer's. */
    canvas *canvas;
    camera camera;
    double scale;    /**< Pixels per point. */
    double lag;      /**< Seconds by which the moment drawn lies before the world's time. */
    throng_box room; /**< The part of the screen that no panel covers. */
    bool panels;     /**< The window's panels are showing. */
    bool live;       /**< It is a window's, not a picture's. */
    bool paused;
    bool camera_taken; /**< A flag or the user has aimed the camera, so the script's throng.camera is ignored. */
    bool directed;     /**< The script aimed it last. */

    /** Changes whenever the world is replaced or one of its objects changes: a key for caches. */
    uint64_t epoch;
    throng_agent selected; /**< Alive, or no agent. */
    throng_object field;   /**< The one being shown and edited, if there is any. */

    struct overlay_instance *overlays; /**< In the order of drawing. */
    size_t overlay_count;

    /** A tool's latest message for the user. The serial grows with each. */
    char feedback[THRONG_MESSAGE_SIZE];
    uint64_t feedback_serial;

    /* The rest is scene.c's own. */
    scenery scenery;
    people_list people;
    list group_colors;
    list frame_colors; /**< The same, but clear for a group that has a character. */
    bool has_characters;
    camera scripted; /**< As the script last left it. */
    uint64_t generation, revision;
} window_scene;

/** Reloading and rewinding replace the world, so do not keep this across a call that changes the scenario. */
throng_world *scene_world(const window_scene *self);

rgba scene_group_color(const window_scene *self, throng_object group);

/** The colour of the first group that follows `goal`, or `otherwise`. */
rgba scene_follower_color(const window_scene *self, throng_object goal, rgba otherwise);

/** Where an agent is drawn, which is a little behind where it is. */
throng_vec3 scene_agent_place(const window_scene *self, const throng_agent_state *state);

/** Whoever is drawn at or close to a point of the screen, or no agent. */
throng_agent scene_pick(const window_scene *self, throng_vec2 point);

void scene_feedback(window_scene *self, const char *format, ...) __attribute__((format(printf, 2, 3)));

/** Passes on the result of a call to the scenario, and shows the reason with scene_feedback if it failed. */
bool scene_try(window_scene *self, bool succeeded);

/* For the window and the pictures. */

/** Close it even if this fails. */
bool scene_open(window_scene *self, scenario *subject, throng_error *error);
void scene_close(window_scene *self);

/** Has the world run on the device that draws it, so that agents are drawn where they are kept. */
bool scene_share_gpu(window_scene *self, throng_gpu *gpu, throng_error *error);

/** Updates the scene after the scenario has changed. */
void scene_sync(window_scene *self);

/** Call it after each step. */
void scene_stepped(window_scene *self);

/** Gives the camera back to the script, if that has a throng.camera. */
void scene_release_camera(window_scene *self);

world_extent scene_extent(window_scene *self);
void scene_fit(window_scene *self, world_extent extent);

/** Draws the scenery and the overlays. The canvas is left on CANVAS_SCREEN, for panels. */
void scene_draw(window_scene *self);

/** The frame holds until the scene or the scenario next changes. */
bool scene_finish(window_scene *self, frame *content, throng_error *error);

/** The script's file name, without its folder. */
const char *scene_title(const window_scene *self);

#endif
