-- A recorded scene, simulated from the flow that is learned from it. flow_fidelity.py runs this.
local throng = require "throng"

local world = throng.world { seed = 1, dt = 0.4 } -- A frame for each recorded sample, in sub-steps of 0.1 s.
local tracks = throng.read_tracks(throng.param("tracks", ""), { groups = throng.param("groups", "") })
local learned = tracks:between(nil, throng.param("learn_until", 1e9))
local flow = world:flow("scene", {
  tracks = learned,
  transitions = throng.param("transitions", "learned"),
  density = throng.param("density", 1.0),
})
world:group("people", { follow = flow, lta = throng.param("fitted", false) and flow.model.lta or nil })
