--- The console's help on the priority rules.
require("throng.reference").agent.response = { "()", "What the priority rules have it do, and whom it gives way to." }
