/* Characters from glTF. One that is accepted must keep the promises of character.h, on which renderers rely. */
#include "tests/fuzz/fuzz.h"

#include <math.h>

static void check_mesh(const throng_character *it) {
    for (const throng_material *material = it->materials; material < it->materials + it->material_count; material++) {
        REQUIRE(material->index_count > 0 && material->index_count % 3 == 0);
        REQUIRE(material->image < (int)it->image_count);
        REQUIRE(material->first_vertex + material->vertex_count <= it->vertex_count);
        for (uint32_t i = 0; i < material->index_count; i++)
            REQUIRE(it->indices[material->first_index + i] - material->first_vertex < material->vertex_count);
    }
    for (const throng_vertex *vertex = it->vertices; vertex < it->vertices + it->vertex_count; vertex++) {
        REQUIRE(fabsf(vertex->weights[0] + vertex->weights[1] + vertex->weights[2] + vertex->weights[3] - 1) < 1e-4f);
        for (int i = 0; i < 4; i++)
            REQUIRE(vertex->joints[i] < it->joint_count);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static throng_transform pose[THRONG_MOST_JOINTS];
    throng_character_options options = {.allocator = fuzz_machine().allocator};
    throng_character *it;
    throng_error error = {0};
    if (!fuzz_accepted(throng_character_open(fuzz_file("character", data, size), &options, &it, &error), error.message))
        return 0;
    check_mesh(it);
    for (uint32_t j = 0; j < it->joint_count; j++)
        REQUIRE(it->joints[j].parent < (int)j && (j == 0 || it->joints[j].parent >= 0));
    REQUIRE(it->clip_count >= 3 && it->clips[THRONG_CLIP_WALK].stride > 0 && it->clips[THRONG_CLIP_RUN].stride > 0);
    for (uint32_t clip = 0; clip < it->clip_count; clip++) {
        REQUIRE(it->clips[clip].duration > 0 && it->clips[clip].frame_count >= 2);
        throng_character_sample(it, clip, 1, pose);
        REQUIRE(isfinite(pose[0].translation[0]));
    }
    throng_character_free(it);
    return 0;
}
