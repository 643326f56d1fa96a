/* What the files that read an image share. Nothing else should include this. */
#ifndef SWARMC_INTERNAL_H
#define SWARMC_INTERNAL_H

#include "swarmc_image.h"

/* Every read of an image goes through this. After a fault it is at its end, and gives zeros. */
typedef struct {
    const uint8_t *data;
    uint16_t at;
    uint16_t end;
    bool faulty;
} swarmc_reader_t;

static inline void swarmc_require(swarmc_reader_t *reader, bool condition)
{
    if (!condition) {
        reader->faulty = true;
        reader->at = reader->end;
    }
}

uint8_t swarmc_read_byte(swarmc_reader_t *reader);
uint32_t swarmc_read_unsigned(swarmc_reader_t *reader);

/* `base` plus a signed number. The sum must lie within `limit` of zero. */
int32_t swarmc_read_added(swarmc_reader_t *reader, int32_t base, int32_t limit);

/* Each checks its section and rewinds its cursor. */
bool swarmc_check_motion(swarmc_image_t *image);
bool swarmc_check_lights(swarmc_image_t *image);

/* All that shapes one axis of one piece. */
typedef struct {
    int32_t points[SWARMC_DEGREE + 1]; /* B-spline coefficients, in counts. */
    uint32_t after[SWARMC_DEGREE];     /* The knots from its end on, in ms. */
    const uint32_t *before;            /* As many knots up to its start. */
} swarmc_window_t;

/* Puts the cursor on the piece that holds `ms`, or on the last. Returns as swarmc_image_motion. */
uint32_t swarmc_seek_piece(swarmc_image_t *image, uint32_t ms);
void swarmc_read_window(const swarmc_image_t *image, int axis, swarmc_window_t *window);

/* Fills in one axis at a time within the piece. Overwrites the window's points. */
void swarmc_evaluate(swarmc_window_t *window, uint32_t ms, int axis, swarmc_motion_t *motion);

#endif
