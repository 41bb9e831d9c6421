--- The calls that are written by hand. With those of bindings/calls and the library's schemas, this gives the console's
--- `help`, the language server's definitions and docs/reference.md; tests/system/test_reference.py checks them.
---
--- A row is a signature, in the language server's notation without "throng.", and a line of help. One without brackets
--- is a field. `NameOptions` is the schema "name". The makers of objects, such as world:group, need no row.
local reference = {}

local COLUMNS = { "columns(fields?: string[]): table<string, any[]>", "Its agents' data as a list for each field." }
local WRITE_DATA = { "write_data(path: string, fields?: string[])", "Writes those columns as CSV." }
local WAIT = { "wait(seconds: number): boolean", "In its routine: waits for so long." }
local WAIT_FOR = { "wait_for(event: string, options?: WaitOptions): boolean, any",
  'In its routine: waits for an event. Gives true and its arguments, or false and "timeout".' }
local WAIT_UNTIL = { "wait_until(condition: function, options?: ConditionOptions): boolean, string?",
  'In its routine: waits until condition() is true. Gives true, or false and "timeout".' }

---@type {name: string, about: string?, module: boolean?, item: string?, [integer]: string[]}[]
reference.owners = {
  {
    name = "throng", module = true, about = 'What `require "throng"` returns.',
    { "world(options?: WorldOptions): World", "Makes a world. The first is the scenario's own." },
    { "read_text(path: string): string", "A file's text as UTF-8." },
    { "read_csv(path: string, options?: CsvOptions): table<string, number|string>[]",
      "A table as a spreadsheet saves it: for each row, its cells by their headings." },
    { "read_timetable(path: string, options?: CsvOptions): table[]", "A source's `timetable` from such a file." },
    { "read_tracks(path: string, options?: ReadingOptions): Tracks", "Recorded people from a file." },
    { "tracks(list: TrackOptions[]): Tracks", "Checks a list of tracks of your own, and gives it their methods." },
    { "learn(options: LearningOptions): ModelOptions", "A flow's model, learned from tracks." },
    { "assign(points: Point[], targets: Point[], options?: AssignOptions): (integer|false)[], number, number",
      "The pairing of least summed distance: each point's target, the cost, and how much lower that could be." },
    { "assigner(options?: AssignOptions): function", "A throng.assign that starts from its last answer." },
    { "path(path: string): string", "The absolute form of a path that starts at the script's folder." },
    { "param(name: string, default?: number|string|boolean, options?: ParamOptions): any",
      "A value that --set or a slider overrides." },
    { "test(name: string, options: TestOptions|function, body?: fun(world: World): any)",
      "Declares a test for `throng test`; the body may take the place of the options." },
    { "golden(name: string, options?: GoldenOptions)", "A test that compares a run with a recorded one." },
    { "skip(reason: string)", "Ends the running test as skipped." },
    { "figure(name: string, measure: function, unit?: string)",
      "A figure for `throng measure` and `throng sweep`, which call measure(world) at the end." },
    { "camera(keys?: CameraOptions|CameraOptions[])",
      "Aims the camera of the window, pictures and video; without keys, lets it go." },
    { "repeatable()", "In a stock interpreter, makes math.random, pairs and table.sort those of a scenario." },
    { "state: table", "The script's data that outlives reloads and snapshots." },
    { "version: string", "The release." },
    { "edition: integer", "Of the simulation. Releases of one edition give the same runs." },
    { "draw: Draw", "Labels and lines." },
    { "expect: Expect", "Expectations for tests." },
  },
  {
    name = "draw", module = true, about = "Adds to the picture, and never affects a run.",
    { "label(at: Point|Agent, text: string|number, options?: LabelOptions)", "Text at a point or an agent." },
    { "caption(text: string|number, options?: LabelOptions)", "Text in a corner of the picture." },
    { "plan(path: string, options: BackdropOptions)", "Lays a PNG or JPEG picture of a plan on the ground." },
    { "line(from: Point|Agent, to: Point|Agent, options?: LineOptions)", "A line between points or agents." },
    { "clear()", "Takes away all labels and lines." },
  },
  {
    name = "expect", module = true, about = "Each fails a test, saying what happened instead.",
    { "out_by(deadline: number, group?: Group): number",
      "Runs until everybody has left, which must be by that time. Returns when it was." },
    { "arrived_by(deadline: number, group?: Group): number", "As out_by, where standing at one's goal counts too." },
    { "flow(gate: Gate, low: number, high: number)", "The gate's flow so far lies in this range." },
    { "nobody_stuck()", "Nobody is stuck now." },
    { "density_below(region: Region, limit: number)", "From now on, the region's density stays below the limit." },
    { "overlap_below(limit: number)", "From now on, no two bodies overlap by so many metres." },
    { "flaws_below(limits: FlawsOptions, group?: Group)",
      "From now on, each flaw takes less than that percentage of the time." },
    { "always(what: string, holds: fun(world: World): any)", "From now on, holds(world) is true after every step." },
    { "between(value: number?, low: number, high: number, what?: string)", "A number lies in this range." },
    { "near(value: number?, target: number, tolerance: number|string, what?: string)",
      'A number is close to a target; the tolerance may be like "15%".' },
    { "equal(value: any, wanted: any, what?: string)", "Two values are equal." },
  },
  {
    name = "world",
    { "objects(kind?: string): Object[]", "A list of the objects, or of those of one kind." },
    { "step(count?: integer)", "Takes so many steps, or one." },
    { "run(seconds?: number, done?: fun(world: World): any): boolean?",
      "Steps for so long, or until done(world) is true. Returns true if it ended early." },
    { "stop()", "Ends the run after this step." },
    { "gaits(ago?: number): Gait[]", "Everybody's gait in id order: now, or so many seconds ago in the last step." },
    { "settled(): boolean", "Whether everybody has left or arrived, with nothing more to come." },
    { "survey(options?: SurveyOptions): Survey", "Starts measuring." },
    { "demand(path: string, options?: DemandOptions): Source[]",
      "Makes a source for each origin and destination of a CSV file." },
    { "on(event: string, handler: function): Subscription", "Calls a function whenever the event is raised." },
    { "emit(event: string, ...: any)", "Raises an event now." },
    { "at(time: number, action: function|string, ...: any): Subscription",
      "Calls a function or raises an event at a time." },
    { "after(seconds: number, action: function|string, ...: any): Subscription", "As world:at, so long from now." },
    { "every(seconds: number, action: function|string, ...: any): Subscription", "As world:after, again and again." },
    { "routine(name: string, body: function|fun(me: Agent, ...: any), options?: RoutineOptions): Routine",
      "Something to follow, for which each follower runs body(agent)." },
    { "director(name: string, body: function|fun(me: Director)): Director",
      "Runs body(director) as a routine of the whole scenario." },
    COLUMNS, WRITE_DATA,
    { "snapshot(): Snapshot", "The run as it is now, for restore." },
    { "restore(snapshot: Snapshot|string)", "Goes back to a snapshot, or to its bytes." },
    { "save(path: string)", "Writes a snapshot file." },
    { "load(path: string)", "Carries on from a snapshot file." },
  },
  {
    name = "object", about = "What every named object has. Its options can be read as fields.",
    { "alive(): boolean", "Whether it is still in the world." },
    { "on(event: string, handler: function): Subscription", "As world:on, for events at this object." },
    { "name: string", "Unique in its world." },
    { "kind: string", 'Such as "group".' },
  },
  { name = "obstacle" },
  {
    name = "region",
    { "remove()", "Takes it out of the world, and out of every choice of exits that lists another." },
  },
  { name = "gate" },
  {
    name = "field",
    { "anchors(): Anchor[]", "A list of its anchors." },
    { "anchor(which: integer|string): Anchor?", "One anchor by index or name, or nil." },
    { "add_anchor(options: AnchorOptions): Anchor", "Adds an anchor and returns it." },
    { "set_anchor(anchor: Anchor|integer|string, options: AnchorOptions)", "Changes an anchor." },
    { "move_anchor(anchor: Anchor|integer|string, point: Point)", "Moves an anchor." },
    { "remove_anchor(anchor: Anchor|integer|string)", "Removes an anchor." },
  },
  {
    name = "anchor",
    { "set(options: AnchorOptions): Anchor", "Changes options." },
    { "options(): AnchorOptions", "A table of its options." },
    { "remove()", "Takes it out of its field." },
    { "alive(): boolean", "Whether it is still in its field." },
    { "field: Field", "Its field." },
  },
  { name = "group", COLUMNS, WRITE_DATA },
  {
    name = "agent",
    { "alive(): boolean", "Whether it is still in the world." },
    { "gait(): Gait", "Its clips, phases and blend, and how it looks." },
    { "on(event: string, handler: function): Subscription", "As world:on, for events about this agent." },
    { "send(event: string, ...: any)", "Raises an event for this agent's routine, and for handlers." },
    { "go(goal: Goal, options?: GoOptions): boolean, string?",
      "In its routine: goes somewhere, or is served at a queue. Gives true, or false and the reason." },
    WAIT, WAIT_FOR, WAIT_UNTIL,
    { "switch(routine: Routine|string, ...: any)", "In its routine: begins another, and does not return." },
    { "status(): table<string, any>?", "Its routine, activity, line, calls, goal, event, ends, interrupt and error." },
    { "why(): string?, Cause?, string, Point[]?",
      "What holds it up, in words and as a table, or nil twice; what it is doing; and its way, if it has one." },
    { "data: table", "The script's own, which lives and dies with it." },
    { "id: integer", "Counts from 1, and is never used twice." },
    { "group: Group", "Its group." },
  },
  { name = "source" },
  { name = "journey" },
  { name = "queue" },
  {
    name = "routine",
    { "on(event: string, handler: function): Subscription",
      "The event interrupts a follower, who runs handler(agent, ...) and then carries on." },
  },
  {
    name = "director", about = "A routine of the whole scenario.",
    WAIT, WAIT_FOR, WAIT_UNTIL,
    { "status(): table<string, any>", "As agent:status." },
    { "name: string", "Unique among the world's directors." },
  },
  {
    name = "mesh",
    { "control(control: ControlOptions): Mesh", "Adds a point, line or area control, or replaces its namesake." },
    { "move(path: Point[]|Point, options?: MoveOptions|number): Mesh",
      "Takes the whole mesh along a path by its centre. The length that world:path adds is ignored." },
    { "formed(): boolean", "Whether it is at rest with its slots filled." },
  },
  {
    name = "behaviour",
    { "steer(decide: fun(crowd: Followers)): Behaviour",
      "Calls decide(crowd) with its followers' columns, and gives them the wishes written there." },
  },
  {
    name = "followers", about = "A behaviour's followers, as columns from 1 to `count`. They hold for one call.",
    { "agent(row: integer): Agent", "The agent of a row." },
    { "count: integer", "The number of rows." },
    { "id: integer[]", "Each one's id." },
    { "x: number[]", "Position." }, { "y: number[]", "Position." }, { "z: number[]", "Position." },
    { "vx: number[]", "Velocity." }, { "vy: number[]", "Velocity." }, { "vz: number[]", "Velocity." },
    { "speed: number[]", "Each one's preferred speed." },
    { "wish_x: number[]", "The preferred velocity, to be written." },
    { "wish_y: number[]", "The preferred velocity, to be written." },
    { "wish_z: number[]", "The preferred velocity, to be written." },
  },
  {
    name = "flow",
    { "write(path: string)", "Writes the model to a file." },
  },
  {
    name = "replay",
    { "resample(options?: ResampleOptions): integer, integer, integer[]",
      "Keeps the virtual crowd that collides least with real people: its collisions, its number, and each try's." },
  },
  {
    name = "tracks", item = "TrackOptions", about = "A list of recorded people, each a `TrackOptions`.",
    { "summary(): table<string, any>", "Its people, samples, in_parties, start, stop, present, speed, min and max." },
    { "between(start?: number, stop?: number): Tracks", "The samples in that time, on the same clock." },
    { "infer_parties(): Tracks", "The same tracks, with parties worked out from who stays close and keeps pace." },
    { "write(path: string)", "Writes PedPy text (.txt) or CSV (.csv)." },
    { "fps: number?", "The file's frame numbers per second." },
    { "has_z: boolean?", "Whether the file has heights." },
    { "format: string?", "The file's format." },
    { "floor: Shape?", "The walkable area, if the file has it." },
    { "warnings: string?", "What the reader had to work out or found doubtful, a line for each." },
  },
  {
    name = "survey",
    { "figures(subject?: Object|string): table<string, number>",
      'Those of a gate, a region, a queue, a group, a journey such as "west to east", or the world.' },
    { "write(path: string, title?: string)",
      "Writes the report (.html), the figures (.json), the heat map (.csv) or the map of levels of service (.svg)." },
    { 'write_table(name: "people"|"queues"|"levels", path: string)', "Writes one of these as CSV." },
  },
  {
    name = "shape", about = "Shapes never change; their methods return new ones.",
    { "union(shape: Shape, ...: Shape): Shape", "All that any of them covers." },
    { "difference(shape: Shape, ...: Shape): Shape", "This shape without the others." },
    { "intersection(shape: Shape, ...: Shape): Shape", "What they all cover." },
  },
  { name = "subscription", about = "A handler or a timer.", { "cancel()", "It will not be called again." } },
}

--- The built-in events: their handlers' arguments, and the kinds of object whose `on` hears them, unless any may.
---@type {name: string, arguments: string, of: string?}[]
reference.events = {
  { name = "spawn", arguments = "agent: Agent, group: Group, details: Details", of = "group" },
  { name = "enter", arguments = "agent: Agent, region: Region, details: Details", of = "group region" },
  { name = "leave", arguments = "agent: Agent, region: Region, details: Details", of = "group region" },
  { name = "exit", arguments = "agent: Agent, region: Region, details: Details", of = "group region" },
  { name = "arrive", arguments = "agent: Agent, goal: any, details: Details" },
  { name = "cross", arguments = "agent: Agent, gate: Gate, details: Details", of = "group gate" },
  { name = "stuck", arguments = "agent: Agent, nothing: nil, details: Details", of = "group" },
  { name = "key", arguments = "key: string", of = "" },
  { name = "click", arguments = "point: number[], button: string, agent: Agent?", of = "" },
  { name = "draw", arguments = "", of = "" },
  { name = "steer", arguments = "crowd: Followers, behaviour: Behaviour", of = "behaviour" },
}

---@type string[][]
reference.aliases = {
  { "Point", "number[]|{x: number, y: number, z: number?}" },
  { "Goal", "Point|Object|string|(Region|string)[]|Agent|Following|Fleeing" },
  { "Following", "{agent: Agent, distance: number?}" },
  { "Fleeing", "{flee: Agent|Point|Region|string, distance: number?}" },
  { "Facing", "Point|Agent|{direction: Point}" },
  { "Cause", "{type: string, place: Point, agent: Agent?, object: Object?}" },
  { "Details", "{name: string, time: number, position: number[], agent: Agent, group: Group, object: any, "
    .. "direction: integer?, cause: string?}" },
  { "Holdups", "{on_their_way: integer, cluster: integer, place: Point?, why: string?, cause: Cause?}" },
  { "Gait", "{agent: Agent, at: number[], heading: number[], clip: string, phase: number, other: string, "
    .. "other_phase: number, blend: number, height: number, tint: number[], look: integer, character: string}" },
  { "Snapshot", "{time: number, bytes: string}" },
}

local COLOR = { "color: string", '"#rrggbb" or "#rrggbbaa".' }
local SECONDS = { "seconds: number", "How long it stands; until it is cleared if left out." }
local TIMEOUT = { "timeout: number", "Seconds after which it gives up." }
local SEEDS = { "seeds: integer|integer[]", "It runs once with each: a list, or a count that stands for 1 to that." }
local SET = { "set: table<string, any>", "Values for the script's parameters. They overrule --set." }
local TOLERANCE = { "tolerance: number|string|ToleranceOptions",
  'How far a golden test may be from its recording: a distance, a share such as "10%" for time and count, or a table.' }

--- Tables of options that only the Lua half reads, and what that half adds to a schema. A row that names one of the
--- schema's options changes its type, and with "?" makes it optional. `also` takes in another table's, all optional.
---@type table<string, {also: string?, [integer]: string[]}>
reference.options = {
  assign = { { "tolerance: number = 0", "Metres by which each pair may miss the best; more is faster." } },
  backdrop = {
    { "scale: number", "Metres for each pixel. It must be given." },
    { "at: Point = { 0, 0 }", "Where its lower left corner lies." },
    { "opacity: number = 0.45", "From 0 to 1." },
  },
  condition = { TIMEOUT, { "every: number = 0", "Seconds from one look to the next; 0 is every step." } },
  csv = {
    { 'decimal: "."|","', "The decimal mark, where the file leaves it in doubt." },
    { "zero: string", 'The time of day at which the run begins, such as "07:30". A file with such times needs it.' },
  },
  demand = {
    also = "csv",
    { "group: Object|string", "Whom the sources feed, unless the file has a column for that." },
    { "origins: table<string, Shape|Region>", "Where people appear, for names that are not those of regions." },
    { "destinations: table<string, Goal>", "What they follow, for names that are not those of objects." },
    { "scale: number = 1", "Multiplies every count." },
    { "start: number", "As for a source." }, { "stop: number", "As for a source." },
    { "timetable: TimetableRowOptions[]", "The proportions in which each count is shared out over time." },
    { 'arrivals: "steady"|"poisson"', "As for a source." }, { "party: integer", "As for a source." },
  },
  flaws = {
    { "shaking: number", "Percent." }, { "spinning: number", "Percent." },
    { "clumping: number", "Percent." }, { "sliding: number", "Percent." },
  },
  go = { TIMEOUT, { "within: number", "It stops so many metres from a point or an agent." } },
  golden = { { "seconds: number", "How long it runs; as long as world:run() if left out." }, SEEDS, SET, TOLERANCE },
  camera = {
    { "time: number", "The world's, s. Every key of a list but the first needs one." },
    { "at: Point", "What it looks at; 1 m up unless it has a height." },
    { "follow: Agent|Group|integer", "In place of `at`: an agent, the middle of a group, or an agent's id." },
    { "yaw: number = 20", "Degrees anticlockwise from looking along y." },
    { "pitch: number = 20", "Degrees below the horizon, from 0 to 89." },
    { "distance: number = 12", "From what it looks at, m." },
    { "from: Point", "Where the camera stands, in place of `yaw`, `pitch` and `distance`." },
  },
  label = { COLOR, { "size: number", "Pixels." }, SECONDS },
  line = { COLOR, { "width: number", "Pixels." }, SECONDS },
  move = { { "start: number", "When it sets off, s." }, { "speed: number", "In place of the mesh's, m/s." } },
  param = {
    { "min: number", "With `max`, it is a slider in the window." }, { "max: number", "The greatest value." },
    { "step: number", "The slider's step." }, { "help: string", "Shown with the slider." },
  },
  resample = {
    { "tries: integer = 10", "How many virtual crowds to try." },
    { "seconds: number", "How long each runs; to the end of the tracks if left out." },
  },
  test = {
    SEEDS, SET,
    { "overall: fun(values: any[])", "Checks what the body returned for each seed, after all have passed." },
    { "golden: boolean", "Every step must be as `throng test --update` recorded it." },
    TOLERANCE,
  },
  tolerance = {
    { "distance: number", "Metres by which each person may be from its recorded place." },
    { "time: number|string", "Seconds, or a share, by which appearing, leaving and the end may be off." },
    { "count: number|string", "The number, or the share, by which each head count may be off." },
  },
  wait = { TIMEOUT },

  character = {
    { "file: string|false", "A skinned .gltf or .glb file. Left out, the built-in figure." },
    { "clips: table<string, string>|ClipOptions[]" },
  },
  control = {
    { "handles?: HandleOptions[]" }, { "stop: number|true" },
    { "at: Point", "With `path`, stands for one handle." }, { "path: Point[]", "That handle's check points." },
  },
  flow = {
    also = "learning",
    { "model?: ModelOptions" }, { "active: string[]|string|false" }, { "file: string", "A file with the model." },
  },
  group = {
    { "speed: number|{mean: number, sd: number?}|SpeedOptions" },
    { "profiles: ProfileOptions[]|table<string, number>" },
    { "character: string|CharacterOptions|(string|CharacterOptions)[]|false" },
    { "clips: table<string, string>|ClipOptions[]" },
  },
  journey = { { "delay: DurationOptions|number|false" } },
  learning = { { "tracks: TrackOptions[]|Tracks|string" }, { "events: IntervalOptions[]|string" } },
  profile = { { "speed: SpeedOptions|number" } },
  queue = { { "service: DurationOptions|number|false" } },
  replay = { { "tracks: TrackOptions[]|Tracks|string" } },
  stage = { { "wait: DurationOptions|number|false" }, { "choose: BranchOptions[]|fun(agent: Agent): any" } },
}

return reference
