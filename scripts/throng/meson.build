# The API's Lua half, in the order in which it loads, each file as "throng.NAME". A file that is for 'both' is also in
# the LuaJIT module, and keeps to the syntax that both Luas know. One that is 'on demand' is for 5.4, and is compiled
# only when another part or a command asks for it, so it must add nothing to the API.
lua_modules = {
  'dialect': '5.4', 'host': 'both', 'members': 'both', 'deterministic': 'both', 'literal': 'both', 'state': 'both',
  'scheduler': 'both', 'clock': 'both', 'anchors': 'both', 'script': 'both', 'snapshot': 'both', 'draw': 'both',
  'camera': 'both',

  # Keeping a script's values, and its functions in the middle of a call
  'syntax': 'both', 'rewriter': 'both', 'resumable': 'both', 'sources': 'both', 'continuation': 'both',
  'places': 'both', 'toplevel': 'both', 'keep': 'both', 'data': 'both',

  # Reloading, editing and the console
  'changes': '5.4', 'resize': '5.4', 'replay': '5.4', 'report': '5.4',
  'declare': '5.4', 'reconcile': '5.4', 'loader': '5.4', 'undefined': '5.4',
  'edit_values': '5.4', 'edit_entries': '5.4', 'edits': '5.4', 'edit_objects': '5.4', 'edit_anchors': '5.4',
  'edit_hints': '5.4', 'editor': '5.4', 'items': '5.4', 'marks': '5.4', 'settings': '5.4',
  'session': '5.4', 'reference': '5.4', 'api': '5.4', 'show': '5.4', 'console': '5.4',

  # Features
  'distribution': 'both', 'csv': 'both', 'demand': 'both',
  'journey': 'both',
  'gait': 'both',
  'route': 'both',
  'spawns': 'both', 'minds': 'both', 'routine': 'both', 'why': 'both',
  'mesh': 'both', 'gestures': '5.4',
  'behaviour': 'both',
  'tracks': 'both', 'flow': 'both',
  'survey': 'both', 'playback': '5.4',

  # Testing
  'expect': 'both', 'testing': '5.4',
  'golden': 'on demand', 'golden_facts': 'on demand', 'golden_outcome': 'on demand', 'golden_plan': 'on demand',
  'sketch': 'on demand', 'trace': 'on demand', 'divergence': 'on demand', 'tolerance': 'on demand', 'diff': 'on demand',

  # Editors
  'stubs': 'on demand', 'types': 'on demand', 'lint': 'on demand', 'check': 'on demand',
}

lua_54_files = []
lua_on_demand_files = []
lua_shared_files = {}
foreach name, dialects : lua_modules
  assert(dialects in ['both', '5.4', 'on demand'], name + ' must be for \'both\', for \'5.4\' or \'on demand\'')
  lua_54_files += dialects == 'on demand' ? [] : files(name + '.lua')
  lua_on_demand_files += dialects == 'on demand' ? files(name + '.lua') : []
  lua_shared_files += dialects == 'both' ? {name: files(name + '.lua')} : {}
endforeach
