/* Whether walkers get on, and what is done when they do not. progress.c keeps the clocks and says who is stuck,
 * deadlock.c finds those who block each other and decides whose turn it is, yielding.c clears the way for that one, and
 * turns.c sees a turn to its end. While nobody is held up, only the clocks run, which a walker's reports wind. */
#ifndef RUNTIME_ROUTE_PROGRESS_H
#define RUNTIME_ROUTE_PROGRESS_H

#include "runtime/route/bodies.h"
#include "runtime/route/corridor.h"

#define NOBODY UINT32_MAX
#define IN_THE_WAY 0.35   /* m between two bodies, within which one can hold the other up. */
#define AHEAD 0.6         /* Cosines: of the angle within which one thing lies ahead of another, */
#define ROUGHLY_AHEAD 0.3 /* or roughly so. */
#define NO_FLOW_TIME                                                                                                   \
    8.0 /* s without lasting progress, its own or that of the queue before it, that are a deadlock.                    \
         */

/* What a walker is getting on with. */
typedef struct errand {
    uint32_t object; /* The region, or the `exits` that chose it, plus 1; 1 for a point; 0 for none. */
    float goal[2];
    float best; /* m: the least that it has had left to go. */
} errand;

/* A row of COLUMN_PROGRESS. */
typedef struct progress {
    double gained_at;    /* When it last made lasting progress, */
    double excused_at;   /* and when those did for whom it waits. */
    double look_at;      /* When to look again at what holds it up. */
    double sought_until; /* Until then no search for an excuse goes through it again. */
    errand present, former;
    float mark;            /* m left to go at its last progress. */
    float low[2], high[2]; /* The box that it has kept within since it was last nearer than ever. */
    bool due;              /* It is among the `due`. */
    bool stuck;            /* It was stuck when it was last looked at. */
    bool owed;             /* It has given way in vain or for too long, so the next turn is its own. */
} progress;

typedef enum role { ROLE_UNKNOWN, ROLE_PASSING, ROLE_OPPOSING, ROLES } role;

/* A row of COLUMN_YIELDING. */
typedef struct turn_part {
    uint32_t turn;  /* The number of the last that it was near, */
    uint8_t role;   /* and whether it goes the same way. */
    bool involved;  /* It is among the `involved`. */
    bool displaced; /* It had arrived, has given way, and is not back yet. */
    bool steered;   /* It walks at `wish`, in place of following its route. */
    bool yielding;
    float wish[2];
} turn_part;

/* The right of way along a corridor. Of two that overlap, the older counts. */
typedef struct turn {
    uint32_t number;
    throng_agent first;    /* Who has the right of way. Once it is through, that goes to the next behind it. */
    bool guided;           /* That one is steered along the corridor. */
    bool leads_out;        /* The corridor is not its own way: it is coming out to let somebody by. */
    bool narrow;           /* Those who follow share the turn. */
    float entrance, mouth; /* m along the corridor, between which there is no passing place. */
    float throat;          /* m along it, of a place that all who pass must go through. */
    float reach;           /* m of the corridor that are kept clear. */
    float furthest;        /* m along it that `first` has come, */
    float backing;         /* how many had yet to get out of it, */
    double advanced_at;    /* and when either last improved. */
    double began_at, needed_at;
    corridor way;
} turn;

typedef struct progress_state {
    /* Saved. */
    ARRAY(turn) turns; /* From the oldest. */
    uint32_t turns_given;

    /* Sets of slots, derived from the rows. */
    bit_set due;      /* They are held up, and are looked at in the next sub-step, with those round them. */
    bit_set involved; /* They pass or give way in a turn. */
    index_list fetched;
} progress_state;

static inline progress_state *progress_state_of(const throng_world *world) {
    return world_service(world, &progress_service);
}

static inline progress *progress_of(const throng_world *world, uint32_t index) {
    return (progress *)column_rows(&world->crowd, COLUMN_PROGRESS) + agent_tag(&world->crowd, index)->slot;
}

/* NULL unless the agent passes or gives way in a turn. */
static inline turn_part *part_of(const throng_world *world, uint32_t index) {
    turn_part *rows = column_rows(&world->crowd, COLUMN_YIELDING);
    uint32_t slot = agent_tag(&world->crowd, index)->slot;
    return rows && rows[slot].involved ? &rows[slot] : NULL;
}

static inline double wished_speed(const crowd *all, uint32_t index) {
    return vec2_length((throng_vec2){agent_wish(all, index)->vx, agent_wish(all, index)->vy});
}

static inline bool is_followed(const throng_world *world, uint32_t index) {
    return column_rows(&world->crowd, COLUMN_PROGRESS) && progress_of(world, index)->present.object;
}

static inline double radius_of(const throng_world *world, uint32_t index) {
    return agent_body(&world->crowd, index)->radius;
}

/* s since the agent, or anybody for whom it waits, made lasting progress; 0 if that is not being followed. */
double progress_idle_time(const throng_world *world, uint32_t index);

/* Winds the clock of a walker whose row has been fetched, if it gets on and so may not have reported for long. */
void progress_catch_up(const throng_world *world, uint32_t index);

/* s for which it has got nowhere, beyond what a metre takes at the speed that it wishes. */
double progress_held_time(const throng_world *world, uint32_t index);

/* The unit vector in which the agent wants to go: by its route, or if it has none by its wish. */
throng_vec2 way_of(const throng_world *world, uint32_t index);

/* Whether, by its last plan, there is a path that no door shuts. */
bool has_open_way(const throng_world *world, uint32_t index);

/* Whether it walks to a goal, or has reached one and can come back to it. */
bool can_yield(const throng_world *world, uint32_t index);

/* Whether it would do so for `other`. Closed ranks give way only to their own. */
bool yields_to(const throng_world *world, uint32_t index, uint32_t other);

/* Whether `other` is walking the same way, so that the agent is only queuing behind it. */
bool goes_same_way(const throng_world *world, uint32_t index, uint32_t other);

/* The nearest within `gap` metres who is in the agent's way, or NOBODY. Those who go another way, or stand, come
 * first (deadlock.c). */
uint32_t blocker_of(bodies *grid, uint32_t index, double gap);

/* Whether the walker has been held up for long enough to be worth examining (deadlock.c). */
bool deadlock_may_claim(const throng_world *world, uint32_t index);

/* May begin a turn, for a walker who is not queuing behind its `blocker`. That may be NOBODY. */
throng_status deadlock_examine(bodies *grid, router *routes, uint32_t index, uint32_t blocker);

/* Decides anew who passes and who gives way in each turn, and ends those that are over (turns.c). */
throng_status turns_review(bodies *grid, router *routes);

/* Names the rows that the turns will need in the next sub-step. */
void turns_expect(throng_world *world, bool reviewing);

void turn_archive(archive *stream, turn *it);

#endif
