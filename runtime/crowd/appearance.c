#include "runtime/crowd/appearance.h"

#include "runtime/core/world.h"
#include "runtime/crowd/agent.h"
#include "runtime/crowd/profile.h"

#include <stdlib.h>
#include <string.h>

#define CHILD_HEIGHT 0.72 /* Of an adult's: 1.24 m against 1.72 m, a child of seven. */
#define LEAST_HEIGHT 0.1  /* Of the mean. */
#define GREATEST_HEIGHT 10

static const throng_option clip_name_rows[] = {
    OPTION(throng_clip_name, name, TEXT, "\"idle\", \"walk\", \"run\", or a name to play it by.", .required = true),
    OPTION(throng_clip_name, source, TEXT, "The animation's name in the file.", .required = true),
};

const throng_schema clip_name_schema =
    SCHEMA("clip", throng_clip_name, clip_name_rows, "Scripts write a list of these as `{ walk = \"Stroll\" }`.");

static const throng_option character_rows[] = {
    OPTION(throng_character_choice, path, TEXT, "Where `file` is kept, once it has been found beside the script."),
    OPTION(throng_character_choice, clips, LIST, "In place of the group's.", .schema = &clip_name_schema),
    OPTION(throng_character_choice, weight, NUMBER, "How often it is drawn, against the others.", .initial = 1,
           .max = 1e12),
};

const throng_schema character_schema =
    SCHEMA("character", throng_character_choice, character_rows, "One of the characters that a group varies among.");

static const throng_option tint_rows[] = {{.name = "tint", .type = THRONG_TYPE_TEXT, .required = true, .help = ""}};

const throng_schema tint_schema = {
    .name = "tint", .help = "", .size = sizeof(const char *), .options = tint_rows, .option_count = 1, .bare = true};

static const throng_option stride_rows[] = {
    OPTION(throng_strides, walk, NUMBER, "Left out, the character's.", .initial = NAN, .min = 0.01, .max = 100),
    OPTION(throng_strides, run, NUMBER, "Left out, the character's.", .initial = NAN, .min = 0.01, .max = 100),
};

const throng_schema strides_schema =
    SCHEMA("strides", throng_strides, stride_rows, "The distance that two steps cover, in heights.");

static double total_weight(throng_character_list choices) {
    double total = 0;
    for (size_t i = 0; i < choices.count; i++)
        total += choices.items[i].weight;
    return total;
}

throng_status appearance_check(throng_world *world, const throng_group_options *group) {
    for (size_t i = 0; i < group->tints.count; i++) {
        throng_status status = options_check_color(world, group->tints.items[i]);
        if (status != THRONG_OK)
            error_prefix(&world->error, "tints[%zu]", i + 1);
        TRY(status);
    }
    bool takes_clips = false;
    for (size_t i = 0; i < group->character.count; i++) {
        const throng_character_choice *it = &group->character.items[i];
        if (!it->path && it->clips.count > 0)
            return WORLD_FAIL(world, THRONG_INVALID, "character[%zu]: clips needs a file to find them in", i + 1);
        takes_clips |= it->path && it->clips.count == 0;
    }
    if (group->clips.count > 0 && !takes_clips)
        return WORLD_FAIL(world, THRONG_INVALID, "clips needs a file in `character` that has no clips of its own");
    if (group->character.count > 0 && total_weight(group->character) == 0)
        return WORLD_FAIL(world, THRONG_INVALID, "character: every weight is 0");
    return THRONG_OK;
}

static bool same_source(const throng_character_choice *a, const throng_character_choice *b) {
    if (!a->path || !b->path)
        return a->path == b->path;
    bool same = strcmp(a->path, b->path) == 0 && a->clips.count == b->clips.count;
    for (size_t i = 0; same && i < a->clips.count; i++)
        same = strcmp(a->clips.items[i].name, b->clips.items[i].name) == 0 &&
               strcmp(a->clips.items[i].source, b->clips.items[i].source) == 0;
    return same;
}

static shared_character *find_shared(const throng_world *world, const throng_character_choice *source) {
    for (const object *it = world->objects.items; it < world->objects.items + world->objects.count; it++) {
        const appearance *other = it->kind == &group_kind ? it->state : NULL;
        for (size_t i = 0; other && i < other->characters.count; i++)
            if (same_source(other->characters.items[i]->source, source))
                return other->characters.items[i];
    }
    return NULL;
}

static void let_go(throng_world *world, shared_character *it) {
    if (--it->users > 0)
        return;
    throng_character_free(it->character);
    options_free(&world->memory, &character_schema, it->source);
    memory_free(&world->memory, it);
}

throng_status character_open_choice(memory *from, const throng_character_choice *choice, throng_character **character,
                                    throng_error *error) {
    throng_character_options options = {choice->clips.items, choice->clips.count, {memory_resize, from}};
    return throng_character_open(choice->path, &options, character, error);
}

static throng_status add_character(throng_world *world, appearance *to, throng_character_choice source) {
    if (!ARRAY_RESERVE(&world->memory, to->characters, to->characters.count + 1))
        return WORLD_OUT_OF_MEMORY(world);
    shared_character *it = find_shared(world, &source);
    if (!it && !(it = memory_new(&world->memory, 1, sizeof *it)))
        return WORLD_OUT_OF_MEMORY(world);
    if (it->users++ == 0) {
        it->source = options_copy(&world->memory, &character_schema, &source);
        throng_status status = it->source
                                   ? character_open_choice(&world->memory, &source, &it->character, &world->error)
                                   : WORLD_OUT_OF_MEMORY(world);
        if (status != THRONG_OK) {
            let_go(world, it);
            return status;
        }
    }
    to->characters.items[to->characters.count++] = it;
    return THRONG_OK;
}

static throng_character_choice source_at(const throng_group_options *group, size_t place) {
    throng_character_choice it = group->character.items[place];
    it.clips = it.clips.count > 0 || !it.path ? it.clips : group->clips;
    return it;
}

throng_status appearance_load(throng_world *world, const throng_group_options *group, appearance *loaded) {
    *loaded = (appearance){0};
    throng_status status = appearance_check(world, group);
    for (size_t i = 0; status == THRONG_OK && i < group->character.count; i++)
        if ((status = add_character(world, loaded, source_at(group, i))) != THRONG_OK)
            error_prefix(&world->error, "character");
    if (status != THRONG_OK)
        appearance_free(world, loaded);
    return status;
}

void appearance_free(throng_world *world, appearance *it) {
    for (size_t i = 0; i < it->characters.count; i++)
        let_go(world, it->characters.items[i]);
    ARRAY_FREE(&world->memory, it->characters);
}

throng_status appearance_complete(throng_world *world, const object *group, throng_error *fault) {
    const throng_group_options *options = group->options;
    appearance *it = group->state;
    while (it->characters.count < options->character.count) {
        throng_status status = add_character(world, it, source_at(options, it->characters.count));
        if (status != THRONG_OK && status != THRONG_NO_MEMORY) {
            error_prefix(&world->error, "group \"%s\" has the built-in figure instead", group->name);
            if (fault)
                *fault = world->error;
            else
                world_log(world, THRONG_LOG_WARNING, "%s", world->error.message);
            status = add_character(world, it, (throng_character_choice){0});
        }
        TRY(status);
    }
    return it->characters.count > 0 ? THRONG_OK : add_character(world, it, (throng_character_choice){0});
}

member_look appearance_draw(const throng_world *world, const throng_group_options *group, uint32_t id) {
    random_stream stream = random_for(world->options.seed, "appearance", id, 0);
    member_look it = {.look = (uint32_t)(random_bits(&stream) % THRONG_LOOKS)};
    it.tint = (uint32_t)(random_uniform(&stream) * (double)group->tints.count);
    double left = random_uniform(&stream) * total_weight(group->character);
    for (uint32_t i = 0; i < group->character.count && left >= 0; left -= group->character.items[i++].weight)
        it.character = group->character.items[i].weight > 0 ? i : it.character;
    throng_distribution height = {.mean = group->height.mean,
                                  .sd = group->height.sd,
                                  .min = LEAST_HEIGHT * group->height.mean,
                                  .max = GREATEST_HEIGHT * group->height.mean};
    bool child = profile_of(world, group, id).preset == THRONG_PROFILE_CHILD;
    it.height = (float)(distribution_draw(&height, &stream) * (child ? CHILD_HEIGHT : 1));
    return it;
}

void appearance_tint(const object *group, member_look member, float tint[3]) {
    /* By look: how much of the group's colour a shirt has and how much white, and what multiplies a file's colours. */
    static const float shirts[THRONG_LOOKS][2] = {{1, 0},         {0.6F, 0},      {0.88F, 0.05F}, {0.78F, 0},
                                                  {0.93F, 0.07F}, {0.48F, 0.01F}, {0.68F, 0.03F}, {0.97F, 0.02F}};
    static const float whites[THRONG_LOOKS][3] = {
        {1, 1, 1},          {0.62F, 0.62F, 0.62F}, {1, 0.82F, 0.68F},    {0.7F, 0.82F, 1}, {0.76F, 0.92F, 0.72F},
        {0.8F, 0.8F, 0.8F}, {0.92F, 0.7F, 0.74F},  {0.72F, 0.64F, 0.52F}};
    const throng_group_options *options = group->options;
    const appearance *it = group->state;
    bool built_in = it->characters.items[member.character]->character->built_in;
    uint32_t given = options->tints.count > 0 ? color_of_group(options->tints.items[member.tint], 0) : 0;
    for (int channel = 0; channel < 3; channel++)
        tint[channel] = options->tints.count > 0 ? (float)linear_channel(given, channel)
                        : built_in               ? it->color[channel] * shirts[member.look][0] + shirts[member.look][1]
                                                 : whites[member.look][channel];
}

uint32_t color_of_group(const char *color, size_t place) {
    static const uint32_t colors[] = {0x2f7ed8, 0xe8590c, 0x2f9e44, 0xae3ec9, 0xd6a000, 0x0c99a8, 0xd6336c, 0x7a6652};
    return color ? (uint32_t)strtoul(color + 1, NULL, 16) : colors[place % COUNT_OF(colors)];
}

/* The sRGB transfer function. */
double linear_channel(uint32_t color, int channel) {
    double value = (color >> (16 - 8 * channel) & 0xff) / 255.0;
    return value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4);
}
