/* Reading a shape from a file. */
#include "runtime/base/error.h"
#include "throng/file.h"
#include "throng/shape.h"

throng_status throng_shape_read(const char *path, throng_shape **shape, throng_error *error) {
    throng_bytes text;
    TRY(throng_file_read_text(path, &text, error));
    throng_status status = throng_shape_wkt(text.data, shape, error);
    if (status != THRONG_OK)
        error_prefix(error, "%s", path);
    throng_bytes_free(&text);
    return status;
}
