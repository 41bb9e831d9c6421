/* glTF's nodes and skins, as one skeleton. Every node that moves a vertex becomes a joint, so several skins, and rigid
 * meshes that hang from joints, need nothing more. */
#include "runtime/character/gltf.h"

throng_matrix gltf_matrix(const float columns[16]) {
    throng_matrix m;
    for (int row = 0; row < 3; row++)
        for (int col = 0; col < 4; col++)
            m.rows[row][col] = columns[4 * col + row];
    return m;
}

static json_t *node_json(const gltf *file, size_t node) {
    return json_array_get(json_object_get(file->root, "nodes"), node);
}

static throng_status node_index(const gltf *file, const json_t *list, size_t place, size_t *node) {
    json_t *item;
    TRY(gltf_item(file, "nodes", json_array_get(list, place), &item));
    *node = (size_t)json_number_value(json_array_get(list, place));
    return THRONG_OK;
}

/* Lists the nodes with parents before their children. */
static throng_status order_nodes(gltf *file, size_t *order) {
    for (size_t i = 0; i < file->node_count; i++)
        file->nodes[i] = (gltf_node){.parent = -1, .joint = -1};
    for (size_t i = 0, child; i < file->node_count; i++) {
        const json_t *children = json_object_get(node_json(file, i), "children");
        for (size_t k = 0; k < json_array_size(children); k++) {
            TRY(node_index(file, children, k, &child));
            if (file->nodes[child].parent >= 0)
                return GLTF_BROKEN(file, "nodes[%zu] has two parents", child);
            file->nodes[child].parent = (int)i;
        }
    }
    size_t count = 0;
    for (size_t i = 0; i < file->node_count; i++)
        if (file->nodes[i].parent < 0)
            order[count++] = i;
    for (size_t i = 0; i < count; i++) {
        const json_t *children = json_object_get(node_json(file, order[i]), "children");
        for (size_t k = 0; k < json_array_size(children); k++)
            TRY(node_index(file, children, k, &order[count++]));
    }
    return count == file->node_count ? THRONG_OK : GLTF_BROKEN(file, "a node is its own ancestor");
}

static throng_status mark_shown(gltf *file, const size_t *order) {
    json_t *scene = json_array_get(json_object_get(file->root, "scenes"), 0);
    if (json_object_get(file->root, "scene"))
        TRY(gltf_item(file, "scenes", json_object_get(file->root, "scene"), &scene));
    const json_t *roots = json_object_get(scene, "nodes");
    for (size_t k = 0, root; k < json_array_size(roots); k++) {
        TRY(node_index(file, roots, k, &root));
        file->nodes[root].shown = true;
    }
    for (size_t i = 0; i < file->node_count; i++) {
        gltf_node *node = &file->nodes[order[i]];
        node->shown |= !scene || (node->parent >= 0 && file->nodes[node->parent].shown);
    }
    return THRONG_OK;
}

static throng_status mark_needed(gltf *file, const size_t *order) {
    bool skinned = false;
    for (size_t i = 0, joint; i < file->node_count; i++) {
        json_t *skin, *index = json_object_get(node_json(file, i), "skin");
        if (!file->nodes[i].shown || !index || !json_object_get(node_json(file, i), "mesh"))
            continue;
        TRY(gltf_item(file, "skins", index, &skin));
        const json_t *joints = json_object_get(skin, "joints");
        if (json_array_size(joints) == 0)
            return GLTF_BROKEN(file, "skins[%.0f] has no joints", json_number_value(index));
        if (json_array_size(joints) > THRONG_MOST_JOINTS)
            return OVER_LIMIT(file->rig->error, THRONG_MOST_JOINTS, "it has too many joints");
        for (size_t k = 0; k < json_array_size(joints); k++) {
            TRY(node_index(file, joints, k, &joint));
            file->nodes[joint].in_skin = file->nodes[joint].needed = skinned = true;
        }
    }
    if (!skinned)
        return GLTF_BROKEN(file, "it has no skinned mesh; a character needs a mesh that is bound to a skeleton, and "
                                 "exported with skinning");
    for (size_t i = 0; i < file->node_count; i++) {
        gltf_node *node = &file->nodes[order[i]];
        const json_t *json = node_json(file, order[i]);
        node->in_skin |= node->parent >= 0 && file->nodes[node->parent].in_skin;
        node->needed |= node->in_skin && node->shown && json_object_get(json, "mesh") && !json_object_get(json, "skin");
    }
    for (size_t i = file->node_count; i-- > 0;)
        if (file->nodes[order[i]].needed && file->nodes[order[i]].parent >= 0)
            file->nodes[file->nodes[order[i]].parent].needed = true;
    return THRONG_OK;
}

static throng_status add_joint(gltf *file, size_t index) {
    const json_t *json = node_json(file, index);
    gltf_node *node = &file->nodes[index];
    throng_transform rest = NO_TRANSFORM;
    if (json_object_get(json, "matrix")) {
        float columns[16] = {0};
        TRY(gltf_floats(file, json, "matrix", columns, 16));
        throng_matrix whole = gltf_matrix(columns);
        rest = matrix_decompose(&whole);
    }
    TRY(gltf_floats(file, json, "translation", rest.translation, 3));
    TRY(gltf_floats(file, json, "rotation", rest.rotation, 4));
    TRY(gltf_floats(file, json, "scale", rest.scale, 3));
    quaternion_store(rest.rotation, quaternion_load(rest.rotation));
    node->rest = matrix_of(&rest);
    if (node->parent >= 0)
        node->rest = matrix_times(&file->nodes[node->parent].rest, &node->rest);
    char number[32];
    (void)snprintf(number, sizeof number, "node_%zu", index);
    node->joint = (int)file->rig->joints.count;
    TRY(rig_add_joint(file->rig, *gltf_text(json, "name") ? gltf_text(json, "name") : number,
                      node->parent < 0 ? 0 : file->nodes[node->parent].joint, rest));
    (void)matrix_invert(&node->rest, &file->rig->joints.items[node->joint].inverse_bind);
    return THRONG_OK;
}

static bool nearly_equal(const throng_matrix *a, const throng_matrix *b) {
    double largest = 0, apart = 0;
    for (int row = 0; row < 3; row++)
        for (int col = 0; col < 4; col++) {
            largest = greater(largest, fabsf(a->rows[row][col]));
            apart = greater(apart, fabsf(a->rows[row][col] - b->rows[row][col]));
        }
    return apart <= 1e-4 * largest;
}

/* A joint has one inverse bind matrix, so a node that two skins bind differently gets a child for the second. */
static throng_status bind_joint(gltf *file, gltf_node *node, const throng_matrix *inverse_bind, uint16_t *joint) {
    rig *it = file->rig;
    *joint = (uint16_t)node->joint;
    if (node->bound && nearly_equal(&it->joints.items[*joint].inverse_bind, inverse_bind))
        return THRONG_OK;
    if (node->bound) {
        *joint = (uint16_t)it->joints.count;
        TRY(rig_add_joint(it, it->joints.items[node->joint].name, node->joint, NO_TRANSFORM));
    }
    it->joints.items[*joint].inverse_bind = *inverse_bind;
    node->bound = true;
    return THRONG_OK;
}

throng_status gltf_bind(gltf *file, size_t node, gltf_binding *binding) {
    json_t *skin = NULL, *index = json_object_get(node_json(file, node), "skin");
    if (index)
        TRY(gltf_item(file, "skins", index, &skin));
    const json_t *joints = json_object_get(skin, "joints"), *given = json_object_get(skin, "inverseBindMatrices");
    *binding = (gltf_binding){.count = skin ? json_array_size(joints) : 1, .rigid = !skin};
    gltf_numbers matrices = {0};
    if (given)
        TRY(gltf_accessor(file, given, "inverseBindMatrices", 16, 16, &matrices));
    if (given && matrices.count < binding->count)
        return GLTF_BROKEN(file, "a skin has %zu joints but %zu inverse bind matrices", binding->count, matrices.count);
    if (!(binding->joints = rig_scratch(file->rig, binding->count, sizeof *binding->joints)))
        return OUT_OF_MEMORY(file->rig->error);
    throng_matrix from_rest = UNIT_MATRIX;
    for (size_t k = 0, joint = node; k < binding->count; k++) {
        if (skin)
            TRY(node_index(file, joints, k, &joint));
        throng_matrix inverse_bind = given ? gltf_matrix(matrices.values + 16 * k) : UNIT_MATRIX;
        if (k == 0) {
            binding->to_rest = matrix_times(&file->nodes[joint].rest, &inverse_bind);
            if (!matrix_invert(&binding->to_rest, &from_rest))
                binding->to_rest = UNIT_MATRIX;
        }
        inverse_bind = matrix_times(&inverse_bind, &from_rest);
        TRY(bind_joint(file, &file->nodes[joint], &inverse_bind, &binding->joints[k]));
    }
    return THRONG_OK;
}

static throng_status read_document(gltf *file, const throng_bytes *content) {
    TRY(gltf_parse(file, content));
    file->node_count = json_array_size(json_object_get(file->root, "nodes"));
    file->nodes = rig_scratch(file->rig, file->node_count, sizeof *file->nodes);
    size_t *order = rig_scratch(file->rig, file->node_count, sizeof *order);
    if (!file->nodes || !order)
        return OUT_OF_MEMORY(file->rig->error);
    TRY(order_nodes(file, order));
    TRY(mark_shown(file, order));
    TRY(mark_needed(file, order));
    TRY(rig_add_joint(file->rig, "root", -1, NO_TRANSFORM));
    for (size_t i = 0; i < file->node_count; i++)
        if (file->nodes[order[i]].needed)
            TRY(add_joint(file, order[i]));
    TRY(gltf_read_meshes(file));
    return gltf_read_animations(file);
}

throng_status gltf_read(rig *self, const char *path, const throng_bytes *content) {
    gltf file = {.rig = self, .path = path};
    throng_status status = read_document(&file, content);
    json_decref(file.root);
    return status;
}
