# The API's Lua half, in the order in which it loads, each file as "throng.NAME". A file that is for 'both' is also in
# the LuaJIT module, and keeps to the syntax that both Luas know.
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
  'editor': '5.4', 'items': '5.4', 'marks': '5.4', 'settings': '5.4',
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
  'expect': 'both', 'sketch': '5.4', 'golden_plan': '5.4', 'golden_outcome': '5.4', 'golden': '5.4',
  'golden_facts': '5.4', 'trace': '5.4', 'divergence': '5.4', 'tolerance': '5.4', 'diff': '5.4',
  'testing': '5.4', 'stubs': '5.4', 'types': '5.4', 'lint': '5.4', 'check': '5.4',
}

lua_54_files = []
lua_shared_files = {}
foreach name, dialects : lua_modules
  assert(dialects in ['both', '5.4'], name + ' must be for \'both\' or for \'5.4\'')
  lua_54_files += files(name + '.lua')
  lua_shared_files += dialects == 'both' ? {name: files(name + '.lua')} : {}
endforeach
