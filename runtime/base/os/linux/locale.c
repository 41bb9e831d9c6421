/* Locales and encodings. */
#include "runtime/base/os/os.h"

#include <iconv.h>
#include <locale.h>

void *os_enter_c_locale(void) {
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    return plain ? uselocale(plain) : NULL;
}

void os_leave_c_locale(void *before) {
    if (before)
        freelocale(uselocale(before));
}

char *os_vformat(const char *format, va_list arguments) {
    char *text = NULL;
    void *before = os_enter_c_locale();
    int size = before ? vasprintf(&text, format, arguments) : -1;
    os_leave_c_locale(before);
    return size < 0 ? NULL : text;
}

static bool is_open(iconv_t converter) {
    return (intptr_t)converter != -1;
}

bool os_to_utf8(const char *encoding, const char *fallback, const char *in, size_t size, char *out, size_t *room) {
    iconv_t converter = iconv_open("UTF-8", encoding), spare = iconv_open("UTF-8", fallback);
    char *next = (char *)in;
    while (is_open(converter) && is_open(spare) && iconv(converter, &next, &size, &out, room) == (size_t)-1 &&
           iconv(spare, &next, &(size_t){1}, &out, room) != (size_t)-1)
        size--;
    if (is_open(converter))
        iconv_close(converter);
    if (is_open(spare))
        iconv_close(spare);
    return size == 0;
}
