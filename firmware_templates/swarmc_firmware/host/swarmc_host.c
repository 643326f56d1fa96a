/* The player in a virtual drone, which is always exactly where it is told to be.
 * swarmc_targets/app/host.py compiles this and mirrors the first two structures. */
#include "swarmc_player.h"

/* The pose and the colour at one step. */
typedef struct {
    uint32_t ms;
    uint32_t rgb;
    float pose[SWARMC_AXES];
} swarmc_trace_t;

typedef struct {
    swarmc_trace_t last;
    float gust[3]; /* How far the drone is pushed from where it is told to be. */
    swarmc_orders_t orders;
    bool can_fly;
    bool battery_low;
} swarmc_body_t;

size_t swarmc_host_player_size(void)
{
    return sizeof(swarmc_player_t);
}

static bool differ(const swarmc_trace_t *a, const swarmc_trace_t *b)
{
    bool moved = false;
    for (int axis = 0; axis < SWARMC_AXES; axis++) {
        moved = moved || a->pose[axis] != b->pose[axis];
    }
    return moved || a->rgb != b->rgb;
}

static void step(swarmc_player_t *player, swarmc_body_t *body)
{
    swarmc_trace_t *now = &body->last;
    swarmc_senses_t senses = {.can_fly = body->can_fly, .battery_low = body->battery_low};
    for (int axis = 0; axis < 3; axis++) {
        senses.position[axis] = now->pose[axis] + body->gust[axis];
    }
    now->ms += SWARMC_STEP_MS;
    swarmc_player_step(player, now->ms, &senses, &body->orders);
    const uint8_t *color = body->orders.color;
    now->rgb = (uint32_t)color[0] << 16 | (uint32_t)color[1] << 8 | color[2];
    for (int axis = 0; axis < SWARMC_AXES && body->orders.flying; axis++) {
        now->pose[axis] = body->orders.setpoint.at[SWARMC_POSITION][axis];
    }
}

/* Takes up to `steps` steps, and stops after any that the supervisor must hear of. Writes the steps
 * on both sides of each change to `trace`, which has room for `steps` + 1. Returns how many. */
size_t swarmc_host_run(swarmc_player_t *player, swarmc_body_t *body, uint32_t steps,
                       swarmc_trace_t *trace)
{
    size_t count = 0;
    bool traced = false;
    for (; steps > 0; steps--) {
        const swarmc_trace_t before = body->last;
        const bool flew = body->orders.flying;
        step(player, body);
        const bool changed = differ(&before, &body->last);
        if (changed && !traced) {
            trace[count++] = before;
        }
        if (changed) {
            trace[count++] = body->last;
        }
        traced = changed;
        if (body->orders.flying != flew || body->orders.arming != SWARMC_KEEP) {
            break;
        }
    }
    return count;
}
