/** One frame as plain data: all that passes from the drawing code to the renderer. It knows nothing of Vulkan.
 *
 *  Everything but the crowd is a list of marks. A mark is one triangle, box, glyph or line, which the vertex shader
 *  expands; widths are in pixels, so cached marks stay right at any zoom. The shaders mirror these structs. */
#ifndef WINDOW_GPU_FRAME_H
#define WINDOW_GPU_FRAME_H

#include "throng/character.h"
#include "throng/crowd.h"
#include "throng/gpu.h"

/** 0xRRGGBBAA in sRGB, not premultiplied. */
typedef uint32_t rgba;

typedef enum mark_kind {
    MARK_FILL,  /**< A triangle a, b, c. */
    MARK_FLOOR, /**< The same, with the metre grid. */
    MARK_SOLID, /**< The same, hiding what is behind it. */
    MARK_HEAT,  /**< The same, coloured by the values from 0 to 1 in a[3], b[3] and c[3]. */
    MARK_INK,   /**< The same, showing the frame's picture: at a[3], b[3] is its corner, and c[3] is a pixel's size. */
    MARK_BOX,   /**< At a, corner radius a[3], pixel rectangle b, border width c[0], blur c[1]; `second` borders it. */
    MARK_GLYPH, /**< At a, pixel rectangle b, atlas rectangle c. */
    MARK_LINE,  /**< From a to b, width a[3], arrowhead b[3], dash c[0], square ends if c[1]; fades to `second`. */
    MARK_KINDS,
} mark_kind;

typedef struct mark {
    float a[4], b[4], c[4];
    rgba color, second;
} mark;

/** Consecutive marks of one kind: one draw call. */
typedef struct mark_run {
    mark_kind kind;
    uint32_t first, count;
    bool cached;    /**< The marks are the frame's `cached` ones. */
    bool on_screen; /**< Positions are pixels from the top left, not metres from the world's origin. */
    float shift[2]; /**< Added to every position. */
} mark_run;

/** A byte of ink for each pixel, by rows from the bottom. Its memory is padded to a multiple of four bytes. */
typedef struct frame_picture {
    const uint8_t *ink;
    int width, height;
    uint64_t version; /**< It is uploaded again only when this changes. */
} frame_picture;

typedef struct frame_uniforms {
    float to_clip[4][4]; /**< From metres relative to `focus`. Depth is reversed: nearer is larger. */
    float focus[4];      /**< Relative to the world's origin; [3] is the grid's spacing. */
    float eye[4];        /**< Relative to `focus`; [3] is 1 in perspective. */
    float size[2];       /**< Pixels. */
    float zoom;          /**< Pixels per metre where clip w is 1. */
    float scale;         /**< Pixels per point. */
    float lag;           /**< Seconds from the moment drawn to the state in the planes. */
    float clock;         /**< For gaits, modulo FRAME_CLOCK_PERIOD. */
    float figure_range;  /**< Agents nearer than this are drawn as figures. */
    float has_persons;   /**< 1 if the frame's persons stand for the walkers, and for groups whose colour is clear. */
    float grid_focus[4]; /**< x and y of `focus` from the nearest crossing of the grid, which is the world's own. */
} frame_uniforms;

/** Somebody who is drawn with a character; see throng_gait. */
typedef struct frame_person {
    float at[3], height; /**< Relative to the world's origin. */
    float heading[2], blend, radius;
    float tint[3];
    uint32_t look;
    uint32_t clips[2];
    float phases[2];
} frame_person;

enum { DETAIL_LEVELS = 4 };

#define USUAL_HEIGHT 1.7f

/** Consecutive persons who share a mesh. */
typedef struct person_batch {
    const throng_character *character;
    int level; /**< 0 is the whole mesh, and DETAIL_LEVELS is a capsule. */
    uint32_t first, count;
} person_batch;

enum { FRAME_CLOCK_PERIOD = 100, FRAME_ATLAS_SIZE = 1024 };

typedef struct frame {
    frame_uniforms uniforms;
    bool is_3d; /**< The 3D view: depth and multisampling. */
    rgba background;

    const mark *marks, *cached;
    size_t mark_count, cached_count;
    uint64_t cached_version; /**< The cached marks are uploaded again only when this changes. */
    const mark_run *runs;
    size_t run_count;
    size_t runs_under_crowd;

    /** The crowd is in `buffers` where the world runs on the renderer's device; `crowd` then has only the count. */
    throng_crowd_view crowd;
    throng_crowd_buffers buffers;
    const rgba *group_colors; /**< By the group's `index`. */
    size_t group_color_count;

    const frame_person *persons;
    const person_batch *batches;
    size_t person_count, batch_count;

    const uint8_t *atlas; /**< FRAME_ATLAS_SIZE squared. */
    uint64_t atlas_version;
    frame_picture picture; /**< For MARK_INK, whose `second` is its width and height, in 16 bits each. */
} frame;

#endif
