/* The kernels' wide types and memory on a GPU: one agent for each thread. compute/cpu/wide.h and batch.h say what each
 * name means.
 *
 * Buffers hold integers, and floats are cast out of them. A device may flush a denormal or change a NaN as it moves a
 * float, which would destroy an id or a flag. */
#extension GL_EXT_control_flow_attributes : require
#include "compute/vulkan/bindings.h"

layout(local_size_x = GROUP_SIZE) in;

/* The task of a shader that has several, or for the walkers' shader the ways of avoiding that it must hold. */
layout(constant_id = 0) const int VARIANT = 0;

layout(push_constant) uniform pushed_block {
    push_block pushed;
};

#define DECLARE_PLANE(number, block, name)                                                                             \
    layout(std430, binding = number) restrict buffer block {                                                           \
        ivec4 name[];                                                                                                  \
    }

DECLARE_PLANE(PLANE_MOTION, motion_block, motion_plane);
DECLARE_PLANE(PLANE_BODY, body_block, body_plane);
DECLARE_PLANE(PLANE_TAG, tag_block, tag_plane);
DECLARE_PLANE(PLANE_AIM, aim_block, aim_plane);
DECLARE_PLANE(PLANE_GAZE, gaze_block, gaze_plane);
DECLARE_PLANE(PLANE_WISH, wish_block, wish_plane);
DECLARE_PLANE(PLANE_AIR, air_block, air_plane);
DECLARE_PLANE(PLANE_PLACE, place_block, place_plane);
DECLARE_PLANE(PLANE_NEXT_PLACE, next_place_block, next_place_plane);
DECLARE_PLANE(PLANE_CONTACTS, contacts_block, contacts_plane);
DECLARE_PLANE(PLANE_MORE_CONTACTS, more_contacts_block, more_contacts_plane);

layout(std430, binding = BINDING_REPORT) restrict writeonly buffer report_block {
    int report[];
};

layout(std430, binding = BINDING_TABLES) restrict readonly buffer tables_block {
    ivec4 tables[];
};

layout(std430, binding = BINDING_WORDS) restrict buffer words_block {
    int words[];
};

layout(std430, binding = BINDING_CELLS) restrict buffer cells_block {
    int head[HEAD_WORDS];
    int cell_starts[];
};

/* The names that the kernels' PLANE_* arguments are pasted into. */
#define IN_0 motion_plane
#define IN_1 body_plane
#define IN_2 tag_plane
#define IN_3 aim_plane
#define IN_4 gaze_plane
#define IN_5 wish_plane
#define IN_6 air_plane
#define IN_7 place_plane
#define IN_8 next_place_plane
#define IN_9 contacts_plane
#define IN_10 more_contacts_plane
#define PASTED(number) IN_##number
#define PLANE(number) PASTED(number)

#define KERNEL
#define OUT inout
#define UNROLLED
#define STAGE
#define ROLLED [[dont_unroll]]
#define ONE_LANE true
#define wfloat float
#define wint int
#define wmask bool
#define wquad vec4
#define wints ivec4
#define batch_ref int /* The agent's index. */

RECORD(wvec) {
    wfloat x, y;
};

#define w_splat(a) float(a)
#define i_splat(a) int(a)
#define w_from_bits(a) intBitsToFloat(a)
#define w_bits(a) floatBitsToInt(a)
#define w_from_int(a) float(a)
#define w_to_int(a) int(a)
#define w_abs(a) abs(a)
#define w_sqrt(a) sqrt(a)
#define w_fma(a, b, c) fma(a, b, c)
#define w_min(a, b) min(a, b)
#define w_max(a, b) max(a, b)
#define w_less(a, b) ((a) < (b))
#define w_at_most(a, b) ((a) <= (b))
#define w_select(mask, a, b) mix(float(b), float(a), mask)
#define i_times(a, b) ((a) * (b))
#define i_plus(a, b) ((a) + (b))
#define i_shift_left(a, bits) ((a) << (bits))
#define i_shift_right(a, bits) int(uint(a) >> (bits))
#define i_min(a, b) min(a, b)
#define i_max(a, b) max(a, b)
#define i_less(a, b) ((a) < (b))
#define i_equal(a, b) ((a) == (b))
#define i_unequal(a, b) ((a) != (b))
#define i_has(a, bits) (((a) & (bits)) != 0)
#define i_select(mask, a, b) mix(int(b), int(a), mask)
#define i_first(mask, values) (values)
#define i_greatest(values) (values)
#define i_in_first_lane(a) (a)
#define i_in_last_lane(a) (a)
#define m_not(a) (!(a))
#define m_any(a) (a)
#define m_none() false

/* As functions, both sides are worked out and there is no branch. */
bool m_and(bool a, bool b) {
    return a && b;
}

bool m_or(bool a, bool b) {
    return a || b;
}

#define m_but(a, b) m_and(a, m_not(b))

agent_grid the_grid;

#define CONSTANT(name) (pushed.constants.name)
#define GRID(name) (the_grid.name)
#define MAY_USE(mode) ((VARIANT >> (mode)&1) != 0)
#define WORD(run, index) words[(run)*pushed.capacity + (index)]
#define own_index(self) (self)
#define their_ints(self, plane, index) PLANE(plane)[index]
#define their_quad(self, plane, index) intBitsToFloat(PLANE(plane)[index])
#define own_ints(self, plane) their_ints(self, plane, self)
#define own_quad(self, plane) their_quad(self, plane, self)
#define put_ints(self, plane, value) PLANE(plane)[self] = (value)
#define put_quad(self, plane, value) put_ints(self, plane, floatBitsToInt(value))
#define own_note(self) WORD(WORDS_NOTES, self)
#define put_note(self, value) own_note(self) = (value)
#define own_place(self) their_place(self, self)
#define their_place(self, index) v_head(their_quad(self, PLANE_PLACE, index))
#define own_next_place(self) v_head(own_quad(self, PLANE_NEXT_PLACE))
#define put_place(self, place) put_quad(self, PLANE_PLACE, q_join(place, v_zero()))
#define put_next_place(self, place) put_quad(self, PLANE_NEXT_PLACE, q_join(place, v_zero()))
#define put_move(self, start, end) put_quad(self, PLANE_CONTACTS, q_join(start, end))
#define own_contact(self, k) ((k) < 4 ? contacts_plane[self][(k)&3] : more_contacts_plane[self][(k)&3])
#define put_contact(self, k, index)                                                                                    \
    ((k) < 4 ? contacts_plane[self][(k)&3] = (index) : (more_contacts_plane[self][(k)&3] = (index)))
#define walkers_neighbours(self, eye) rank_candidates(self, eye, candidate_spans(self, LAYER_WALKERS, eye.position), 1)
#define one_agent_quad(self, plane, index) their_quad(self, plane, index)
#define one_agent_word(self, plane, index, word) PLANE(plane)[index][word]
#define table_ints(self, table, index) tables[tables[(table) >> 2][(table)&3] + (index)]
#define table_quad(self, table, index) intBitsToFloat(table_ints(self, table, index))
#define column_quad(self, table, slot) table_quad(self, table, slot)
#define column_ints(self, table, slot) table_ints(self, table, slot)
#define square_word(self, index) WORD(WORDS_SQUARES, index)
#define add_to_squares(self, index, value) atomicAdd(square_word(self, index), value)
#define rule_quad(self, index) table_quad(self, TABLE_RULES, index)
#define rule_word(self, index, word) table_ints(self, TABLE_RULES, index)[word]
#define layer_base(self, layer) (bitCount(CONSTANT(layers) & ((1 << (layer)) - 1)) * (pushed.cell_mask + 1))
#define cell_start(self, cell) cell_starts[cell]
#define is_sorted(self) true
#define are_alike(self) false
#define agent_count(self) pushed.count
#define is_kept(turn) false /* The cache would spill out of registers, and a GPU's own caches do its work. */
#define kept_wall(self, turn) vec4(0)
#define keep_wall(self, turn, wall)

#include "compute/kernels/cells.h"

/* Groups are laid out in two dimensions, since one may hold no more than 65,535. */
int group_index() {
    return int(gl_WorkGroupID.y * gl_NumWorkGroups.x + gl_WorkGroupID.x);
}

int thread_index() {
    return group_index() * GROUP_SIZE + int(gl_LocalInvocationID.x);
}

/* Between a float's bits and an integer that orders the same way; it is its own inverse. */
int ordered(int bits) {
    return bits ^ (bits >> 31 & 0x7fffffff);
}

void find_grid() {
    the_grid = grid_over(intBitsToFloat(ordered(head[HEAD_LEFT])), intBitsToFloat(ordered(head[HEAD_BOTTOM])),
                         -intBitsToFloat(ordered(head[HEAD_MINUS_RIGHT])), CONSTANT(sight), pushed.cell_mask);
}

/* Whether the thread has an agent in one of the layers from `first` to `last`. */
bool has_agent(int self, int first, int last) {
    if (pushed.sorted == 0)
        return self < pushed.count && last == LAYER_GHOSTS;
    return self >= cell_starts[layer_base(self, first)] && self < cell_starts[layer_base(self, last + 1)];
}
