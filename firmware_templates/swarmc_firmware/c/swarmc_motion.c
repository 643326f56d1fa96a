/* The motion section: finding the piece for a time, and the coefficients that shape it. */
#include "swarmc_internal.h"

/* The first byte of a piece. */
enum { MOVES_XYZ = 0x07, KNOT_SHIFT = 4, FROM_REST = 0x40, TO_REST = 0x80 };

#define REST_STEPS 3u
#define MAX_COUNT INT32_C(4194303)

typedef struct {
    uint32_t ms;
    uint8_t flags;
    uint8_t steps; /* Coefficients that it adds, and repeats of the knot at its end. */
} piece_t;

static piece_t read_piece(swarmc_reader_t *reader)
{
    static const uint8_t repeats[4] = {3, 4, 5, SWARMC_DEGREE};
    piece_t piece;
    piece.flags = swarmc_read_byte(reader);
    piece.ms = swarmc_read_unsigned(reader);
    piece.steps = repeats[piece.flags >> KNOT_SHIFT & 3];
    const bool rests_twice = (piece.flags & FROM_REST) && (piece.flags & TO_REST);
    swarmc_require(reader, piece.ms > 0 && !(rests_twice && piece.steps < 2 * REST_STEPS));
    return piece;
}

/* Turns `coefficient` into the next one, by the piece's step number `step`. */
static void read_step(swarmc_reader_t *reader, piece_t piece, unsigned step, int32_t coefficient[])
{
    if (((piece.flags & FROM_REST) && step < REST_STEPS) ||
        ((piece.flags & TO_REST) && step + REST_STEPS >= piece.steps)) {
        return;
    }
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        if (piece.flags >> axis & 1) {
            coefficient[axis] = swarmc_read_added(reader, coefficient[axis], MAX_COUNT);
        }
    }
}

static swarmc_reader_t motion_reader(const swarmc_image_t *image, uint16_t at)
{
    const swarmc_reader_t reader = {image->data, at, image->lights_at, false};
    return reader;
}

static void rewind_motion(swarmc_piece_cursor_t *cursor, swarmc_reader_t *reader)
{
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        cursor->first[axis] = swarmc_read_added(reader, 0, MAX_COUNT);
    }
    for (int i = 0; i < SWARMC_DEGREE; i++) {
        cursor->knots[i] = 0;
    }
    cursor->at = reader->at;
}

static uint32_t start_of(const swarmc_piece_cursor_t *cursor)
{
    return cursor->knots[SWARMC_DEGREE - 1];
}

/* Moves the cursor past `piece`, whose steps the reader is about to give. */
static void pass_piece(swarmc_piece_cursor_t *cursor, swarmc_reader_t *reader, piece_t piece)
{
    const uint32_t end_ms = start_of(cursor) + piece.ms;
    for (unsigned step = 0; step < piece.steps; step++) {
        read_step(reader, piece, step, cursor->first);
    }
    for (unsigned i = 0; i < SWARMC_DEGREE; i++) {
        const unsigned kept = i + piece.steps;
        cursor->knots[i] = kept < SWARMC_DEGREE ? cursor->knots[kept] : end_ms;
    }
    cursor->at = reader->at;
}

uint32_t swarmc_seek_piece(swarmc_image_t *image, uint32_t ms)
{
    swarmc_piece_cursor_t *cursor = &image->piece;
    swarmc_reader_t reader = motion_reader(image, cursor->at);
    if (ms < start_of(cursor)) {
        reader.at = image->motion_at;
        rewind_motion(cursor, &reader);
    }
    for (;;) {
        const piece_t piece = read_piece(&reader);
        const uint32_t end_ms = start_of(cursor) + piece.ms;
        const bool still = !(piece.flags & MOVES_XYZ) && piece.steps == SWARMC_DEGREE;
        if (end_ms >= image->duration_ms || reader.faulty) {
            return still || ms >= end_ms ? SWARMC_FOREVER : 0;
        }
        if (ms < end_ms) {
            return still ? end_ms - ms : 0;
        }
        pass_piece(cursor, &reader, piece);
    }
}

/* The cursor's piece is shaped by its own bytes and by those of the next two pieces at most. */
void swarmc_read_window(const swarmc_image_t *image, int axis, swarmc_window_t *window)
{
    swarmc_reader_t reader = motion_reader(image, image->piece.at);
    uint32_t end_ms = start_of(&image->piece);
    int32_t coefficient[SWARMC_AXES];
    for (int each = 0; each < SWARMC_AXES; each++) {
        coefficient[each] = image->piece.first[each];
    }
    window->before = image->piece.knots;
    window->points[0] = coefficient[axis];
    for (int count = 0; count < SWARMC_DEGREE;) {
        const piece_t piece = read_piece(&reader);
        end_ms += piece.ms;
        for (unsigned step = 0; step < piece.steps && count < SWARMC_DEGREE; step++) {
            read_step(&reader, piece, step, coefficient);
            window->after[count++] = end_ms;
            window->points[count] = coefficient[axis];
        }
    }
}

bool swarmc_check_motion(swarmc_image_t *image)
{
    swarmc_reader_t reader = motion_reader(image, image->motion_at);
    rewind_motion(&image->piece, &reader);
    piece_t piece;
    do {
        piece = read_piece(&reader);
        pass_piece(&image->piece, &reader, piece);
        swarmc_require(&reader, start_of(&image->piece) <= SWARMC_MAX_MS);
    } while (reader.at < reader.end);
    swarmc_require(&reader, piece.steps == SWARMC_DEGREE);
    image->duration_ms = start_of(&image->piece);

    reader.at = image->motion_at;
    rewind_motion(&image->piece, &reader);
    return !reader.faulty;
}
