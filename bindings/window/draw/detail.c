/** See detail.h. A mesh cannot be simplified across the seams where its vertices are split for normals or texture
 *  coordinates, so the coarse levels are made from a welded copy. */
#include "window/draw/detail.h"

#include <math.h>
#include <meshoptimizer.h>
#include <stb_image.h>
#include <stb_image_resize.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_IMAGE = 8192, LARGEST_TEXTURE = 2048, PLAIN_WELDED_FROM = 2, TEXTURED_WELDED_FROM = 3 };

const float DETAIL_ERRORS[DETAIL_LEVELS] = {0, 0.003f, 0.01f, 0.022f};

static uint32_t texture_side(uint32_t side, uint32_t level) {
    return side >> level ? side >> level : 1;
}

static uint8_t *decode(const throng_image *image, int *width, int *height) {
    int channels;
    if (image->size > INT32_MAX || !stbi_info_from_memory(image->data, (int)image->size, width, height, &channels) ||
        *width > LARGEST_IMAGE || *height > LARGEST_IMAGE)
        return NULL;
    return stbi_load_from_memory(image->data, (int)image->size, width, height, &channels, 4);
}

static bool make_levels(texture *self, const uint8_t *source, int width, int height) {
    *self = (texture){.width = width < LARGEST_TEXTURE ? width : LARGEST_TEXTURE,
                      .height = height < LARGEST_TEXTURE ? height : LARGEST_TEXTURE};
    do
        self->size += (size_t)4 * texture_side(self->width, self->levels) * texture_side(self->height, self->levels);
    while ((self->width | self->height) >> ++self->levels);
    uint8_t *next = self->pixels = malloc(self->size);
    for (uint32_t level = 0; next && level < self->levels; level++) {
        int across = (int)texture_side(self->width, level), down = (int)texture_side(self->height, level);
        if (across == width && down == height)
            memcpy(next, source, (size_t)4 * across * down);
        else if (!stbir_resize_uint8_generic(source, width, height, 0, next, across, down, 0, 4, 3,
                                             STBIR_FLAG_ALPHA_PREMULTIPLIED, STBIR_EDGE_CLAMP, STBIR_FILTER_BOX,
                                             STBIR_COLORSPACE_SRGB, NULL))
            return false;
        source = next, width = across, height = down;
        next += (size_t)4 * across * down;
    }
    return self->pixels;
}

static bool add_texture(texture *self, const throng_character *character, uint32_t image) {
    int width, height;
    uint8_t *pixels = decode(&character->images[image], &width, &height);
    if (!pixels) {
        fprintf(stderr, "throng: character \"%s\": image %u is damaged or has a side over %d pixels, and is left out\n",
                character->name, image + 1, LARGEST_IMAGE);
        return make_levels(self, (const uint8_t[]){255, 255, 255, 255}, 1, 1);
    }
    bool made = make_levels(self, pixels, width, height);
    stbi_image_free(pixels);
    return made;
}

static void texel_at(const texture *image, const float uv[2], float color[3]) {
    size_t x = (size_t)((uv[0] - floorf(uv[0])) * (float)image->width) % image->width;
    size_t y = (size_t)((uv[1] - floorf(uv[1])) * (float)image->height) % image->height;
    for (int i = 0; i < 3; i++)
        color[i] = powf((float)image->pixels[4 * (y * image->width + x) + i] / 255, 2.2f);
}

/** A material's vertices within the detail's, and its triangles counted from the first of them. */
typedef struct submesh {
    size_t first_vertex, vertex_count, index_count;
    uint32_t *indices;
} submesh;

static float triangle_area(const throng_vertex *vertices, const uint32_t corners[3]) {
    float a[3], b[3];
    for (int i = 0; i < 3; i++) {
        a[i] = vertices[corners[1]].position[i] - vertices[corners[0]].position[i];
        b[i] = vertices[corners[2]].position[i] - vertices[corners[0]].position[i];
    }
    return hypotf(hypotf(a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2]), a[0] * b[1] - a[1] * b[0]) / 2;
}

/** Adds one vertex for all that share a place and joints, with the mean normal and colour of the triangles there.
 *  `painted` gets the sums of colour times area, and of area. */
static bool weld(detail *self, const submesh *split, const texture *image, submesh *welded, float painted[4]) {
    uint32_t *remap = malloc(split->vertex_count * sizeof *remap);
    float *areas = calloc(split->vertex_count, sizeof *areas);
    const throng_vertex *from = (throng_vertex *)self->vertices.items + split->first_vertex;
    const struct meshopt_Stream keys[] = {{from->position, sizeof from->position, sizeof *from},
                                          {from->joints, sizeof from->joints, sizeof *from}};
    throng_vertex *to = NULL;
    if (remap && areas) {
        welded->first_vertex = self->vertices.count;
        welded->vertex_count =
            meshopt_generateVertexRemapMulti(remap, split->indices, split->index_count, split->vertex_count, keys, 2);
        to = list_extend(&self->vertices, welded->vertex_count, sizeof *to);
        from = (throng_vertex *)self->vertices.items + split->first_vertex;
    }
    for (size_t i = 0; to && i < split->index_count; i++) {
        const uint32_t *corners = split->indices + i / 3 * 3;
        const throng_vertex *corner = &from[split->indices[i]];
        uint32_t place = welded->indices[i] = remap[split->indices[i]];
        float area = triangle_area(from, corners) + 1e-12f, texel[3] = {1, 1, 1}, uv[2];
        for (int k = 0; k < 2; k++) /* Inside the triangle, clear of the edge of its island in the image. */
            uv[k] = (3 * corner->uv[k] + from[corners[0]].uv[k] + from[corners[1]].uv[k] + from[corners[2]].uv[k]) / 6;
        if (image)
            texel_at(image, uv, texel);
        if (areas[place] == 0)
            to[place] = *corner;
        areas[place] += area;
        painted[3] += area;
        for (int k = 0; k < 3; k++) {
            to[place].normal[k] += (corner->normal[k] - to[place].normal[k]) * area / areas[place];
            to[place].colour[k] += (corner->colour[k] * texel[k] - to[place].colour[k]) * area / areas[place];
            painted[k] += corner->colour[k] * texel[k] * area;
        }
    }
    free(remap);
    free(areas);
    return to;
}

static bool add_part(detail *self, const submesh *mesh, float error, mesh_part *part) {
    part->first_index = (uint32_t)self->indices.count;
    uint32_t *indices = list_extend(&self->indices, mesh->index_count, sizeof *indices);
    if (!indices)
        return false;
    const float *positions = ((throng_vertex *)self->vertices.items)[mesh->first_vertex].position;
    float size = meshopt_simplifyScale(positions, mesh->vertex_count, sizeof(throng_vertex));
    size_t count = mesh->index_count;
    if (error > 0 && size > 0)
        count = meshopt_simplify(indices, mesh->indices, count, positions, mesh->vertex_count, sizeof(throng_vertex), 0,
                                 error / size, 0, NULL);
    else
        memcpy(indices, mesh->indices, count * sizeof *indices);
    meshopt_optimizeVertexCache(indices, indices, count, mesh->vertex_count);
    for (size_t i = 0; i < count; i++)
        indices[i] += (uint32_t)mesh->first_vertex;
    part->index_count = (uint32_t)count;
    self->indices.count = part->first_index + count;
    return true;
}

static bool add_material(detail *self, const throng_character *character, uint32_t number, float painted[4]) {
    const throng_material *material = &character->materials[number];
    const texture *image = material->image >= 0 ? &self->textures[material->image] : NULL;
    size_t count = material->index_count;
    uint32_t *indices = calloc(2 * count, sizeof *indices);
    if (!indices)
        return false;
    for (size_t i = 0; i < count; i++)
        indices[i] = character->indices[material->first_index + i] - material->first_vertex;
    submesh split = {material->first_vertex, material->vertex_count, count, indices};
    submesh welded = {.index_count = count, .indices = indices + count};
    bool made = weld(self, &split, image, &welded, painted);
    /* Only an image can cut a shape out. */
    int welded_from = material->alpha_cutoff > 0 ? DETAIL_LEVELS : image ? TEXTURED_WELDED_FROM : PLAIN_WELDED_FROM;
    for (int level = 0; made && level < DETAIL_LEVELS; level++) {
        mesh_part *part = &self->parts[number * DETAIL_LEVELS + level];
        part->textured = image && level < welded_from;
        made = add_part(self, level < welded_from ? &split : &welded, DETAIL_ERRORS[level], part);
    }
    free(indices);
    return made;
}

bool detail_build(detail *self, const throng_character *character) {
    *self = (detail){.parts = calloc((size_t)character->material_count * DETAIL_LEVELS, sizeof(mesh_part)),
                     .textures = calloc(character->image_count + 1, sizeof(texture))};
    throng_vertex *vertices = list_extend(&self->vertices, character->vertex_count, sizeof *vertices);
    if (!self->parts || !self->textures || !vertices)
        return false;
    memcpy(vertices, character->vertices, character->vertex_count * sizeof *vertices);
    for (uint32_t image = 0; image < character->image_count; image++)
        if (!add_texture(&self->textures[self->texture_count++], character, image))
            return false;
    float area = 0;
    for (uint32_t number = 0; number < character->material_count; number++) {
        float painted[4] = {0};
        if (!add_material(self, character, number, painted))
            return false;
        if (!character->materials[number].tinted)
            continue;
        area += painted[3];
        for (int i = 0; i < 3; i++)
            self->mean_color[i] += painted[i] * character->materials[number].colours[0][i];
    }
    for (int i = 0; i < 3; i++)
        self->mean_color[i] = area > 0 ? self->mean_color[i] / area : 1;
    return true;
}

void detail_free(detail *self) {
    for (size_t image = 0; image < self->texture_count; image++)
        free(self->textures[image].pixels);
    free(self->textures);
    free(self->parts);
    list_free(&self->vertices);
    list_free(&self->indices);
}
