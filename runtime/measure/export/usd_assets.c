/* The part of a USD file that does not grow with the crowd: solids, characters and figures. */
#include "runtime/measure/export/usd.h"

#include "runtime/character/transform.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

const char *const usd_joint_declarations[USD_JOINT_ARRAYS] = {"float3[] translations", "quatf[] rotations",
                                                              "half3[] scales"};

void usd_write_tuple(writer *out, const char *before, const float *values, size_t count) {
    write_text(out, before);
    char *at = writer_room(out, USD_LONGEST_TUPLE);
    for (size_t i = 0; i < count; i++)
        at = usd_put_number(i ? PUT_LITERAL(at, ", ") : PUT_LITERAL(at, "("), clamp(values[i], -1e12, 1e12));
    writer_fill(out, PUT_LITERAL(at, ")"));
}

/* The name with "_" for whatever a path does not allow, and the number that makes it unique. */
static void write_identifier(writer *out, const char *name, size_t number) {
    write_text(out, *name >= '0' && *name <= '9' ? "_" : "");
    for (const char *at = name; *at; at++) {
        bool allowed = (*at >= 'a' && *at <= 'z') || (*at >= 'A' && *at <= 'Z') || (*at >= '0' && *at <= '9');
        write_bytes(out, allowed ? at : "_", 1);
    }
    write_whole(out, "_", number);
}

static void write_name(writer *out, int indent, const char *attribute, const char *name) {
    write_format(out, "%*scustom string throng:%s = ", indent, "", attribute);
    write_quoted(out, name, THRONG_QUOTE_USD);
    write_text(out, "\n");
}

static void write_triangle_counts(writer *out, int indent, size_t corners) {
    write_format(out, "%*suniform token subdivisionScheme = \"none\"\n%*sint[] faceVertexCounts = [", indent, "",
                 indent, "");
    for (size_t i = 0; i < corners / 3; i++)
        write_text(out, i ? ", 3" : "3");
    write_format(out, "]\n%*sint[] faceVertexIndices = [", indent, "");
}

/* Posts and solids */

/* The inside of a Mesh. Frees the corners. */
static void write_plain_mesh(recording *rec, int indent, corner_list *corners, uint32_t color) {
    writer *out = &rec->out;
    write_triangle_counts(out, indent, corners->count);
    for (size_t i = 0; i < corners->count; i++)
        write_whole(out, i ? ", " : "", i);
    write_format(out, "]\n%*spoint3f[] points = [", indent, "");
    float least[3] = {INFINITY, INFINITY, INFINITY}, most[3] = {-INFINITY, -INFINITY, -INFINITY}, linear[3];
    for (size_t i = 0; i < corners->count; i++) {
        const float at[3] = {(float)corners->items[i].x, (float)corners->items[i].y, (float)corners->items[i].z};
        usd_write_tuple(out, i ? ", " : "", at, 3);
        for (int axis = 0; axis < 3; axis++)
            least[axis] = fminf(least[axis], at[axis]), most[axis] = fmaxf(most[axis], at[axis]);
    }
    write_format(out, "]\n%*sfloat3[] extent = ", indent, "");
    usd_write_tuple(out, "[", least, 3);
    usd_write_tuple(out, ", ", most, 3);
    for (int channel = 0; channel < 3; channel++)
        linear[channel] = (float)linear_channel(color, channel);
    write_format(out, "]\n%*scolor3f[] primvars:displayColor = ", indent, "");
    usd_write_tuple(out, "[", linear, 3);
    write_text(out, "]\n");
    ARRAY_FREE(&rec->memory, *corners);
}

void usd_write_post(recording *rec, int indent, const recorded_group *group) {
    corner_list corners = {0};
    post_corners(rec, group->flying, &corners);
    write_name(&rec->out, indent, "group", group->name);
    write_plain_mesh(rec, indent, &corners, group->color);
}

static void write_solid_keys(writer *out, const solid *it) {
    const solid_key *keys = it->keys.items;
    if (it->keys.count == 1 && keys->offset.x == 0 && keys->offset.y == 0)
        return;
    write_text(out, "        uniform token[] xformOpOrder = [\"xformOp:translate\"]\n"
                    "        double3 xformOp:translate.timeSamples = {");
    for (size_t i = 0; i < it->keys.count; i++) {
        write_whole(out, i ? ", " : "", keys[i].frame);
        usd_write_tuple(out, ": ", (float[]){(float)keys[i].offset.x, (float)keys[i].offset.y, 0}, 3);
    }
    write_text(out, "}\n        token visibility.timeSamples = {");
    for (size_t i = 0; i < it->keys.count; i++) {
        if (i > 0 && keys[i].shown == keys[i - 1].shown)
            continue;
        write_whole(out, i ? ", " : "", keys[i].frame);
        write_text(out, keys[i].shown ? ": \"inherited\"" : ": \"invisible\"");
    }
    write_text(out, "}\n");
}

void usd_write_solids(recording *rec, const solid_set *all) {
    writer *out = &rec->out;
    for (size_t i = 0; i < all->solids.count; i++) {
        const solid *it = &all->solids.items[i];
        corner_list corners = {0};
        solid_corners(rec, it, &corners);
        if (corners.count == 0)
            continue;
        write_text(out, "    def Mesh \"");
        if (it->role == SOLID_FLOOR)
            write_text(out, "Floor");
        else
            write_identifier(out, it->name, i);
        write_text(out, "\"\n    {\n");
        write_name(out, 8, "name", it->name);
        write_plain_mesh(rec, 8, &corners, it->color);
        write_solid_keys(out, it);
        write_text(out, "    }\n\n");
    }
}

/* Skeletons */

static void write_joint_path(writer *out, const throng_character *character, uint32_t joint) {
    uint32_t depth = 0;
    for (int at = (int)joint; character->joints[at].parent >= 0; at = character->joints[at].parent)
        depth++;
    for (uint32_t level = 0; level <= depth; level++) {
        uint32_t at = joint;
        for (uint32_t up = level; up < depth; up++)
            at = (uint32_t)character->joints[at].parent;
        write_text(out, level ? "/" : "");
        write_identifier(out, character->joints[at].name, at);
    }
}

static void write_joint_paths(writer *out, const throng_character *character) {
    write_text(out, "uniform token[] joints = [");
    for (uint32_t joint = 0; joint < character->joint_count; joint++) {
        write_text(out, joint ? ", \"" : "\"");
        write_joint_path(out, character, joint);
        write_text(out, "\"");
    }
    write_text(out, "]\n");
}

/* USD's vectors are rows, so it is transposed. */
static void write_matrix(writer *out, bool first, const throng_matrix *it) {
    for (int i = 0; i < 4; i++)
        write_format(out, "%s(%.7g, %.7g, %.7g, %d)",
                     i       ? ", "
                     : first ? "("
                             : ", (",
                     it->rows[0][i], it->rows[1][i], it->rows[2][i], i == 3);
    write_text(out, ")");
}

static void write_skeleton(writer *out, const throng_character *character) {
    write_text(out, "            def Skeleton \"Skeleton\"\n            {\n                ");
    write_joint_paths(out, character);
    write_text(out, "                uniform matrix4d[] bindTransforms = [");
    for (uint32_t joint = 0; joint < character->joint_count; joint++) {
        throng_matrix bind;
        bool inverted = matrix_invert(&character->joints[joint].inverse_bind, &bind);
        write_matrix(out, joint == 0, inverted ? &bind : &UNIT_MATRIX);
    }
    write_text(out, "]\n                uniform matrix4d[] restTransforms = [");
    for (uint32_t joint = 0; joint < character->joint_count; joint++) {
        throng_matrix rest = matrix_of(&character->joints[joint].rest);
        write_matrix(out, joint == 0, &rest);
    }
    write_text(out, "]\n            }\n");
}

void usd_begin_animation(writer *out, int indent, const char *name, uint32_t character) {
    write_format(out, "%*sdef SkelAnimation \"%s\" (references = </Throng/Characters/Joints%u>)\n%*s{\n", indent, "",
                 name, character, indent, "");
}

void usd_write_joint_array(writer *out, usd_joint_array which, const throng_transform *joints, size_t count) {
    for (const throng_transform *it = joints; it < joints + count; it++) {
        const float real_first[4] = {it->rotation[3], it->rotation[0], it->rotation[1], it->rotation[2]};
        const float *values = which == USD_TRANSLATIONS ? it->translation
                              : which == USD_SCALES     ? it->scale
                                                        : real_first;
        usd_write_tuple(out, it > joints ? ", " : "[", values, which == USD_ROTATIONS ? 4 : 3);
    }
    write_text(out, "]");
}

/* Meshes and materials */

typedef enum vertex_array { POINTS, NORMALS, COORDINATES, JOINT_INDICES, JOINT_WEIGHTS } vertex_array;

static void write_vertex_array(writer *out, const throng_vertex *vertices, size_t count, vertex_array which) {
    static const char *const declarations[] = {"point3f[] points", "normal3f[] normals", "texCoord2f[] primvars:st",
                                               "int[] primvars:skel:jointIndices",
                                               "float[] primvars:skel:jointWeights"};
    write_format(out, "                %s = [", declarations[which]);
    for (const throng_vertex *it = vertices; it < vertices + count; it++) {
        const char *before = it > vertices ? ", " : "";
        if (which == COORDINATES)
            usd_write_tuple(out, before, (float[]){it->uv[0], 1 - it->uv[1]}, 2);
        else if (which < COORDINATES)
            usd_write_tuple(out, before, which == POINTS ? it->position : it->normal, 3);
        for (int i = 0; which == JOINT_INDICES && i < 4; i++)
            write_whole(out, i ? ", " : before, it->joints[i]);
        for (int i = 0; which == JOINT_WEIGHTS && i < 4; i++)
            write_decimal(out, i ? ", " : before, it->weights[i], it->weights[i] > 0 ? 6 : 1);
    }
    write_text(out, which == POINTS         ? "]\n"
                    : which < JOINT_INDICES ? "] (interpolation = \"vertex\")\n"
                                            : "] (\n                    elementSize = 4\n"
                                              "                    interpolation = \"vertex\"\n                )\n");
}

/* The name of an image's file: the recording's, with more at its end. The caller frees it. */
static char *image_path(const recording *rec, uint32_t character, int image, const throng_image *it) {
    writer text = {0};
    throng_bytes path;
    write_format(&text, "%s.%u-%d.%s", rec->path, character, image, strcmp(it->type, "image/png") == 0 ? "png" : "jpg");
    return writer_take(&text, &path, NULL) == THRONG_OK ? path.data : NULL;
}

static void write_texture(recording *rec, const char *own, const char *path) {
    writer *out = &rec->out;
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    write_format(out,
                 "                def Shader \"Image\"\n                {\n"
                 "                    uniform token info:id = \"UsdUVTexture\"\n"
                 "                    asset inputs:file = @@@./%s@@@\n"
                 "                    token inputs:wrapS = \"repeat\"\n"
                 "                    token inputs:wrapT = \"repeat\"\n"
                 "                    float2 inputs:st.connect = <%s/Coordinates.outputs:result>\n"
                 "                    float3 outputs:rgb\n                    float outputs:a\n                }\n"
                 "                def Shader \"Coordinates\"\n                {\n"
                 "                    uniform token info:id = \"UsdPrimvarReader_float2\"\n"
                 "                    string inputs:varname = \"st\"\n"
                 "                    float2 outputs:result\n                }\n",
                 name, own);
}

static void write_material(recording *rec, const throng_character *character, uint32_t index, uint32_t part) {
    writer *out = &rec->out;
    const throng_material *it = &character->materials[part];
    char own[80];
    (void)snprintf(own, sizeof own, "/Throng/Characters/Character%u/Material%u", index, part);
    bool by_vertex = it->image < 0 && material_has_vertex_colors(character, it);
    write_format(out,
                 "            def Material \"Material%u\"\n            {\n"
                 "                token outputs:surface.connect = <%s/Surface.outputs:surface>\n"
                 "                def Shader \"Surface\"\n                {\n"
                 "                    uniform token info:id = \"UsdPreviewSurface\"\n"
                 "                    float inputs:roughness = 0.8\n                    token outputs:surface\n",
                 part, own);
    if (it->image >= 0 || by_vertex)
        write_format(out, "                    color3f inputs:diffuseColor.connect = <%s/%s>\n", own,
                     by_vertex ? "Colors.outputs:result" : "Image.outputs:rgb");
    if (it->image >= 0 && it->alpha_cutoff > 0)
        write_format(out,
                     "                    float inputs:opacity.connect = <%s/Image.outputs:a>\n"
                     "                    float inputs:opacityThreshold = %.4f\n",
                     own, it->alpha_cutoff);
    write_text(out, "                }\n");
    if (by_vertex)
        write_text(out, "                def Shader \"Colors\"\n                {\n"
                        "                    uniform token info:id = \"UsdPrimvarReader_float3\"\n"
                        "                    string inputs:varname = \"displayColor\"\n"
                        "                    float3 outputs:result\n                }\n");
    char *path = it->image >= 0 ? image_path(rec, index, it->image, &character->images[it->image]) : NULL;
    if (path)
        write_texture(rec, own, path);
    else if (it->image >= 0)
        recording_fail(rec, ENOMEM);
    free(path);
    write_text(out, "            }\n");
}

static void write_part(recording *rec, const throng_character *character, uint32_t index, uint32_t part) {
    writer *out = &rec->out;
    const throng_material *it = &character->materials[part];
    write_format(out,
                 "            def Mesh \"Part%u\" (prepend apiSchemas = [\"SkelBindingAPI\", \"MaterialBindingAPI\"])\n"
                 "            {\n                rel skel:skeleton = </Throng/Characters/Character%u/Skeleton>\n"
                 "                rel material:binding = </Throng/Characters/Character%u/Material%u>\n"
                 "                uniform bool doubleSided = %d\n",
                 part, index, index, part, it->double_sided);
    write_name(out, 16, "name", it->name);
    write_triangle_counts(out, 16, it->index_count);
    for (uint32_t i = 0; i < it->index_count; i++)
        write_whole(out, i ? ", " : "", character->indices[it->first_index + i] - it->first_vertex);
    write_text(out, "]\n");
    for (vertex_array which = POINTS; which <= JOINT_WEIGHTS; which++)
        if (which != COORDINATES || it->image >= 0)
            write_vertex_array(out, character->vertices + it->first_vertex, it->vertex_count, which);
    write_text(out, "            }\n");
    write_material(rec, character, index, part);
}

static void write_images(recording *rec, const throng_character *character, uint32_t index) {
    for (int i = 0; i < (int)character->image_count && writer_is_ok(&rec->out); i++) {
        char *path = image_path(rec, index, i, &character->images[i]);
        if (path)
            throng_file_write(path, character->images[i].data, character->images[i].size, &rec->out.error);
        else
            recording_fail(rec, ENOMEM);
        free(path);
    }
}

static void write_character(recording *rec, const throng_character *character, uint32_t index) {
    writer *out = &rec->out;
    write_format(out, "        def SkelAnimation \"Joints%u\"\n        {\n            ", index);
    write_joint_paths(out, character);
    write_format(out, "        }\n        def SkelRoot \"Character%u\"\n        {\n", index);
    float reach = 1; /* Of any limb from the middle, in any pose. */
    for (uint32_t i = 0; i < character->vertex_count; i++)
        reach =
            fmaxf(reach, fmaxf(fabsf(character->vertices[i].position[0]), fabsf(character->vertices[i].position[1])));
    write_format(out, "            float3[] extent = [(%.3f, %.3f, -0.25), (%.3f, %.3f, 1.5)]\n", -reach, -reach, reach,
                 reach);
    write_name(out, 12, "character", character->name);
    write_skeleton(out, character);
    for (uint32_t part = 0; part < character->material_count; part++)
        if (character->materials[part].index_count > 0)
            write_part(rec, character, index, part);
    write_text(out, "        }\n");
    write_images(rec, character, index);
}

static void write_part_colors(writer *out, const figure *look, const throng_character *character, uint32_t part) {
    const throng_material *it = &character->materials[part];
    bool by_vertex = material_has_vertex_colors(character, it);
    float color[4] = {[3] = 1};
    figure_color(look, it, color);
    write_format(
        out, "            over \"Part%u\"\n            {\n                color3f[] primvars:displayColor = ", part);
    for (uint32_t i = 0; i < (by_vertex ? it->vertex_count : 1); i++) {
        const float *own = character->vertices[it->first_vertex + i].colour;
        usd_write_tuple(out, i ? ", " : "[", (float[]){color[0] * own[0], color[1] * own[1], color[2] * own[2]}, 3);
    }
    write_format(out, "]%s\n            }\n", by_vertex ? " (interpolation = \"vertex\")" : "");
    write_format(out,
                 "            over \"Material%u\"\n            {\n                over \"%s\"\n                {\n",
                 part, it->image >= 0 ? "Image" : "Surface");
    usd_write_tuple(out,
                    it->image >= 0 ? "                    float4 inputs:scale = "
                                   : "                    color3f inputs:diffuseColor = ",
                    color, it->image >= 0 ? 4 : 3);
    write_text(out, "\n                }\n            }\n");
}

static void write_figure(recording *rec, const cast *all, uint32_t index) {
    writer *out = &rec->out;
    const figure *it = &all->figures.items[index];
    const throng_character *character = cast_character_of(all, index);
    if (character)
        write_format(out,
                     "        def SkelRoot \"Figure%u\" (references = </Throng/Characters/Character%u>)\n        {\n",
                     index, it->character);
    else
        write_format(out, "        def Xform \"Figure%u\"\n        {\n", index);
    write_name(out, 12, "group", rec->groups.items[it->group_index].name);
    for (uint32_t part = 0; character && part < character->material_count; part++)
        if (character->materials[part].index_count > 0)
            write_part_colors(out, it, character, part);
    if (!character) {
        write_text(out, "            def Mesh \"Post\"\n            {\n");
        usd_write_post(rec, 16, &rec->groups.items[it->group_index]);
        write_text(out, "            }\n");
    }
    write_text(out, "        }\n");
}

void usd_write_cast(recording *rec, const cast *all) {
    write_text(&rec->out, "\n    class Scope \"Figures\"\n    {\n");
    for (uint32_t i = 0; i < all->figures.count; i++)
        write_figure(rec, all, i);
    write_text(&rec->out, "    }\n\n    class Scope \"Characters\"\n    {\n");
    for (uint32_t i = 0; i < all->characters.count; i++)
        write_character(rec, all->characters.items[i].character, i);
    write_text(&rec->out, "    }\n");
}

void usd_write_instance(recording *rec, const cast *all, int indent, const char *name, uint32_t figure_index,
                        const char *animation) {
    writer *out = &rec->out;
    bool skinned = cast_character_of(all, figure_index) != NULL;
    write_format(out, "%*sdef %s \"%s\" (instanceable = true; references = </Throng/Figures/Figure%u>%s)\n%*s{\n",
                 indent, "", skinned ? "SkelRoot" : "Xform", name, figure_index,
                 skinned ? "; prepend apiSchemas = [\"SkelBindingAPI\"]" : "", indent, "");
    if (skinned)
        write_format(out, "%*s    rel skel:animationSource = <%s>\n", indent, "", animation);
    write_format(out, "%*s}\n", indent, "");
}
