/* Runs swarmc's player in the Crazyflie firmware, as an out-of-tree app.
 * See swarmc's docs/onboard-app.md. This has been linked, but has not flown on hardware. */
#include <math.h>
#include <string.h>

#include "FreeRTOS.h"
#include "queue.h"
#include "semphr.h"
#include "task.h"

#include "app.h"
#include "autoconf.h"
#include "commander.h"
#include "configblock.h"
#include "crtp.h"
#include "log.h"
#include "math3d.h"
#include "mem.h"
#include "param.h"
#include "pm.h"
#include "supervisor.h"
#include "system.h"

#include "swarmc_player.h"

/* Define SWARMC_NO_FLEET for a firmware that holds no show, and gets each one by upload. */
#ifndef SWARMC_NO_FLEET
#include "swarmc_fleet.h"
#endif

/* Without it the firmware links, but never calls appInit. */
#ifndef CONFIG_APP_ENABLE
#error "swarmc needs CONFIG_APP_ENABLE=y in the app's configuration."
#endif

/* The default controller, PID, ignores the setpoint's velocity. It trails by 0.5 m at 1 m/s, which
 * is more than a show's margins, and where the player takes the drone to have strayed. Define
 * SWARMC_ANY_CONTROLLER for a slow show, or if you choose the controller by its parameter. */
#if !defined(CONFIG_CONTROLLER_MELLINGER) && !defined(CONFIG_CONTROLLER_LEE) &&   \
    !defined(CONFIG_CONTROLLER_BRESCIANINI) && !defined(CONFIG_CONTROLLER_OOT) && \
    !defined(SWARMC_ANY_CONTROLLER)
#error "swarmc needs a controller that follows velocity, such as CONFIG_CONTROLLER_MELLINGER=y."
#endif

/* Without it every change of colour queues packets, which jam a drone that nobody polls. */
#ifndef CONFIG_PARAM_SILENT_UPDATES
#error "swarmc needs CONFIG_PARAM_SILENT_UPDATES=y in the app's configuration."
#endif

/* Room for an uploaded image. */
#ifndef SWARMC_MEMORY_BYTES
#define SWARMC_MEMORY_BYTES 16384
#endif
#if SWARMC_MEMORY_BYTES < 64 || SWARMC_MEMORY_BYTES > 65535
#error "SWARMC_MEMORY_BYTES must be from 64 to 65535."
#endif

#define PORT 1
#define CHANNEL 2
#define TASK_PRIORITY 2
#define STACK_WORDS 400
#define QUEUE_LENGTH 8
#define GRAVITY 9.81f

typedef struct {
    uint32_t tick;
    CRTPPacket packet;
} arrival_t;

static swarmc_player_t player;
static uint8_t memory[SWARMC_MEMORY_BYTES];
static SemaphoreHandle_t player_lock;
static QueueHandle_t arrivals;
static logVarId_t estimate[3];
static paramVarId_t light;

/* Runs in the receive task, so it only notes the time. Ticks are right on every release, while
 * usecTimestamp() is 1.18 % slow up to 2026.08. */
static void on_packet(CRTPPacket *packet)
{
    const arrival_t arrival = {xTaskGetTickCount(), *packet};
    xQueueSend(arrivals, &arrival, 0);
}

static uint32_t memory_size(const uint8_t id)
{
    (void)id;
    return sizeof memory;
}

static bool read_memory(const uint8_t id, const uint32_t address, const uint8_t size, uint8_t *data)
{
    (void)id;
    /* The firmware passes on whatever size was asked for, though a reply holds only 24 bytes. */
    if (size > 24 || address > sizeof memory - size) {
        return false;
    }
    memcpy(data, memory + address, size);
    return true;
}

static bool write_memory(const uint8_t id, const uint32_t address, const uint8_t size,
                         const uint8_t *data)
{
    (void)id;
    /* A packet holds 25 bytes. The firmware's subtraction wraps for one that is cut short. */
    if (size > 25) {
        return false;
    }
    xSemaphoreTake(player_lock, portMAX_DELAY);
    const bool written = swarmc_player_write(&player, address, data, size);
    xSemaphoreGive(player_lock);
    return written;
}

static void answer_packets(void)
{
    arrival_t arrival;
    CRTPPacket reply = {.header = CRTP_HEADER(PORT, CHANNEL)};
    for (int i = 0; i < QUEUE_LENGTH && xQueueReceive(arrivals, &arrival, 0) == pdTRUE; i++) {
        const CRTPPacket *packet = &arrival.packet;
        if (packet->channel != CHANNEL || packet->size > CRTP_MAX_DATA_SIZE) {
            continue;
        }
        reply.size = (uint8_t)swarmc_player_receive(&player, arrival.tick, packet->data,
                                                    packet->size, reply.data);
        if (reply.size > 0) {
            crtpSendPacket(&reply);
        }
    }
}

/* The body rates that the motion implies, in degrees a second, as feedforward. */
static attitude_t body_rates(const swarmc_motion_t *motion)
{
    const float yaw = motion->at[SWARMC_POSITION][SWARMC_YAW];
    const struct vec thrust = vadd(vloadf(motion->at[SWARMC_ACCELERATION]), mkvec(0, 0, GRAVITY));
    const struct vec tilting = vdiv(vloadf(motion->at[SWARMC_JERK]), vmag(thrust));
    const struct vec up = vnormalize(thrust);
    const struct vec left = vnormalize(vcross(up, mkvec(cosf(yaw), sinf(yaw), 0)));
    return (attitude_t){
        .roll = degrees(-vdot(tilting, left)),
        .pitch = degrees(vdot(tilting, vcross(left, up))),
        .yaw = degrees(up.z * motion->at[SWARMC_VELOCITY][SWARMC_YAW]),
    };
}

/* The highest priority, since a client that closes its link sends zero thrust at the next one. */
static void steer(const swarmc_orders_t *orders)
{
    static bool steering;
    setpoint_t setpoint = {0};
    if (orders->flying) {
        const float(*at)[SWARMC_AXES] = orders->setpoint.at;
        setpoint.mode.x = setpoint.mode.y = setpoint.mode.z = setpoint.mode.yaw = modeAbs;
        setpoint.position = (point_t){.x = at[0][0], .y = at[0][1], .z = at[0][2]};
        setpoint.velocity = (velocity_t){.x = at[1][0], .y = at[1][1], .z = at[1][2]};
        setpoint.acceleration = (acc_t){.x = at[2][0], .y = at[2][1], .z = at[2][2]};
        setpoint.jerk = (jerk_t){.x = at[3][0], .y = at[3][1], .z = at[3][2]};
        setpoint.attitude.yaw = remainderf(degrees(at[0][SWARMC_YAW]), 360.0f);
        setpoint.attitudeRate = body_rates(&orders->setpoint);
        commanderSetSetpoint(&setpoint, COMMANDER_PRIORITY_EXTRX);
    } else if (steering) {
        commanderSetSetpoint(&setpoint, COMMANDER_PRIORITY_EXTRX);
        commanderRelaxPriority();
    }
    steering = orders->flying;
    if (orders->arming != SWARMC_KEEP) {
        supervisorRequestArming(orders->arming == SWARMC_ARM);
    }
}

/* One parameter drives the LED ring and both Color LED decks. An idle player leaves it alone
 * until its colour changes, so that other tools can use the deck between shows. */
static void shine(const uint8_t color[3], bool idle)
{
    static int shown;
    static bool was_idle = true;
    const int rgb = color[0] << 16 | color[1] << 8 | color[2];
    if ((rgb != shown || (was_idle && !idle)) && PARAM_VARID_IS_VALID(light)) {
        paramSetInt(light, rgb);
    }
    shown = rgb;
    was_idle = idle;
}

static void run(void *unused)
{
    (void)unused;
    systemWaitStart();
    estimate[0] = logGetVarId("stateEstimate", "x");
    estimate[1] = logGetVarId("stateEstimate", "y");
    estimate[2] = logGetVarId("stateEstimate", "z");
    light = paramGetVarId("led_deck_ctrl", "rgb888");
    for (TickType_t woke = xTaskGetTickCount();; vTaskDelayUntil(&woke, M2T(SWARMC_STEP_MS))) {
        const swarmc_senses_t senses = {
            {logGetFloat(estimate[0]), logGetFloat(estimate[1]), logGetFloat(estimate[2])},
            supervisorCanFly(),
            pmIsBatteryLow(),
        };
        swarmc_orders_t orders;
        xSemaphoreTake(player_lock, portMAX_DELAY);
        answer_packets();
        swarmc_player_step(&player, xTaskGetTickCount(), &senses, &orders);
        const bool idle = player.state < SWARMC_COUNTDOWN || player.state == SWARMC_DONE;
        xSemaphoreGive(player_lock);
        steer(&orders);
        shine(orders.color, idle);
        /* Checking a large image takes tens of ms, and the watchdog restarts a drone whose idle
         * task waits for 48 ms. Between shows the two take turns. */
        vTaskPrioritySet(NULL, idle ? tskIDLE_PRIORITY : TASK_PRIORITY);
    }
}

/* This replaces the firmware's weak appInit, because a memory must be registered before appMain
 * would run. An app of your own can start its task here too. The buffers are plain statics: the
 * firmware's macros for them use core-coupled RAM, of which next to none is free. */
void appInit(void)
{
    static const MemoryHandlerDef_t handler = {
        .type = MEM_TYPE_APP, .getSize = memory_size, .read = read_memory, .write = write_memory};
    static StaticSemaphore_t lock_state;
    static StaticQueue_t queue_state;
    static uint8_t queue_items[QUEUE_LENGTH * sizeof(arrival_t)];
    static StaticTask_t task_state;
    static StackType_t stack[STACK_WORDS];

    const uint8_t *image = NULL;
    uint16_t size = 0;
#ifndef SWARMC_NO_FLEET
    image = swarmc_fleet_image(configblockGetRadioAddress(), configblockGetRadioChannel(), &size);
#endif
    swarmc_player_init(&player, image, size, memory, sizeof memory);
    player_lock = xSemaphoreCreateMutexStatic(&lock_state);
    arrivals = xQueueCreateStatic(QUEUE_LENGTH, sizeof(arrival_t), queue_items, &queue_state);
    memoryRegisterHandler(&handler);
    crtpRegisterPortCB(PORT, on_packet);
    xTaskCreateStatic(run, "SWARMC", STACK_WORDS, NULL, tskIDLE_PRIORITY, stack, &task_state);
}
