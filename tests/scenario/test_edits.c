/** Drawing, and random sequences of edits, undo, rewinding, reloading and saving, as the window makes them. What the
 *  live scenario shows must be what a headless run of the saved files gives. */
#include "folder.h"

#include "features/mesh/edit.h"
#include "scenario/editing.h"

#include <math.h>

static const char script_format[] =
    "local throng = require 'throng'\n"
    "local world, rect = throng.world { seed = 4 }, throng.rect\n"
    "world:walkable(rect(0, 0, 40, 24))\n"
    "world:obstacle('pillar', { shape = rect(20, %d, 21, 4) })\n"
    "local door = world:door('door', { shape = throng.wall { { 30, 0 }, { 30, 3 } } })\n"
    "world:gate('line', { from = { 25, 6 }, to = { 25, 0 } })\n"
    "local out = world:exits('out', { regions = { world:region('east', { shape = rect(39, 0, 40, 4), exit = true }),\n"
    "  world:region('west', { shape = rect(0, 0, 1, 4), exit = true }) } })\n"
    "local walkers = world:group('walkers', { follow = out, %s })\n"
    "walkers:spawn { count = throng.param('people', %d), area = rect(10, 1, 16, 5) }\n"
    "world:source('tap', { group = walkers, area = rect(4, 1, 6, 3), rate = 1 })\n"
    "local guard = world:group('guard')\n"
    "guard:spawn { count = 4, area = rect(8, 14, 12, 18) }\n"
    "world:mesh('square', { shape = rect(8, 14, 12, 18), group = guard })\n"
    "world:at(1, function() end) world:at(2, 'bell')\n"
    "throng.figure('dice', function() return math.random() end)\n"
    "world:field('wind', { anchors = { { at = { 0, 9 }, velocity = { 1, 0 } } } })\n"
    "world:every(0.5, function() walkers:set { wander = math.random() } end)\n";

static void write_script(int pillar, const char *options, int people) {
    char text[2048];
    snprintf(text, sizeof text, script_format, pillar, options, people);
    write_text("a.lua", text);
}

static scenario *open_script(bool live, size_t rewind_bytes) {
    throng_error error;
    scenario_options options = {.script = "a.lua", .live = live, .marked = live, .rewind_bytes = rewind_bytes};
    options.machine.threads = 1;
    options.hosted = true; /* Silent. */
    scenario *opened = scenario_open(&options, &error);
    if (!opened) {
        fail_msg("%s", error.message);
    }
    return opened;
}

static scenario *open_window(void) {
    write_script(2, "", 6);
    return open_script(true, 1 << 24);
}

#define MUST(subject, call)                                                                                            \
    if (!(call)) {                                                                                                     \
        fail_msg("%s", scenario_message(subject));                                                                     \
    }

static void step_to(scenario *subject, uint64_t step) {
    while (scenario_span(subject).now < step) {
        MUST(subject, scenario_step(subject));
    }
}

static uint64_t hash_of(scenario *subject) {
    uint64_t hash = 0;
    assert_int_equal(throng_world_hash(scenario_world(subject), &hash), THRONG_OK);
    return hash;
}

static const scenario_option *option_of(scenario *subject, const char *item, const char *name) {
    scenario_details details = scenario_describe(subject, item);
    for (size_t index = 0; index < details.count; index++) {
        if (strcmp(details.options[index].name, name) == 0) {
            return &details.options[index];
        }
    }
    fail_msg("%s has no option %s", item, name);
    return NULL;
}

static bool set(scenario *subject, const char *item, const char *option, const char *text) {
    const char *name;
    return scenario_set_option(subject, item, option, text, &name);
}

static size_t edit_count(scenario *subject) {
    size_t count;
    scenario_edits(subject, &count);
    return count;
}

static throng_vec2 guard_centre(scenario *subject) {
    throng_world *world = scenario_world(subject);
    throng_agent_list agents;
    throng_vec2 centre = {0};
    assert_int_equal(throng_world_agents(world, throng_object_find(world, "guard"), &agents), THRONG_OK);
    for (size_t index = 0; index < agents.count; index++) {
        throng_agent_state state;
        assert_int_equal(throng_agent_get(world, agents.items[index], &state), THRONG_OK);
        centre.x += state.options.at.x / (double)agents.count;
        centre.y += state.options.at.y / (double)agents.count;
    }
    return centre;
}

/** A drag of the mesh in two legs, with `steps` steps after each. */
static void drag_mesh(scenario *subject, throng_vec2 from, throng_vec2 by, uint64_t steps) {
    char name[GESTURE_NAME_SIZE] = "";
    scenario_begin_gesture(subject);
    MUST(subject, scenario_edit_gesture(subject, (gesture_edit){"gestures.begin", "square", name, &from, 1}));
    for (int leg = 1; leg <= 2; leg++) {
        throng_vec2 to = {from.x + by.x * leg / 2, from.y + by.y * leg / 2};
        MUST(subject, scenario_edit_gesture(subject, (gesture_edit){"gestures.extend", "square", name, &to, 1}));
        step_to(subject, scenario_span(subject).now + steps);
    }
    MUST(subject, scenario_edit_gesture(subject, (gesture_edit){"gestures.release", "square", name, NULL, 0}));
    scenario_end_gesture(subject);
}

static void assert_guard_at(scenario *subject, double x, double y) {
    throng_vec2 centre = guard_centre(subject);
    if (hypot(centre.x - x, centre.y - y) > 0.5) {
        fail_msg("the guard is at (%g, %g), not (%g, %g)", centre.x, centre.y, x, y);
    }
}

static void a_gesture_that_is_undone_and_redone_moves_the_mesh_once(void **state) {
    (void)state;
    write_script(2, "", 6);
    for (size_t timeline = 0; timeline <= 1; timeline++) {
        scenario *subject = open_script(true, timeline << 24);
        step_to(subject, 30);
        drag_mesh(subject, (throng_vec2){10, 16}, (throng_vec2){5, 0}, 2);
        step_to(subject, 130);
        uint64_t arrived = hash_of(subject);
        MUST(subject, scenario_undo(subject));
        assert_guard_at(subject, 10, 16);
        MUST(subject, scenario_redo(subject));
        assert_int_equal(hash_of(subject), arrived);
        step_to(subject, 230);
        assert_guard_at(subject, 15, 16);
        scenario_close(subject);
    }
}

static void a_gesture_goes_with_its_future(void **state) {
    (void)state;
    for (int saved = 0; saved <= 1; saved++) {
        scenario *subject = open_window();
        step_to(subject, 30);
        drag_mesh(subject, (throng_vec2){10, 16}, (throng_vec2){5, 0}, 2);
        step_to(subject, 100);
        MUST(subject, !saved || scenario_save_edits(subject));
        MUST(subject, scenario_seek(subject, 10));
        step_to(subject, 15);
        assert_int_equal(edit_count(subject), saved);
        drag_mesh(subject, (throng_vec2){10, 16}, (throng_vec2){0, 4}, 2);
        step_to(subject, 130);
        assert_guard_at(subject, 10, 20);
        assert_int_equal(edit_count(subject), 1);
        scenario_close(subject);
    }
}

static void a_new_value_in_the_script_wins(void **state) {
    (void)state;
    scenario *subject = open_window();
    MUST(subject, set(subject, "walkers", "governed", "0.5") && set(subject, "walkers", "mass", "80"));
    MUST(subject, scenario_reshape_item(subject, "pillar", "circle(20, 8, 1)") && scenario_save_edits(subject));
    MUST(subject, scenario_set_param(subject, "people", "9") && scenario_reload(subject));
    assert_string_equal(option_of(subject, "walkers", "governed")->script, "1");
    assert_string_equal(option_of(subject, "pillar", "shape")->text, "circle(20, 8, 1)");
    assert_string_equal(option_of(subject, "spawn 1 of walkers", "count")->text, "9");

    write_script(1, "governed = 1", 7); /* The default, but now it is said. */
    MUST(subject, scenario_reload(subject));
    scenario *headless = open_script(false, 0);
    for (int turn = 0; turn < 2; turn++) {
        scenario *each = turn ? headless : subject;
        assert_string_equal(option_of(each, "walkers", "governed")->text, "1");
        assert_string_equal(option_of(each, "walkers", "mass")->text, "80");
        assert_string_equal(option_of(each, "pillar", "shape")->text, "rect(20, 1, 21, 4)");
        assert_string_equal(option_of(each, "spawn 1 of walkers", "count")->text, "7");
    }
    assert_false(scenario_has_unsaved_edits(subject));
    MUST(subject, scenario_undo(subject));
    assert_string_equal(option_of(subject, "walkers", "governed")->text, "0.5");
    MUST(subject, scenario_set_param(subject, "people", "9") && scenario_reset_param(subject, "people"));
    assert_string_equal(option_of(subject, "spawn 1 of walkers", "count")->text, "7");
    scenario_close(headless);
    scenario_close(subject);
}

static void an_edit_made_under_a_slider_is_not_taken_for_stale(void **state) {
    (void)state;
    scenario *subject = open_window();
    MUST(subject, scenario_set_param(subject, "people", "9") && set(subject, "spawn 1 of walkers", "count", "3"));
    MUST(subject, scenario_save_edits(subject));
    scenario *headless = open_script(false, 0);
    assert_string_equal(option_of(headless, "spawn 1 of walkers", "count")->text, "3");
    MUST(subject, scenario_set_param(subject, "people", "8"));
    assert_string_equal(option_of(subject, "spawn 1 of walkers", "count")->text, "8");
    assert_true(scenario_has_unsaved_edits(subject));
    scenario_close(headless);
    scenario_close(subject);
}

static void a_refused_drawing_changes_nothing(void **state) {
    (void)state;
    scenario *subject = open_window();
    step_to(subject, 25);
    uint64_t hash = hash_of(subject);
    const char *name;
    assert_false(scenario_add_item(subject, "obstacle", "polygon {{0,0},{2,2},{2,0},{0,2}}", NULL, &name));
    assert_false(set(subject, "spawn 1 of walkers", "count", "5000"));
    assert_false(set(subject, "pillar", "height", "tall") || set(subject, "pillar", "shape", "blob(1)"));
    assert_false(scenario_remove_item(subject, "walkers"));
    assert_non_null(strstr(scenario_message(subject), "needs group \"walkers\""));
    assert_true(hash_of(subject) == hash && edit_count(subject) == 0 && scenario_span(subject).first == 0);
    scenario_close(subject);
}

static void the_timeline_keeps_marks_and_plots_with_their_steps(void **state) {
    (void)state;
    scenario *subject = open_window();
    step_to(subject, 30);
    MUST(subject, scenario_reload(subject));
    size_t count, found = 0;
    const scenario_mark *marks = scenario_marks(subject, &count);
    for (size_t index = 0; index < count; index++) {
        found += marks[index].step == 10 && strcmp(marks[index].text, "timer at a.lua:15") == 0;
        found += marks[index].step == 20 && strcmp(marks[index].text, "bell") == 0;
        found += marks[index].step == 30 && marks[index].kind == SCENARIO_MARK_RELOAD;
    }
    assert_int_equal(found, 3);
    MUST(subject, scenario_seek(subject, 12) && scenario_step(subject));
    marks = scenario_marks(subject, &count);
    assert_int_equal(marks[count - 1].step, 10);
    const scenario_plot *plots = scenario_plots(subject, &count);
    assert_true(count == 2 && strcmp(plots[1].name, "dice") == 0 && plots[1].readings[plots[1].count - 1].step == 10);
    assert_true(plots[0].readings[0].value >= 10);
    scenario_close(subject);
}

/* Random sequences */

static uint64_t dice;

static unsigned roll(unsigned sides) {
    dice = dice * 6364136223846793005u + 1442695040888963407u;
    return (unsigned)(dice >> 33) % sides;
}

typedef struct words {
    char text[128];
} words;

static words random_shape(bool line) {
    words made;
    unsigned x = 2 + roll(32), y = 6 + roll(5), size = 1 + roll(3);
    if (line) {
        snprintf(made.text, sizeof made.text, "wall {{%u, %u}, {%u.5, %u}}", x, y, x + roll(3), y + size);
    } else if (roll(2)) {
        snprintf(made.text, sizeof made.text, "rect(%u, %u, %u, %u)", x, y, x + size, y + 2);
    } else {
        snprintf(made.text, sizeof made.text, "circle(%u, %u, 1.%u)", x, y, size);
    }
    return made;
}

/** Many are refused, such as removing what another needs. That must change nothing either. */
static void random_drawing(scenario *subject) {
    static const char *const tools[] = {"wall", "door",   "gate",  "obstacle", "region",
                                        "exit", "source", "spawn", "floor"};
    static const char *const options[][3] = {
        {"walkers", "speed", "1.1"}, {"walkers", "follow", "east"},   {"door", "open", "false"},
        {"tap", "rate", "2"},        {"walkers", "governed", "0.25"}, {"spawn 1 of walkers", "count", "3"},
        {"wall 1", "name", "fence"}, {"pillar", "height", ""},        {"east", "exit", "false"},
    };
    size_t count;
    const scenario_item *items = scenario_items(subject, &count);
    scenario_item item = items[roll((unsigned)count)];
    words name;
    snprintf(name.text, sizeof name.text, "%s", item.name);
    bool is_fixed = strcmp(item.kind, "floor") == 0 || strstr(item.name, "guard") || strcmp(item.kind, "mesh") == 0;
    unsigned choice = roll(9), what = roll(8);
    const char *made;
    if (what < 3) {
        scenario_add_item(subject, tools[choice], random_shape(choice < 3).text, NULL, &made);
    } else if (what < 5) {
        set(subject, options[choice][0], options[choice][1], options[choice][2]);
    } else if (what == 5 && !is_fixed) {
        scenario_reshape_item(subject, name.text, random_shape(item.gate).text);
    } else if (what == 6 && !is_fixed) {
        scenario_remove_item(subject, name.text);
    } else {
        scenario_revert_edit(subject, 1 + roll(1 + (unsigned)edit_count(subject)));
    }
}

/** Moves or turns the first anchor, which must then be as it was told. */
static void random_anchor(scenario *subject) {
    throng_object wind = throng_object_find(scenario_world(subject), "wind");
    const throng_field_options *field = wind.index ? throng_object_options(scenario_world(subject), wind) : NULL;
    if (!field) {
        return;
    }
    throng_anchor anchor = field->anchors.items[0];
    *(roll(2) ? &anchor.at.x : &anchor.velocity.y) = roll(3);
    MUST(subject, scenario_set_anchor(subject, wind, anchor.id, &anchor));
    field = throng_object_options(scenario_world(subject), wind);
    assert_true(field->anchors.items[0].at.x == anchor.at.x && field->anchors.items[0].velocity.y == anchor.velocity.y);
}

static void random_action(scenario *subject, bool drawing) {
    scenario_timeline span = scenario_span(subject);
    switch (roll(drawing ? 18 : 10)) {
    case 0:
    case 1:
        step_to(subject, span.now + 1 + roll(25));
        break;
    case 2:
    case 3:
        drag_mesh(subject, guard_centre(subject), (throng_vec2){roll(5) - 2.0, roll(3) - 1.0}, roll(3));
        break;
    case 4:
        scenario_undo(subject);
        break;
    case 5:
        scenario_redo(subject);
        break;
    case 6:
    case 7:
        MUST(subject, scenario_seek(subject, roll((unsigned)span.last + 1)));
        break;
    case 8:
        if (drawing) {
            write_script(1 + (int)roll(2), roll(2) ? "speed = 1.5" : "", 5 + (int)roll(2));
        }
        MUST(subject, scenario_reload(subject));
        break;
    case 9:
        MUST(subject, scenario_save_edits(subject));
        break;
    case 10:
    case 11:
        random_anchor(subject);
        break;
    default:
        random_drawing(subject);
    }
}

/** Apart from the option that the script's own timer keeps changing. */
static void assert_same_items(scenario *shown, scenario *headless) {
    size_t count, other_count;
    const scenario_item *items = scenario_items(shown, &count);
    scenario_items(headless, &other_count);
    assert_int_equal(count, other_count);
    for (size_t index = 0; index < count; index++) {
        scenario_details ours = scenario_describe(shown, items[index].name);
        scenario_details theirs = scenario_describe(headless, items[index].name);
        assert_true(ours.count > 0 && ours.count == theirs.count);
        for (size_t row = 0; row < ours.count; row++) {
            if (strcmp(ours.options[row].name, "wander") != 0) {
                assert_string_equal(ours.options[row].text, theirs.options[row].text);
            }
        }
    }
}

/** Gestures have their times, so a run with nothing else must match as it stands. Any other edit holds from the start,
 *  and a run that it has joined on the way must either match or say that it needs replaying. */
static void check_against_headless(scenario *shown, bool drawing) {
    MUST(shown, scenario_save_edits(shown));
    uint64_t now = scenario_span(shown).now;
    scenario *headless = open_script(false, 0);
    step_to(headless, now);
    assert_same_items(shown, headless);
    if (drawing && scenario_departed(shown).edited) {
        MUST(shown, scenario_restart(shown));
        step_to(shown, now);
    }
    assert_int_equal(hash_of(shown), hash_of(headless));
    scenario_close(headless);
}

/** THRONG_SEQUENCES asks for more of them. */
static void random_sequences_match_a_headless_run(void **state) {
    (void)state;
    const char *wanted = getenv("THRONG_SEQUENCES");
    for (long seed = 0; seed < (wanted ? strtol(wanted, NULL, 10) : 12); seed++) {
        print_message("sequence %ld\n", seed);
        dice = (uint64_t)seed * 0x9e3779b97f4a7c15u;
        remove("a.edits.lua");
        scenario *shown = open_window();
        for (int action = 1; action <= 36; action++) {
            random_action(shown, seed % 2);
            if (action % 12 == 0) {
                check_against_headless(shown, seed % 2);
            }
        }
        scenario_close(shown);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        TEST_IN_FOLDER(a_gesture_that_is_undone_and_redone_moves_the_mesh_once),
        TEST_IN_FOLDER(a_gesture_goes_with_its_future),
        TEST_IN_FOLDER(a_new_value_in_the_script_wins),
        TEST_IN_FOLDER(an_edit_made_under_a_slider_is_not_taken_for_stale),
        TEST_IN_FOLDER(a_refused_drawing_changes_nothing),
        TEST_IN_FOLDER(the_timeline_keeps_marks_and_plots_with_their_steps),
        TEST_IN_FOLDER(random_sequences_match_a_headless_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
