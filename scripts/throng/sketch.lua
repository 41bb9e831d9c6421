--- Draws two runs side by side as SVG, which needs no GPU and which a CI server can show. Coordinates are written in
--- pixels, because viewers hold them as floats.
local core = require "throng.core"

local sketch = {}

local PANEL, MARGIN, HEADING = 640, 20, 56

---@alias throng.Trails table<integer, number[][]> By id, the points of each agent's way.

local FILLS = { floor = "#f2f4f8", exit = "#2f9e4433", region = "none", obstacle = "#8791a5" }

local function extent(runs)
  local box = { math.huge, math.huge, -math.huge, -math.huge }
  local function take(x, y)
    box = { math.min(box[1], x), math.min(box[2], y), math.max(box[3], x), math.max(box[4], y) }
  end
  for _, run in ipairs(runs) do
    for _, points in next, run.trails do
      for _, point in ipairs(points) do take(point[1], point[2]) end
    end
    for _, part in ipairs(run.plan or {}) do
      if part.role == "floor" then
        local x0, y0, x1, y1 = part.shape:bounds()
        take(x0, y0)
        take(x1, y1)
      end
    end
  end
  if box[1] > box[3] then take(0, 0) end
  return box[1] - 1, box[2] - 1, box[3] + 1, box[4] + 1
end

--- Each run's trails over its own plan.
---@param title string
---@param runs {name: string, trails: throng.Trails, plan: throng.PlanPart[]?}[] Two.
---@param marked table<integer, boolean> The agents to pick out.
---@return string
function sketch.compare(title, runs, marked)
  local left, bottom, right, top = extent(runs)
  local scale = PANEL / math.max(right - left, top - bottom)
  local width, height = math.max((right - left) * scale, PANEL / 2), (top - bottom) * scale
  local parts = {}
  local function add(format, ...) parts[#parts + 1] = format:format(...) end
  local function pixel(point) return (point[1] - left) * scale, (top - point[2]) * scale end
  local function line(points)
    local words = {}
    for index, point in ipairs(points) do words[index] = ("%.1f %.1f"):format(pixel(point)) end
    return "M" .. table.concat(words, "L")
  end
  local function draw_shape(shape, fill)
    local areas, walls = {}, {}
    for _, outline in ipairs(shape:outlines()) do
      local open = outline.role == "wall"
      table.insert(open and walls or areas, line(outline.points) .. (open and "" or "z"))
    end
    add('<path fill="%s" fill-rule="evenodd" stroke="#39435a" d="%s"/>', fill, table.concat(areas))
    add('<path stroke="#39435a" d="%s"/>', table.concat(walls))
  end
  local function draw_trails(trails, picked)
    local ids = {}
    for id in next, trails do
      if (marked[id] or false) == picked then ids[#ids + 1] = id end
    end
    table.sort(ids)
    local color = picked and "#e03131" or "#2f7ed880"
    for _, id in ipairs(ids) do
      local x, y = pixel(trails[id][#trails[id]])
      add('<path stroke="%s" d="%s"/>', color, line(trails[id]))
      add('<circle cx="%.1f" cy="%.1f" r="2.5" fill="%s"/>', x, y, color)
      x, y = pixel(trails[id][1]) -- Ways end together, at an exit, more often than they begin together.
      if picked and #ids <= 20 then add('<text x="%.1f" y="%.1f" fill="%s">%d</text>', x + 4, y - 4, color, id) end
    end
  end

  add('<svg xmlns="http://www.w3.org/2000/svg" width="%.0f" height="%.0f" font-family="sans-serif" font-size="13">',
    2 * width + 3 * MARGIN, height + HEADING + MARGIN)
  add('<rect width="100%%" height="100%%" fill="white"/><text x="%d" y="22">%s</text>', MARGIN, core.quote_xml(title))
  for index, run in ipairs(runs) do
    add('<g fill="none" transform="translate(%.0f %d)"><text y="-8" fill="black" font-weight="bold">%s</text>',
      MARGIN + (index - 1) * (width + MARGIN), HEADING,
      core.quote_xml(run.name .. (run.plan and "" or " (its file holds no plan)")))
    for _, part in ipairs(run.plan or {}) do draw_shape(part.shape, FILLS[part.role]) end
    draw_trails(run.trails, false)
    draw_trails(run.trails, true)
    add("</g>")
  end
  add("</svg>\n")
  return table.concat(parts, "\n")
end

return sketch
