/* A host of the C API alone. It lends the library its allocator and its log, advances a world by its own frame time,
 * and reads every position in place to draw a frame.
 *
 *     cc crowd.c $(pkg-config --cflags --libs throng) -o crowd */
#include <throng/throng.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { COLUMNS = 60, ROWS = 10, FRAMES_A_SECOND = 60, SECONDS = 15, PEOPLE = 200 };

static void *resize(void *context, void *block, size_t size) {
    long *blocks = context;
    if (size == 0) {
        *blocks -= block != NULL;
        free(block);
        return NULL;
    }
    long added = block == NULL;
    void *resized = realloc(block, size);
    *blocks += resized ? added : 0;
    return resized;
}

static void write_log(void *context, throng_log_level level, const char *message) {
    fprintf(context, "[%s] %s\n", throng_log_level_name(level), message);
}

/* People cross a hall of 60 x 10 m to its far end. The world keeps references of its own to the shapes. */
static throng_status populate(throng_world *world, const throng_shape *hall, const throng_shape *start) {
    throng_group_options walking = throng_group_defaults();
    walking.follow = (throng_goal){.type = THRONG_GOAL_POINT, .point = {58, 5, 0}};
    throng_spawn_options crowd = throng_spawn_defaults();
    crowd.count = PEOPLE;
    crowd.area = start;

    throng_object walkers;
    throng_status status = throng_world_set_walkable(world, hall);
    status = status ? status : throng_group_create(world, "walkers", &walking, &walkers);
    return status ? status : throng_group_spawn(world, walkers, &crowd, NULL);
}

/* A step lasts several frames, so each frame shows people part of the way along their last step. */
static throng_status draw(throng_world *world, char screen[ROWS][COLUMNS]) {
    throng_crowd_view view;
    throng_status status = throng_world_view(world, &view);
    throng_vec2 origin = throng_world_origin(world);
    double back = throng_world_leftover(world) - throng_world_get(world).dt;
    memset(screen, '.', sizeof(char[ROWS][COLUMNS]));
    for (size_t i = 0; status == THRONG_OK && i < view.count; i++) {
        throng_motion motion = view.motion[i];
        int column = (int)(origin.x + motion.x + motion.vx * back), row = (int)(origin.y + motion.y + motion.vy * back);
        if (column >= 0 && column < COLUMNS && row >= 0 && row < ROWS) {
            screen[ROWS - 1 - row][column] = 'o';
        }
    }
    return status;
}

static throng_status play(throng_world *world) {
    char screen[ROWS][COLUMNS];
    throng_status status = THRONG_OK;
    for (int frame = 0; status == THRONG_OK && frame < SECONDS * FRAMES_A_SECOND; frame++) {
        status = throng_world_advance(world, 1.0 / FRAMES_A_SECOND);
        status = status ? status : draw(world, screen);
    }
    for (int row = 0; status == THRONG_OK && row < ROWS; row++) {
        printf("%.*s\n", COLUMNS, screen[row]);
    }
    return status;
}

int main(void) {
    long blocks = 0;
    throng_machine machine = {.allocator = {resize, &blocks}, .logger = {write_log, stderr}};
    throng_world *world = NULL;
    throng_shape *hall = NULL, *start = NULL;
    throng_error error;
    bool failed = true;

    if (throng_world_create(NULL, &machine, &world, &error) ||
        throng_shape_rect((throng_vec2){0, 0}, (throng_vec2){COLUMNS, ROWS}, &hall, &error) ||
        throng_shape_rect((throng_vec2){1, 1}, (throng_vec2){20, 9}, &start, &error)) {
        fprintf(stderr, "%s\n", error.message);
    } else if (populate(world, hall, start) || play(world)) {
        fprintf(stderr, "%s\n", throng_world_error(world));
    } else {
        throng_stats stats = throng_world_stats(world);
        printf("%d people after %d steps, in %ld blocks of memory\n", (int)stats.alive, (int)stats.steps, blocks);
        failed = false;
    }
    throng_shape_release(hall);
    throng_shape_release(start);
    throng_world_destroy(world);
    printf("%ld blocks are left\n", blocks);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
