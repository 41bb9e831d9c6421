--- The `spawn` event. Ids only rise, so those who are still to be announced are those above the last that was.
local clock = require "throng.clock"
local core = require "throng.core"
local host = require "throng.host"
local scheduler = require "throng.scheduler"
local snapshot = require "throng.snapshot"
local sources = require "throng.sources"

local announced = setmetatable({}, { __mode = "k" })

--- Scripts that are older than the event may have one of their own by its name, which `world:on` is then left to.
local function raises_its_own(text)
  return text:find "emit[%s(]*[\"']spawn[\"']" or text:find ",%s*[\"']spawn[\"']%s*[,)]"
end

local function announce(world)
  local last, self = announced[world] or 0, scheduler.of(world)
  announced[world] = core.spawned(world)
  if announced[world] == last or not self.wanted.spawn then return end
  if self.own_spawn == nil then self.own_spawn = sources.any(raises_its_own) end
  for _, agent in ipairs(core.agents_after(world, last)) do
    if agent:alive() then
      local details = {
        name = "spawn", time = world:time(), position = { agent:position() }, agent = agent, group = agent.group,
      }
      scheduler.emit_about(self, "spawn", self.own_spawn, agent, agent.group, details)
    end
  end
end

table.insert(clock.before_events, announce)
table.insert(clock.after_events, 1, announce)

--- Those whom the top level spawns are announced at the first step, when all its handlers are there.
for _, name in ipairs { "spawn", "add" } do
  local method = core.methods.group[name]
  core.methods.group[name] = function(group, ...)
    local result = method(group, ...)
    if not host.declaring then
      local world = core.world_of(group)
      if scheduler.of(world).wanted.spawn then announce(world) end
    end
    return result
  end
end

snapshot.part("announced", {
  form = "integer",
  save = function(world) return announced[world] or 0 end,
  restore = function(world, saved) announced[world] = saved or core.spawned(world) end,
})
