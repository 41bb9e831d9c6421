/** The scenario layer as the window uses it: edits, parameters, input, drawing and the timeline. */
#include "scenario/scenario.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <cmocka.h>

static const char script_start[] =
    "local throng = require 'throng'\n"
    "local world = throng.world {}\n"
    "local wind = world:field('wind', { anchors = { { at = {0, 0}, velocity = {1, 0} },\n"
    "  { at = {9, 0}, velocity = {1, 0}, name = 'gust' }, { at = {0, 9}, velocity = {1, 0} } } })\n"
    "local walkers = world:group('walkers', { follow = wind })\n"
    "walkers:spawn { count = throng.param('people', 10, { min = 1, max = 50 }), area = throng.rect(0, 0, 9, 9) }\n";

typedef struct desk {
    char folder[32], script[64], edits[64];
    scenario *subject;
} desk;

static void write_script(const desk *self, const char *ending) {
    char text[2048];
    int size = snprintf(text, sizeof text, "%s%s", script_start, ending);
    assert_int_equal(throng_file_write(self->script, text, size, NULL), THRONG_OK);
}

static scenario *open_script(desk *self, const char *ending, size_t rewind_bytes) {
    write_script(self, ending);
    scenario_close(self->subject);
    self->subject =
        scenario_open(&(scenario_options){.script = self->script, .live = true, .rewind_bytes = rewind_bytes}, NULL);
    assert_non_null(self->subject);
    return self->subject;
}

static int set_up(void **state) {
    desk *self = test_calloc(1, sizeof *self);
    *state = self;
    snprintf(self->folder, sizeof self->folder, "/tmp/throng-XXXXXX");
    assert_non_null(mkdtemp(self->folder));
    snprintf(self->script, sizeof self->script, "%s/a.lua", self->folder);
    snprintf(self->edits, sizeof self->edits, "%s/a.edits.lua", self->folder);
    return 0;
}

static int tear_down(void **state) {
    desk *self = *state;
    scenario_close(self->subject);
    unlink(self->script);
    unlink(self->edits);
    int status = rmdir(self->folder);
    test_free(self);
    return status;
}

static throng_object find(const scenario *subject, const char *name) {
    return throng_object_find(scenario_world(subject), name);
}

static throng_anchor_list anchors(const scenario *subject) {
    return ((const throng_field_options *)throng_object_options(scenario_world(subject), find(subject, "wind")))
        ->anchors;
}

static double governed(const scenario *subject) {
    return ((const throng_group_options *)throng_object_options(scenario_world(subject), find(subject, "walkers")))
        ->governed;
}

static bool move_anchor(scenario *subject, size_t index, double x, double y) {
    throng_anchor anchor = anchors(subject).items[index];
    anchor.at = (throng_vec3){x, y, 0};
    return scenario_set_anchor(subject, find(subject, "wind"), anchor.id, &anchor);
}

static int64_t add_anchor(scenario *subject, double x, double y) {
    throng_anchor anchor = throng_anchor_defaults();
    anchor.at = (throng_vec3){x, y, 0};
    anchor.velocity.y = 1;
    int64_t id = 0;
    return scenario_add_anchor(subject, find(subject, "wind"), &anchor, &id) ? id : 0;
}

static uint64_t hash_after(scenario *subject, int steps) {
    for (int step = 0; step < steps; step++) {
        assert_true(scenario_step(subject));
    }
    uint64_t hash = 0;
    assert_int_equal(throng_world_hash(scenario_world(subject), &hash), THRONG_OK);
    return hash;
}

static void a_drag_is_undone_as_one(void **state) {
    scenario *subject = open_script(*state, "", 0);
    int64_t id = anchors(subject).items[0].id;
    scenario_begin_gesture(subject);
    assert_true(move_anchor(subject, 0, 1, 1) && move_anchor(subject, 0, 2, 2));
    scenario_end_gesture(subject);
    assert_true(scenario_remove_anchor(subject, find(subject, "wind"), anchors(subject).items[1].id));
    assert_int_equal(anchors(subject).count, 2);
    assert_true(scenario_undo(subject));
    assert_string_equal(anchors(subject).items[1].name, "gust");
    assert_true(anchors(subject).items[0].at.x == 2 && scenario_has_unsaved_edits(subject));
    assert_true(scenario_undo(subject));
    assert_true(anchors(subject).items[0].at.x == 0 && !scenario_has_unsaved_edits(subject));
    assert_false(scenario_undo(subject));
    assert_string_equal(scenario_message(subject), "nothing to undo");
    assert_true(scenario_redo(subject));
    assert_true(anchors(subject).items[0].at.x == 2 && anchors(subject).items[0].id == id);
}

static void a_refused_edit_changes_nothing(void **state) {
    scenario *subject = open_script(*state, "", 0);
    assert_false(move_anchor(subject, 0, 9, 0));
    assert_non_null(strstr(scenario_message(subject), "gust"));
    assert_int_equal(add_anchor(subject, 9, 0), 0);
    assert_false(scenario_set_number(subject, find(subject, "walkers"), "governed", 3));
    assert_false(scenario_set_number(subject, (throng_object){99, 1}, "governed", 1));
    assert_true(anchors(subject).count == 3 && anchors(subject).items[0].at.x == 0 && governed(subject) == 1);
    assert_false(scenario_has_unsaved_edits(subject) || scenario_undo(subject));
}

static void edits_and_their_history_survive_a_reload(void **state) {
    scenario *subject = open_script(*state, "", 0);
    int64_t id = add_anchor(subject, 5, 5);
    assert_true(move_anchor(subject, 0, -1, 0) &&
                scenario_set_number(subject, find(subject, "walkers"), "governed", 0.5));
    write_script(*state, "wind:set_anchor(1, { velocity = {2, 0} })");
    assert_true(scenario_reload(subject));
    assert_true(anchors(subject).items[0].at.x == -1 && anchors(subject).items[0].velocity.x == 2);
    assert_true(anchors(subject).items[3].id == id && governed(subject) == 0.5 && scenario_has_unsaved_edits(subject));
    assert_true(scenario_undo(subject) && governed(subject) == 1);
}

static void saved_edits_give_the_same_run(void **state) {
    desk *self = *state;
    scenario *subject = open_script(self, "", 0);
    int64_t discarded = add_anchor(subject, 4, 4);
    assert_true(add_anchor(subject, 5.1, 1.0 / 3) && move_anchor(subject, 4, 6, 1.0 / 3) &&
                move_anchor(subject, 1, 8, 1));
    assert_true(scenario_remove_anchor(subject, find(subject, "wind"), discarded));
    assert_true(scenario_remove_anchor(subject, find(subject, "wind"), anchors(subject).items[0].id));
    assert_true(scenario_set_number(subject, find(subject, "walkers"), "governed", 0.25));
    assert_true(scenario_save_edits(subject) && !scenario_has_unsaved_edits(subject));
    uint64_t edited = hash_after(subject, 30);
    assert_int_equal(hash_after(open_script(self, "", 0), 30), edited);
    unlink(self->edits);
    assert_true(scenario_reload(self->subject) && governed(self->subject) == 1);
    assert_true(scenario_undo(self->subject) && governed(self->subject) == 0.25);
}

static void an_edit_wins_over_what_a_handler_did(void **state) {
    scenario *subject = open_script(*state, "world:at(0, function() walkers:set { governed = 0 } end)", 0);
    assert_true(scenario_step(subject) && governed(subject) == 0);
    assert_true(scenario_set_number(subject, find(subject, "walkers"), "governed", 1) && governed(subject) == 1);
}

static void parameters_are_listed_and_set(void **state) {
    scenario *subject = open_script(*state, "throng.param('title', 'x', { help = 'Shown.' })", 0);
    uint64_t generation = scenario_generation(subject);
    assert_false(scenario_set_param(subject, "people", "51"));
    assert_true(scenario_generation(subject) == generation && !scenario_error(subject));
    assert_true(scenario_set_param(subject, "people", "20") && scenario_generation(subject) > generation);
    size_t count = 0;
    const scenario_param *params = scenario_params(subject, &count);
    assert_int_equal(count, 2);
    assert_true(params[0].ranged && params[0].value == 20 && params[0].max == 50 && params[0].step == 1);
    assert_false(params[1].ranged);
    assert_string_equal(params[1].help, "Shown.");
    assert_int_equal(throng_world_stats(scenario_world(subject)).alive, 20);
}

static const char drawing_script[] =
    "throng.draw.line({0, 0}, {1, 2}, { color = '#102030' })\n"
    "world:on('click', function(at, button) throng.draw.label(at, button, { seconds = 1 }) end)\n"
    "world:on('draw', function() throng.draw.caption(math.random(1, 1) .. ' picture') end)\n"
    "world:every(0.5, function() walkers:set { max_speed = 0.5 + math.random() / 3 } end)\n"
    "world:on('key', function(key) if key == 'x' then walkers:set { follow = {-9, 0} } else error 'bad key' end end)";

static void scripts_hear_and_draw_without_changing_the_run(void **state) {
    uint64_t unseen = hash_after(open_script(*state, drawing_script, 0), 20);
    scenario *subject = open_script(*state, drawing_script, 0);
    scenario_click(subject, (throng_vec2){3, 4}, "left", (throng_agent){0});
    scenario_draw(subject);
    scenario_drawing drawing = scenario_draw(subject);
    assert_true(drawing.line_count == 1 && drawing.lines[0].to.y == 2 && drawing.lines[0].color == 0x102030ff);
    assert_true(drawing.label_count == 2 && drawing.labels[0].at.y == 4 && drawing.labels[1].caption);
    assert_string_equal(drawing.labels[0].text, "left");
    assert_int_equal(hash_after(subject, 20), unseen);
    assert_int_equal(scenario_draw(subject).label_count, 1);
    scenario_key(subject, "y");
    assert_non_null(strstr(scenario_error(subject), "a.lua:11: bad key"));
    assert_true(scenario_reload(subject) && !scenario_error(subject));
}

static void scrubbing_shows_the_run_as_it_was(void **state) {
    enum { STEPS = 90 };
    scenario *subject = open_script(*state, drawing_script, 1 << 24);
    uint64_t hashes[STEPS + 1] = {hash_after(subject, 0)};
    for (int step = 1; step <= STEPS; step++) {
        hashes[step] = hash_after(subject, 1);
        if (step == 33) {
            scenario_key(subject, "x");
        }
    }
    for (int visit = 0; visit <= STEPS; visit++) {
        int step = visit * 37 % (STEPS + 1);
        assert_true(scenario_seek(subject, step));
        assert_int_equal(hash_after(subject, 0), hashes[step]);
        assert_int_equal(scenario_span(subject).last, STEPS);
    }
    assert_true(scenario_seek(subject, 30));
    assert_int_not_equal(hash_after(subject, 10), hashes[40]);
    assert_int_equal(scenario_span(subject).last, 40);
}

static void the_timeline_keeps_to_its_budget(void **state) {
    enum { BUDGET = 40000 };
    scenario *subject = open_script(*state, "", BUDGET);
    uint64_t end = hash_after(subject, 2000);
    scenario_timeline span = scenario_span(subject);
    assert_true(span.bytes <= BUDGET && span.bytes > BUDGET / 2 && span.first > 0 && span.last == 2000);
    assert_true(scenario_seek(subject, 0) && scenario_span(subject).now == span.first);
    assert_int_equal(hash_after(subject, (int)(2000 - span.first)), end);
    subject = open_script(*state, "", 1);
    hash_after(subject, 50);
    assert_true(scenario_seek(subject, 0) && scenario_span(subject).first == 50 && scenario_span(subject).bytes == 0);
}

int main(void) {
#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
    const struct CMUnitTest tests[] = {
        TEST(a_drag_is_undone_as_one),
        TEST(a_refused_edit_changes_nothing),
        TEST(edits_and_their_history_survive_a_reload),
        TEST(saved_edits_give_the_same_run),
        TEST(an_edit_wins_over_what_a_handler_did),
        TEST(parameters_are_listed_and_set),
        TEST(scripts_hear_and_draw_without_changing_the_run),
        TEST(scrubbing_shows_the_run_as_it_was),
        TEST(the_timeline_keeps_to_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
