#include "throng/base.h"

const char *throng_version(void) {
    return THRONG_RELEASE;
}
