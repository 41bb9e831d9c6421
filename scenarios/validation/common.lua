--- What the validation scenarios share. None of them sets a parameter of the walking model, except imo_door.lua.
local throng = require "throng"

local common = {}

--- Whatever depends on chance is judged by a statistic over the seeds from 1 to this.
common.SEEDS = 20

---@param values number[]
---@return number
function common.mean(values)
  local sum = 0
  for _, value in ipairs(values) do sum = sum + value end
  return sum / #values
end

--- The mean of one field of some tables.
---@param rows table[]
---@param field string|integer
---@return number
function common.mean_of(rows, field)
  local values = {}
  for index, row in ipairs(rows) do values[index] = row[field] end
  return common.mean(values)
end

--- An `overall` check that the mean over the seeds lies in a range.
---@param low number
---@param high number
---@param what string
---@return fun(values: number[])
function common.mean_between(low, high, what)
  return function(values) throng.expect.between(common.mean(values), low, high, "the mean " .. what) end
end

--- An `overall` check on the mean over the seeds.
---@param target number
---@param tolerance number|string
---@param what string
---@return fun(values: number[])
function common.mean_near(target, tolerance, what)
  return function(values) throng.expect.near(common.mean(values), target, tolerance, "the mean " .. what) end
end

--- Weidmann's speed at a density in persons/m².
---@param density number
---@return number
function common.weidmann(density)
  return 1.34 * (1 - math.exp(-1.913 * (1 / density - 1 / 5.4)))
end

--- Fills a rectangle at random. Random placing jams a little above 4 persons/m², so beyond that they stand in loose
--- staggered rows.
---@param group throng.Group
---@param count integer
function common.fill(group, count, x0, y0, x1, y1)
  local width, height = x1 - x0, y1 - y0
  if count <= 3.5 * width * height then return group:spawn { count = count, area = throng.rect(x0, y0, x1, y1) } end
  local rows = math.floor(height * math.sqrt(count / (width * height)) + 0.5)
  local columns, points = math.ceil(count / rows), {}
  for index = 0, count - 1 do
    local column, row = index // rows, index % rows
    points[index + 1] = {
      x0 + (column + 0.3 + 0.4 * (row % 2)) * width / columns + 0.06 * (math.random() - 0.5),
      y0 + (row + 0.5) * height / rows + 0.06 * (math.random() - 0.5),
    }
  end
  return group:spawn { at = points }
end

--- The path of a file of the Jülich archive, or nil where $THRONG_DATA does not have it.
---@param name string
---@return string?
function common.juelich_file(name)
  local path = (os.getenv "THRONG_DATA" or throng.path "../../../shared/data") .. "/juelich/" .. name
  local file <close> = io.open(path)
  return file and path
end

--- A recording from the Jülich archive and its floor, or nil where $THRONG_DATA does not have it.
---@param name string
---@return table? tracks
---@return throng.Shape? floor
function common.juelich(name)
  local path = common.juelich_file(name .. ".txt")
  if not path then return nil end
  return throng.read_tracks(path, { unit = name:find("bi_corr") and "cm" or "m" }),
    throng.read_shape((path:gsub("txt$", "wkt")))
end

--- Ends a test that has no recording to work with.
---@param tracks table?
function common.require_data(tracks)
  if not tracks then throng.skip "the Jülich recordings are absent: set THRONG_DATA" end
end

return common
