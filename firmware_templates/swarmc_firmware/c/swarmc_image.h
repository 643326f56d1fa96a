/* One drone's part of a show: checking an image, and reading motion and light from it.
 * The layout is in swarmc's docs/app-format.md. C99, with no heap and no library calls. */
#ifndef SWARMC_IMAGE_H
#define SWARMC_IMAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The version of the image and of the packets. */
#define SWARMC_FORMAT 1

#define SWARMC_DEGREE 7
#define SWARMC_MAX_MS UINT32_C(86400000)
#define SWARMC_FOREVER UINT32_MAX

enum { SWARMC_X, SWARMC_Y, SWARMC_Z, SWARMC_YAW, SWARMC_AXES };
enum { SWARMC_POSITION, SWARMC_VELOCITY, SWARMC_ACCELERATION, SWARMC_JERK, SWARMC_ORDERS };

typedef enum {
    SWARMC_VALID,
    SWARMC_NO_IMAGE,
    SWARMC_OTHER_FORMAT,
    SWARMC_TRUNCATED,
    SWARMC_WRONG_CRC,
    SWARMC_MALFORMED
} swarmc_verdict_t;

/* World frame; metres, radians and seconds. Yaw is not wrapped. */
typedef struct {
    float at[SWARMC_ORDERS][SWARMC_AXES];
} swarmc_motion_t;

/* The piece that was sampled last. */
typedef struct {
    int32_t first[SWARMC_AXES];    /* Its first coefficient. */
    uint32_t knots[SWARMC_DEGREE]; /* Those up to its start, in ms. */
    uint16_t at;
} swarmc_piece_cursor_t;

/* The light step that was sampled last. */
typedef struct {
    uint32_t began_ms;
    uint32_t round_began_ms;
    uint32_t rounds_left; /* Of its phrase, after this one. */
    uint16_t at;
    uint16_t phrase_at;
    uint16_t steps;
    uint16_t steps_left;
    uint8_t color_before[3];
} swarmc_step_cursor_t;

/* An open image. Callers may read the fields above the cursors. */
typedef struct {
    const uint8_t *data;
    uint32_t crc; /* Of the whole image, as computed here. The manifest lists the same. */
    uint32_t show_id;
    uint32_t duration_ms;
    float fence_low[3]; /* Metres. The lowest z is the floor. */
    float fence_high[3];
    uint16_t drone_id;
    uint16_t length;
    uint16_t motion_at;
    uint16_t lights_at;
    swarmc_piece_cursor_t piece;
    swarmc_step_cursor_t step;
} swarmc_image_t;

/* zlib's CRC-32. */
uint32_t swarmc_crc32(const uint8_t *data, size_t size);

/* A little-endian number of one to four bytes. */
uint32_t swarmc_little_endian(const uint8_t *data, size_t size);

/* Checks every byte of the image at the front of `data`, and reads nothing beyond `size`.
 * Only a valid image may be sampled, and its bytes must then stay as they are. */
swarmc_verdict_t swarmc_image_open(swarmc_image_t *image, const uint8_t *data, size_t size);

/* The two samplers take any time, and hold the last value after the end. A call costs the bytes
 * between the time of the last call and this one, and never more than one pass over its section. */

/* Returns for how many ms the position stays as it is: 0 in motion, or SWARMC_FOREVER. */
uint32_t swarmc_image_motion(swarmc_image_t *image, uint32_t ms, swarmc_motion_t *motion);

void swarmc_image_color(swarmc_image_t *image, uint32_t ms, uint8_t rgb[3]);

#endif
