/* One agent's gait over one sub-step. */
#include "runtime/gait/gait.h"

#define FADE_TIME 0.3F       /* s from one clip to another. */
#define SMOOTHING_TIME 0.15F /* s */
#define PIVOT_RADIUS 0.15F   /* Heights: turning on the spot counts as walking round a circle of this radius. */
#define SHORTEST_STEP 0.2F   /* Of a whole one. */

/* Speeds for somebody 1 m tall, m/s. Like a pendulum's, they go with the square root of the height. */
#define STANDING_SPEED 0.06F
#define FULL_STEP_SPEED 0.35F /* Below it a step's length goes with the square root of the speed. */
#define WALK_AGAIN_SPEED 1.45F
#define RUN_SPEED 1.6F

/* `share` is the first clip's, and the idle clip has the rest. */
typedef struct wanted_mix {
    uint16_t clip;
    float share;
} wanted_mix;

static float between(float value, float low, float high) {
    return value < low ? low : value > high ? high : value;
}

static float wrapped(float phase) {
    float rest = phase - (float)whole_below(phase);
    return rest < 1 ? rest : 0;
}

static wanted_mix choose_mix(gait_row *row) {
    float walked = sqrtf(row->velocity[0] * row->velocity[0] + row->velocity[1] * row->velocity[1]);
    float turned = fabsf(row->turning) * PIVOT_RADIUS * row->member.height, scale = 1 / sqrtf(row->member.height);
    float speed = (walked > turned ? walked : turned) * scale;
    row->running = walked * scale > (row->running ? WALK_AGAIN_SPEED : RUN_SPEED);
    if (row->playing && !goes_by_distance(row->order.clip))
        return (wanted_mix){row->order.clip, 1};
    if (speed < STANDING_SPEED)
        return (wanted_mix){THRONG_CLIP_IDLE, 1};
    uint16_t clip = row->playing ? row->order.clip : row->running ? THRONG_CLIP_RUN : THRONG_CLIP_WALK;
    return (wanted_mix){clip, speed < FULL_STEP_SPEED ? sqrtf(speed / FULL_STEP_SPEED) : 1};
}

/* The layer that has the clip, or -1. An order that is still waiting needs a layer of its own, to begin afresh. */
static int layer_with(const gait_row *row, uint16_t clip) {
    if (clip >= FIRST_PLAYED_CLIP && row->waiting)
        return -1;
    int heavier = row->share > 0.5F;
    return row->layers[heavier].clip == clip ? heavier : row->layers[!heavier].clip == clip ? !heavier : -1;
}

static float weight_of(const gait_row *row, int layer) {
    return layer ? row->share : 1 - row->share;
}

/* Puts a clip into a layer that has no weight. */
static void fill_layer(gait_row *row, int layer, uint16_t clip) {
    bool ordered = clip >= FIRST_PLAYED_CLIP;
    row->layers[layer] = ordered ? row->order : (gait_layer){clip, THRONG_PLAY_LOOP, row->stride_phase, 0};
    row->waiting &= !ordered;
    row->change.phases[layer] = 0;
    row->change.share = 0;
}

static void move_towards(gait_row *row, wanted_mix mix, float most) {
    int main = layer_with(row, mix.clip);
    if (main < 0) {
        int idle = layer_with(row, THRONG_CLIP_IDLE);
        /* The lighter gives way; but a stander who is told to play something stays a stander until it does. */
        int freed = idle >= 0 && weight_of(row, idle) > 0 && !goes_by_distance(mix.clip) ? !idle : row->share <= 0.5F;
        if (weight_of(row, freed) == 0)
            fill_layer(row, main = freed, mix.clip);
        else
            main = !freed, mix.share = 1;
    }
    if (mix.share < 1 && row->layers[!main].clip != THRONG_CLIP_IDLE) {
        if (weight_of(row, !main) == 0)
            fill_layer(row, !main, THRONG_CLIP_IDLE);
        else
            mix.share = 1;
    }
    float before = row->share;
    row->share = between(main ? mix.share : 1 - mix.share, before - most, before + most);
    row->change.share += row->share - before;
}

/* The distance in which the present mix goes round once; 0 if it takes no steps. */
static float mixed_stride(const gait_row *row) {
    float stride = 0, weight = 0;
    for (int layer = 0; layer < 2; layer++) {
        if (goes_by_distance(row->layers[layer].clip)) {
            weight += weight_of(row, layer);
            stride += weight_of(row, layer) * row->strides[row->layers[layer].clip - THRONG_CLIP_WALK];
        }
    }
    return weight >= SHORTEST_STEP || weight == 0 ? stride : stride * SHORTEST_STEP / weight;
}

static void advance_phases(gait_row *row, float cycles, float dt) {
    row->stride_phase = wrapped(row->stride_phase + cycles);
    for (int i = 0; i < 2; i++) {
        gait_layer *layer = &row->layers[i];
        bool steps = goes_by_distance(layer->clip), loops = layer->mode == THRONG_PLAY_LOOP;
        float gain = steps ? cycles : dt * (layer->clip == THRONG_CLIP_IDLE ? row->idle_rate : layer->rate);
        bool ends = !loops && gain >= 1 - layer->phase;
        row->change.phases[i] += ends ? 1 - layer->phase : gain;
        layer->phase = steps ? row->stride_phase : ends ? 1 : wrapped(layer->phase + gain);
    }
}

/* A clip that is played once begins to fade so that it is gone as it ends. */
static void end_order(gait_row *row, float dt) {
    if (!row->playing || row->order.mode != THRONG_PLAY_ONCE)
        return;
    row->order.phase = between(row->order.phase + dt * row->order.rate, 0, 1);
    if (1 - row->order.phase <= between(FADE_TIME * row->order.rate, 0, 0.25F))
        row->playing = row->waiting = false;
}

void gait_advance(const crowd *all, uint32_t index, gait_row *row, float dt) {
    const throng_motion *motion = agent_motion(all, index);
    const float velocity[2] = {motion->vx, motion->vy};
    const float heading[2] = {agent_gaze(all, index)->x, agent_gaze(all, index)->y};
    float grounded = agent_body(all, index)->flags & FLAG_FLYING ? 0 : 1, smoothing = dt / (dt + SMOOTHING_TIME);
    float turn = row->heading[0] * heading[1] - row->heading[1] * heading[0];
    row->turning += (grounded * turn / dt - row->turning) * smoothing;
    for (int axis = 0; axis < 2; axis++) {
        row->velocity[axis] += (grounded * velocity[axis] - row->velocity[axis]) * smoothing;
        row->change.place[axis] += velocity[axis] * dt;
        row->change.heading[axis] += heading[axis] - row->heading[axis];
        row->heading[axis] = heading[axis];
    }
    /* Left to decay, they would end as denormals, which are slow. */
    if (fabsf(row->velocity[0]) + fabsf(row->velocity[1]) < 1e-6F)
        row->velocity[0] = row->velocity[1] = 0;
    row->turning = fabsf(row->turning) < 1e-6F ? 0 : row->turning;

    float stride_before = mixed_stride(row);
    move_towards(row, choose_mix(row), dt / FADE_TIME);
    float stride = mixed_stride(row);
    stride = stride > 0 && stride_before > 0 ? (stride + stride_before) / 2 : stride + stride_before;

    float walked = sqrtf(velocity[0] * velocity[0] + velocity[1] * velocity[1]) * dt;
    float pivoted = fabsf(turn) * PIVOT_RADIUS * row->member.height;
    bool backwards = velocity[0] * heading[0] + velocity[1] * heading[1] < 0;
    float distance = pivoted > walked ? pivoted : backwards ? -walked : walked;
    advance_phases(row, stride > 0 ? distance / stride : 0, dt);
    end_order(row, dt);
}

float gait_random_phase(const throng_world *world, const char *purpose, uint32_t id) {
    random_stream stream = random_for(world->options.seed, purpose, id, 0);
    return wrapped((float)random_uniform(&stream));
}

static void take_appearance(const throng_world *world, const object *group, uint32_t id, gait_row *row) {
    const throng_group_options *options = group->options;
    const appearance *looks = group->state;
    row->stamp = looks->stamp;
    row->member = appearance_draw(world, options, id);
    const throng_clip *clips = looks->characters.items[row->member.character]->character->clips;
    row->strides[0] = (float)given_or(options->strides.walk, clips[THRONG_CLIP_WALK].stride) * row->member.height;
    row->strides[1] = (float)given_or(options->strides.run, clips[THRONG_CLIP_RUN].stride) * row->member.height;
    row->idle_rate = (float)(1 / greater(clips[THRONG_CLIP_IDLE].duration, 0.01));
}

static void begin(const throng_world *world, uint32_t index, gait_row *row) {
    const crowd *all = &world->crowd;
    uint32_t id = agent_tag(all, index)->id;
    row->begun = true;
    row->stride_phase = gait_random_phase(world, "stride", id);
    row->heading[0] = agent_gaze(all, index)->x, row->heading[1] = agent_gaze(all, index)->y;
    if (!(agent_body(all, index)->flags & FLAG_FLYING))
        row->velocity[0] = agent_motion(all, index)->vx, row->velocity[1] = agent_motion(all, index)->vy;
    row->layers[0] = (gait_layer){THRONG_CLIP_IDLE, THRONG_PLAY_LOOP, gait_random_phase(world, "idle", id), 0};
    row->layers[1] = row->layers[0];
    move_towards(row, choose_mix(row), 1);
    row->change = (gait_change){0};
}

void gait_refresh(const throng_world *world, uint32_t index, gait_row *row) {
    const throng_tag *tag = agent_tag(&world->crowd, index);
    const object *group = &world->objects.items[tag->group];
    if (row->stamp != ((const appearance *)group->state)->stamp)
        take_appearance(world, group, tag->id, row);
    if (!row->begun)
        begin(world, index, row);
}
