/* Changing a navmesh locally. The base is the navmesh of the floor and the obstacles as they once were. Wherever the
 * solids now differ from those, the base's triangles round about are replaced by a patch, which is triangulated afresh.
 *
 * A patch follows from the base and the differences that it covers, and never from earlier patches. So a navmesh that
 * has been changed a thousand times has the same triangles as one that is made from a snapshot, under other numbers. */
#ifndef RUNTIME_ROUTE_PATCHES_H
#define RUNTIME_ROUTE_PATCHES_H

#include "runtime/route/navmesh.h"
#include "runtime/route/solids.h"

typedef struct patch {
    uint64_t key;      /* Of its differences. */
    index_list cavity; /* The base's triangles that it replaces, ascending. */
    index_list triangles, vertices;
} patch;

typedef struct patched_mesh {
    navmesh live;
    navmesh base;         /* A copy, from the first patch on. */
    uint32_t *live_sides; /* For each side of the base: the one that now lies there, if any does. */
    ARRAY(patch) patches;
    index_list spare_triangles, spare_vertices;
    navmesh_flood flood;

    /* What the last change did. The triangles that went keep their sides until the next. */
    index_list gone, come;
} patched_mesh;

typedef struct mesh_plan {
    const area *floor;
    throng_vec2 origin;
    const solid_list *base, *present; /* Both sorted by key. */
    double margin; /* m round a solid within which its gaps are marked: the widest body that the navmesh serves. */
} mesh_plan;

typedef enum patch_result {
    PATCH_DONE,
    PATCH_NO_MEMORY,
    PATCH_DOES_NOT_FIT, /* Rounding has bent a patch's border, or the base has no walls for one. */
} patch_result;

/* Makes the navmesh of the floor and some solids, without patches. False if memory runs out. */
bool patched_mesh_build(memory *from, patched_mesh *mesh, const mesh_plan *plan, const solid_list *solids);

/* Brings the patches into line with the plan, whose base the mesh was built of. After a failure it can only be
 * freed. */
patch_result patched_mesh_update(memory *from, patched_mesh *mesh, const mesh_plan *plan);
void patched_mesh_free(memory *from, patched_mesh *mesh);

/* A solid that the base lacks, or has too many. */
typedef struct difference {
    const placed_solid *solid;
    bool added;
    uint32_t cluster; /* The first of the differences whose cavities overlap with its own. */
} difference;

/* Triangulates a patch whose cavity is filled in, and puts it in the cavity's place (patch_making.c). */
patch_result patch_make(memory *from, patched_mesh *mesh, const mesh_plan *plan, const difference *differences,
                        size_t count, patch *made);

#endif
