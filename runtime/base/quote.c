/* Names come from scripts and may hold any bytes. Every format that Throng writes takes them through here. */
#include "throng/quote.h"

#include <stdlib.h>
#include <string.h>

#define REPLACEMENT "\xef\xbf\xbd"

enum { LONGEST_ESCAPE = 6 };

/* The length of the character at `text`, or 0 if it is not UTF-8 or is one that XML forbids. */
static size_t character_length(const unsigned char *text, size_t left) {
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text[0] < 0x80)
        return 1;
    size_t length = text[0] >= 0xf8 ? 0 : text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : text[0] >= 0xc0 ? 2 : 0;
    if (length == 0 || length > left)
        return 0;
    uint32_t code = text[0] & 0xffu >> (length + 1);
    for (size_t i = 1; i < length; i++) {
        if ((text[i] & 0xc0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3f);
    }
    bool surrogate = code >= 0xd800 && code <= 0xdfff;
    return code < least[length] || code > 0x10ffff || surrogate || code == 0xfffe || code == 0xffff ? 0 : length;
}

/* What stands for an ASCII character, or NULL if it can stand for itself. */
static const char *escape_of(char character, throng_quoting quoting) {
    static const char special[] = "\"\\\n\r\t<>&'";
    static const char *const escapes[][sizeof special] = {
        [THRONG_QUOTE_XML] = {"&quot;", NULL, "&#10;", "&#13;", "&#9;", "&lt;", "&gt;", "&amp;", "&#39;"},
        [THRONG_QUOTE_JSON] = {"\\\"", "\\\\", "\\n", "\\r", "\\t"},
        [THRONG_QUOTE_USD] = {"\\\"", "\\\\", "\\n", "\\r", "\\t"},
        [THRONG_QUOTE_CSV] = {"\"\""},
    };
    const char *found = character ? strchr(special, character) : NULL;
    return found ? escapes[quoting][found - special] : character < ' ' ? REPLACEMENT : NULL;
}

/* Returns the end of what it wrote. */
static char *put(char *out, const char *text, size_t size) {
    return (char *)memcpy(out, text, size) + size;
}

throng_status throng_quote(const char *text, size_t size, throng_quoting quoting, throng_bytes *quoted) {
    *quoted = (throng_bytes){0};
    if ((unsigned)quoting > THRONG_QUOTE_CSV)
        return THRONG_INVALID;
    char *start = size < SIZE_MAX / (LONGEST_ESCAPE + 1) ? malloc(LONGEST_ESCAPE * size + sizeof "\"'\"") : NULL;
    if (!start)
        return THRONG_NO_MEMORY;
    const char *mark = quoting == THRONG_QUOTE_XML ? "" : "\"";
    char *out = put(start, mark, strlen(mark));
    if (quoting == THRONG_QUOTE_CSV && size > 0 && text[0] && strchr("=+-@\t\r", text[0]))
        *out++ = '\'';
    for (size_t at = 0; at < size;) {
        size_t length = character_length((const unsigned char *)text + at, size - at);
        const char *escape = length == 0 ? REPLACEMENT : length == 1 ? escape_of(text[at], quoting) : NULL;
        out = escape ? put(out, escape, strlen(escape)) : put(out, text + at, length);
        at += length ? length : 1;
    }
    *quoted = (throng_bytes){start, (size_t)(put(out, mark, strlen(mark) + 1) - 1 - start)};
    return THRONG_OK;
}
