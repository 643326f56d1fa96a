/* De Boor's recurrence on one piece of a B-spline. */
#include "swarmc_internal.h"

/* Positions are interpolated in this fraction of a count. */
#define SUBCOUNTS 256

/* In integers, so that the error does not grow with the distance from the origin: each of the seven
 * levels truncates by less than one subcount. The proof of a show allows for exactly this. */
static int32_t subcounts_at(swarmc_window_t *window, uint32_t ms)
{
    int32_t *points = window->points;
    for (int i = 0; i <= SWARMC_DEGREE; i++) {
        points[i] *= SUBCOUNTS;
    }
    for (int level = 0; level < SWARMC_DEGREE; level++) {
        for (int i = 0; i + level < SWARMC_DEGREE; i++) {
            const uint32_t low = window->before[i + level];
            const int64_t rise = (int64_t)(points[i + 1] - points[i]) * (ms - low);
            points[i] += (int32_t)(rise / (window->after[i] - low));
        }
    }
    return points[0];
}

/* In counts and seconds. The first `order` levels take slopes, for which floats suffice. */
static float derivative_at(const swarmc_window_t *window, uint32_t ms, int order)
{
    float values[SWARMC_DEGREE + 1];
    for (int i = 0; i <= SWARMC_DEGREE; i++) {
        values[i] = (float)window->points[i];
    }
    for (int level = 0; level < SWARMC_DEGREE; level++) {
        for (int i = 0; i + level < SWARMC_DEGREE; i++) {
            const uint32_t low = window->before[i + level];
            const float slope = (values[i + 1] - values[i]) / (float)(window->after[i] - low);
            values[i] = level < order ? slope * (float)(1000 * (SWARMC_DEGREE - level))
                                      : values[i] + slope * (float)(ms - low);
        }
    }
    return values[0];
}

void swarmc_evaluate(swarmc_window_t *window, uint32_t ms, int axis, swarmc_motion_t *motion)
{
    const float counts = axis == SWARMC_YAW ? 1000.0f : 4000.0f;
    for (int order = SWARMC_VELOCITY; order < SWARMC_ORDERS; order++) {
        motion->at[order][axis] = derivative_at(window, ms, order) / counts;
    }
    motion->at[SWARMC_POSITION][axis] = (float)subcounts_at(window, ms) / (counts * SUBCOUNTS);
}
