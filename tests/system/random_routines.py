"""Writes random scenarios in which agents and a director run random routines. They keep to what LuaJIT knows too."""

import random

PREAMBLE = """
local throng = require "throng"
local world, state = throng.world {{ seed = {seed}, dt = {dt} }}, throng.state
world:walkable(throng.rect(-6, -6, 6, 6))
world:obstacle("well", {{ shape = throng.circle(0, 0, 0.7) }})
local stalls = {{}}
for i = 1, 3 do
  stalls[i] = {{ front = world:region("stall " .. i, {{ shape = throng.rect(3 * i - 7, 3, 3 * i - 5, 5) }}), price = i }}
end
local desk = world:queue("desk", {{ counters = {{ {{ 4, -4 }} }}, line = {{ {{ 3, -4 }} }}, service = 0.3 }})
local gate = world:region("gate", {{ shape = throng.rect(-6, -6, -5, -5), exit = true }})
local Log = {{}}
Log.__index = Log
function Log:add(value)
  local text = type(value) == "number" and ("%.9g"):format(value) or tostring(value)
  for at = 1, #text do self.sum = (self.sum * 31 + text:byte(at)) % 1000003 end
  self.count = self.count + 1
  return value
end
state.all = setmetatable({{ sum = 0, count = 0 }}, Log)
local function note(me, value) state.all:add(value) return me.data.log:add(value) end
local function each(list, visit) for _, item in ipairs(list) do visit(item) end end
local folk, first, second
"""

ENDING = """
folk = world:group("folk", { follow = first, speed = 2.5, max_speed = 3 })
folk:on("spawn", function(agent) agent.data.log = setmetatable({ sum = 0, count = 0 }, Log) end)
folk:spawn { count = 6, area = throng.rect(-4, -3, 4, 2) }
world:source("door", { group = folk, area = throng.rect(4, 0, 5, 2), rate = 0.7 })
world:every(1.3, "bell", 4)
world:director("crier", function(crier)
  for round = 1, math.huge do
    crier:wait(0.5 + 2 * math.random())
    world:emit("alarm", round)
    state.all:add(crier:wait_for("word", { timeout = 0.7 }))
  end
end)
function report()
  local words = { world:hash(), ("%d/%d"):format(state.all.sum, state.all.count) }
  for agent in world:agents() do
    local friend, status = agent.data.friend, agent:status()
    words[#words + 1] = ("%d:%d:%s:%s"):format(agent.id, agent.data.log.sum, tostring(friend and friend.id), status.activity)
  end
  print(table.concat(words, " "))
end
world:on("report", report)
"""


class Writer:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.helpers = []
        self.names = 0

    def name(self):
        self.names += 1
        return self.random.choice([f"v{self.names}", "x", "y"])  # Some shadow others.

    def number(self, scope, depth=2):
        choices = [lambda: str(self.random.randint(1, 5)), lambda: "math.random(9)", lambda: self.random.choice(scope)]
        if depth:
            choices += [
                lambda: f"({self.number(scope, depth - 1)} + {self.number(scope, depth - 1)}) % 7",
                lambda: f"({self.wait(scope)} and {self.number(scope, depth - 1)} or {self.number(scope, depth - 1)})",
                lambda: f"note(me, {self.number(scope, depth - 1)})",
            ]
            if self.helpers:
                choices.append(lambda: f"{self.random.choice(self.helpers)}(me, {self.number(scope, depth - 1)}, 1, nil)")
        return self.random.choice(choices)()

    def wait(self, scope):
        value = self.random.choice(scope)
        return self.random.choice([
            "me:wait(math.random() * 0.6)",
            f"me:go(stalls[{value} % 3 + 1].front, {{ timeout = 1.5 }})",
            "me:go({ math.random(-5, 5), math.random(-4, 5) }, { within = 1, timeout = 1 })",
            "me:go(desk, { timeout = 2 })",
            "me:go(me:neighbours()[1] or desk, { timeout = 1 })",
            "me:go({ flee = me:neighbours()[1] or { 0, 0 }, distance = 2 }, { timeout = 1 })",
            'me:wait_for("bell", { timeout = 0.8 })',
            'me:wait_for("word", { timeout = 0.5 })',
            f"me:wait_until(function() return (state.all.count + {value}) % 3 == 0 end, {{ timeout = 0.4 }})",
        ])

    def block(self, scope, depth):
        scope = list(scope)
        return "\n".join(self.statement(scope, depth) for _ in range(self.random.randint(1, 3)))

    def statement(self, scope, depth):
        kind = self.random.randrange(16 if depth else 5)
        number, name, old = self.number(scope), self.name(), self.random.choice(scope)
        if kind == 0:
            scope.append(name)
            return f"local {name} = {number}"
        simple = {
            1: f"note(me, {self.wait(scope)})",
            2: f"{old} = note(me, {number})",
            3: "me.data.friend = world:near({ me:position() }, 3)[1]\nif me.data.friend then me.data.friend:send('word', 1) end",
            4: f"{self.wait(scope)}\nnote(me, {old})",
        }
        if kind in simple:
            return simple[kind]
        body, inner, label = self.block(scope, depth - 1), self.block([*scope, name], depth - 1), f"next{self.names}"
        return {
            5: f"if {number} > 3 then\n{body}\nelseif {self.wait(scope)} then\nnote(me, {old})\nend",
            6: f"for {name} = 1, {number} % 3 do\n{inner}\nend",
            7: f"for {name}, stall in ipairs(stalls) do\n{inner}\nnote(me, stall == stalls[stall.price])\nend",
            8: f"for key, {name} in pairs {{ a = 1, b = 2 }} do\n{inner}\nnote(me, key)\nend",
            9: f"for other in folk:agents() do\n{body}\nif note(me, other.id) > 1 then break end\nend",
            10: f"repeat\n{body}\nuntil {self.wait(scope)} or math.random(2) == 1",
            11: f"note(me, pcall(function()\n{body}\nif {old} > 2 then error {{}} end\nend))",
            12: f"each({{ 1, 2 }}, function({name})\n{inner}\nend)",
            13: f"for {name} = 1, 2 do\nif {number} > 4 then goto {label} end\ndo\n{inner}\nend\n::{label}::\nend",
            14: "if math.random(12) == 1 then me:switch(math.random(2) == 1 and first or second) end",
            15: "if me.id % 3 == 0 and math.random(4) == 1 then me:go(gate, { timeout = 6 }) end",
        }[kind]

    def script(self, seed, dt):
        parts = [PREAMBLE.format(seed=seed, dt=dt)]
        for index in range(2):
            parts.append(f"local function helper{index}(me, n, ...)\n{self.block(['n'], 1)}\n"
                         f"if n == 5 and math.random(2) == 1 then return helper{index}(me, 1, ...) + 1 end\n"
                         "return select('#', ...) + n\nend")
            self.helpers.append(f"helper{index}")
        for routine in ("first", "second"):
            parts.append(f'{routine} = world:routine("{routine}", function(me)\nlocal n = 0\nwhile true do\n'
                         f"do\n{self.block(['n'], 3)}\nend\nn = note(me, n + 1)\nme:wait(0.1)\nend\nend)")
        parts.append(f'first:on("alarm", function(me, n)\n{self.block(["n"], 1)}\nend)')
        parts.append(f'first:on("word", function(me, n)\nnote(me, {self.wait(["n"])})\nend)')
        return "\n".join(parts) + ENDING


def script(seed, dt):
    return Writer(seed).script(seed, dt)
