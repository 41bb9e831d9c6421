/** Making any name safe to write into another format, where it stays text whatever it holds. */
#ifndef THRONG_QUOTE_H
#define THRONG_QUOTE_H

#include "throng/base.h"

typedef enum throng_quoting {
    THRONG_QUOTE_XML = 0,  /**< For XML and HTML, as content or between an attribute's quotes. */
    THRONG_QUOTE_JSON = 1, /**< A string, with its quotes. */
    THRONG_QUOTE_USD = 2,  /**< A string, with its quotes. */
    THRONG_QUOTE_CSV = 3,  /**< A field. What a spreadsheet would take for a formula gets an apostrophe before it. */
} throng_quoting;

/** Bytes that are not UTF-8, and characters that the format cannot hold, become U+FFFD. */
THRONG_API throng_status throng_quote(const char *text, size_t size, throng_quoting quoting, throng_bytes *quoted);

#endif
