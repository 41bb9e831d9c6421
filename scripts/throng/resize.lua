--- Tells when a group's top-level calls have changed only in how many agents they make, so that a reload can keep the
--- crowd. That is so if spawns have other counts, or if a run of spawns and adds has been put in or taken out, while
--- the calls on everybody who stays are as they were.
---
--- The baseline holds a journal's `tally` for this: a text of "digest:count" for each call that makes agents, a
--- semicolon, and "digest:ordinal" for each agent on which there are calls.
local deterministic = require "throng.deterministic"

local resize = {}

local DIGEST_BITS = 0xffffffffff

--- The calls of a journal that make agents, in their order.
---@class throng.Makers
---@field digests integer[] Of each call without its count.
---@field counts integer[] How many each made.
---@field personal table<integer, integer> By ordinal, a digest of the calls on that agent.
---@field text string? The tally, once it has been needed.

---@param makers throng.Makers?
---@return string? tally
function resize.tally(makers)
  if not makers or makers.text then return makers and makers.text end
  local words = {}
  for index, digest in ipairs(makers.digests) do
    words[index] = ("%x:%d"):format(digest & DIGEST_BITS, makers.counts[index])
  end
  words[#words + 1] = ";"
  for _, ordinal in ipairs(deterministic.keys(makers.personal)) do
    words[#words + 1] = ("%x:%d"):format(makers.personal[ordinal] & DIGEST_BITS, ordinal)
  end
  makers.text = table.concat(words, " ")
  return makers.text
end

local function read_tally(text)
  local made, called = text:match "^([^;]*);?(.*)$"
  local tally = { digests = {}, counts = {}, firsts = { 1 }, personal = {} }
  for digest, count in made:gmatch "(%x+):(%d%d?%d?%d?%d?%d?%d?%d?%d?)" do
    local index = #tally.digests + 1
    tally.digests[index], tally.counts[index] = digest, tonumber(count)
    tally.firsts[index + 1] = tally.firsts[index] + tally.counts[index]
  end
  for digest, ordinal in called:gmatch "(%x+):(%d+)" do tally.personal[tonumber(ordinal)] = digest end
  return tally
end

--- For each new call, the index of the old one that it stands for; nil unless one list is the other with a run put in.
local function match_calls(old, new)
  local shorter, head, matches = math.min(#old, #new), 0, {}
  while head < shorter and old[head + 1] == new[head + 1] do head, matches[head + 1] = head + 1, head + 1 end
  for back = 0, shorter - head - 1 do
    if old[#old - back] ~= new[#new - back] then return nil end
    matches[#new - back] = #old - back
  end
  return shorter > 0 and matches or nil
end

--- Of a call's agents, the first `count` are those of the old cast from the ordinal `first` on.
---@alias throng.Staying {first: integer, count: integer}

---@param old_text string?
---@param new_text string?
---@param cast throng.Cast The old one.
---@return throng.Staying[]? staying For each call that makes agents; nil if more than numbers have changed.
function resize.plan(old_text, new_text, cast)
  if not old_text or not new_text then return nil end
  local old, new, staying = read_tally(old_text), read_tally(new_text), {}
  local matches = match_calls(old.digests, new.digests)
  if not matches or old.firsts[#old.firsts] ~= cast.ordinals[#cast.ordinals] then return nil end
  for index, count in ipairs(new.counts) do
    local stay = { first = old.firsts[matches[index]] or 1, count = math.min(count, old.counts[matches[index]] or 0) }
    for offset = 0, (next(old.personal) or next(new.personal)) and stay.count - 1 or -1 do
      if old.personal[stay.first + offset] ~= new.personal[new.firsts[index] + offset] then return nil end
    end
    staying[index] = stay
  end
  return staying
end

return resize
