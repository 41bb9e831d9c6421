local support = {}

-- Asserts that `action` raises one line that names the calling file and contains `cause`.
function support.refuses(cause, action)
  local passed, problem = pcall(action)
  if passed then error(('expected an error with "%s"'):format(cause), 2) end
  local file = debug.getinfo(2, "S").short_src
  if problem:sub(1, #file + 1) ~= file .. ":" or problem:find("\n") or not problem:find(cause, 1, true) then
    error(('expected "%s" in: %s'):format(cause, problem), 2)
  end
end

function support.equal(actual, expected)
  if actual ~= expected then error(("expected %s, got %s"):format(expected, actual), 2) end
end

function support.near(actual, expected, tolerance)
  if not (math.abs(actual - expected) <= (tolerance or 1e-5)) then -- luacheck: ignore 581
    error(("expected about %s, got %s"):format(expected, actual), 2)
  end
end

return support
