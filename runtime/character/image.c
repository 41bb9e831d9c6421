/* Whether a PNG or JPEG file is whole, told without decoding it: the library passes images on and has no use for their
 * pixels. PNG has a checksum for every chunk. JPEG has none, so only its structure can be checked. */
#include "runtime/character/gltf.h"

#include <string.h>
#include <zlib.h>

#define CUT_SHORT "it is cut short"

static uint32_t big_endian(const uint8_t *bytes, size_t count) {
    uint32_t value = 0;
    for (size_t i = 0; i < count; i++)
        value = value << 8 | bytes[i];
    return value;
}

static const char *png_fault(const uint8_t *data, size_t size) {
    enum { SIGNATURE = 8, FRAMING = 12 }; /* A chunk is its length, its type, its data and a checksum. */
    if (memcmp(data, "\x89PNG\r\n\x1a\n", SIGNATURE) != 0)
        return "its signature is wrong";
    bool has_pixels = false;
    for (size_t at = SIGNATURE; size - at >= FRAMING;) {
        size_t length = big_endian(data + at, 4);
        const uint8_t *type = data + at + 4;
        if (length > size - at - FRAMING)
            break;
        bool critical = !(type[0] & 0x20); /* Decoders skip any other chunk that is damaged. */
        if (critical && crc32_z(0, type, 4 + length) != big_endian(type + 4 + length, 4))
            return "a checksum is wrong";
        has_pixels |= memcmp(type, "IDAT", 4) == 0;
        if (memcmp(type, "IEND", 4) == 0)
            return has_pixels ? NULL : "it has no pixels";
        at += FRAMING + length;
    }
    return CUT_SHORT;
}

static const char *jpeg_fault(const uint8_t *data, size_t size) {
    enum {
        MARK = 0xff,
        FIRST_FRAME = 0xc0,
        HUFFMAN = 0xc4,
        LAST_FRAME = 0xcf,
        RESTART = 0xd0,
        END = 0xd9,
        SCAN = 0xda
    };
    bool has_frame = false, has_scan = false;
    for (size_t at = 2; at + 2 <= size;) {
        uint8_t marker = data[at + 1];
        /* Coded pixels, among which a mark is followed by 0 or is a restart; or padding. */
        if (data[at] != MARK || marker == MARK || marker == 0 || (marker & ~7) == RESTART) {
            at++;
            continue;
        }
        if (marker == END)
            return has_frame && has_scan ? NULL : "it has no pixels";
        if (marker < FIRST_FRAME)
            return "a marker is wrong";
        if (at + 4 > size)
            break;
        has_frame |= marker <= LAST_FRAME && marker != HUFFMAN;
        has_scan |= marker == SCAN;
        at += 2 + big_endian(data + at + 2, 2);
    }
    return CUT_SHORT;
}

const char *image_fault(const throng_image *image) {
    return (strcmp(image->type, "image/png") == 0 ? png_fault : jpeg_fault)(image->data, image->size);
}
