/* A show from countdown to disarming. The player touches no hardware: its caller passes in packets,
 * the time and what the drone senses, and carries out the orders that come back.
 * Calls on one player must not overlap. Times are in ms on any clock that is right; it may wrap. */
#ifndef SWARMC_PLAYER_H
#define SWARMC_PLAYER_H

#include "swarmc_image.h"

/* Call swarmc_player_step this often. */
#define SWARMC_STEP_MS 10
#define SWARMC_REPLY_BYTES 25

typedef enum {
    SWARMC_EMPTY, /* No valid image. */
    SWARMC_READY,
    SWARMC_COUNTDOWN,
    SWARMC_PLAYING,
    SWARMC_BRAKING,
    SWARMC_HOVERING, /* Waiting to be told where to land. */
    SWARMC_LANDING,
    SWARMC_DONE /* On the ground, and ready for a new countdown. */
} swarmc_state_t;

/* Why the drone left the show. */
typedef enum {
    SWARMC_NO_REASON,
    SWARMC_HALTED,
    SWARMC_LOW_BATTERY,
    SWARMC_LEFT_FENCE,
    SWARMC_STRAYED,
    SWARMC_NOT_ARMED,
    SWARMC_STOPPED,
    SWARMC_LOST_CONTROL
} swarmc_reason_t;

typedef enum { SWARMC_KEEP, SWARMC_ARM, SWARMC_DISARM } swarmc_arming_t;

typedef struct {
    float position[3]; /* The estimate: world frame, metres. */
    bool can_fly;      /* Armed, and allowed to use its motors. */
    bool battery_low;
} swarmc_senses_t;

typedef struct {
    swarmc_motion_t setpoint; /* Only while `flying`. */
    bool flying;              /* Otherwise there must be no thrust. */
    uint8_t arming;           /* A swarmc_arming_t. */
    uint8_t color[3];
} swarmc_orders_t;

typedef struct {
    swarmc_image_t image;
    const uint8_t *source; /* The built-in image, until the first write to `memory`. */
    uint8_t *memory;
    uint16_t source_size;
    uint16_t memory_size;
    uint32_t run;       /* Of the countdown that it follows, or followed last. */
    uint32_t zero_ms;   /* When the show begins. */
    uint32_t since_ms;  /* When `zero_ms` was last confirmed, or braking or landing begins. */
    uint32_t well_ms;   /* When the drone was last where it should be. */
    uint32_t halted_ms; /* When it was last told to halt. */
    float pose[SWARMC_AXES]; /* Where it stands or is told to be; in a landing, where that began. */
    float spot[3];           /* Where a landing ends. */
    uint16_t silent_ms;      /* For how long it has not heard the ground, up to a minute. */
    uint16_t low_ms;         /* For how long its battery has been low, likewise. */
    uint8_t state;           /* A swarmc_state_t. */
    uint8_t reason;          /* A swarmc_reason_t. */
    uint8_t verdict;         /* A swarmc_verdict_t. */
    bool lights_only;
    bool flying;
    bool armed;
} swarmc_player_t;

/* `built_in` is an image in flash, and `memory` is room for an uploaded one. Either may be NULL,
 * with a size of 0. */
void swarmc_player_init(swarmc_player_t *player, const uint8_t *built_in, uint16_t built_in_size,
                        uint8_t *memory, uint16_t memory_size);

/* Writes part of an upload. The player is then empty until a check packet finds a valid image.
 * Returns false, and changes nothing, during a show or beyond the memory's end. */
bool swarmc_player_write(swarmc_player_t *player, uint32_t address, const uint8_t *data,
                         size_t size);

/* Takes any bytes that arrived at `arrived_ms`. Returns the size of the reply to send, or 0. */
size_t swarmc_player_receive(swarmc_player_t *player, uint32_t arrived_ms, const uint8_t *packet,
                             size_t size, uint8_t reply[SWARMC_REPLY_BYTES]);

void swarmc_player_step(swarmc_player_t *player, uint32_t now_ms, const swarmc_senses_t *senses,
                        swarmc_orders_t *orders);

/* Leaves the show: at once on the ground, and in flight by braking from `when_ms`. It then hovers,
 * and lands straight down once 3 s have passed without a call of this. */
void swarmc_player_halt(swarmc_player_t *player, uint32_t when_ms, swarmc_reason_t reason);

/* Has a hovering drone move over `spot` and land on it, if that lies below it within the fence. */
void swarmc_player_descend(swarmc_player_t *player, uint32_t now_ms, const float spot[3]);

/* The time from one reading of the clock to another, which may be earlier. */
static inline int32_t swarmc_elapsed(uint32_t from_ms, uint32_t to_ms)
{
    const uint32_t forwards = to_ms - from_ms;
    return forwards <= INT32_MAX ? (int32_t)forwards : -(int32_t)~forwards - 1;
}

#endif
