-- A router that is mended after each change against one that is made afresh.
local throng = require "throng"
local world = throng.world { seed = 1 }
local rect = throng.rect

local SIZE = 60

local function draw_point(aligned)
  local x, y = math.random() * SIZE, math.random() * SIZE
  return aligned and { math.floor(x), math.floor(y) } or { x, y }
end

local function draw_shape(aligned, only_areas)
  local x, y = table.unpack(draw_point(aligned))
  local function reach() return aligned and math.random(1, 6) or 0.2 + math.random() * 6 end
  local sort = math.random(only_areas and 2 or 4)
  if sort == 1 then return rect(x, y, x + reach(), y + reach()) end
  if sort == 2 then return throng.polygon { { x, y }, { x + reach(), y - reach() }, { x + reach(), y + reach() } } end
  if sort == 3 then return throng.wall { { x, y }, { x + reach(), y }, { x + reach(), y + reach() } } end
  return throng.circle(x, y, 0.2 + math.random())
end

--- Fills the world, and returns a function that changes one thing in it.
local function random_scene(aligned, with_zones)
  world:walkable(rect(-2, -2, SIZE + 8, SIZE + 8))
  local people, things, made = world:group("people", {}), {}, 0
  local function add(sort)
    made = made + 1
    local name = "thing " .. made
    if sort == 1 then return world:obstacle(name, { shape = draw_shape(aligned) }) end
    if sort == 2 then return world:door(name, { shape = draw_shape(aligned), open = false, shut = "for_good" }) end
    local options = ({
      { barred = people },
      { cost = 1.5 + math.random() * 4 },
      { cost = 0.5 },
      { direction = { 1, 0.3 }, reverse_factor = 0 },
      { exit = true },
    })[sort - 2]
    options.shape = draw_shape(aligned, true)
    return world:region(name, options)
  end
  for i = 1, 90 do things[i] = add(i <= 80 and 1 or math.random(with_zones and 7 or 2)) end
  return people, function()
    local which = math.random(2) == 1 and math.random(#things) or math.random(#things - 10, #things)
    local thing = things[which]
    if thing.kind == "door" and math.random(3) > 1 then return thing:set { open = not thing.open } end
    if math.random(3) == 1 then return thing:set { shape = draw_shape(aligned, thing.kind == "region") } end
    thing:remove()
    things[which] = add(math.random(with_zones and 7 or 2))
  end
end

local function free_point(radius)
  return assert(world:random_free { radius = radius, people = false })
end

local function lengths_of(questions, people)
  local lengths = {}
  for i, question in ipairs(questions) do
    local points, length = world:path(question.from, question.to, { radius = question.radius, group = people })
    lengths[i] = points and length or math.huge
  end
  return lengths
end

local function draw_questions(goal)
  local questions = {}
  for i = 1, 24 do
    local radius = ({ 0.2, 0.25, 0.6 })[i % 3 + 1]
    questions[i] = { from = free_point(radius), to = i % 2 == 0 and goal or free_point(radius), radius = radius }
  end
  return questions
end

for _, aligned in ipairs { true, false } do
  local layout = aligned and "on a lattice" or "crooked"

  throng.test("mended ways are exactly those of a resumed run, " .. layout, { seeds = 4 }, function()
    local people, change = random_scene(aligned, true)
    local goal = world:region("goal", { shape = rect(SIZE + 6, 0, SIZE + 8, 9) })
    people:add { at = { -1, -1 }, follow = { -1, SIZE } }
    world:step()
    for round = 1, 4 do
      for _ = 1, 4 do
        change()
        lengths_of(draw_questions(goal), people)
        world:step()
      end
      local questions = draw_questions(goal)
      local mended = lengths_of(questions, people)
      world:restore(world:snapshot())
      for i, length in ipairs(lengths_of(questions, people)) do
        throng.expect.equal(mended[i], length, ("way %d of round %d"):format(i, round))
      end
    end
  end)

  throng.test("patched ways are as long as those of a navmesh made whole, " .. layout, { seeds = 4 }, function()
    local people, change = random_scene(aligned, false)
    local goal = world:region("goal", { shape = rect(SIZE + 6, 0, SIZE + 8, 9) })
    people:add { at = { -1, -1 }, follow = { -1, SIZE } }
    for round = 1, 3 do
      world:step()
      for _ = 1, 5 do
        change()
        lengths_of(draw_questions(goal), people)
      end
      local questions = draw_questions(goal)
      local patched = lengths_of(questions, people)
      -- Another floor makes a new navmesh, which has obstacles where the doors were.
      world:walkable(rect(-2, -2, SIZE + 8, SIZE + 8 + round / 1000))
      local shut = {}
      for _, door in ipairs(world:objects "door") do
        if not door.open then
          door:set { open = true }
          shut[door] = world:obstacle("for " .. door.name, { shape = door.shape })
        end
      end
      for i, length in ipairs(lengths_of(questions, people)) do
        local alike = patched[i] == length or math.abs(patched[i] - length) < 0.05
        assert(alike, ("way %d of round %d is %g m, not %g"):format(i, round, patched[i], length))
      end
      for door, obstacle in pairs(shut) do
        obstacle:remove()
        door:set { open = false }
      end
    end
  end)

  throng.test("a crowd among changes runs alike if it is resumed or asks the way, " .. layout, { seeds = 2 }, function()
    local people, change = random_scene(aligned, true)
    local exits = world:exits("out", { congestion = 1 })
    world:region("east", { shape = rect(SIZE + 7, 0, SIZE + 8, 2), exit = true })
    for i = 1, 60 do people:add { at = free_point(0.2), follow = i % 2 == 0 and exits or free_point(0.2) } end
    for _ = 1, 12 do
      world:run(0.5)
      change()
      local saved = world:snapshot()
      world:run(0.6)
      local unbroken = world:hash()
      local onward = world:snapshot()
      world:restore(saved)
      for agent in people:agents() do agent:path() end
      world:run(0.6)
      throng.expect.equal(world:hash(), unbroken, "the hash")
      world:restore(onward)
      world:run(0.6)
    end
  end)
end
