/** How large a job may be. A call that would go past one of these fails with THRONG_FULL, before it has taken the time
 *  or the memory, and its message names the limit. docs/limits.md says what jobs cost below them. */
#ifndef THRONG_LIMITS_H
#define THRONG_LIMITS_H

/** Limits on counts. */
enum {
    THRONG_MOST_AGENTS = 100000000,           /**< Alive in one world. */
    THRONG_MOST_SPAWNED = 2000000000,         /**< Over a world's life. */
    THRONG_MOST_OBJECTS = 1000000,            /**< Named objects of all kinds in one world. */
    THRONG_MOST_ANCHORS = 4000,               /**< In one field. */
    THRONG_MOST_MEMBERS = 1000000,            /**< Of one mesh; also the points, or the targets, of one assignment. */
    THRONG_MOST_SHAPE_POINTS = 10000000,      /**< In one shape. */
    THRONG_MOST_NESTING = 64,                 /**< Brackets within each other in well-known text. */
    THRONG_MOST_PLAN_CELLS = 134217728,       /**< Pixels of a picture, or cells of a Moving AI map. */
    THRONG_MOST_PLAN_CORNERS = 500000,        /**< In the outlines of either. */
    THRONG_MOST_PATH_SQUARES = 33554432,      /**< That cover the ground, for a path on a grid. */
    THRONG_MOST_SAMPLES = 100000000,          /**< In one file of tracks. */
    THRONG_MOST_TRACK_SECONDS = 1000000,      /**< From a track's first sample to its last. */
    THRONG_MOST_PERSON_SECONDS = 40000000,    /**< Those added up over the tracks that a flow is learned from. */
    THRONG_MOST_FLOW_EVENTS = 64,             /**< Different names, in a flow or a file of events. */
    THRONG_MOST_WAITING_PARTIES = 1000000,    /**< That one flow holds back for want of room. */
    THRONG_MOST_METRES = 100000,              /**< From a world's origin to anything that is put into it. */
    THRONG_MOST_FILE_MIB = 4096,              /**< Of a file that is read whole: any but a database. */
    THRONG_MOST_CLIP_NAMES = 4096,            /**< Different clips that are played in one world. */
    THRONG_MOST_JOINTS = 1024,                /**< In one character. */
    THRONG_MOST_MATERIALS = 256,              /**< In one character. */
    THRONG_MOST_CLIPS = 1024,                 /**< In one character. */
    THRONG_MOST_CHARACTER_VERTICES = 1000000, /**< In one character, which may have twice as many triangles. */
    THRONG_MOST_JOINT_FRAMES = 4000000,       /**< The frames of all its clips, times its joints. */
};

#endif
