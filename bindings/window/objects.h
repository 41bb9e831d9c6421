/** Looking through a world's named objects, for those who draw them. */
#ifndef WINDOW_OBJECTS_H
#define WINDOW_OBJECTS_H

#include "throng/world.h"

/** The object's options if it exists and is of that kind; otherwise NULL. */
const void *object_as(const throng_world *world, throng_object object, const char *kind);

/** Moves on to the next object of `kind`, or of any if that is NULL. Start with no object. False past the last. */
bool object_next(const throng_world *world, const char *kind, throng_object *object);

static inline bool object_same(throng_object first, throng_object second) {
    return first.index == second.index && first.generation == second.generation;
}

/** Moves on to the next group that follows `goal`. */
bool object_next_follower(const throng_world *world, throng_object goal, throng_object *group);

/** What a camera should take in: the walkable area, or without one everything that has a place. Never empty. */
typedef struct world_extent {
    throng_box ground;
    double height;
} world_extent;

/** `more` is taken in as well, unless there is a walkable area. It may be empty. */
world_extent objects_extent(throng_world *world, throng_box more);

#endif
