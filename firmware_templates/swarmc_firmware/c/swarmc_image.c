#include "swarmc_image.h"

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

/* The first byte of a piece. */
enum { MOVES_XYZ = 0x07, KNOT_SHIFT = 4, FROM_REST = 0x40, TO_REST = 0x80 };

#define MAGIC UINT32_C(0x434D5753) /* "SWMC" */
#define REST_STEPS 3u
#define MAX_COUNT INT32_C(4194303)
#define MAX_FENCE_MM INT32_C(1048575)
/* Positions are interpolated in integers, in this fraction of a count. */
#define SUBCOUNTS 256

static const float counts_per_unit[SWARMC_AXES] = {4000.0f, 4000.0f, 4000.0f, 1000.0f};

/* Every read goes through this. After a fault it is at its end, and gives zeros. */
typedef struct {
    const uint8_t *data;
    uint16_t at;
    uint16_t end;
    bool faulty;
} reader_t;

typedef struct {
    uint32_t ms;
    uint8_t flags;
    uint8_t steps; /* Coefficients that it adds, and repeats of the knot at its end. */
} piece_t;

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

static void require(reader_t *reader, bool condition)
{
    if (!condition) {
        reader->faulty = true;
        reader->at = reader->end;
    }
}

static uint8_t read_byte(reader_t *reader)
{
    require(reader, reader->at < reader->end);
    return reader->faulty ? 0 : reader->data[reader->at++];
}

static uint32_t read_unsigned(reader_t *reader)
{
    uint32_t value = 0;
    for (unsigned shift = 0; shift < 28; shift += 7) {
        const uint8_t byte = read_byte(reader);
        value |= (uint32_t)(byte & 0x7F) << shift;
        if (byte < 0x80) {
            return value;
        }
    }
    require(reader, false);
    return 0;
}

/* `base` plus a signed number. The sum must lie within `limit` of zero. */
static int32_t read_added(reader_t *reader, int32_t base, int32_t limit)
{
    const uint32_t code = read_unsigned(reader);
    const int32_t half = (int32_t)(code >> 1);
    const int32_t sum = base + (code & 1 ? -half - 1 : half);
    require(reader, -limit <= sum && sum <= limit);
    return reader->faulty ? 0 : sum;
}

/* Motion */

static piece_t read_piece(reader_t *reader)
{
    static const uint8_t repeats[4] = {3, 4, 5, SWARMC_DEGREE};
    piece_t piece;
    piece.flags = read_byte(reader);
    piece.ms = read_unsigned(reader);
    piece.steps = repeats[piece.flags >> KNOT_SHIFT & 3];
    const bool rests_twice = (piece.flags & FROM_REST) && (piece.flags & TO_REST);
    require(reader, piece.ms > 0 && !(rests_twice && piece.steps < 2 * REST_STEPS));
    return piece;
}

/* Turns `coefficient` into the next one, by the piece's step number `step`. */
static void read_step(reader_t *reader, piece_t piece, unsigned step, int32_t coefficient[])
{
    if (((piece.flags & FROM_REST) && step < REST_STEPS) ||
        ((piece.flags & TO_REST) && step + REST_STEPS >= piece.steps)) {
        return;
    }
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        if (piece.flags >> axis & 1) {
            coefficient[axis] = read_added(reader, coefficient[axis], MAX_COUNT);
        }
    }
}

static reader_t motion_reader(const swarmc_image_t *image, uint16_t at)
{
    const reader_t reader = {image->data, at, image->lights_at, false};
    return reader;
}

static void rewind_motion(swarmc_piece_cursor_t *cursor, reader_t *reader)
{
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        cursor->first[axis] = read_added(reader, 0, MAX_COUNT);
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
static void pass_piece(swarmc_piece_cursor_t *cursor, reader_t *reader, piece_t piece)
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

/* Puts the cursor on the piece that holds `ms`, which must not lie beyond the end. */
static piece_t seek_piece(swarmc_image_t *image, uint32_t ms)
{
    swarmc_piece_cursor_t *cursor = &image->piece;
    reader_t reader = motion_reader(image, cursor->at);
    if (ms < start_of(cursor)) {
        reader.at = image->motion_at;
        rewind_motion(cursor, &reader);
    }
    for (;;) {
        const piece_t piece = read_piece(&reader);
        const uint32_t end_ms = start_of(cursor) + piece.ms;
        if (ms < end_ms || end_ms >= image->duration_ms || reader.faulty) {
            return piece;
        }
        pass_piece(cursor, &reader, piece);
    }
}

/* One axis of the eight coefficients that shape the cursor's piece, and the seven knots from its
 * end on. They are in its own bytes and in those of the next two pieces at most. */
static void read_window(const swarmc_image_t *image, int axis, int32_t points[], uint32_t after[])
{
    reader_t reader = motion_reader(image, image->piece.at);
    uint32_t end_ms = start_of(&image->piece);
    int32_t coefficient[SWARMC_AXES];
    for (int each = 0; each < SWARMC_AXES; each++) {
        coefficient[each] = image->piece.first[each];
    }
    points[0] = coefficient[axis];
    for (int count = 0; count < SWARMC_DEGREE;) {
        const piece_t piece = read_piece(&reader);
        end_ms += piece.ms;
        for (unsigned step = 0; step < piece.steps && count < SWARMC_DEGREE; step++) {
            read_step(&reader, piece, step, coefficient);
            after[count++] = end_ms;
            points[count] = coefficient[axis];
        }
    }
}

/* De Boor's recurrence in integers, so that its error does not grow with the distance from the
 * origin: each of the seven levels truncates by less than one subcount. Overwrites `points`. */
static int32_t subcounts_at(int32_t points[], const uint32_t before[], const uint32_t after[],
                            uint32_t ms)
{
    for (int i = 0; i <= SWARMC_DEGREE; i++) {
        points[i] *= SUBCOUNTS;
    }
    for (int level = 0; level < SWARMC_DEGREE; level++) {
        for (int i = 0; i + level < SWARMC_DEGREE; i++) {
            const uint32_t low = before[i + level];
            const int64_t rise = (int64_t)(points[i + 1] - points[i]) * (ms - low);
            points[i] += (int32_t)(rise / (after[i] - low));
        }
    }
    return points[0];
}

/* A time derivative, in counts and seconds. The first `order` levels of the same recurrence take
 * slopes, which are small enough for floats. */
static float derivative_at(const int32_t points[], const uint32_t before[], const uint32_t after[],
                           uint32_t ms, int order)
{
    float values[SWARMC_DEGREE + 1];
    for (int i = 0; i <= SWARMC_DEGREE; i++) {
        values[i] = (float)points[i];
    }
    for (int level = 0; level < SWARMC_DEGREE; level++) {
        for (int i = 0; i + level < SWARMC_DEGREE; i++) {
            const uint32_t low = before[i + level];
            const float slope = (values[i + 1] - values[i]) / (float)(after[i] - low);
            values[i] = level < order ? slope * (float)(1000 * (SWARMC_DEGREE - level))
                                      : values[i] + slope * (float)(ms - low);
        }
    }
    return values[0];
}

uint32_t swarmc_image_motion(swarmc_image_t *image, uint32_t ms, swarmc_motion_t *motion)
{
    const bool over = ms >= image->duration_ms;
    ms = over ? image->duration_ms : ms;
    const piece_t piece = seek_piece(image, ms);
    const uint32_t *before = image->piece.knots;
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        int32_t points[SWARMC_DEGREE + 1];
        uint32_t after[SWARMC_DEGREE];
        const float unit = counts_per_unit[axis];
        read_window(image, axis, points, after);
        for (int order = SWARMC_VELOCITY; order < SWARMC_ORDERS; order++) {
            motion->at[order][axis] =
                over ? 0.0f : derivative_at(points, before, after, ms, order) / unit;
        }
        motion->at[SWARMC_POSITION][axis] =
            (float)subcounts_at(points, before, after, ms) / (unit * SUBCOUNTS);
    }
    const uint32_t end_ms = start_of(&image->piece) + piece.ms;
    if (!over && ((piece.flags & MOVES_XYZ) || piece.steps < SWARMC_DEGREE)) {
        return 0;
    }
    return end_ms == image->duration_ms ? SWARMC_FOREVER : end_ms - ms;
}

/* Lights */

static void rewind_lights(swarmc_image_t *image)
{
    const swarmc_step_cursor_t dark = {.at = image->lights_at};
    image->step = dark;
}

/* After a phrase's last step: skips the rounds that end by `ms`, and begins the next round or the
 * next phrase. Returns false at the end of the program. */
static bool begin_round(swarmc_step_cursor_t *cursor, reader_t *reader, uint32_t ms)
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
        cursor->steps = (uint16_t)read_unsigned(reader);
        cursor->rounds_left = read_unsigned(reader);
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
    reader_t reader = {image->data, cursor->at, image->length, false};
    while (!reader.faulty && (cursor->steps_left > 0 || begin_round(cursor, &reader, ms))) {
        const uint32_t timing = read_unsigned(&reader);
        const uint32_t step_ms = timing >> 1, into_ms = ms - cursor->began_ms;
        if (into_ms < step_ms) {
            const float share = timing & 1 ? (float)into_ms / (float)step_ms : 1.0f;
            for (int i = 0; i < 3; i++) {
                const float old = cursor->color_before[i];
                rgb[i] = (uint8_t)(old + (read_byte(&reader) - old) * share + 0.5f);
            }
            return;
        }
        for (int i = 0; i < 3; i++) {
            cursor->color_before[i] = read_byte(&reader);
        }
        cursor->began_ms += step_ms;
        cursor->steps_left--;
        cursor->at = reader.at;
    }
    for (int i = 0; i < 3; i++) {
        rgb[i] = cursor->color_before[i];
    }
}

/* Checking */

static bool check_fence_and_motion(swarmc_image_t *image)
{
    reader_t reader = motion_reader(image, HEADER_BYTES);
    for (int axis = 0; axis < 3; axis++) {
        const int32_t low = read_added(&reader, 0, MAX_FENCE_MM);
        const int32_t high = read_added(&reader, 0, MAX_FENCE_MM);
        require(&reader, low <= high);
        image->fence_low[axis] = (float)low / 1000.0f;
        image->fence_high[axis] = (float)high / 1000.0f;
    }
    image->motion_at = reader.at;
    rewind_motion(&image->piece, &reader);
    piece_t piece;
    do {
        piece = read_piece(&reader);
        pass_piece(&image->piece, &reader, piece);
        require(&reader, start_of(&image->piece) <= SWARMC_MAX_MS);
    } while (reader.at < reader.end);
    require(&reader, piece.steps == SWARMC_DEGREE);
    image->duration_ms = start_of(&image->piece);

    reader.at = image->motion_at;
    rewind_motion(&image->piece, &reader);
    return !reader.faulty;
}

static bool check_lights(swarmc_image_t *image)
{
    reader_t reader = {image->data, image->lights_at, image->length, false};
    uint64_t total_ms = 0;
    while (reader.at < reader.end) {
        const uint32_t steps = read_unsigned(&reader);
        const uint32_t rounds = read_unsigned(&reader);
        uint32_t period = 0;
        for (uint32_t step = 0; step < steps && !reader.faulty; step++) {
            period += read_unsigned(&reader) >> 1;
            for (int i = 0; i < 3; i++) {
                read_byte(&reader);
            }
            require(&reader, period <= SWARMC_MAX_MS);
        }
        total_ms += (uint64_t)period * rounds;
        require(&reader, steps > 0 && rounds > 0 && (period > 0 || rounds == 1));
        require(&reader, total_ms <= SWARMC_MAX_MS);
    }
    rewind_lights(image);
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
    const bool ordered = HEADER_BYTES <= image->lights_at && image->lights_at <= length;
    return ordered && check_fence_and_motion(image) && check_lights(image) ? SWARMC_VALID
                                                                           : SWARMC_MALFORMED;
}
