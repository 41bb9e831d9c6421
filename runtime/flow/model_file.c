/* A model as a file: JSON with the names of its schema, a format and a version. It is written with one region or
 * transition on each line, to be read, edited and compared by people. Shapes are well-known text. */
#include "runtime/flow/model.h"

#include "throng/file.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

#define FORMAT_NAME "throng flow"

enum { FORMAT_VERSION = 1, INDENT = 2 };

/* Writing. Jansson takes NULL for a value and passes the failure on, so running out of memory shows at the top. */

static json_t *record_to_json(const throng_schema *schema, const void *record);

static json_t *number_to_json(double value) {
    return value == floor(value) && fabs(value) < 1e15 ? json_integer((json_int_t)value) : json_real(value);
}

static json_t *shape_to_json(const throng_shape *shape) {
    throng_bytes text = {0};
    json_t *result = throng_shape_to_wkt(shape, &text, NULL) == THRONG_OK ? json_string(text.data) : NULL;
    throng_bytes_free(&text);
    return result;
}

static json_t *list_to_json(const throng_schema *schema, throng_list list) {
    json_t *array = json_array();
    for (size_t i = 0; array && i < list.count; i++) {
        if (json_array_append_new(array, record_to_json(schema, (const char *)list.items + i * schema->size)) != 0) {
            json_decref(array);
            return NULL;
        }
    }
    return array;
}

/* JSON's null for a value that is left out. */
static json_t *value_to_json(const throng_option *option, const void *value) {
    const double *numbers = value;
    const throng_list *list = value;
    switch (option->type) {
    case THRONG_TYPE_NUMBER:
        return isnan(*numbers) || (*numbers == 0 && option->initial == 0 && !option->required)
                   ? json_null()
                   : number_to_json(*numbers);
    case THRONG_TYPE_CHOICE:
        return json_string(option->choices[*(const int *)value]);
    case THRONG_TYPE_TEXT:
        return json_string(*(const char *const *)value);
    case THRONG_TYPE_VEC3:
        return json_pack("[oo]", number_to_json(numbers[0]), number_to_json(numbers[1]));
    case THRONG_TYPE_SPREAD:
        return json_pack("{soso}", "mean", number_to_json(numbers[0]), "sd", number_to_json(numbers[1]));
    case THRONG_TYPE_SHAPE:
        return *(const throng_shape *const *)value ? shape_to_json(*(const throng_shape *const *)value) : json_null();
    case THRONG_TYPE_RECORD:
        return record_to_json(option->schema, value);
    case THRONG_TYPE_LIST:
        return list->count > 0 || option->required ? list_to_json(option->schema, *list) : json_null();
    default:
        return NULL; /* A model has no other types. */
    }
}

static json_t *record_to_json(const throng_schema *schema, const void *record) {
    if (schema->bare)
        return value_to_json(schema->options, record);
    json_t *object = json_object();
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++) {
        json_t *value = value_to_json(option, (const char *)record + option->offset);
        if (!json_is_null(value) && json_object_set_new(object, option->name, value) != 0) {
            json_decref(object);
            return NULL;
        }
    }
    return object;
}

static bool spans_lines(json_t *value) {
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member) {
        if (spans_lines(member))
            return true;
    }
    return json_is_object(json_array_get(value, 0));
}

static int put_bytes(const char *bytes, size_t size, void *stream) {
    archive_bytes(stream, (void *)bytes, size);
    return 0;
}

static void put_line(archive *stream, const char *end, int depth) {
    put_bytes(end, strlen(end), stream);
    for (int i = 0; i < depth * INDENT; i++)
        put_bytes(" ", 1, stream);
}

static void put_json(archive *stream, json_t *value, int depth) {
    if (!spans_lines(value)) {
        archive_allocated(stream,
                          json_dump_callback(value, put_bytes, stream, JSON_ENCODE_ANY | JSON_REAL_PRECISION(15)) == 0);
        return;
    }
    size_t index = 0;
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member) {
        put_line(stream, index++ ? ",\n" : "{\n", depth + 1);
        put_line(stream, "\"", 0);
        put_line(stream, key, 0);
        put_line(stream, "\": ", 0);
        put_json(stream, member, depth + 1);
    }
    json_array_foreach(value, index, member) {
        put_line(stream, index ? ",\n" : "[\n", depth + 1);
        put_json(stream, member, depth + 1);
    }
    put_line(stream, "\n", depth);
    put_line(stream, json_is_array(value) ? "]" : depth ? "}" : "}\n", 0);
}

throng_status throng_flow_model_write(const char *path, const throng_flow_model *model, throng_error *error) {
    TRY(flow_model_check(model, error));
    json_t *root = json_pack("{sssi}", "format", FORMAT_NAME, "version", FORMAT_VERSION);
    archive stream = {0};
    bool whole = json_object_update_new(root, record_to_json(&flow_model_schema, model)) == 0;
    if (whole)
        put_json(&stream, root, 0);
    json_decref(root);
    throng_status status = whole && stream.status == THRONG_OK
                               ? throng_file_write(path, stream.data, stream.size, error)
                               : FAIL(error, THRONG_NO_MEMORY, "%s: out of memory, or a name is not UTF-8", path);
    free(stream.data);
    return status;
}

/* Reading. What has been read so far is always whole enough to be freed. */

static throng_status record_from_json(memory *storage, const throng_schema *schema, json_t *json, void *record,
                                      throng_error *error);

static throng_status list_from_json(memory *storage, const throng_option *option, json_t *json, throng_list *list,
                                    throng_error *error) {
    char *items = memory_new(storage, json_array_size(json), option->schema->size);
    if (!items)
        return OUT_OF_MEMORY(error);
    *list = (throng_list){items, json_array_size(json)};
    for (size_t i = 0; i < list->count; i++) {
        throng_schema_defaults(option->schema, items + i * option->schema->size);
        throng_status status =
            record_from_json(storage, option->schema, json_array_get(json, i), items + i * option->schema->size, error);
        if (status != THRONG_OK) {
            error_prefix(error, "%s[%zu]", option->name, i + 1);
            return status;
        }
    }
    return THRONG_OK;
}

static throng_status expect(bool fits, const throng_option *option, const char *expected, throng_error *error) {
    return fits ? THRONG_OK : FAIL(error, THRONG_FORMAT, "%s must be %s", option->name, expected);
}

static throng_status value_from_json(memory *storage, const throng_option *option, json_t *json, void *value,
                                     throng_error *error) {
    double *numbers = value;
    const char *text = json_string_value(json);
    switch (option->type) {
    case THRONG_TYPE_NUMBER:
        return expect(json_unpack(json, "F", numbers) == 0, option, "a number", error);
    case THRONG_TYPE_CHOICE:
        for (int *choice = value, i = 0; text && option->choices[i]; i++)
            if (os_caseless_equal(text, option->choices[ *choice = i]))
                return THRONG_OK;
        return expect(false, option, "\"entrance\", \"transition\" or \"exit\"", error);
    case THRONG_TYPE_TEXT:
        TRY(expect(text != NULL, option, "text in quotes", error));
        return (*(char **)value = memory_text(storage, text)) ? THRONG_OK : OUT_OF_MEMORY(error);
    case THRONG_TYPE_VEC3:
        return expect(json_unpack(json, "[FF!]", numbers, numbers + 1) == 0, option, "[x, y]", error);
    case THRONG_TYPE_SPREAD:
        numbers[1] = 0;
        return expect(json_unpack(json, "F", numbers) == 0 ||
                          json_unpack(json, "{sFsF!}", "mean", numbers, "sd", numbers + 1) == 0,
                      option, "a number or {\"mean\": , \"sd\": }", error);
    case THRONG_TYPE_SHAPE:
        TRY(expect(text != NULL, option, "well-known text in quotes", error));
        return throng_shape_wkt(text, value, error);
    case THRONG_TYPE_RECORD:
        TRY(expect(json_is_object(json), option, "an object in braces", error));
        return record_from_json(storage, option->schema, json, value, error);
    default:
        TRY(expect(json_is_array(json), option, "a list in brackets", error));
        return list_from_json(storage, option, json, value, error);
    }
}

static throng_status record_from_json(memory *storage, const throng_schema *schema, json_t *json, void *record,
                                      throng_error *error) {
    if (schema->bare)
        return value_from_json(storage, schema->options, json, record, error);
    if (!json_is_object(json))
        return FAIL(error, THRONG_FORMAT, "a %s must be an object in braces", schema->name);
    const char *key;
    json_t *member;
    json_object_foreach(json, key, member) {
        const throng_option *option;
        TRY(throng_schema_find(schema, key, &option, error));
        if (!json_is_null(member))
            TRY(value_from_json(storage, option, member, (char *)record + option->offset, error));
    }
    for (const throng_option *option = schema->options; option < schema->options + schema->option_count; option++)
        if (option->required && (!(member = json_object_get(json, option->name)) || json_is_null(member)))
            return FAIL(error, THRONG_FORMAT, "%s is required", option->name);
    return THRONG_OK;
}

static throng_status model_from_json(json_t *root, throng_flow_model **model, throng_error *error) {
    const char *format = json_string_value(json_object_get(root, "format"));
    double version = json_number_value(json_object_get(root, "version"));
    if (!format || strcmp(format, FORMAT_NAME) != 0 || version < 1)
        return FAIL(error, THRONG_FORMAT, "not a flow: it needs \"format\": \"" FORMAT_NAME "\" and a \"version\"");
    if (version > FORMAT_VERSION)
        return FAIL(error, THRONG_FORMAT, "the flow has version %g, from a newer Throng; this one reads %d", version,
                    FORMAT_VERSION);
    json_object_del(root, "format");
    json_object_del(root, "version");
    memory storage = {0};
    if (!(*model = memory_new(&storage, 1, sizeof **model)))
        return OUT_OF_MEMORY(error);
    throng_schema_defaults(&flow_model_schema, *model);
    TRY(record_from_json(&storage, &flow_model_schema, root, *model, error));
    return flow_model_check(*model, error);
}

throng_status throng_flow_model_read(const char *path, throng_flow_model **model, throng_error *error) {
    *model = NULL;
    throng_bytes text;
    TRY(throng_file_read_text(path, &text, error));
    json_error_t problem;
    json_t *root = json_loadb(text.data, text.size, JSON_REJECT_DUPLICATES, &problem);
    throng_bytes_free(&text);
    if (!root)
        return FAIL(error, THRONG_FORMAT, "%s:%d: a flow is JSON: %s", path, problem.line, problem.text);
    throng_error cause;
    throng_status status = model_from_json(root, model, &cause);
    json_decref(root);
    if (status == THRONG_OK)
        return THRONG_OK;
    throng_flow_model_free(*model);
    *model = NULL;
    status = status == THRONG_NO_MEMORY || status == THRONG_FULL ? status : THRONG_FORMAT;
    return FAIL(error, status, "%s: %s", path, cause.message);
}
