/* Edits files. See scripted.lua. */
#include "tests/fuzz/scripted.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    return fuzz_scripted("edits", data, size);
}
