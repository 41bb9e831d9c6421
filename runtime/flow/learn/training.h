/* The state of learning one model. Tracks become walks, walks become visits to regions, and each visit's stay and
 * departure are counted in the table of their moment. Every step returns false if memory runs out. */
#ifndef RUNTIME_FLOW_LEARN_TRAINING_H
#define RUNTIME_FLOW_LEARN_TRAINING_H

#include "runtime/flow/learn/walks.h"
#include "runtime/flow/model.h"

#define SHORTEST_STAY 1.0 /* s */

/* One person at one corner. A walk's visits follow each other. */
typedef struct visit {
    throng_vec2 point;
    double arrival, departure;
    throng_flow_role role;
    bool first, last;
    size_t region;
} visit;

typedef struct training_state {
    const throng_learning_options *options;
    memory memory;
    throng_flow_model *model; /* Owns what is put into it. */
    walk_set walks;
    ARRAY(visit) visits;
} training_state;

bool training_find_visits(training_state *self);

/* Fills in the model's regions, and each visit's. */
throng_status training_find_regions(training_state *self, throng_error *error);

/* Fills in the model's events and tables. */
throng_status training_count_transitions(training_state *self, throng_error *error);

/* Gives a list of the model `count` zeroed items. */
#define MODEL_LIST(self, list, length)                                                                                 \
    ((list).items = memory_new(&(self)->memory, length, sizeof *(list).items),                                         \
     (list).count = (list).items ? (length) : 0, (void *)(list).items)

#endif
