/* The lights section: phrases of steps, each played a number of rounds. */
#include "swarmc_internal.h"

static void rewind_lights(swarmc_image_t *image)
{
    const swarmc_step_cursor_t dark = {.at = image->lights_at};
    image->step = dark;
}

/* After a phrase's last step: skips the rounds that end by `ms`, and begins the next round or the
 * next phrase. Returns false at the end of the program. */
static bool begin_round(swarmc_step_cursor_t *cursor, swarmc_reader_t *reader, uint32_t ms)
{
    const uint32_t period = cursor->began_ms - cursor->round_began_ms;
    if (period > 0) {
        const uint32_t fitting = (ms - cursor->began_ms) / period;
        const uint32_t skipped = fitting < cursor->rounds_left ? fitting : cursor->rounds_left;
        cursor->began_ms += skipped * period;
        cursor->rounds_left -= skipped;
    }
    cursor->round_began_ms = cursor->began_ms;
    if (cursor->rounds_left == 0) {
        if (reader->at == reader->end) {
            return false;
        }
        cursor->steps = (uint16_t)swarmc_read_unsigned(reader);
        cursor->rounds_left = swarmc_read_unsigned(reader);
        cursor->phrase_at = reader->at;
    }
    cursor->rounds_left--;
    cursor->steps_left = cursor->steps;
    cursor->at = reader->at = cursor->phrase_at;
    return true;
}

void swarmc_image_color(swarmc_image_t *image, uint32_t ms, uint8_t rgb[3])
{
    swarmc_step_cursor_t *cursor = &image->step;
    if (ms < cursor->began_ms) {
        rewind_lights(image);
    }
    swarmc_reader_t reader = {image->data, cursor->at, image->length, false};
    while (!reader.faulty && (cursor->steps_left > 0 || begin_round(cursor, &reader, ms))) {
        const uint32_t timing = swarmc_read_unsigned(&reader);
        const uint32_t step_ms = timing >> 1, into_ms = ms - cursor->began_ms;
        if (into_ms < step_ms) {
            const float share = timing & 1 ? (float)into_ms / (float)step_ms : 1.0f;
            for (int i = 0; i < 3; i++) {
                const float old = cursor->color_before[i];
                rgb[i] = (uint8_t)(old + (swarmc_read_byte(&reader) - old) * share + 0.5f);
            }
            return;
        }
        for (int i = 0; i < 3; i++) {
            cursor->color_before[i] = swarmc_read_byte(&reader);
        }
        cursor->began_ms += step_ms;
        cursor->steps_left--;
        cursor->at = reader.at;
    }
    for (int i = 0; i < 3; i++) {
        rgb[i] = cursor->color_before[i];
    }
}

bool swarmc_check_lights(swarmc_image_t *image)
{
    swarmc_reader_t reader = {image->data, image->lights_at, image->length, false};
    uint64_t total_ms = 0;
    while (reader.at < reader.end) {
        const uint32_t steps = swarmc_read_unsigned(&reader);
        const uint32_t rounds = swarmc_read_unsigned(&reader);
        uint32_t period = 0;
        for (uint32_t step = 0; step < steps && !reader.faulty; step++) {
            period += swarmc_read_unsigned(&reader) >> 1;
            for (int i = 0; i < 3; i++) {
                swarmc_read_byte(&reader);
            }
            swarmc_require(&reader, period <= SWARMC_MAX_MS);
        }
        total_ms += (uint64_t)period * rounds;
        swarmc_require(&reader, steps > 0 && rounds > 0 && (period > 0 || rounds == 1));
        swarmc_require(&reader, total_ms <= SWARMC_MAX_MS);
    }
    rewind_lights(image);
    return !reader.faulty;
}
