/* What the two 3D formats share. Neither stores a run frame by frame: USD goes attribute by attribute and glTF agent
 * by agent. So frames wait in a scratch database on disk, which also does the sorting, and are written at the end. */
#ifndef RUNTIME_MEASURE_EXPORT_SPOOL_H
#define RUNTIME_MEASURE_EXPORT_SPOOL_H

#include "runtime/measure/export/database.h"

typedef struct spool {
    database base;
    sqlite3_stmt *add;
} spool;

/* The columns of the table `samples`. Positions are relative to the recording's origin. The turn about the vertical is
 * a quaternion: the cosine and the sine of half the heading's angle. */
enum { SPOOL_FRAME, SPOOL_ID, SPOOL_GROUP, SPOOL_X, SPOOL_Y, SPOOL_Z, SPOOL_COSINE, SPOOL_SINE, SPOOL_RADIUS };

/* For a `format` whose state is a spool. */
void spool_open(recording *rec, void *state);
void spool_frame(recording *rec, void *state);
void spool_close(void *state);

/* Triangles, three corners each, anticlockwise from outside, with z up. */
typedef ARRAY(throng_vec3) corner_list;

/* The figure that stands for an agent: of radius 1, on the ground or round the origin if it flies, and pointing along
 * x. Scaling x and y by the radius gives the agent's own. */
void figure_corners(recording *rec, bool flying, corner_list *corners);

/* The last frame's floor, relative to the origin; nothing on an open plane. */
void floor_corners(recording *rec, corner_list *corners);

/* The red (0), green (1) or blue (2) of 0xRRGGBB, in the linear light that both formats use. */
double linear_channel(uint32_t color, int channel);

#define FLOOR_COLOR 0xd5d9e0

#endif
