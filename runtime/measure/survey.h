/* The inside of a survey. It keeps its own copy of all that a report shows, so it outlives its world. */
#ifndef RUNTIME_MEASURE_SURVEY_H
#define RUNTIME_MEASURE_SURVEY_H

#include "runtime/core/store.h"
#include "runtime/measure/flaws.h"
#include "runtime/measure/heat.h"
#include "runtime/measure/trace.h"
#include "runtime/measure/writer.h"

typedef enum subject_type {
    SUBJECT_GROUP,
    SUBJECT_GATE,
    SUBJECT_REGION,
    SUBJECT_EXIT,
    SUBJECT_OBSTACLE,
    SUBJECT_DOOR,
} subject_type;

typedef struct region_curves {
    curve density, speed;
} region_curves;

/* An object that the survey has seen. It goes by its name, and stays after it has left the world. */
typedef struct subject {
    subject_type type;
    char *name;
    throng_object handle; /* No object while it is not in the world. */
    const throng_shape *shape;
    throng_vec2 from, to; /* A gate's ends. `from` is also how far an obstacle had moved. */
    uint32_t color;       /* A group's, */
    flaw_tally flaws;     /* as are these. */

    uint64_t entered;
    region_curves *inside;   /* A region's. */
    ARRAY(double) passages;  /* A gate's times, */
    ARRAY(uint32_t) passers; /* and whose they are. */
} subject;

/* What is known of the agent in a slot. */
typedef struct watched_agent {
    uint32_t id;
    double start; /* Of the trip that it is on; NaN if it is on none. */
    motion_history history;
} watched_agent;

struct throng_survey {
    memory memory;
    throng_survey_options options;

    const throng_world *world; /* With `revision`: the source of the subjects. Only compared, never read. */
    uint64_t revision;
    const throng_shape *walkable;
    ARRAY(subject) subjects;
    ARRAY(uint32_t) subject_of; /* By the index of an object. */

    double now;                 /* The time of the last observation. */
    double begin, end, seconds; /* Of the steps that counted. */
    throng_stats stats;
    int64_t seed;
    double last_exit;
    curve alive, speed, overlap;
    double last_flaw_sample; /* NaN before the first. */
    flaw_tally flaws;
    heat_map heat;
    trails trails;
    ARRAY(watched_agent) agents;
    ARRAY(throng_trip) trips;
    ARRAY(throng_figure) figures;
};

/* survey.c: whether the agent is one of those measured. */
bool survey_counts(const throng_survey *self, const crowd *all, uint32_t index);

/* flaws.c: checks everybody, if a sample is due. Each must have a watched_agent, and lie within the heat map. */
throng_status survey_find_flaws(throng_survey *self, throng_world *world);

/* figures.c: the sorted times of the trips of a group, or of all if it is NULL. The caller frees them. */
double *survey_travel_times(throng_survey *survey, const char *group, size_t *count);

/* tables.c and report.c */
void survey_write_figures(throng_survey *survey, writer *out);
void survey_write_heat(const throng_survey *survey, writer *out);
void survey_write_report(throng_survey *survey, const char *title, writer *out);

/* map.c: the plan with trails, density, speed and flaws, as <figure> elements. */
void survey_write_maps(throng_survey *survey, writer *out);

#endif
