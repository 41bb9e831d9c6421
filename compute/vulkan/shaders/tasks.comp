#version 450
/* The counting sort, and the small jobs at both ends of a step.
 *
 * Atomics hand out places within a cell in no particular order. Each agent therefore takes its final place by counting
 * the cell's agents that came before it, which gives the CPU's stable order on every run. */
#include "compute/vulkan/shaders/thread.glsl"

shared int group_words[GROUP_SIZE];

void widen_bounds(int self) {
    int lane = int(gl_LocalInvocationID.x);
    if (lane < HEAD_NOTICES)
        group_words[lane] = 0x7fffffff;
    barrier();
    if (self < pushed.count && (body_plane[self].w & FLAG_GONE) == 0) {
        ivec4 motion = motion_plane[self];
        atomicMin(group_words[HEAD_LEFT], ordered(motion.x));
        atomicMin(group_words[HEAD_BOTTOM], ordered(motion.y));
        atomicMin(group_words[HEAD_MINUS_RIGHT], ordered(motion.x ^ (1 << 31)));
    }
    barrier();
    if (lane < HEAD_NOTICES)
        atomicMin(head[lane], group_words[lane]);
}

/* Replaces each thread's run of values by the sum of all before it in the group. Returns the group's total. */
int sum_runs(int first, int run, int end) {
    int lane = int(gl_LocalInvocationID.x), begin = first + lane * run, own = 0;
    for (int i = begin; i < min(begin + run, end); i++)
        own += cell_starts[i];
    group_words[lane] = own;
    barrier();
    int before = 0, total = 0;
    for (int other = 0; other < GROUP_SIZE; other++) {
        before += other < lane ? group_words[other] : 0;
        total += group_words[other];
    }
    for (int i = begin; i < min(begin + run, end); i++) {
        int value = cell_starts[i];
        cell_starts[i] = before;
        before += value;
    }
    return total;
}

/* The blocks' totals follow the cells. */
void sum_cells(int self) {
    int totals = pushed.cell_count + 1, blocks = (totals + SCAN_BLOCK - 1) / SCAN_BLOCK;
    if (VARIANT == TASK_SUM_BLOCKS) {
        int total = sum_runs(group_index() * SCAN_BLOCK, SCAN_RUN, totals);
        if (gl_LocalInvocationID.x == 0 && group_index() < blocks)
            cell_starts[totals + group_index()] = total;
    } else if (VARIANT == TASK_SUM_TOP) {
        sum_runs(totals, (blocks + GROUP_SIZE - 1) / GROUP_SIZE, totals + blocks);
    } else if (self < totals) {
        cell_starts[self] += cell_starts[totals + self / SCAN_BLOCK];
    }
}

void sort_agent(int self) {
    if (VARIANT == TASK_COUNT) {
        find_grid();
        put_note(self, cell_of(self));
    }
    int cell = own_note(self);
    if (cell < 0)
        return;
    if (VARIANT == TASK_COUNT) {
        WORD(WORDS_TICKETS, self) = atomicAdd(cell_starts[cell], 1);
    } else if (VARIANT == TASK_SCATTER) {
        WORD(WORDS_HEAP, cell_starts[cell] + WORD(WORDS_TICKETS, self)) = self;
    } else {
        int place = cell_starts[cell];
        for (int i = cell_starts[cell]; i < cell_starts[cell + 1]; i++)
            place += WORD(WORDS_HEAP, i) < self ? 1 : 0;
        WORD(WORDS_TICKETS, place) = self;
    }
}

/* Into the work planes, from which the engine copies them back. */
void move_agent(int self) {
    int from = WORD(WORDS_TICKETS, self);
    place_plane[self] = VARIANT == TASK_MOVE_FIRST ? motion_plane[from] : gaze_plane[from];
    next_place_plane[self] = VARIANT == TASK_MOVE_FIRST ? body_plane[from] : wish_plane[from];
    if (VARIANT == TASK_MOVE_FIRST) {
        contacts_plane[self] = tag_plane[from];
        more_contacts_plane[self] = aim_plane[from];
    } else if (CONSTANT(airborne) != 0) {
        contacts_plane[self] = air_plane[from];
    }
}

int selected_slot(int k) {
    return place_plane[k >> 2][k & 3];
}

bool is_selected(int self) {
    int slot = tag_plane[self].y, low = 0, high = pushed.selected_slots;
    while (low < high) {
        int middle = (low + high) >> 1;
        if (selected_slot(middle) < slot)
            low = middle + 1;
        else
            high = middle;
    }
    if (low < pushed.selected_slots && selected_slot(low) == slot)
        return true;
    vec2 at = intBitsToFloat(motion_plane[self].xy);
    for (int k = 0; k < pushed.selected_boxes; k++) {
        vec4 box = intBitsToFloat(next_place_plane[k]);
        if (all(greaterThanEqual(at, box.xy)) && all(lessThanEqual(at, box.zw)))
            return true;
    }
    return false;
}

void select_agent(int self) {
    if ((VARIANT == TASK_SELECT ? body_plane[self].w & FLAG_GONE : own_note(self)) == 0 && is_selected(self))
        WORD(WORDS_TICKETS, atomicAdd(head[HEAD_NOTICES], 1)) = self;
}

void report_quad(int first, ivec4 value) {
    for (int word = 0; word < 4; word++)
        report[first + word] = value[word];
}

void report_notice(int self) {
    if (self == 0)
        report[0] = head[HEAD_NOTICES];
    if (pushed.first_notice + self >= head[HEAD_NOTICES])
        return;
    int agent = WORD(WORDS_TICKETS, pushed.first_notice + self);
    int first = REPORT_HEAD + self * REPORT_WORDS(CONSTANT(airborne));
    report_quad(first + REPORT_NOTICE, ivec4(contacts_plane[agent].xy, agent, own_note(agent)));
    report[first + REPORT_SLOT] = tag_plane[agent].y;
    report[first + REPORT_FLAGS] = body_plane[agent].w;
    report_quad(first + REPORT_MOTION, motion_plane[agent]);
    report_quad(first + REPORT_GAZE, gaze_plane[agent]);
    report_quad(first + REPORT_WISH, wish_plane[agent]);
    if (CONSTANT(airborne) != 0)
        report_quad(first + REPORT_AIR, air_plane[agent]);
}

void main() {
    int self = thread_index();
    if (VARIANT == TASK_BOUNDS)
        widen_bounds(self);
    else if (VARIANT >= TASK_SUM_BLOCKS && VARIANT <= TASK_SUM_SPREAD)
        sum_cells(self);
    else if (self >= pushed.count)
        return;
    else if (VARIANT == TASK_SELECT || VARIANT == TASK_SELECT_MORE)
        select_agent(self);
    else if (VARIANT == TASK_MOVE_FIRST || VARIANT == TASK_MOVE_REST)
        move_agent(self);
    else if (VARIANT == TASK_REPORT)
        report_notice(self);
    else
        sort_agent(self);
}
