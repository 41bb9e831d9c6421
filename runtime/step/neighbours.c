/* Asking the kernels whom one agent would notice in a step taken now. */
#include "runtime/crowd/query.h"
#include "runtime/step/step.h"

static throng_status outlook_of(throng_world *world, uint32_t index, compute_outlook *outlook) {
    compute_scene scene;
    TRY(crowd_read(world, ALL_PLANES));
    TRY(scene_of_world(world, &scene));
    *outlook = compute_cpu_outlook(world->cpu, &world->crowd.store, &scene, index);
    return THRONG_OK;
}

throng_status throng_agent_neighbours(throng_world *world, throng_agent agent, throng_agent_list *agents) {
    uint32_t index;
    compute_outlook outlook;
    TRY(crowd_find(world, agent, &index));
    TRY(outlook_of(world, index, &outlook));
    world->crowd.answer.count = 0;
    for (uint32_t i = 0; i < outlook.count; i++)
        if (!answer_with(world, outlook.neighbours[i]))
            return WORLD_OUT_OF_MEMORY(world);
    return give_answer(world, agents);
}

const char *throng_response_name(throng_response response) {
    static const char *const names[] = {"forward",       "right", "left", "overtake_right",
                                        "overtake_left", "slow",  "wait", "back"};
    _Static_assert(COUNT_OF(names) == RESPONSE_BACK + 1 && THRONG_RESPONSE_BACK == RESPONSE_BACK,
                   "the kernels' values");
    return (size_t)response < COUNT_OF(names) ? names[response] : NULL;
}

throng_status throng_agent_response(throng_world *world, throng_agent agent, throng_response *response,
                                    throng_agent *to) {
    uint32_t index;
    TRY(crowd_find(world, agent, &index));
    *response = agent_body(&world->crowd, index)->flags >> RESPONSE_SHIFT & RESPONSE_MASK;
    compute_outlook outlook = {.conflict = index};
    if (to && *response != THRONG_RESPONSE_FORWARD)
        TRY(outlook_of(world, index, &outlook));
    const throng_tag *tag = agent_tag(&world->crowd, outlook.conflict);
    if (to)
        *to = outlook.conflict == index ? (throng_agent){0} : (throng_agent){tag->slot, tag->id};
    return THRONG_OK;
}
