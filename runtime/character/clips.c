/* Which of a file's animations are the idle, the walk and the run. */
#include "runtime/character/rig.h"

#include <string.h>

enum { ROLES = 3 };

/* The first is the clip's name. An earlier word wins. */
static const char *const ROLE_WORDS[ROLES][7] = {
    {"idle", "idling", "stand", "breathing", "survey"},
    {"walk", "walking", "walkcycle", "stroll", "move"},
    {"run", "running", "runcycle", "jog", "jogging", "sprint"},
};

static bool is_upper(char c) {
    return c >= 'A' && c <= 'Z';
}

static bool is_lower(char c) {
    return (c >= 'a' && c <= 'z') || (c & 0x80);
}

static bool is_word_edge(const char *name, size_t at) {
    if (at == 0)
        return true;
    char before = name[at - 1], after = name[at];
    return !(is_lower(before) || is_upper(before)) || !(is_lower(after) || (is_upper(after) && is_upper(before)));
}

bool name_has_word(const char *name, const char *word) {
    for (size_t at = 0; *word && name[at]; at++)
        if (os_caseless_starts(name + at, word) && is_word_edge(name, at) && is_word_edge(name, at + strlen(word)))
            return true;
    return false;
}

static int word_count(const char *name) {
    int count = 0;
    for (size_t at = 0; name[at]; at++)
        count += (is_lower(name[at]) || is_upper(name[at])) && is_word_edge(name, at);
    return count;
}

/* The clip that has one of the words and the fewest others: "Walking" before "WalkJump". */
static int find_by_words(const throng_clip *clips, size_t count, const char *const *words) {
    int best = -1;
    for (; *words; words++)
        for (size_t i = 0; i < count; i++)
            if (name_has_word(clips[i].name, *words) &&
                (best < 0 || word_count(clips[i].name) < word_count(clips[best].name)))
                best = (int)i;
    return best;
}

static int find_clip(const throng_clip *clips, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(clips[i].name, name) == 0)
            return (int)i;
    for (size_t i = 0; i < count; i++)
        if (os_caseless_equal(clips[i].name, name))
            return (int)i;
    return find_by_words(clips, count, (const char *const[]){name, NULL});
}

int throng_character_clip(const throng_character *character, const char *name) {
    return find_clip(character->clips, character->clip_count, name);
}

static const char *listed(const throng_clip *clips, size_t count, char text[THRONG_MESSAGE_SIZE]) {
    enum { ROOM = 280 };
    size_t length = 0;
    text[0] = 0;
    for (size_t i = 0; i < count && length < ROOM; i++) {
        length +=
            (size_t)snprintf(text + length, THRONG_MESSAGE_SIZE - length, "%s\"%.60s\"", i ? ", " : "", clips[i].name);
        if (length >= ROOM && i + 1 < count)
            (void)snprintf(text + length, THRONG_MESSAGE_SIZE - length, " and %zu more", count - i - 1);
    }
    return text;
}

static bool has_clip(const rig *self, const char *name) {
    for (size_t i = 0; i < self->clips.count; i++)
        if (os_caseless_equal(self->clips.items[i].name, name))
            return true;
    return false;
}

/* Adds `from`, if there is one, under a name. Each clip has frames of its own, since fitting changes them. */
static throng_status add_clip(rig *self, const char *name, const throng_clip *from, bool *used) {
    throng_clip clip = from ? *from : (throng_clip){0};
    if (from && *used) {
        size_t size = sizeof *clip.frames * self->joints.count * clip.frame_count;
        void *frames = rig_keep(self, size, 1);
        if (!frames)
            return OUT_OF_MEMORY(self->error);
        clip.frames = memcpy(frames, from->frames, size);
    }
    if (from)
        *used = true;
    clip.name = rig_name(self, name, has_clip);
    return clip.name && ARRAY_PUSH(&self->memory, self->clips, clip) ? THRONG_OK : OUT_OF_MEMORY(self->error);
}

static int role_of(const char *name) {
    for (int role = 0; role < ROLES; role++)
        if (os_caseless_equal(name, ROLE_WORDS[role][0]))
            return role;
    return -1;
}

throng_status clips_choose(rig *self, const throng_character_options *options, bool *guessed) {
    size_t count = self->clips.count;
    throng_clip *found = rig_scratch(self, count, sizeof *found);
    bool *used = rig_scratch(self, count, sizeof *used);
    if (!found || !used)
        return OUT_OF_MEMORY(self->error);
    memcpy(found, self->clips.items, count * sizeof *found);
    self->clips.count = 0;

    char text[THRONG_MESSAGE_SIZE];
    int chosen[ROLES];
    for (int role = 0; role < ROLES; role++)
        chosen[role] = find_by_words(found, count, ROLE_WORDS[role]);
    if (options->clip_count > THRONG_MOST_CLIPS)
        return OVER_LIMIT(self->error, THRONG_MOST_CLIPS, "too many clips are named");
    for (size_t i = 0; i < options->clip_count; i++) {
        throng_clip_name given = options->clips[i];
        if (!given.name || !*given.name || !given.source)
            return FAIL(self->error, THRONG_INVALID, "each of clips needs a name and the name of an animation");
        int source = find_clip(found, count, given.source);
        if (source < 0)
            return FAIL(self->error, THRONG_INVALID, "clips.%.40s: there is no animation \"%.60s\"; it has %s",
                        given.name, given.source, listed(found, count, text));
        if (role_of(given.name) >= 0)
            chosen[role_of(given.name)] = source;
    }
    int *walk = &chosen[THRONG_CLIP_WALK], *run = &chosen[THRONG_CLIP_RUN];
    *guessed = *walk < 0 && *run < 0;
    if (*guessed && (count != 1 || chosen[THRONG_CLIP_IDLE] == 0))
        return FAIL(self->error, THRONG_FORMAT,
                    "no animation is named as a walk; say which it is with clips = { walk = \"NAME\" }. It has %s",
                    listed(found, count, text));
    if (*guessed)
        *walk = 0;
    for (int role = 0; role < ROLES; role++) {
        int source = chosen[role] >= 0 || role == THRONG_CLIP_IDLE ? chosen[role] : *walk >= 0 ? *walk : *run;
        TRY(add_clip(self, ROLE_WORDS[role][0], source < 0 ? NULL : &found[source], source < 0 ? NULL : &used[source]));
        if (chosen[role] < 0)
            self->clips.items[role].source = NULL;
    }
    for (size_t i = 0; i < options->clip_count; i++) {
        int source = find_clip(found, count, options->clips[i].source);
        if (role_of(options->clips[i].name) < 0)
            TRY(add_clip(self, options->clips[i].name, &found[source], &used[source]));
    }
    for (size_t i = 0; i < count; i++)
        if (!used[i])
            TRY(add_clip(self, found[i].name, &found[i], &used[i]));
    for (size_t i = 0; i < self->clips.count; i++)
        if (i != THRONG_CLIP_WALK && i != THRONG_CLIP_RUN)
            self->clips.items[i].stride = 0;
    if (self->clips.items[THRONG_CLIP_WALK].stride * self->clips.items[THRONG_CLIP_RUN].stride == 0 &&
        self->character.built_in)
        return FAIL(self->error, THRONG_INVALID, "only its walk or its run can be clips.walk or clips.run");
    return THRONG_OK;
}
