// The kinds of mark, numbered as mark_kind in gpu/frame.h, which also says what each keeps in its fields.

layout(constant_id = 0) const uint KIND = 0u;
const uint FILL = 0u, FLOOR = 1u, SOLID = 2u, HEAT = 3u, INK = 4u, BOX = 5u, GLYPH = 6u, LINE = 7u;

// An arrowhead's half width over its length.
const float HEAD_SPREAD = 0.42;
