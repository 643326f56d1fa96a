/* The flight: arming, following the path, watching over it, braking and landing. */
#include "swarmc_player.h"

/* A Brushless may take 2 s to pass its motor check. A lead over 3 s would let the supervisor's
 * timeout after a landing fall on the next takeoff. */
#define ARMING_LEAD_MS 2500u
/* With this much time left, an armed drone is armed anew, so that no timeout falls on takeoff. */
#define REARMING_MS 2000u
/* A drone that rests this near the floor is on it. */
#define FLOOR_M 0.05f

#define STRAY_M 0.5f
#define FENCE_MARGIN_M 0.1f
#define ASTRAY_MS 300
/* A landing drone this far off for this long is not under control, and is safer without thrust. */
#define LOST_M 1.5f
#define LOST_MS 1000

#define BRAKING_MS 2000
#define PATIENCE_MS 3000
/* A ground station that was heard this lately lands the whole swarm, by a proved way, when a
 * battery goes low. The drone gives it this long for the halt, and this long in all for a spot. */
#define ATTENDED_MS 6000
#define LOW_PLAYING_MS 8000
#define LOW_HOVERING_MS 20000
#define LEAST_SIDESTEP_MS 1500
#define DESCENT_RAMP_MS 1000
#define LANDING_M_PER_S 0.5f
/* The setpoint waits at the floor this long for a drone that lags behind it. */
#define SETTLING_S 0.5f

/* A rate that rises smoothly from 0 to 1, with its integral and derivatives, in seconds. */
typedef struct {
    float integral, rate, slope, bend;
} ramp_t;

static ramp_t ramp_at(int32_t elapsed_ms, int32_t length_ms)
{
    const float length = (float)length_ms / 1000.0f, u = (float)elapsed_ms / (float)length_ms;
    ramp_t ramp = {0.0f, 0.0f, 0.0f, 0.0f};
    if (u >= 1.0f) {
        ramp.integral = length * (u - 0.5f);
        ramp.rate = 1.0f;
    } else if (u > 0.0f) {
        ramp.integral = length * u * u * u * (1.0f - 0.5f * u);
        ramp.rate = u * u * (3.0f - 2.0f * u);
        ramp.slope = 6.0f * u * (1.0f - u) / length;
        ramp.bend = (6.0f - 12.0f * u) / (length * length);
    }
    return ramp;
}

static void finish(swarmc_player_t *player, swarmc_reason_t reason)
{
    player->state = SWARMC_DONE;
    player->flying = false;
    if (reason != SWARMC_NO_REASON) {
        player->reason = (uint8_t)reason;
    }
}

void swarmc_player_halt(swarmc_player_t *player, uint32_t when_ms, swarmc_reason_t reason)
{
    player->halted_ms = when_ms;
    if (player->state != SWARMC_COUNTDOWN && player->state != SWARMC_PLAYING) {
        return;
    }
    if (player->flying) {
        player->state = SWARMC_BRAKING;
        player->reason = (uint8_t)reason;
        player->since_ms = when_ms;
    } else {
        finish(player, reason);
    }
}

/* Straight down from `place`, which may be the player's own pose. */
static void begin_landing(swarmc_player_t *player, uint32_t now_ms, const float place[3])
{
    player->state = SWARMC_LANDING;
    player->since_ms = player->well_ms = now_ms;
    for (int axis = 0; axis < 3; axis++) {
        player->spot[axis] = player->pose[axis] = place[axis];
    }
    player->spot[SWARMC_Z] = player->image.fence_low[SWARMC_Z];
}

/* False if the estimate is not a number, as are all the tests of position. */
static bool is_near(const float estimate[3], const float place[3], float distance)
{
    float squared = 0.0f;
    for (int axis = 0; axis < 3; axis++) {
        squared += (estimate[axis] - place[axis]) * (estimate[axis] - place[axis]);
    }
    return squared <= distance * distance;
}

static bool is_fenced(const swarmc_image_t *image, const float estimate[3])
{
    bool fenced = true;
    for (int axis = 0; axis < 3; axis++) {
        const bool clear_below = estimate[axis] >= image->fence_low[axis] - FENCE_MARGIN_M;
        /* The floor is no way out, and an estimate often dips below it. */
        fenced = fenced && (clear_below || axis == SWARMC_Z) &&
                 estimate[axis] <= image->fence_high[axis] + FENCE_MARGIN_M;
    }
    return fenced;
}

void swarmc_player_descend(swarmc_player_t *player, uint32_t now_ms, const float spot[3])
{
    const float lowest = player->image.fence_low[SWARMC_Z] - FENCE_MARGIN_M;
    if (player->state == SWARMC_HOVERING && is_fenced(&player->image, spot) &&
        lowest <= spot[SWARMC_Z] && spot[SWARMC_Z] <= player->pose[SWARMC_Z] + FLOOR_M) {
        begin_landing(player, now_ms, player->pose);
        for (int axis = 0; axis < 3; axis++) {
            player->spot[axis] = spot[axis];
        }
    }
}

/* A drone that cannot leave on time stays down: the path is proved safe only at its own times. */
static void take_off(swarmc_player_t *player, uint32_t now_ms, const swarmc_senses_t *senses,
                     const float place[3])
{
    if (!senses->can_fly) {
        finish(player, SWARMC_NOT_ARMED);
    } else if (!is_near(senses->position, place, STRAY_M)) {
        finish(player, SWARMC_STRAYED);
    } else {
        player->flying = true;
        player->well_ms = now_ms;
    }
}

/* Whether a low battery can wait no longer for the ground. */
static bool must_land(const swarmc_player_t *player, uint16_t grace_ms)
{
    return player->low_ms > 0 &&
           (!player->flying || player->silent_ms >= ATTENDED_MS || player->low_ms > grace_ms);
}

static uint16_t one_step_more(uint16_t ms)
{
    return ms < 60000u ? (uint16_t)(ms + SWARMC_STEP_MS) : ms;
}

/* Follows the image. Returns the ms until the motors are needed. */
static uint32_t play(swarmc_player_t *player, uint32_t now_ms, const swarmc_senses_t *senses,
                     swarmc_motion_t *setpoint)
{
    const int32_t time_ms = swarmc_elapsed(player->zero_ms, now_ms);
    const uint32_t show_ms = time_ms > 0 ? (uint32_t)time_ms : 0;
    const uint32_t rest_ms = swarmc_image_motion(&player->image, show_ms, setpoint);
    const float *pose = setpoint->at[SWARMC_POSITION];
    const bool on_floor = pose[SWARMC_Z] <= player->image.fence_low[SWARMC_Z] + FLOOR_M;
    uint32_t wait_ms = player->lights_only ? SWARMC_FOREVER : on_floor ? rest_ms : 0;
    if (time_ms >= 0) {
        player->state = SWARMC_PLAYING;
    } else if (wait_ms != SWARMC_FOREVER) {
        wait_ms += player->zero_ms - now_ms;
    }
    if (wait_ms > 0) {
        player->flying = false;
    }

    if (show_ms >= player->image.duration_ms) {
        swarmc_player_halt(player, now_ms, SWARMC_NO_REASON);
    } else if (must_land(player, LOW_PLAYING_MS) && wait_ms != SWARMC_FOREVER) {
        swarmc_player_halt(player, now_ms, SWARMC_LOW_BATTERY);
    } else if (wait_ms == 0 && !player->flying) {
        take_off(player, now_ms, senses, pose);
    }
    return player->state == SWARMC_DONE ? SWARMC_FOREVER : wait_ms;
}

/* Slows the show's clock to a stop. The drone stays on its path, and drones that brake together
 * pass only through moments of the show, all of which are proved safe. */
static void brake(swarmc_player_t *player, uint32_t now_ms, swarmc_motion_t *setpoint)
{
    const int32_t braked_ms = swarmc_elapsed(player->since_ms, now_ms);
    const ramp_t lag = ramp_at(braked_ms, BRAKING_MS);
    const uint32_t lag_ms = (uint32_t)(lag.integral * 1000.0f + 0.5f);
    const float rounded_off = (float)lag_ms / 1000.0f - lag.integral;
    const float pace = 1.0f - lag.rate;
    swarmc_image_motion(&player->image, now_ms - player->zero_ms - lag_ms, setpoint);
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        const float v = setpoint->at[SWARMC_VELOCITY][axis];
        const float a = setpoint->at[SWARMC_ACCELERATION][axis];
        const float j = setpoint->at[SWARMC_JERK][axis];
        setpoint->at[SWARMC_POSITION][axis] += v * rounded_off;
        setpoint->at[SWARMC_VELOCITY][axis] = (v + a * rounded_off) * pace;
        setpoint->at[SWARMC_ACCELERATION][axis] = a * pace * pace - v * lag.slope;
        setpoint->at[SWARMC_JERK][axis] =
            (j * pace * pace - 3.0f * a * lag.slope) * pace - v * lag.bend;
    }
    if (braked_ms >= BRAKING_MS) {
        player->state = SWARMC_HOVERING;
    }
}

static void hover(const swarmc_player_t *player, swarmc_motion_t *setpoint)
{
    for (int order = 0; order < SWARMC_ORDERS; order++) {
        for (int axis = 0; axis < SWARMC_AXES; axis++) {
            setpoint->at[order][axis] = order == SWARMC_POSITION ? player->pose[axis] : 0.0f;
        }
    }
}

/* Moves a hovering setpoint over the spot. Returns the ms since it got there. */
static int32_t step_aside(const swarmc_player_t *player, uint32_t now_ms, swarmc_motion_t *setpoint)
{
    const int32_t elapsed_ms = swarmc_elapsed(player->since_ms, now_ms);
    const float way[2] = {player->spot[0] - player->pose[0], player->spot[1] - player->pose[1]};
    const float metres = (way[0] < 0.0f ? -way[0] : way[0]) + (way[1] < 0.0f ? -way[1] : way[1]);
    if (metres < 0.001f) {
        return elapsed_ms;
    }
    const int32_t length_ms = LEAST_SIDESTEP_MS + (int32_t)(1000.0f * metres / LANDING_M_PER_S);
    const ramp_t share = ramp_at(elapsed_ms, length_ms);
    for (int axis = 0; axis < 2; axis++) {
        setpoint->at[SWARMC_POSITION][axis] += way[axis] * share.rate;
        setpoint->at[SWARMC_VELOCITY][axis] = way[axis] * share.slope;
        setpoint->at[SWARMC_ACCELERATION][axis] = way[axis] * share.bend;
    }
    return elapsed_ms - length_ms;
}

/* At one speed for all, so that drones which descend together keep their gaps. */
static void land(swarmc_player_t *player, uint32_t now_ms, swarmc_motion_t *setpoint)
{
    hover(player, setpoint);
    const ramp_t sink = ramp_at(step_aside(player, now_ms, setpoint), DESCENT_RAMP_MS);
    const float ground = player->spot[SWARMC_Z];
    const float height = player->pose[SWARMC_Z] - ground - LANDING_M_PER_S * sink.integral;
    setpoint->at[SWARMC_POSITION][SWARMC_Z] = ground;
    if (height > 0.0f) {
        setpoint->at[SWARMC_POSITION][SWARMC_Z] += height;
        setpoint->at[SWARMC_VELOCITY][SWARMC_Z] = -LANDING_M_PER_S * sink.rate;
        setpoint->at[SWARMC_ACCELERATION][SWARMC_Z] = -LANDING_M_PER_S * sink.slope;
        setpoint->at[SWARMC_JERK][SWARMC_Z] = -LANDING_M_PER_S * sink.bend;
    } else if (height < -LANDING_M_PER_S * SETTLING_S) {
        finish(player, SWARMC_NO_REASON);
    }
}

static void watch_path(swarmc_player_t *player, uint32_t now_ms, const float estimate[3],
                       const float pose[])
{
    const bool fenced = is_fenced(&player->image, estimate);
    if (fenced && is_near(estimate, pose, STRAY_M)) {
        player->well_ms = now_ms;
    } else if (swarmc_elapsed(player->well_ms, now_ms) >= ASTRAY_MS) {
        /* It lands where it is, as the way back may cross other paths, unless that is absurd. */
        const bool believable = is_near(estimate, pose, 10.0f * LOST_M);
        begin_landing(player, now_ms, believable ? estimate : pose);
        player->reason = fenced ? SWARMC_STRAYED : SWARMC_LEFT_FENCE;
    }
}

static void watch_landing(swarmc_player_t *player, uint32_t now_ms, const float estimate[3],
                          const float pose[])
{
    /* A drone that sinks too fast needs all the thrust it has. */
    const float z = estimate[SWARMC_Z] < pose[SWARMC_Z] ? pose[SWARMC_Z] : estimate[SWARMC_Z];
    const float raised[3] = {estimate[SWARMC_X], estimate[SWARMC_Y], z};
    if (is_near(raised, pose, LOST_M)) {
        player->well_ms = now_ms;
    } else if (swarmc_elapsed(player->well_ms, now_ms) >= LOST_MS) {
        finish(player, SWARMC_LOST_CONTROL);
    }
}

static swarmc_arming_t choose_arming(swarmc_player_t *player, uint32_t wait_ms, bool can_fly)
{
    const bool was_armed = player->armed;
    player->armed = player->flying || wait_ms <= ARMING_LEAD_MS;
    if (!player->armed) {
        return was_armed ? SWARMC_DISARM : SWARMC_KEEP;
    }
    if (player->flying) {
        return SWARMC_KEEP;
    }
    return !was_armed && can_fly && wait_ms >= REARMING_MS ? SWARMC_DISARM : SWARMC_ARM;
}

/* Dark before the show, and once a drone that left it is down. */
static void choose_color(swarmc_player_t *player, uint32_t now_ms, uint8_t color[3])
{
    const bool left = player->state == SWARMC_DONE && player->reason != SWARMC_NO_REASON;
    if (player->state >= SWARMC_PLAYING && !left) {
        swarmc_image_color(&player->image, now_ms - player->zero_ms, color);
    } else {
        color[0] = color[1] = color[2] = 0;
    }
}

void swarmc_player_step(swarmc_player_t *player, uint32_t now_ms, const swarmc_senses_t *senses,
                        swarmc_orders_t *orders)
{
    const float *pose = orders->setpoint.at[SWARMC_POSITION];
    uint32_t wait_ms = SWARMC_FOREVER;
    player->silent_ms = one_step_more(player->silent_ms);
    player->low_ms = senses->battery_low ? one_step_more(player->low_ms) : 0;
    if (player->flying && !senses->can_fly) {
        finish(player, SWARMC_STOPPED);
    }
    if (player->state == SWARMC_COUNTDOWN || player->state == SWARMC_PLAYING) {
        wait_ms = play(player, now_ms, senses, &orders->setpoint);
    } else if (player->state == SWARMC_BRAKING) {
        brake(player, now_ms, &orders->setpoint);
    } else if (player->state == SWARMC_HOVERING) {
        hover(player, &orders->setpoint);
        const bool gave_up = senses->battery_low && player->reason == SWARMC_LOW_BATTERY;
        if (gave_up || must_land(player, LOW_HOVERING_MS) ||
            swarmc_elapsed(player->halted_ms, now_ms) >= PATIENCE_MS) {
            begin_landing(player, now_ms, player->pose);
        }
    } else if (player->state == SWARMC_LANDING) {
        land(player, now_ms, &orders->setpoint);
    }
    if (player->state == SWARMC_LANDING) {
        watch_landing(player, now_ms, senses->position, pose);
    } else if (player->flying) {
        for (int axis = 0; axis < SWARMC_AXES; axis++) {
            player->pose[axis] = pose[axis];
        }
        watch_path(player, now_ms, senses->position, pose);
    } else {
        for (int axis = 0; axis < 3; axis++) {
            player->pose[axis] = senses->position[axis];
        }
    }
    orders->flying = player->flying;
    orders->arming = (uint8_t)choose_arming(player, wait_ms, senses->can_fly);
    choose_color(player, now_ms, orders->color);
}
