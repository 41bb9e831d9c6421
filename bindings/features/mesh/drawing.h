/** Drawing a mesh: its sheet under the crowd, and its controls and their paths over it. */
#ifndef FEATURES_MESH_DRAWING_H
#define FEATURES_MESH_DRAWING_H

#include "window/scene.h"

void draw_mesh(window_scene *scene, throng_object mesh);

#endif
