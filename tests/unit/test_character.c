/* Characters: the built-in figure's feet, and files made by changing tests/system/walker_model.py's walker. */
#include "runtime/base/error.h"
#include "throng/throng.h"

#include <setjmp.h>

#include <cmocka.h>
#include <jansson.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WALKER TESTS_FOLDER "/fuzz/inputs/character/walker.gltf"

static throng_error error;

static throng_vec3 *posed(const throng_character *it, uint32_t clip, double phase) {
    throng_transform pose[THRONG_MOST_JOINTS];
    throng_matrix matrices[THRONG_MOST_JOINTS];
    throng_character_sample(it, clip, phase, pose);
    throng_character_skin(it, pose, matrices);
    throng_vec3 *places = test_calloc(it->vertex_count, sizeof *places);
    for (uint32_t v = 0; v < it->vertex_count; v++)
        places[v] = throng_vertex_posed(&it->vertices[v], matrices);
    return places;
}

/* In heights, over one step: how far the vertices that touch the ground move, by the worst of them in each moment. */
static double sliding(const throng_character *it, uint32_t clip, double *share_down) {
    enum { MOMENTS = 100 };
    double sum = 0;
    *share_down = 0;
    for (int moment = 0; moment < MOMENTS; moment++) {
        throng_vec3 *from = posed(it, clip, (double)moment / MOMENTS), *to = posed(it, clip, (moment + 1.0) / MOMENTS);
        double worst = -1;
        for (uint32_t v = 0; v < it->vertex_count; v++) {
            assert_true(from[v].z > -0.003);
            if (from[v].z < 0.003 && to[v].z < 0.003)
                worst = fmax(worst, hypot(to[v].x - from[v].x + it->clips[clip].stride / MOMENTS, to[v].y - from[v].y));
        }
        sum += fmax(worst, 0);
        *share_down += (worst >= 0) / (double)MOMENTS;
        test_free(from);
        test_free(to);
    }
    return sum / 2;
}

static void check_stance(const throng_character *it) {
    throng_vec3 *standing = posed(it, THRONG_CLIP_IDLE, 0), *walking = posed(it, THRONG_CLIP_WALK, 0);
    double low = INFINITY, high = -INFINITY;
    for (uint32_t v = 0; v < it->vertex_count; v++) {
        low = fmin(low, standing[v].z), high = fmax(high, standing[v].z);
        assert_true(walking[v].z > 0.003 || walking[v].y > 0); /* Only the left foot is down. */
    }
    assert_float_equal(low, 0, 0.002);
    assert_float_equal(high, 1, 0.003);
    test_free(standing);
    test_free(walking);
}

static void the_figures_planted_foot_stays_still(void **state) {
    (void)state;
    throng_character *it;
    double down;
    assert_int_equal(throng_character_open(NULL, NULL, &it, &error), THRONG_OK);
    check_stance(it);
    assert_true(sliding(it, THRONG_CLIP_WALK, &down) * 1.72 < 0.02 && down > 0.99);
    assert_true(sliding(it, THRONG_CLIP_RUN, &down) * 1.72 < 0.02 && down > 0.5 && down < 0.8);
    assert_int_equal(throng_character_clip(it, "Wave"), 3);
    throng_character_free(it);
}

/* Sets what a path such as "nodes/0/scale" leads to, or without a value removes it. */
static void change(json_t *owner, const char *path, json_t *value) {
    char key[32];
    size_t length = strcspn(path, "/"), index = strtoul(path, NULL, 10);
    (void)snprintf(key, sizeof key, "%.*s", (int)length, path);
    if (path[length])
        change(json_is_array(owner) ? json_array_get(owner, index) : json_object_get(owner, key), path + length + 1,
               value);
    else if (!value)
        assert_int_equal(json_is_array(owner) ? json_array_remove(owner, index) : json_object_del(owner, key), 0);
    else if (json_is_array(owner))
        assert_int_equal(index < json_array_size(owner) ? json_array_set_new(owner, index, value)
                                                        : json_array_append_new(owner, value),
                         0);
    else
        assert_int_equal(json_object_set_new(owner, key, value), 0);
}

/* Each line of `changes` is a path, and after a space its JSON with ' for ". */
static json_t *changed_walker(const char *changes) {
    json_t *document = json_load_file(WALKER, 0, NULL);
    char text[2048], *rest;
    (void)snprintf(text, sizeof text, "%s", changes);
    for (char *quote; (quote = strchr(text, '\''));)
        *quote = '"';
    for (char *line = strtok_r(text, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest)) {
        char *space = strchr(line, ' ');
        json_t *value = space ? json_loads(space + 1, JSON_DECODE_ANY, NULL) : NULL;
        assert_true(!space || value);
        line[strcspn(line, " ")] = 0;
        change(document, line, value);
    }
    return document;
}

static throng_character *open_document(json_t *document, const throng_character_options *options) {
    char path[] = "/tmp/throng-character-XXXXXX";
    int file = mkstemp(path);
    assert_int_equal(json_dumpfd(document, file, 0), 0);
    throng_character *it;
    error = (throng_error){0};
    (void)throng_character_open(path, options, &it, &error);
    assert_true(it || strncmp(error.message, path, strlen(path)) == 0);
    close(file);
    unlink(path);
    json_decref(document);
    return it;
}

static void size_facing_and_stride_are_worked_out(void **state) {
    (void)state;
    const char *const variants[] = {
        "",
        "nodes/0/rotation [0,1,0,0]",
        "nodes/0/rotation [0,0.38268,0,0.92388]\nnodes/0/translation [40,-3,7]",
        "nodes/0/scale [0.01,0.01,0.01]",
        "nodes/0/scale [-90,90,90]",
        "nodes/0/matrix [0,0,-2,0, 0,2,0,0, 2,0,0,0, 1,2,3,1]",
        "skins/0/inverseBindMatrices\nscenes\nscene",
        "nodes/5 {'mesh':1,'scale':[99,99,99]}\nscenes/0/nodes [0,4,5]", /* Scenery. */
        /* The root travels, by the keys of "Glide". */
        ("animations/1/samplers/2 {'input':17,'output':18}\n"
         "animations/1/channels/2 {'sampler':2,'target':{'node':0,'path':'translation'}}"),
    };
    for (size_t i = 0; i < COUNT_OF(variants); i++) {
        throng_character *it = open_document(changed_walker(variants[i]), NULL);
        double down;
        assert_string_equal(error.message, "");
        check_stance(it);
        assert_float_equal(it->clips[THRONG_CLIP_WALK].stride, 0.6, 0.01);
        assert_true(sliding(it, THRONG_CLIP_WALK, &down) < 0.005 && down > 0.9);
        throng_vec3 *places = posed(it, THRONG_CLIP_IDLE, 0);
        const throng_material *nose = &it->materials[1];
        for (uint32_t v = nose->first_vertex; v < nose->first_vertex + nose->vertex_count; v++)
            assert_true(places[v].x > 0.09 && fabs(places[v].y) < 0.051 && places[v].z > 0.79);
        assert_true(nose->colours[0][0] == 1 && nose->colours[0][1] == 0 && it->materials[0].image == 0);
        assert_float_equal(fabsf(it->joints[2].rest.scale[1]), 1, 1e-4);
        test_free(places);
        throng_character_free(it);
    }
}

static void clips_are_found_by_name_or_named(void **state) {
    (void)state;
    throng_character *it = open_document(changed_walker(""), NULL);
    assert_string_equal(it->clips[THRONG_CLIP_WALK].source, "Rig|Walking");
    assert_null(it->clips[THRONG_CLIP_IDLE].source);
    assert_null(it->clips[THRONG_CLIP_RUN].source);
    assert_int_equal(throng_character_clip(it, "jump"), 3);
    assert_int_equal(throng_character_clip(it, "ump"), -1);
    throng_character_free(it);

    const throng_clip_name names[] = {{"walk", "Take 2"}, {"hop", "Take 1"}, {"idle", "glide"}};
    const char *unnamed = "animations/0/name 'Take 1'\nanimations/1/name 'Take 2'";
    assert_null(open_document(changed_walker(unnamed), NULL));
    assert_non_null(strstr(error.message, "clips = { walk = \"NAME\" }. It has \"Take 1\", \"Take 2\", \"Rig|Glide\""));
    it = open_document(changed_walker(unnamed), &(throng_character_options){.clips = names, .clip_count = 3});
    assert_float_equal(it->clips[THRONG_CLIP_WALK].stride, 0.6, 0.01);
    assert_string_equal(it->clips[throng_character_clip(it, "hop")].source, "Take 1");
    assert_string_equal(it->clips[THRONG_CLIP_IDLE].source, "Rig|Glide");
    throng_character_free(it);

    assert_null(open_document(changed_walker(""), &(throng_character_options){.clips = names, .clip_count = 1}));
    assert_non_null(strstr(error.message, "clips.walk: there is no animation \"Take 2\""));
    it = open_document(changed_walker("animations/2\nanimations/0\nanimations/0/name"), NULL);
    assert_float_equal(it->clips[THRONG_CLIP_WALK].stride, 0.6, 0.01);
    throng_character_free(it);
}

static void stepped_keys_are_held(void **state) {
    (void)state;
    const char *const variants[] = {"", "animations/0/samplers/0/interpolation 'STEP'"};
    for (int stepped = 0; stepped < 2; stepped++) {
        throng_character *it = open_document(changed_walker(variants[stepped]), NULL);
        throng_vec3 *start = posed(it, 3, 0), *rising = posed(it, 3, 0.25);
        assert_float_equal(rising[0].z - start[0].z, stepped ? 0 : 0.25, 1e-4);
        test_free(start);
        test_free(rising);
        throng_character_free(it);
    }
}

static void a_broken_file_says_what_is_wrong(void **state) {
    (void)state;
    const char *const cases[][2] = {
        {"asset", "JSON but not glTF"},
        {"asset/version '1.0'", "glTF version 1.0"},
        {"extensionsRequired ['KHR_draco_mesh_compression']", "needs the extension KHR_draco_mesh_compression"},
        {"nodes/4/skin", "it has no skinned mesh"},
        {"animations", "no animation"},
        {"animations/1\nanimations/1\nanimations/0/name 'Hop'", "its only animation is not a walk"},
        {"animations/1/channels/0/target/path 'Scale'", "animation \"Rig|Walking\": a channel moves \"Scale\""},
        {"animations/1/samplers/0/interpolation 'EASE'", "is not LINEAR, STEP or CUBICSPLINE"},
        {"nodes/1/children [0]", "its own ancestor"},
        {"nodes/1/children [2]", "nodes[2] has two parents"},
        {"skins/0/joints [0,1,77]", "nodes[77], which it does not have"},
        {"skins/0/joints [0,1]", "a vertex follows joint 2 of a skin that has 2"},
        {"meshes/0/primitives/0/attributes/WEIGHTS_0", "lacks JOINTS_0 or WEIGHTS_0"},
        {"accessors/0/count 900", "accessors[0] (indices): its 900 elements do not fit"},
        {"accessors/0/count 4000000000", "THRONG_MOST_CHARACTER_VERTICES"},
        {"bufferViews/0/byteLength 99999", "is it cut short?"},
        {"images/0/bufferView 0", "neither PNG nor JPEG"},
        {"buffers/0/uri 'no such.bin'", "needs the file /tmp/no such.bin, which is missing"},
        {"buffers/0/uri '..'", "only files in its own folder or below"},
        {"nodes/0/scale [0,0,0]", "no height"},
        {"nodes/0/scale [1,1]", "a scale is not 3 finite numbers"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        if (open_document(changed_walker(cases[i][0]), NULL) || !strstr(error.message, cases[i][1]))
            fail_msg("%s gave \"%s\"", cases[i][0], error.message);
}

static void refused_for(json_t *document, const char *limit) {
    assert_null(open_document(document, NULL));
    assert_int_equal(error.status, THRONG_FULL);
    assert_non_null(strstr(error.message, limit));
}

static json_t *walker_with(int joints, int clips, int materials) {
    json_t *document = changed_walker("skins/0/inverseBindMatrices"), *list, *nodes, *primitives;
    assert_int_equal(json_unpack(document, "{s[{so}] so s[{so}]}", "skins", "joints", &list, "nodes", &nodes, "meshes",
                                 "primitives", &primitives),
                     0);
    for (int i = 0; i < joints; i++) {
        json_array_append_new(list, json_integer((json_int_t)json_array_size(nodes)));
        json_array_append_new(nodes, json_object());
    }
    for (int i = 0; i < clips; i++)
        json_array_append(json_object_get(document, "animations"),
                          json_array_get(json_object_get(document, "animations"), 0));
    for (int i = 0; i < materials; i++) {
        json_t *primitive = json_copy(json_array_get(primitives, 1));
        json_object_set_new(primitive, "material", json_integer(3 + i));
        json_array_append_new(primitives, primitive);
        json_array_append_new(json_object_get(document, "materials"), json_object());
    }
    return document;
}

static void each_limit_is_named(void **state) {
    (void)state;
    refused_for(walker_with(THRONG_MOST_JOINTS, 0, 0), "THRONG_MOST_JOINTS");
    refused_for(walker_with(0, THRONG_MOST_CLIPS, 0), "THRONG_MOST_CLIPS");
    refused_for(walker_with(0, 0, THRONG_MOST_MATERIALS), "THRONG_MOST_MATERIALS");
    refused_for(walker_with(1000, 100, 0), "THRONG_MOST_JOINT_FRAMES");
}

typedef struct ration {
    int left, held;
} ration;

static void *rationed(void *context, void *block, size_t size) {
    ration *it = context;
    if (size && it->left-- == 0)
        return NULL;
    it->held += size ? 1 : -1;
    free(block); /* The library asks only for new blocks. */
    return size ? malloc(size) : NULL;
}

static void every_allocation_may_fail(void **state) {
    (void)state;
    const char *const paths[] = {NULL, WALKER};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        throng_character *it = NULL;
        for (int allowed = 0; !it; allowed++) {
            ration memory = {allowed, 0};
            throng_status status = throng_character_open(
                paths[i], &(throng_character_options){.allocator = {rationed, &memory}}, &it, &error);
            assert_int_equal(status, memory.left < 0 ? THRONG_NO_MEMORY : THRONG_OK);
            throng_character_free(it);
            assert_int_equal(memory.held, 0);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_figures_planted_foot_stays_still),
        cmocka_unit_test(size_facing_and_stride_are_worked_out),
        cmocka_unit_test(clips_are_found_by_name_or_named),
        cmocka_unit_test(stepped_keys_are_held),
        cmocka_unit_test(a_broken_file_says_what_is_wrong),
        cmocka_unit_test(each_limit_is_named),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
