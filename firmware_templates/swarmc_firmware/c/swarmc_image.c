/* The numbers that an image is made of, its header and fence, and sampling its motion. */
#include "swarmc_internal.h"

/* Where the header's fields begin. The CRC covers all from LENGTH_AT on. */
enum {
    FORMAT_AT = 4,
    CRC_AT = 5,
    LENGTH_AT = 9,
    SHOW_ID_AT = 11,
    DRONE_ID_AT = 15,
    LIGHTS_AT = 17,
    HEADER_BYTES = 19
};

#define MAGIC UINT32_C(0x434D5753) /* "SWMC" */
#define MAX_FENCE_MM INT32_C(1048575)

uint32_t swarmc_crc32(const uint8_t *data, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= data[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = crc >> 1 ^ (crc & 1 ? UINT32_C(0xEDB88320) : 0);
        }
    }
    return ~crc;
}

uint32_t swarmc_little_endian(const uint8_t *data, size_t size)
{
    uint32_t value = 0;
    while (size > 0) {
        value = value << 8 | data[--size];
    }
    return value;
}

uint8_t swarmc_read_byte(swarmc_reader_t *reader)
{
    swarmc_require(reader, reader->at < reader->end);
    return reader->faulty ? 0 : reader->data[reader->at++];
}

uint32_t swarmc_read_unsigned(swarmc_reader_t *reader)
{
    uint32_t value = 0;
    for (unsigned shift = 0; shift < 28; shift += 7) {
        const uint8_t byte = swarmc_read_byte(reader);
        value |= (uint32_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            return value;
        }
    }
    swarmc_require(reader, false);
    return 0;
}

int32_t swarmc_read_added(swarmc_reader_t *reader, int32_t base, int32_t limit)
{
    const uint32_t code = swarmc_read_unsigned(reader);
    const int32_t half = (int32_t)(code >> 1);
    const int32_t sum = base + (code & 1 ? -half - 1 : half);
    swarmc_require(reader, -limit <= sum && sum <= limit);
    return reader->faulty ? 0 : sum;
}

static bool check_fence(swarmc_image_t *image)
{
    swarmc_reader_t reader = {image->data, HEADER_BYTES, image->lights_at, false};
    for (int axis = 0; axis < 3; axis++) {
        const int32_t low = swarmc_read_added(&reader, 0, MAX_FENCE_MM);
        const int32_t high = swarmc_read_added(&reader, 0, MAX_FENCE_MM);
        swarmc_require(&reader, low <= high);
        image->fence_low[axis] = (float)low / 1000.0f;
        image->fence_high[axis] = (float)high / 1000.0f;
    }
    image->motion_at = reader.at;
    return !reader.faulty;
}

swarmc_verdict_t swarmc_image_open(swarmc_image_t *image, const uint8_t *data, size_t size)
{
    image->crc = image->show_id = image->drone_id = 0;
    if (size < FORMAT_AT || swarmc_little_endian(data, 4) != MAGIC) {
        return SWARMC_NO_IMAGE;
    }
    if (size < HEADER_BYTES) {
        return SWARMC_TRUNCATED;
    }
    if (data[FORMAT_AT] != SWARMC_FORMAT) {
        return SWARMC_OTHER_FORMAT;
    }
    const uint16_t length = (uint16_t)swarmc_little_endian(data + LENGTH_AT, 2);
    if (length < HEADER_BYTES || length > size) {
        return SWARMC_TRUNCATED;
    }
    image->crc = swarmc_crc32(data, length);
    const uint32_t content_crc = swarmc_crc32(data + LENGTH_AT, (size_t)length - LENGTH_AT);
    if (content_crc != swarmc_little_endian(data + CRC_AT, 4)) {
        return SWARMC_WRONG_CRC;
    }
    image->data = data;
    image->length = length;
    image->show_id = swarmc_little_endian(data + SHOW_ID_AT, 4);
    image->drone_id = (uint16_t)swarmc_little_endian(data + DRONE_ID_AT, 2);
    image->lights_at = (uint16_t)swarmc_little_endian(data + LIGHTS_AT, 2);
    const bool sound = HEADER_BYTES <= image->lights_at && image->lights_at <= length &&
                       check_fence(image) && swarmc_check_motion(image) &&
                       swarmc_check_lights(image);
    return sound ? SWARMC_VALID : SWARMC_MALFORMED;
}

uint32_t swarmc_image_motion(swarmc_image_t *image, uint32_t ms, swarmc_motion_t *motion)
{
    const bool over = ms >= image->duration_ms;
    const uint32_t rest_ms = swarmc_seek_piece(image, ms);
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        swarmc_window_t window;
        swarmc_read_window(image, axis, &window);
        swarmc_evaluate(&window, over ? image->duration_ms : ms, axis, motion);
        for (int order = SWARMC_VELOCITY; over && order < SWARMC_ORDERS; order++) {
            motion->at[order][axis] = 0.0f;
        }
    }
    return rest_ms;
}
