// The kinds of mark, numbered as mark_kind in gpu/frame.h, which also says what each keeps in its fields.

layout(constant_id = 0) const uint KIND = 0u;
const uint FILL = 0u, FLOOR = 1u, SOLID = 2u, HEAT = 3u, BOX = 4u, GLYPH = 5u, LINE = 6u;

// An arrowhead's half width over its length.
const float HEAD_SPREAD = 0.42;
