/* From a clip and a phase to where the vertices are. */
#include "runtime/character/transform.h"

void throng_character_sample(const throng_character *character, uint32_t clip, double phase, throng_transform *pose) {
    const throng_clip *it = &character->clips[clip < character->clip_count ? clip : THRONG_CLIP_IDLE];
    if (!(phase >= 0 && phase <= 1))
        phase = isfinite(phase) ? phase - floor(phase) : 0;
    double place = phase * (it->frame_count - 1), before = lesser(floor(place), it->frame_count - 2);
    const throng_transform *frame = it->frames + (size_t)before * character->joint_count;
    for (uint32_t j = 0; j < character->joint_count; j++)
        pose[j] = transform_mix(&frame[j], &frame[character->joint_count + j], place - before);
}

void throng_character_blend(const throng_character *character, throng_transform *pose, const throng_transform *other,
                            double share) {
    for (uint32_t j = 0; j < character->joint_count; j++)
        pose[j] = transform_mix(&pose[j], &other[j], share);
}

void throng_character_skin(const throng_character *character, const throng_transform *pose, throng_matrix *matrices) {
    for (uint32_t j = 0; j < character->joint_count; j++) {
        throng_matrix local = matrix_of(&pose[j]);
        int parent = character->joints[j].parent;
        matrices[j] = parent < 0 ? local : matrix_times(&matrices[parent], &local);
    }
    for (uint32_t j = 0; j < character->joint_count; j++)
        matrices[j] = matrix_times(&matrices[j], &character->joints[j].inverse_bind);
}

throng_vec3 throng_vertex_posed(const throng_vertex *vertex, const throng_matrix *matrices) {
    throng_vec3 sum = {0};
    for (int i = 0; i < 4 && vertex->weights[i] > 0; i++)
        sum =
            vec3_plus(sum, matrix_point(&matrices[vertex->joints[i]], vec3_load(vertex->position)), vertex->weights[i]);
    return sum;
}
