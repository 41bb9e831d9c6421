/** Measuring a run: flow at gates, density and speed in regions, travel times, overlaps, flaws of motion and a
 *  heat map.
 *
 *  A survey stands outside its world and only looks, so it neither changes the run nor goes into snapshots. It takes
 *  in every gate, region and group that the world has while it watches. */
#ifndef THRONG_SURVEY_H
#define THRONG_SURVEY_H

#include "throng/world.h"

/** The measurements of one run. */
typedef struct throng_survey throng_survey;

typedef struct throng_survey_options {
    throng_object group; /**< If given, only this group counts, except towards overlaps. */
    double start;        /**< Steps that end by this time are left out, */
    double stop;         /**< and those that end after this one. NaN: none. */
    throng_object from;  /**< The gate or region at which a trip begins. No object: at birth. */
    throng_object to;    /**< The gate or region at which it ends. No object: on leaving by an exit. */
    double cell;         /**< Of the heat map, m. It is doubled as often as it takes to stay within a million cells. */
    bool overlaps;       /**< Looks for the deepest overlap after each step, which costs about as much as a step. */
    bool flaws;          /**< Looks for each throng_flaw, which costs a few times as much. */
} throng_survey_options;

/** The schema and the defaults of throng_survey_options. */
THRONG_API const throng_schema *throng_survey_schema(void);
THRONG_API throng_survey_options throng_survey_defaults(void);

/** `options` may be NULL for the defaults. Takes a first look at the world as it stands. */
THRONG_API throng_status throng_survey_create(throng_world *world, const throng_survey_options *options,
                                              throng_survey **survey);
THRONG_API void throng_survey_destroy(throng_survey *survey);

/** Call it after each step; more often does no harm. Given another world, such as one from a snapshot, the
 *  survey starts again. The message of a failure is the world's. */
THRONG_API throng_status throng_survey_observe(throng_survey *survey, throng_world *world);

/** One measured value, such as the "flow" of the "gate" called "door". */
typedef struct throng_figure {
    const char *kind;    /**< "world", "gate", "region" or "group". */
    const char *subject; /**< The object's name; "" for the world. */
    const char *quantity;
    const char *unit; /**< "" for a count. */
    double value;     /**< NaN if there was nothing to measure, such as the speed in a region that stayed empty. */
} throng_figure;

/** The world's come first, and those of one subject stand together. They hold until the next call on the survey. */
THRONG_API throng_status throng_survey_figures(throng_survey *survey, const throng_figure **figures, size_t *count);

typedef struct throng_trip {
    uint32_t id;       /**< The agent's. */
    const char *group; /**< Its group's name. */
    double start, end;
} throng_trip;

/** The trips that have ended, in that order. They hold until the survey next observes. */
THRONG_API const throng_trip *throng_survey_trips(const throng_survey *survey, size_t *count);

/** The times at which people passed a gate, in order; NULL if nobody has. They hold likewise. */
THRONG_API const double *throng_survey_passages(const throng_survey *survey, const char *gate, size_t *count);

typedef struct throng_heat {
    double density; /**< Persons/m², averaged over the survey's time. */
    double speed;   /**< m/s, averaged over the time that people spent there; NaN if nobody came. */
} throng_heat;

/** The heat map's cell at a point. */
THRONG_API throng_heat throng_survey_heat(const throng_survey *survey, throng_vec2 point);

/** Motion that people seldom show. Each is a figure of the world and of each group: the percentage of their time that
 *  agents spent so. They are judged once a beat, the fewest steps that make 0.1 s. */
typedef enum throng_flaw {
    THRONG_FLAW_SHAKING,  /**< Its velocity has changed by over 0.2 m/s three beats running, back and forth. */
    THRONG_FLAW_SPINNING, /**< In a spell of 4 s its heading turned by over 360° in all, and it gained under 1 m. */
    THRONG_FLAW_CLUMPING, /**< Ten others or more are within five times its radius. */
    THRONG_FLAW_SLIDING,  /**< It walks at over 0.1 m/s within 2 cm of a wall that stands still. */
} throng_flaw;

/** How many kinds of flaw there are. */
enum { THRONG_FLAW_COUNT = 4 };

/** The figure's name, such as "shaking"; NULL if there is no such flaw. */
THRONG_API const char *throng_flaw_name(throng_flaw flaw);

/** The centre of the heat map's cell in which most of a flaw was seen. False if none was. */
THRONG_API bool throng_survey_worst(const throng_survey *survey, throng_flaw flaw, throng_vec2 *place);

/** Writes a self-contained page (".html"), the figures (".json") or the heat map (".csv"). `title` may be NULL. */
THRONG_API throng_status throng_survey_write(throng_survey *survey, const char *path, const char *title,
                                             throng_error *error);

/** What is in a region at this moment. */
typedef struct throng_occupancy {
    uint64_t count;
    double density; /**< The count over the area of the region's shape, persons/m². */
    double speed;   /**< The mean, m/s; NaN if it is empty. */
} throng_occupancy;

/** Needs no survey. */
THRONG_API throng_status throng_region_occupancy(throng_world *world, throng_object region,
                                                 throng_occupancy *occupancy);

#endif
