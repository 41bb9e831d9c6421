/* Passages: the places where a queue can form, with who is heading through each and how fast it lets them by. They are
 * the navmesh's short portals, the doors that have a rate, and the entrances of the regions that people head for. */
#ifndef RUNTIME_ROUTE_PASSAGES_H
#define RUNTIME_ROUTE_PASSAGES_H

#include "runtime/route/way.h"

enum { DISTANCE_BINS = 128 }; /* Of a metre. Whoever is further from a passage is not yet in its queue. */

typedef struct passage_queue {
    float total;
    float by_distance[DISTANCE_BINS];
    float near, slow; /* Of those just before it: how many, and how many of them are held up, */
    float flux;       /* and the sum of their speeds towards it. */
    float flow;       /* Persons/s. */
} passage_queue;

typedef struct bottleneck {
    uint64_t key; /* A hash of where it is. */
    edge line;
    float usual_flow, most_flow; /* Persons/s: by its width, and by a door's rate. */
    uint32_t queue;              /* Its number plus 1, or 0. */
} bottleneck;

typedef struct measured_flow {
    uint64_t key;
    float flow;
    float samples; /* That it is the mean of. They are forgotten while there is no queue. */
} measured_flow;

typedef struct passages {
    ARRAY(measured_flow) flows; /* Saved. By key. */

    uint64_t layout_revision;
    ARRAY(bottleneck) bottlenecks; /* Those in the tree, by key; and then those of regions. */
    point_tree tree;
    index_list of_region; /* By object index: a bottleneck's number plus 1, or 0. */
    ARRAY(passage_queue) queues;
} passages;

/* Empties all queues. */
throng_status passages_begin(throng_world *world, router *routes);

/* Somebody who is on a way. */
typedef struct booking {
    const whole_way *way;
    const object *region; /* That it leads to, or NULL. */
    double radius;
    float weight;         /* How many it stands for. A negative one takes a booking back. */
    bool measured;        /* It shows how fast the queue moves: */
    throng_vec2 velocity; /* by this, */
    bool held_up;         /* and this. */
} booking;

/* Adds it to the queues on its way. False if memory runs out. */
bool passages_book(throng_world *world, passages *all, booking one);

/* After everybody has been booked, and `elapsed` seconds since the last time. False if memory runs out. */
bool passages_measure(memory *from, passages *all, double elapsed);

enum { MOST_OWN_QUEUES = 64 };

/* The context of `passages_delay`. */
typedef struct queuing {
    const passages *all;
    const object *region;
    double speed;      /* m/s */
    double congestion; /* What a second of waiting counts for. */
    bool on_own_way;   /* The lines are those of the walker's present way, */
    size_t own_count;  /* whose queues are noted here. */
    uint32_t own[MOST_OWN_QUEUES];
} queue_weighing;

/* Those who are nearer to a passage go first; and where the walker is not queuing yet, so do those who are a little
 * further. Whoever would come before they are through waits for the rest. */
delay_function passages_delay;

void passages_archive(archive *stream, passages *all);
void passages_free(memory *from, passages *all);

#endif
