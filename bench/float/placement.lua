-- Searches for the folds of a chain molecule in which no atoms clash and the ends come close.
-- Stresses 3D rigid transforms held in records, built and dropped during backtracking.
local size = tonumber(arg and arg[1]) or 13

local CLASH_DISTANCE = 1.7
local BOND_LENGTH = 2.4
local MAX_END_TO_END = 7.0

local function point(x, y, z)
  return { x = x, y = y, z = z }
end

local function distance(a, b)
  local dx, dy, dz = a.x - b.x, a.y - b.y, a.z - b.z
  return math.sqrt(dx * dx + dy * dy + dz * dz)
end

-- A frame is a rigid transform: where the three axes point, and where the origin lands.
local function frame(x_axis, y_axis, z_axis, origin)
  return { x_axis = x_axis, y_axis = y_axis, z_axis = z_axis, origin = origin }
end

local function rotate(by, p)
  local u, v, w = by.x_axis, by.y_axis, by.z_axis
  return u.x * p.x + v.x * p.y + w.x * p.z,
    u.y * p.x + v.y * p.y + w.y * p.z,
    u.z * p.x + v.z * p.y + w.z * p.z
end

local function place(by, p)
  local x, y, z = rotate(by, p)
  return point(x + by.origin.x, y + by.origin.y, z + by.origin.z)
end

local function compose(outer, inner)
  return frame(
    point(rotate(outer, inner.x_axis)),
    point(rotate(outer, inner.y_axis)),
    point(rotate(outer, inner.z_axis)),
    place(outer, inner.origin)
  )
end

local ORIGIN = point(0.0, 0.0, 0.0)
local X, Y, Z = point(1.0, 0.0, 0.0), point(0.0, 1.0, 0.0), point(0.0, 0.0, 1.0)

-- Twists about the last bond, bends away from it, and steps along the new one.
local function joint(twist_degrees, bend_degrees)
  local twist, bend = math.rad(twist_degrees), math.rad(bend_degrees)
  local cos, sin = math.cos(twist), math.sin(twist)
  local twisted = frame(X, point(0.0, cos, sin), point(0.0, -sin, cos), ORIGIN)
  cos, sin = math.cos(bend), math.sin(bend)
  local bent = frame(point(cos, sin, 0.0), point(-sin, cos, 0.0), Z, ORIGIN)
  return compose(compose(twisted, bent), frame(X, Y, Z, point(BOND_LENGTH, 0.0, 0.0)))
end

local joints = { joint(58, 71), joint(177, 66), joint(-64, 74) }

-- The atoms of each kind of residue, in its own frame.
local residues = {
  { ORIGIN, point(0.21, -0.83, 0.77) },
  { ORIGIN, point(0.14, -0.68, -0.91), point(0.32, -1.41, -1.22) },
  { ORIGIN, point(-0.12, 0.09, 1.13) },
}

local chain = {}
local tried, folds, total_span, tightest = 0, 0, 0.0, math.huge

-- Neighbours in the chain are bonded, so only the residues before the last can clash.
local function clashes(atoms)
  for i = #chain - 1, 1, -1 do
    for _, placed in ipairs(chain[i]) do
      for _, atom in ipairs(atoms) do
        if distance(atom, placed) < CLASH_DISTANCE then
          return true
        end
      end
    end
  end
  return false
end

local function record_fold()
  for i = 2, #chain do
    assert(math.abs(distance(chain[i - 1][1], chain[i][1]) - BOND_LENGTH) < 1e-9)
  end
  local span = distance(ORIGIN, chain[#chain][1])
  assert(span <= MAX_END_TO_END)
  folds = folds + 1
  total_span = total_span + span
  tightest = math.min(tightest, span)
end

local function extend(from)
  if #chain == size then
    return record_fold()
  end
  local reach = MAX_END_TO_END + (size - #chain - 1) * BOND_LENGTH
  local residue = residues[#chain % #residues + 1]
  for _, turn in ipairs(joints) do
    tried = tried + 1
    local here = compose(from, turn)
    if distance(ORIGIN, here.origin) <= reach then
      local atoms = {}
      for i, atom in ipairs(residue) do
        atoms[i] = place(here, atom)
      end
      if not clashes(atoms) then
        chain[#chain + 1] = atoms
        extend(here)
        chain[#chain] = nil
      end
    end
  end
end

chain[1] = residues[1]
extend(frame(X, Y, Z, ORIGIN))

assert(folds > 0)
print(string.format("placements %d", tried))
print(string.format("folds      %d", folds))
print(string.format("span       %.7f on average, %.7f at least", total_span / folds, tightest))
