/* The parts of a USD file. A name that a script or a file chose is the value of an attribute, or is cut down to the
 * few characters that a path allows and given a number. */
#ifndef RUNTIME_MEASURE_EXPORT_USD_H
#define RUNTIME_MEASURE_EXPORT_USD_H

#include "runtime/measure/digits.h"
#include "runtime/measure/export/spool.h"

enum { USD_PLACES = 4, USD_LONGEST_TUPLE = 4 * (LONGEST_NUMBER + 2) + 4 };

/* Without zeros at the end, which are a fifth of the file for those who walk. */
static inline char *usd_put_number(char *at, double value) {
    at = put_decimal(at, value, USD_PLACES);
    while (at[-1] == '0')
        at--;
    return at - (at[-1] == '.');
}

static inline char *usd_put_triple(char *at, double x, double y, double z) {
    at = usd_put_number(PUT_LITERAL(at, "("), x);
    at = usd_put_number(PUT_LITERAL(at, ", "), y);
    return PUT_LITERAL(usd_put_number(PUT_LITERAL(at, ", "), z), ")");
}

/* Up to four numbers in brackets. */
void usd_write_tuple(writer *out, const char *before, const float *values, size_t count);

void usd_write_solids(recording *rec, const solid_set *all);

/* The inside of a Mesh prim: a group's post. */
void usd_write_post(recording *rec, int indent, const recorded_group *group);

/* /Throng/Characters and /Throng/Figures, which are classes. Images go into files beside the recording. */
void usd_write_cast(recording *rec, const cast *all);

/* A prim that is an instance of a figure, posed by the SkelAnimation at a path. */
void usd_write_instance(recording *rec, const cast *all, int indent, const char *name, uint32_t figure_index,
                        const char *animation);

/* The head of a SkelAnimation prim for a character; then comes each of its three arrays, for one pose. */
typedef enum usd_joint_array { USD_TRANSLATIONS, USD_ROTATIONS, USD_SCALES, USD_JOINT_ARRAYS } usd_joint_array;
extern const char *const usd_joint_declarations[USD_JOINT_ARRAYS];
void usd_begin_animation(writer *out, int indent, const char *name, uint32_t character);
void usd_write_joint_array(writer *out, usd_joint_array which, const throng_transform *joints, size_t count);

/* /Throng/Crowd. */
void usd_write_instancer(recording *rec, spool *frames);

/* /Throng/People as a point instancer, and /Throng/Poses. */
void usd_write_posed_people(recording *rec, spool *frames);

#endif
