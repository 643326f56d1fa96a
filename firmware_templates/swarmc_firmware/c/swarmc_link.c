/* What the ground asks of the player: uploads, countdowns, landings and status. */
#include "swarmc_player.h"

/* A packet's first byte, and its size. Each ends in the CRC-32 of the bytes before that. */
enum { STATUS = 0x50, CHECK = 0x51, COUNTDOWN = 0x52, HALT = 0x53, PLACE = 0x54, DESCEND = 0x55 };
enum { ASKING_BYTES = 6, COUNTDOWN_BYTES = 18, HALT_BYTES = 10, DESCEND_BYTES = 17, CRC_BYTES = 4 };

enum { FLAG_LIGHTS_ONLY = 0x01, FLAG_FLYING = 0x02, FLAG_UPLOADED = 0x04 };

typedef union {
    float value;
    uint32_t bits;
} float_bits_t;

/* Two good crystals need longer than this to drift apart by 1 ms. */
#define MS_PER_DRIFT_MS 5000

static bool is_busy(const swarmc_player_t *player)
{
    return player->state >= SWARMC_COUNTDOWN && player->state != SWARMC_DONE;
}

static bool check_image(swarmc_player_t *player)
{
    const swarmc_verdict_t verdict =
        swarmc_image_open(&player->image, player->source, player->source_size);
    player->verdict = (uint8_t)verdict;
    if (verdict != SWARMC_VALID) {
        player->state = SWARMC_EMPTY;
    } else if (player->state == SWARMC_EMPTY) {
        player->state = SWARMC_READY;
        player->reason = SWARMC_NO_REASON;
    }
    return verdict == SWARMC_VALID;
}

void swarmc_player_init(swarmc_player_t *player, const uint8_t *built_in, uint16_t built_in_size,
                        uint8_t *memory, uint16_t memory_size)
{
    *player = (swarmc_player_t){.state = SWARMC_EMPTY};
    player->source = built_in;
    player->source_size = built_in_size;
    player->memory = memory;
    player->memory_size = memory_size;
    check_image(player);
}

bool swarmc_player_write(swarmc_player_t *player, uint32_t address, const uint8_t *data,
                         size_t size)
{
    if (is_busy(player) || address > player->memory_size || size > player->memory_size - address) {
        return false;
    }
    player->state = SWARMC_EMPTY;
    player->verdict = SWARMC_NO_IMAGE;
    player->source = player->memory;
    player->source_size = player->memory_size;
    for (size_t i = 0; i < size; i++) {
        player->memory[address + i] = data[i];
    }
    return true;
}

/* A packet can be held up but never comes early, so the earliest start heard is the best one.
 * It moves later only as fast as two clocks can drift. */
static void refine_start(swarmc_player_t *player, uint32_t arrived_ms, uint32_t zero_ms)
{
    const int32_t later_ms = swarmc_elapsed(player->zero_ms, zero_ms);
    const int32_t drift_ms = swarmc_elapsed(player->since_ms, arrived_ms) / MS_PER_DRIFT_MS;
    if (later_ms <= 0 || drift_ms > 0) {
        player->zero_ms = later_ms <= drift_ms ? zero_ms : player->zero_ms + (uint32_t)drift_ms;
        player->since_ms = arrived_ms;
    }
}

static void hear_countdown(swarmc_player_t *player, uint32_t arrived_ms, const uint8_t *fields)
{
    const uint32_t show_id = swarmc_little_endian(fields, 4);
    const uint32_t run = swarmc_little_endian(fields + 4, 4);
    const uint32_t left_ms = swarmc_little_endian(fields + 8, 4);
    const uint8_t flags = fields[12];
    const bool counting = player->state == SWARMC_COUNTDOWN;
    if (player->state == SWARMC_EMPTY || show_id != player->image.show_id ||
        left_ms > SWARMC_MAX_MS || (flags & ~FLAG_LIGHTS_ONLY)) {
        return;
    }
    if (run == player->run) {
        /* A run that was cancelled or flown never starts again. */
        if (counting) {
            refine_start(player, arrived_ms, arrived_ms + left_ms);
        }
    } else if ((counting || !is_busy(player)) && check_image(player)) {
        player->state = SWARMC_COUNTDOWN;
        player->reason = SWARMC_NO_REASON;
        player->run = run;
        player->zero_ms = arrived_ms + left_ms;
        player->since_ms = arrived_ms;
        player->lights_only = flags & FLAG_LIGHTS_ONLY;
    }
}

/* One packet both cancels and lands, so it does right on either side of the start. */
static void hear_halt(swarmc_player_t *player, uint32_t arrived_ms, const uint8_t *fields)
{
    const uint32_t run = swarmc_little_endian(fields, 4);
    if (run != 0 && !is_busy(player)) {
        /* The countdown itself may still be on its way. */
        player->run = run;
    }
    swarmc_player_halt(player, arrived_ms + fields[4], SWARMC_HALTED);
}

static void hear_descend(swarmc_player_t *player, uint32_t arrived_ms, const uint8_t *fields)
{
    float spot[3];
    for (int axis = 0; axis < 3; axis++) {
        const float_bits_t number = {.bits = swarmc_little_endian(fields + 4 * axis, 4)};
        spot[axis] = number.value;
    }
    swarmc_player_descend(player, arrived_ms, spot);
}

static uint8_t *put(uint8_t *at, uint32_t value, size_t size)
{
    for (; size > 0; size--, value >>= 8) {
        *at++ = (uint8_t)value;
    }
    return at;
}

static uint8_t *put_status(uint8_t *at, const swarmc_player_t *player, uint32_t now_ms)
{
    const unsigned flags = (player->lights_only ? FLAG_LIGHTS_ONLY : 0u) |
                           (player->flying ? FLAG_FLYING : 0u) |
                           (player->source == player->memory ? FLAG_UPLOADED : 0u);
    const bool timed = player->state >= SWARMC_COUNTDOWN;
    at = put(at, SWARMC_FORMAT, 1);
    at = put(at, player->state, 1);
    at = put(at, player->reason, 1);
    at = put(at, player->verdict, 1);
    at = put(at, flags, 1);
    at = put(at, player->image.crc, 4);
    at = put(at, player->run, 4);
    at = put(at, timed ? now_ms - player->zero_ms : 0, 4);
    return put(at, player->image.drone_id, 2);
}

static uint8_t *put_place(uint8_t *at, const swarmc_player_t *player)
{
    for (int axis = 0; axis < 3; axis++) {
        const float_bits_t number = {.value = player->pose[axis]};
        at = put(at, number.bits, 4);
    }
    return at;
}

/* A reply repeats the request's first two bytes. */
static size_t answer(swarmc_player_t *player, uint32_t now_ms, const uint8_t *asked, uint8_t *reply)
{
    if (asked[0] == CHECK && !is_busy(player)) {
        check_image(player);
    }
    uint8_t *end = put(reply, swarmc_little_endian(asked, 2), 2);
    end = asked[0] == PLACE ? put_place(end, player) : put_status(end, player, now_ms);
    const size_t size = (size_t)(end - reply);
    put(end, swarmc_crc32(reply, size), CRC_BYTES);
    return size + CRC_BYTES;
}

size_t swarmc_player_receive(swarmc_player_t *player, uint32_t arrived_ms, const uint8_t *packet,
                             size_t size, uint8_t reply[SWARMC_REPLY_BYTES])
{
    if (size < ASKING_BYTES || swarmc_crc32(packet, size - CRC_BYTES) !=
                                   swarmc_little_endian(packet + size - CRC_BYTES, CRC_BYTES)) {
        return 0;
    }
    const uint8_t kind = packet[0];
    player->silent_ms = 0;
    if (kind == COUNTDOWN && size == COUNTDOWN_BYTES) {
        hear_countdown(player, arrived_ms, packet + 1);
    } else if (kind == HALT && size == HALT_BYTES) {
        hear_halt(player, arrived_ms, packet + 1);
    } else if (kind == DESCEND && size == DESCEND_BYTES) {
        hear_descend(player, arrived_ms, packet + 1);
    } else if ((kind == STATUS || kind == CHECK || kind == PLACE) && size == ASKING_BYTES) {
        return answer(player, arrived_ms, packet, reply);
    }
    return 0;
}
