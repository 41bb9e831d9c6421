/* The inside of a field: the fit of its anchors and, while it blends, the fits that it is leaving behind. */
#ifndef RUNTIME_FIELD_FIELD_H
#define RUNTIME_FIELD_FIELD_H

#include "runtime/core/kind.h"
#include "runtime/field/fit.h"

enum { MOST_TERMS = 6 };

typedef struct field_term {
    throng_field_options *source; /* What it was fitted to, for snapshots. */
    fit fit;
    double share; /* Of the old field. Unused in the newest term. */
    bool precise; /* Single precision is not good enough for it. */
} field_term;

typedef struct field_state {
    field_term terms[MOST_TERMS]; /* The newest is last. */
    size_t count;
    double blended; /* The newest term's share. */
    bool used;      /* It has been through a step. */
    int64_t last_id;
} field_state;

extern const kind field_kind;
extern const throng_schema anchor_schema;

static inline double field_share(const field_state *state, size_t term) {
    return term + 1 == state->count ? state->blended : state->terms[term].share * (1 - state->blended);
}

bool field_is_precise(const field_state *state);

/* In double precision. `at` is local. */
throng_vec3 field_value_at(const field_state *state, throng_vec3 at, double time);

#endif
