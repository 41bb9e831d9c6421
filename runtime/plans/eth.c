/* The map.xml that OpenTraj ships with the ETH data set: obstacles as <Line> and <Circle> elements, in metres. A line's
 * `thickness` is a pen width, not a length, so lines become walls without any. */
#include "runtime/geometry/geos.h"
#include "runtime/plans/plan.h"

#include <expat.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct eth_reader {
    XML_Parser parser;
    unsigned long skipped_lines;
    geos_session session;
    GEOSGeometry **parts;
    unsigned count, capacity;
} eth_reader;

static unsigned long line_of(const eth_reader *it) {
    return it->skipped_lines + XML_GetCurrentLineNumber(it->parser);
}

static throng_status read_numbers(eth_reader *it, const char *element, const XML_Char **attributes,
                                  const char *const *names, double *values) {
    for (; *names; names++, values++) {
        const XML_Char **given = attributes;
        while (*given && !os_caseless_equal(*given, *names))
            given += 2;
        if (!*given)
            return FAIL(&it->session.error, THRONG_FORMAT, "<%s> has no %s", element, *names);
        char *end;
        *values = os_parse_number(given[1], &end);
        if (end == given[1] || end[strspn(end, " ")] || !isfinite(*values))
            return FAIL(&it->session.error, THRONG_FORMAT, "%s of <%s> is \"%.40s\", which is not a number", *names,
                        element, given[1]);
    }
    return THRONG_OK;
}

/* Leaves `shape` alone for an element that is no obstacle. */
static throng_status read_element(eth_reader *it, const char *name, const XML_Char **attributes, throng_shape **shape) {
    double values[4] = {0};
    if (os_caseless_equal(name, "Line")) {
        TRY(read_numbers(it, name, attributes, (const char *const[]){"x1", "y1", "x2", "y2", NULL}, values));
        return throng_shape_wall((throng_vec2[]){{values[0], values[1]}, {values[2], values[3]}}, 2, shape,
                                 &it->session.error);
    }
    if (!os_caseless_equal(name, "Circle") && !os_caseless_equal(name, "Point"))
        return THRONG_OK;
    TRY(read_numbers(it, name, attributes, (const char *const[]){"x", "y", "radius", NULL}, values));
    return throng_shape_circle((throng_vec2){values[0], values[1]}, values[2], shape, &it->session.error);
}

static throng_status keep(eth_reader *it, const throng_shape *shape) {
    if (it->count == it->capacity) {
        GEOSGeometry **grown = realloc(it->parts, (2 * it->capacity + 16) * sizeof(GEOSGeometry *));
        if (!grown)
            return OUT_OF_MEMORY(&it->session.error);
        it->parts = grown;
        it->capacity = 2 * it->capacity + 16;
    }
    it->parts[it->count] = geos_from_shape(&it->session, shape);
    it->count += it->parts[it->count] != NULL;
    return it->session.error.status;
}

static void XMLCALL open_element(void *context, const XML_Char *name, const XML_Char **attributes) {
    eth_reader *it = context;
    throng_shape *shape = NULL;
    const char *prefix_end = strrchr(name, ':');
    if (read_element(it, prefix_end ? prefix_end + 1 : name, attributes, &shape) != THRONG_OK ||
        (shape && keep(it, shape) != THRONG_OK)) {
        error_prefix(&it->session.error, "line %lu", line_of(it));
        XML_StopParser(it->parser, XML_FALSE);
    }
    throng_shape_release(shape);
}

static void parse(eth_reader *it, throng_bytes text) {
    throng_error *error = &it->session.error;
    size_t blank = strspn(text.data, " \t\n"); /* XML allows nothing before its declaration. */
    for (size_t i = 0; i < blank; i++)
        it->skipped_lines += text.data[i] == '\n';
    XML_SetUserData(it->parser, it);
    XML_SetStartElementHandler(it->parser, open_element);
    if (text.size > INT_MAX)
        error_set(error, THRONG_FORMAT, "it is over 2 GiB");
    else if (XML_Parse(it->parser, text.data + blank, (int)(text.size - blank), XML_TRUE) != XML_STATUS_OK &&
             error->status == THRONG_OK)
        error_set(error, THRONG_FORMAT, "line %lu: not well-formed XML: %s", line_of(it),
                  XML_ErrorString(XML_GetErrorCode(it->parser)));
    else if (error->status == THRONG_OK && it->count == 0)
        error_set(error, THRONG_FORMAT, "it has no <Line> and no <Circle>, so it is not an ETH map");
}

throng_status plan_from_eth(throng_bytes text, throng_shape **shape, throng_error *error) {
    eth_reader it = {0};
    TRY(geos_begin(&it.session, error));
    it.parser = XML_ParserCreate("UTF-8"); /* Whatever it declares: the text has been converted. */
    if (it.parser)
        parse(&it, text);
    else
        (void)OUT_OF_MEMORY(&it.session.error);
    if (it.session.error.status == THRONG_OK)
        *shape = geos_to_shape(
            &it.session, GEOSGeom_createCollection_r(it.session.context, GEOS_GEOMETRYCOLLECTION, it.parts, it.count));
    else
        for (unsigned i = 0; i < it.count; i++)
            GEOSGeom_destroy_r(it.session.context, it.parts[i]);
    free(it.parts);
    XML_ParserFree(it.parser);
    return geos_end(&it.session, error);
}
