/* Finding the agents in a box without going through the whole crowd.
 *
 * On the CPU the last step's sort serves, and a device is asked for just those rows. Failing both, the planes are
 * scanned, and get a tree once that has been done often enough while nobody moved.
 *
 * Whoever can foresee which rows it will need after a step says so before it, and the step brings them along. That
 * saves asking the device, and changes nothing else. */
#ifndef RUNTIME_CORE_FINDER_H
#define RUNTIME_CORE_FINDER_H

#include "compute/compute.h"
#include "runtime/geometry/point_tree.h"
#include "throng/world.h"

#define PLACE_PLANES (PLANE_BIT(PLANE_MOTION) | PLANE_BIT(PLANE_BODY) | PLANE_BIT(PLANE_TAG) | PLANE_BIT(PLANE_AIR))
#define ALL_LAYERS ((1 << LAYER_COUNT) - 1)

enum { LISTED_STRAYS = 1024 };

typedef struct fetched_row {
    float x;
    uint32_t index;
} fetched_row;

typedef struct crowd_finder {
    bit_set strays;                     /* The rows that may be far from where the last step sorted them, */
    uint32_t stray_list[LISTED_STRAYS]; /* and the same in no order, unless they are too many. */
    ARRAY(quad) boxes;                  /* Those whose agents have been fetched from the device since the last step. */
    ARRAY(fetched_row) line;            /* The fetched rows from left to right, */
    bool lined_up;                      /* unless more have come since. */

    bit_set expected_slots;
    ARRAY(quad) expected_boxes;
    index_list selected; /* The slots as a list. */

    uint64_t jumps;  /* How often an agent has strayed. */
    uint64_t moment; /* A sum that grows whenever anybody moves or is added. */
    size_t scanned;  /* Rows, at that moment. */
    bool indexed;
    point_tree tree;
    ARRAY(throng_agent) agents; /* Those of the tree's points. */
} crowd_finder;

/* Visits the index of everybody in the box, which is local, and in one of the layers (a bit for each), in no fixed
 * order. Their motion, body, tag and height are readable. `visit` must not move, add or remove anybody. */
throng_status crowd_visit_box(throng_world *world, throng_box box, int layers,
                              void (*visit)(void *context, uint32_t index), void *context);

/* Whether a visit would have to wait for a device. One call of crowd_fetch_boxes then serves many visits. */
bool crowd_lacks_box(const throng_world *world, throng_box box);
throng_status crowd_fetch_boxes(throng_world *world, const throng_box *boxes, size_t count);

/* Brings the whole rows of those in the box up to date. Where it has to ask a device, it does for those round it too.
 */
throng_status crowd_fetch_rows_in(throng_world *world, throng_box box);

/* Whether the calls below do anything. They are free on the CPU, and cannot fail. */
bool crowd_heeds_expectations(const throng_world *world);

/* Has the coming step bring the row of an agent, or of those who end it in a box. */
void crowd_expect_slot(throng_world *world, uint32_t slot);
void crowd_expect_box(throng_world *world, throng_box box);

/* For the step: what is expected, and that the engine has brought it. */
compute_selection crowd_expectations(throng_world *world);
void crowd_expectations_met(throng_world *world, const compute_selection *brought);

static inline void crowd_finder_stray(crowd_finder *finder, uint32_t index) {
    if (!bit_set_has(&finder->strays, index) && finder->strays.count < LISTED_STRAYS)
        finder->stray_list[finder->strays.count] = index;
    bit_set_add(&finder->strays, index);
    finder->jumps++;
}

/* False if memory runs out. */
bool crowd_finder_reserve(memory *from, crowd_finder *finder, size_t capacity);
void crowd_finder_free(memory *from, crowd_finder *finder);

#endif
