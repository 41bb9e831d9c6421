/* The constants and memory layouts that the runtime, the CPU kernels and the shaders agree on. This file is both C and
 * GLSL.
 *
 * Everything is built from quads: four 32-bit words. A plane holds one quad for each agent; a table holds the quads
 * that describe the scene. One load fetches all that a kernel needs to know of one aspect of a neighbour. */
#ifndef COMPUTE_LAYOUT_H
#define COMPUTE_LAYOUT_H

#ifdef __STDC__
#define RECORD(name)                                                                                                   \
    typedef struct name name;                                                                                          \
    struct name
#else
#define RECORD(name) struct name
#endif

/* Planes that last from step to step. Words are floats unless marked as integers (i). */
#define PLANE_MOTION 0 /* x, y, vx, vy */
#define PLANE_BODY 1   /* radius, mass, party (i), flags (i) */
#define PLANE_TAG 2    /* id, slot, group, target (all i) */
#define PLANE_AIM 3    /* goal x, goal y, speed, governed */
#define PLANE_GAZE 4   /* heading x, y; the place of the last progress x, y */
#define PLANE_WISH 5   /* preferred vx, vy, vz; seconds without progress */
#define PLANE_AIR 6    /* z, vz, goal z, z of the last progress; exists only once somebody flies */
#define PLANE_COUNT 7

#define FLAG_GONE 1
#define FLAG_ARRIVED 2
#define FLAG_STUCK 4
#define FLAG_FLYING 8
#define FLAG_GHOST 16             /* Neither notices nor touches anybody. */
#define FLAG_POINT 32             /* Heads for the goal in its aim. */
#define FLAG_FRESH 64             /* Has not been through a step, so no region knows of it. */
#define FLAG_GIVEN 128            /* For this step the runtime has put the preferred velocity in the wish. */
#define FLAG_SAMPLED 256          /* For this step the runtime has put the field's value in the wish. */
#define FLAG_PACED 512            /* For this step the wish's third word scales a walker's speed. */
#define FLAG_DRIVEN 1024          /* For this step it moves exactly at its given velocity, whatever is in the way. */
#define FLAG_OPPOSED 2048         /* Is held up by somebody oncoming, or by somebody who is opposed in turn. */
#define FLAG_JOSTLED FLAG_OPPOSED /* Of an agent that does not avoid: at its last decision somebody was in reach. */
/* For this step its goal point is where the agent whom it follows stands, and the runtime paces it. Only with
 * FLAG_POINT, which rules out a field. */
#define FLAG_PURSUING FLAG_SAMPLED
#define FLAG_GUIDED 0x8000000 /* For this step the runtime leads it round others, so it seeks no side of its own. */
#define FLAGS_FOR_ONE_STEP (FLAG_GUIDED | FLAG_FRESH | FLAG_GIVEN | FLAG_SAMPLED | FLAG_PACED | FLAG_DRIVEN)
#define PRIORITY_SHIFT 12 /* Eight bits: the priority plus PRIORITY_ZERO. */
#define PRIORITY_MASK 0xff000
#define PRIORITY_ZERO 128
#define CROWDED_SHIFT 20 /* Seven bits: the periods spent held up by those who have arrived at the same goal. */
#define CROWDED_MOST 0x7f
#define RESPONSE_SHIFT 28 /* Three bits, in the flags and in the notes: what the priority rules have it do. */
#define RESPONSE_MASK 7
/* What FLAG_DRIVEN turns into as an agent finishes, since its neighbours may not have. The next step clears it. */
#define FLAG_WAS_DRIVEN (-0x7fffffff - 1)

#define RESPONSE_FORWARD 0
#define RESPONSE_RIGHT 1
#define RESPONSE_LEFT 2
#define RESPONSE_OVERTAKE_RIGHT 3
#define RESPONSE_OVERTAKE_LEFT 4
#define RESPONSE_SLOW 5
#define RESPONSE_WAIT 6
#define RESPONSE_BACK 7

/* Why the runtime must look at an agent after a step. */
#define NOTICE_TRIGGER 1 /* It met the edge of a region or a gate. */
#define NOTICE_FRESH 2
#define NOTICE_ARRIVED 4
#define NOTICE_STUCK 8
#define NOTICE_FREED 16
#define NOTICE_NEAR_GOAL                                                                                               \
    32 /* It is within the distance that TABLE_WATCH has for it. Given at every step until it arrives. */
#define NOTICE_LEAP 64 /* It has moved further than LEAP_STRIDES, so it may be far from its cell. */
#define LEAP_STRIDES 1.25f
#define NOTICE_PLAN 128         /* Its route no longer serves. */
#define NOTICE_CHANGED 256      /* It has come to be held up or to stand, or has been moved from where it stood. */
#define NOTICE_BEAT 512         /* It is its turn to report. */
#define NOTICE_METER 0x20000000 /* It has a permit for a barrier, or comes near one that takes permits. */
#define ROUTE_NOTICES (NOTICE_PLAN | NOTICE_CHANGED | NOTICE_BEAT)

/* A walker's ROUTE_NOTICES come with a sample of the crowd (compute/kernels/crowd_sampling.h). */
#define SMALL_SQUARE 3.0f /* m */
#define FULL_COMPANY 3    /* So many others in a walker's small square make a crowd. */
#define MOST_SQUARES 15
#define SAMPLE_OTHERS_SHIFT 10 /* The others in its small square, up to FULL_COMPANY; */
#define SAMPLE_AROUND_SHIFT 12 /* the walkers in its large one; */
#define SAMPLE_MOST_AROUND 511
#define SAMPLE_LEFT_SHIFT 21 /* and the small squares for which the crowd goes on to each side, up to MOST_SQUARES. */
#define SAMPLE_RIGHT_SHIFT 25

#define PROGRESS_DISTANCE 1.0f /* m: getting this far from the last progress is progress again. */
#define TRYING_SPEED 0.1f      /* m/s: whoever wishes to go slower is not held up. */
#define LEAST_HELD_TIME 0.5f   /* s without progress, beyond what that distance takes, that make it held up. */

/* Neighbours read an agent's flags, so until the step ends what it decides is kept in its note. */
#define NOTE_CROWDED 1
#define NOTE_NEAR_WALL 2 /* The step may bring it against a wall or a moving obstacle. */
#define NOTE_COASTING 4  /* It keeps the velocity that it last decided on. */
#define NOTE_STEERED 8   /* It heads for a waypoint, not for its goal. */
#define FLAGS_FROM_NOTES (FLAG_JOSTLED | RESPONSE_MASK << RESPONSE_SHIFT)

#define TABLE_RULES 0    /* Styles, targets and fields. */
#define TABLE_WALLS 1    /* Segment grids: walls that stand still, */
#define TABLE_MOVERS 2   /* the edges of moving obstacles, with the solid side on their left, */
#define TABLE_TRIGGERS 3 /* and the edges of regions and gates. */
#define TABLE_WATCH 4    /* A column, so a quad for each slot: the distance from its goal point that gives a notice. */
#define TABLE_FACING 5   /* A column: the x and y of what it faces while it stands, and one of these, as a float. */
#define TABLE_LEAVERS 6  /* A segment grid of points: those who have just taken an exit. */
#define TABLE_ROUTES 7   /* A column: ROUTE_QUADS for each slot. */
#define TABLE_PACES 8    /* Laid out as a segment grid: the regions that change speeds (compute/kernels/pace.h). */
#define TABLE_BARRIERS 9 /* A segment grid of one-sided edges (compute/kernels/barriers.h). */
#define TABLE_PERMITS 10 /* A column: up to four barriers (i) that it may cross; or, negated, that it waits at. */
#define TABLE_COUNT 11

/* What the kernels know of an agent's route. */
#define ROUTE_WAY 0  /* the centre of the circle that it goes round x, y; the point beyond that x, y */
#define ROUTE_PLAN 1 /* where it planned x, y; the circle's clearance; STEER_* (i) */
#define ROUTE_QUADS 2

#define STEER_NOTHING 0  /* It has no route, and asks for one when it walks. */
#define STEER_STRAIGHT 1 /* It walks straight to its goal. */
#define STEER_CORNER 2
#define STEER_DETOUR 3   /* It heads for the centre until it is within DETOUR_REACH radii. */
#define STEER_WAITING 4  /* It stands until it has a plan. */
#define STEER_STANDING 5 /* The runtime knows that it stands where it planned. */
#define STEER_MODE_MASK 7
#define STEER_EXPIRED 8 /* It asks for a plan now. */
#define STEER_MUTED 16  /* It has asked, and does not again. */
#define STEER_HELD 32   /* The runtime knows that it is held up. */
#define STEER_BEAT_SHIFT 6
#define STEER_BEAT_MASK 3
#define STEER_SLOWING_SHIFT 8 /* FULL_PACE less its pace. */
#define FULL_PACE 255
#define STEER_RANGE_SHIFT 16    /* How far it may go from where it planned; 0 for any distance. */
#define STEER_RANGE_UNIT 0.001f /* m */
#define DETOUR_REACH 2.0f

/* Walkers report in turn, at the rate of their beat. A beat's word has a phase in its upper half, and in its lower the
 * step by which that advances: the share of the walkers who report. */
#define BEAT_NEVER 0
#define BEAT_QUIET 1
#define BEAT_QUEUING 2
#define BEAT_BUSY 3
#define BEAT_COUNT 4
#define BEAT_BITS 16
#define BEAT_MASK 0xffff

/* An item of TABLE_PACES is followed by (one of these, the group that its region notices or 0) (i). It is an edge, or
 * a pace: the region's unit direction x, y; the factor with it; the factor against it. */
#define PACE_EDGE 0
#define PACE_WITHIN_EDGES 1 /* It holds inside the edges that come before it, */
#define PACE_THROUGHOUT 2   /* or in the whole cell. */

/* A barrier's edge is followed by (object index, some of these, the group that it meters or 0 for all) (i). */
#define BARRIER_METERED 1
/* The fourth word of the region's own quad in the rules points to (the first group, how many from there) (i), which is
 * followed by a bit for each of those, 32 to a quad. */
#define BARRIER_BARS 2
#define BARRIER_LINE 4   /* It is one side of a line without thickness. */
#define ASKING_GAP 0.6f  /* m from a metered barrier, */
#define ASKING_TIME 0.6f /* and so many seconds of its wish more, at which a walker asks for a permit. */
#define WAITING_GAP 0.3f /* m from which it waits for one. */

#define FACING_NOTHING 0
#define FACING_DIRECTION 1
#define FACING_POINT 2

/* The rules start with one quad (i) for each object index. A group's is (its style's first quad). A target's is
 * (TARGET_*, first quad, count): an area's edges, one quad each, or a field's terms. */
#define TARGET_NONE 0
#define TARGET_AREA 1
#define TARGET_FIELD 2

/* A style: how one group moves. */
#define STYLE_MODE 0    /* avoid (i), Delaunay neighbours (i), max speed, wander */
#define STYLE_SIGHT 1   /* range, cosine of half the view, 1 / headway or 0, inertia for one step */
#define STYLE_AVOID 2   /* avoid along, avoid across, party along, party across */
#define STYLE_WEIGHTS 3 /* speed weight, direction weight, 1 / (2 falloff^2), focus */
#define STYLE_LOOK 4    /* horizon, the preferred side: from -1, firmly left, to 1 */
#define STYLE_QUADS 5

#define AVOID_LTA 0
#define AVOID_STEER 1
#define AVOID_NONE 2
#define AVOID_PRIORITY 3
#define MODE_DELAUNAY 4 /* These and the four above: the code that a walker may need. */
#define MODE_WALLS 5
#define MODE_COUNT 6

/* A field is a sum of terms: one fit, or several while it blends. */
#define TERM_HEAD 0   /* first anchor quad, anchors, basis, coordinates (all i) */
#define TERM_CENTRE 1 /* x, y, z or time; the term's share */
/* Three rows of M. Their fourth words: 1 where time replaces z; that time; and 0 if no anchor has a weight. */
#define TERM_METRIC 2
#define TERM_POLYNOMIAL 5 /* for vx, vy and vz: the factors of the three coordinates, and the constant */
#define TERM_CORRECTION 8 /* 1 / the reach of crowded anchors' short-range terms, or 0 if there are none */
#define TERM_QUADS 9

/* A term's anchors are `anchors` pairs (place under the metric, weights), then as many pairs (position, velocity).
 * The weights' fourth word is the height of the anchor's short-range term. */
#define BASIS_THIN_PLATE 1
#define BASIS_BIHARMONIC 2
#define BASIS_TRIHARMONIC 3

/* A segment grid: (left, bottom, 1 / cell size), (columns, rows) (i), then for each cell (first quad, segments that a
 * body in the cell can reach in a step, segments in sight, room) (i). Each list runs from near to far. A segment is
 * (ax, ay, bx, by); a mover's is followed by (vx, vy), and a leaver's by (vx, vy, radius, target). */
#define GRID_FRAME 0
#define GRID_SIZE 1
#define GRID_CELLS 2

#define NEIGHBOURS 8
#define CONTACT_PASSES 4
#define PARTING_RATE 3.0f  /* Radii per second: the most that one pass moves a body, so deep overlaps ease apart. */
#define COLUMNS_IN_SIGHT 4 /* The agent grid's cells are one sight high and this many to a sight across. */

/* The sort puts walkers first, then flyers, then ghosts. */
#define LAYER_WALKERS 0
#define LAYER_FLYERS 1
#define LAYER_GHOSTS 2
#define LAYER_COUNT 3

/* What is the same for every agent in a step. */
RECORD(step_constants) {
    float dt;
    float period;     /* s from one decision to the next: a whole number of steps. */
    float sight;      /* The longest range of any group, m. */
    float top_speed;  /* Nobody sets out faster than this, m/s. */
    float stride;     /* Nobody moves further than this in a period, m. */
    float widest;     /* The largest radius, m. */
    float rank_floor; /* Added to a neighbour's rank to keep it positive, m^2. */
    float patience;   /* s */
    float watch;      /* The greatest distance in TABLE_WATCH, m. */
    float wander_phase;
    int wander_beat; /* Wander moves from this beat's random vector to the next one's as the phase goes to 1. */
    int seed;
    int tables;   /* A bit for each table that is not empty. */
    int layers;   /* A bit for each layer that may have agents. */
    int modes;    /* A bit for each mode that a group of walkers has. A shader is built without the others. */
    int airborne; /* Not 0 if the air plane exists. */
    int beats[BEAT_COUNT - BEAT_QUIET];
    float onward_discount; /* The share of a walker's way along its route that does not count as straying. */
    int square_bits;       /* The crowd is sampled in 2 to this power large squares; 0 if it is not. */
};

/* Cell (column, row) has the number (row * columns + column) & mask. Far cells may share a number, which costs a few
 * distance tests and keeps memory in step with the agents instead of the area. */
RECORD(agent_grid) {
    float left, bottom;
    float per_column, per_row; /* 1 / m */
    int columns;
    int mask;
};

#endif
