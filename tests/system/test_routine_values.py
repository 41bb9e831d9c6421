"""What a routine holds, when the run is broken or the script is edited round it."""

import pytest
from test_routines import HEAD, edit, opened

ONE = 'world:group("one", { follow = world:routine("life", life) }):spawn { at = { { 2, 2 } } }\n'

ORDERS = HEAD + """local Order = {}
Order.__index = Order
function Order:finish() self.done = world:time() end
world:on("cooked", Order.finish)
world:on("burnt", function() print "burnt" end)
local function life(me)
  local order = setmetatable({}, Order)
  local alarm = world:after(6, "burnt")
  world:after(5, "cooked", order)
  me:wait_until(function() return order.done end, { timeout = 8 })
  alarm:cancel()
  print(order.done)
end
""" + ONE


@pytest.mark.parametrize("interruption", ["", "reload()", "world:run(4) rewind(4)", "world:restore(world:snapshot().bytes)"])
def test_a_timer_keeps_its_arguments_and_its_handle(throng, interruption):
    console = opened(throng, ORDERS, 2.5)
    console(interruption)
    assert console.said + console("world:run(9)") == "5.0"


def test_a_timer_keeps_them_in_a_new_process(throng):
    throng.write("a.lua", ORDERS)
    assert not throng("run", "a.lua", "--seconds", 2.5, "--save", "a.snap").stderr
    assert throng("run", "a.lua", "--resume", "a.snap").stdout.splitlines()[:-1] == ["5.0"]


def test_a_function_among_a_timers_arguments_outlives_a_rewind_alone(throng):
    console = opened(throng, HEAD + 'world:on("call", function(fn) fn() end)\n'
                     'world:at(1, function() local word = "called" world:after(5, "call", function() print(word) end) end)', 3)
    assert 'a.lua:4: the waiting event "call" is not kept: its arguments[1] is a function' in console.said
    console("rewind(1)")
    assert console("world:run(9)") == "called"


MENU = HEAD + """local menu = { { name = "tea", price = 2 }, { name = "cake", price = 3 } }
local function life(me)
  local choice = menu[1]
  me:wait(5)
  print(choice.name, choice.price, choice == menu[1], choice == menu[2])
end
""" + ONE


@pytest.mark.parametrize("old, new, expected", [
    ("{ { name", '{ { name = "soup", price = 4 }, { name', "tea 2 false true"),
    ('{ name = "tea", price = 2 }, ', "", "tea 2 false false"),
    ("price = 2", "price = 9", "tea 9 true false"),
    ("price = 3 }", 'price = 3 }, { name = "pie" }', "tea 2 true false"),
])
def test_an_item_of_a_list_stays_itself_when_the_list_is_edited(throng, old, new, expected):
    console = opened(throng, MENU, 3)
    assert edit(throng, console, MENU.replace(old, new, 1)) == []
    assert console("world:run(3)").split() == expected.split()


def test_an_edited_list_in_the_state_has_no_holes(throng):
    script = HEAD + 'state.list = { "a", "b", "c" }\nworld:at(1, function() table.remove(state.list, 1) end)\n'
    console = opened(throng, script, 2)
    edit(throng, console, script + "-- The list is as it was.")
    assert console("print(table.concat(throng.state.list))") == "bc"
    edit(throng, console, script.replace('"c"', '"c", "d"'))
    assert console("print(table.concat(throng.state.list))") == "abcd"


PET = HEAD + """local Pet = {}
Pet.__index = Pet
function Pet:sleep(me) me:wait(5) end
function Pet:say() return "woof" end
local function life(me)
  me.data.pet = setmetatable({}, Pet)
  me.data.pet:sleep(me)
  print(me.data.pet:say())
end
""" + ONE


def test_a_class_may_be_renamed_and_the_loss_of_one_is_told(throng):
    console = opened(throng, PET, 3)
    assert edit(throng, console, PET.replace("Pet", "Dog").replace("woof", "bark")) == []
    assert console("world:run(3)") == "bark"
    news = edit(throng, console, HEAD + "local function life() end\n" + ONE)
    assert "the script no longer makes Dog.say, so that is missing from the data that held it" in news


def test_a_rewind_undoes_changes_to_a_table_that_an_agent_took_up_later(throng):
    script = HEAD + """local team = { size = 0 }
local function life(me)
  me:wait(3)
  me.data.team, team.size = team, team.size + 1
  me:wait(5)
  print(team.size)
end
""" + ONE
    console = opened(throng, script, 4.5)
    console("rewind(3)")
    assert console("world:run(9)") == "1"


def test_what_would_go_unnoticed_is_told(throng):
    script = HEAD + """local ticket = coroutine.wrap(function() for number = 1, 9 do coroutine.yield(number) end end)
local function life(me)
  me.data.ticket = ticket()
  me:wait_for "bel"
end
""" + ONE
    console = opened(throng, script, 2)
    assert 'a.lua:3: "ticket" holds a coroutine' in console.said
    throng.write("a.lua", script.replace('"bel"', '"bell"'))
    assert "a.lua:6: this call has been edited" in console("")
    assert 'no agent has "tiket" in its data (did you mean "ticket"?)' in console('world:write_data("a.csv", { "tiket" })')
    assert 'a.lua:6: the run has ended with 1 still waiting for the event "bell"' in throng("run", "a.lua").stderr


@pytest.mark.parametrize("wait", ["me:wait(1)", "me:go { 9, 9 }", 'me:wait_for "bell"', "me:wait_until(function() end)"])
def test_a_routine_that_gives_its_agent_another_goal_ends_at_its_next_wait(throng, wait):
    throng.write("a.lua", HEAD + f"local function life(me) me:set {{ follow = {{ 5, 2 }} }} {wait} print 'went on' end\n" + ONE +
                 'world:at(1, "bell") world:at(9, function() print(world:agent(1):status(), math.floor(world:agent(1):position() + 0.5)) end)')
    result = throng("run", "a.lua")
    assert not result.stderr and result.stdout.splitlines()[:-1] == ["nil\t5"]
