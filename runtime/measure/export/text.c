/* The two formats with a line for each agent in each frame: PedPy's text, and CSV. */
#include "runtime/measure/export/format.h"

#define DEGREES (180 / M_PI)

enum { PLACES = 4 }; /* 0.1 mm */

typedef struct pedpy_state {
    bool with_height;
} pedpy_state;

static void pedpy_header(recording *rec, void *state) {
    pedpy_state *self = state;
    if (rec->frames > 0)
        return;
    for (size_t i = 0; i < rec->groups.count; i++)
        self->with_height |= rec->groups.items[i].flying;
    write_format(&rec->out, "# Throng trajectories, format 1\n# framerate: %.10g\n# id frame x/m y/m%s\n",
                 1 / rec->interval, self->with_height ? " z/m" : "");
}

static void pedpy_frame(recording *rec, void *state) {
    writer *out = &rec->out;
    pedpy_header(rec, state);
    for (size_t i = 0; i < rec->samples.count; i++) {
        const sample *it = &rec->samples.items[i];
        write_whole(out, "", it->id);
        write_whole(out, "\t", rec->frame);
        write_decimal(out, "\t", it->at.x, PLACES);
        write_decimal(out, "\t", it->at.y, PLACES);
        if (((const pedpy_state *)state)->with_height)
            write_decimal(out, "\t", it->at.z, PLACES);
        write_text(out, "\n");
    }
}

const format pedpy_format = {
    .extension = ".txt", .state_size = sizeof(pedpy_state), .frame = pedpy_frame, .finish = pedpy_header};

static void csv_open(recording *rec, void *state) {
    (void)state;
    rec->needs_gaits = rec->options.gait;
    write_text(&rec->out, "id,frame,time,x,y,z,vx,vy,heading,group");
    write_text(&rec->out, rec->needs_gaits ? ",clip,phase,other,other_phase,blend,height,character\n" : "\n");
}

static void write_gait(writer *out, const throng_gait *gait) {
    const throng_clip_phase *layers[] = {&gait->clip, &gait->other};
    for (size_t i = 0; i < COUNT_OF(layers); i++) {
        write_text(out, ",");
        write_quoted(out, layers[i]->name, THRONG_QUOTE_CSV);
        write_decimal(out, ",", layers[i]->phase, PLACES);
    }
    write_decimal(out, ",", gait->blend, PLACES);
    write_decimal(out, ",", gait->height, PLACES);
    write_text(out, ",");
    write_quoted(out, gait->character->name, THRONG_QUOTE_CSV);
}

static void csv_frame(recording *rec, void *state) {
    (void)state;
    writer *out = &rec->out;
    for (size_t i = 0; i < rec->samples.count; i++) {
        const sample *it = &rec->samples.items[i];
        const double values[] = {it->at.x, it->at.y, it->at.z, it->velocity.x, it->velocity.y};
        write_whole(out, "", it->id);
        write_whole(out, ",", rec->frame);
        write_decimal(out, ",", rec->time, 6);
        for (size_t column = 0; column < COUNT_OF(values); column++)
            write_decimal(out, ",", values[column], PLACES);
        write_decimal(out, ",", atan2(it->heading.y, it->heading.x) * DEGREES, 1);
        write_text(out, ",");
        write_quoted(out, rec->groups.items[it->group_index].name, THRONG_QUOTE_CSV);
        if (rec->needs_gaits)
            write_gait(out, rec->gaits.items[i]);
        write_text(out, "\n");
    }
}

const format csv_format = {.extension = ".csv", .open = csv_open, .frame = csv_frame};
