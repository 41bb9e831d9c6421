/* What the Vulkan engine and its shaders agree on. This file is both C and GLSL. */
#ifndef COMPUTE_VULKAN_BINDINGS_H
#define COMPUTE_VULKAN_BINDINGS_H

#include "compute/layout.h"

/* Planes that a step works in. */
#define PLANE_PLACE 7      /* x, y on the way to the new position */
#define PLANE_NEXT_PLACE 8 /* what a contact pass writes while it reads the plane above */
#define PLANE_CONTACTS 9   /* the first four neighbours within reach (i); in the end, the move */
#define PLANE_MORE_CONTACTS 10
#define PLANE_TOTAL 11

/* Each plane is bound at its own number, so that a crowd may be as large as one storage buffer of quads. */
#define BINDING_WORDS PLANE_TOTAL /* Three runs of `capacity` words. */
#define BINDING_CELLS (PLANE_TOTAL + 1)
#define BINDING_TABLES (PLANE_TOTAL + 2)
#define BINDING_REPORT (PLANE_TOTAL + 3) /* The host reads it: the notices. */
#define BINDING_COUNT (PLANE_TOTAL + 4)

#define WORDS_NOTES 0
#define WORDS_TICKETS 1 /* An agent's turn within its cell; then the new order; then who has a notice. */
#define WORDS_HEAP 2    /* The agents of each cell, in the order in which the atomics happened to fall. */
#define WORD_RUNS 3
#define WORDS_SQUARES WORD_RUNS /* After the runs, the squares in which the crowd is sampled. */

/* The tables buffer starts with a word for each table: its first quad. */
#define TABLE_START_QUADS ((TABLE_COUNT + 3) / 4)

/* The cells buffer starts with the bounds, as integers that order like the floats, and the number of notices. */
#define HEAD_LEFT 0
#define HEAD_BOTTOM 1
#define HEAD_MINUS_RIGHT 2
#define HEAD_NOTICES 3
#define HEAD_WORDS 4

/* The report has the number of notices, and from REPORT_HEAD on these words for each: a compute_notice, and what a step
 * can change of the agent's row. The last four are there only if the air plane is. */
#define REPORT_HEAD 4
#define REPORT_NOTICE 0
#define REPORT_SLOT 4
#define REPORT_FLAGS 5
#define REPORT_MOTION 6
#define REPORT_GAZE 10
#define REPORT_WISH 14
#define REPORT_AIR 18
#define REPORT_WORDS(airborne) ((airborne) != 0 ? REPORT_AIR + 4 : REPORT_AIR)

/* Every device allows 128 threads in a group. Nothing depends on the size of a subgroup. */
#define GROUP_SIZE 64
#define SCAN_RUN 16 /* Cells that a thread sums. */
#define SCAN_BLOCK (GROUP_SIZE * SCAN_RUN)

/* The variant of a shader for a step in which everybody coasts. The others are layers. */
#define EVERY_LAYER LAYER_COUNT

/* The sort's and the engine's own small jobs, which share one shader. */
#define TASK_SELECT 0
#define TASK_BOUNDS 1
#define TASK_COUNT 2
#define TASK_SUM_BLOCKS 3
#define TASK_SUM_TOP 4
#define TASK_SUM_SPREAD 5
#define TASK_SCATTER 6
#define TASK_RANK 7
#define TASK_MOVE_FIRST 8
#define TASK_MOVE_REST 9
#define TASK_SELECT_MORE 10 /* Those who have no notice. */
#define TASK_REPORT 11

/* Within the 128 bytes that every device allows. */
RECORD(push_block) {
    step_constants constants;
    int selected_slots; /* How many are in PLANE_PLACE, four to a quad. */
    int selected_boxes; /* How many are in PLANE_NEXT_PLACE. */
    int first_notice;   /* The first that goes into the report. */
    int count;          /* The threads that have work. */
    int capacity;
    int cell_mask;
    int cell_count;
    int sorted; /* 0 if there are only ghosts, in their old order. */
};

#endif
