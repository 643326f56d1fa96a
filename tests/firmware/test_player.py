"""The player's state machine, driven step by step in a drone that obeys it exactly."""

import numpy as np
import pytest

from swarmc.curve import Curve
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc.world import World
from swarmc_targets.app import packets
from swarmc_targets.app.host import STEP_MS, Arming, HostPlayer
from swarmc_targets.app.packets import ImageCheck, PlayerState, Reason
from tests.support.app import SHOW_ID, image_of, route
from tests.support.c import needs_compiler
from tests.support.flights import hold

pytestmark = needs_compiler

PAD, UP, FAR = (0, 0, 0), (0, 0, 2), (3, 0, 2)
HALL = World((-1, -1, 0), (3.2, 1, 3))
TRIP = route(PAD, UP, FAR, UP, PAD)
RED = LightProgram((Phrase((Step((255, 0, 0), 1000),)),))
ZERO = 5000


class Bench:
    """Times are in ms from the bench's start. The supervisor grants arming at once."""

    def __init__(self, curve=TRIP, clock=0, arms=True):
        self.player = HostPlayer(tuple(curve.start[:3]), 256, image_of(curve, RED, HALL))
        self.body = self.player.body
        self.body.ms = clock
        self.now, self.arms = 0, arms
        self.arming, self.thrust, self.path = [], [], []

    def hear(self, packet):
        return self.player.receive(packet, self.body.ms)

    def count(self, zero=ZERO, run=1, show=SHOW_ID, **options):
        self.hear(packets.countdown(show, run, zero - self.now, **options))
        return self

    def until(self, ms):
        orders = self.body.orders
        while self.now < ms:
            flew = orders.flying
            self.player.run(1)
            self.now += STEP_MS
            armed = {Arming.ARM: self.arms, Arming.DISARM: False}.get(orders.arming, self.armed)
            if armed != self.armed:
                self.arming.append(self.now)
                self.body.can_fly = armed
            if orders.flying != flew:
                self.thrust.append(self.now)
            if orders.flying:
                self.path.append(np.array(orders.setpoint))
        return self

    @property
    def armed(self):
        return self.body.can_fly

    @property
    def place(self):
        return pytest.approx(tuple(self.body.pose)[:3], abs=1e-3)

    @property
    def state(self):
        status = self.player.status()
        return status.state, status.reason


@pytest.mark.parametrize("clock", [0, 2**31 - 7000, 2**32 - 7000])
def test_one_packet_is_enough_to_arm_fly_land_and_disarm_even_as_the_clock_wraps(clock):
    bench = Bench(clock=clock).count().until(ZERO - 10)
    assert bench.body.rgb == 0
    assert bench.until(ZERO + 6000).place == FAR and bench.body.rgb == 0xFF0000
    bench.until(30_000)
    assert bench.thrust == [ZERO, ZERO + 12_000]
    assert bench.arming == [ZERO - 2500, ZERO + 12_000]
    assert bench.state == (PlayerState.DONE, Reason.NONE)


def test_repeats_that_come_late_do_not_move_the_start():
    bench = Bench().count(ZERO + 40)
    for now, delay in ((500, 0), (1000, 300), (4000, 20), (ZERO + 100, 1000)):
        bench.until(now).count(ZERO + delay)
    assert bench.until(30_000).thrust == [ZERO, ZERO + 12_000]


def test_a_long_countdown_follows_a_drifting_clock():
    bench = Bench()
    for second in range(0, 60, 2):
        bench.until(1000 * second).count(60_000 + second // 10)
    assert bench.player.status().millis == 58_000 - 60_005


def test_a_countdown_for_another_show_or_with_a_flipped_bit_is_ignored():
    bench = Bench().count(show=SHOW_ID + 1)
    good = packets.countdown(SHOW_ID, 1, ZERO)
    for bit in range(8, 8 * len(good)):
        bench.hear((int.from_bytes(good, "little") ^ 1 << bit).to_bytes(len(good), "little"))
    assert bench.state == (PlayerState.READY, Reason.NONE)


@pytest.mark.parametrize("heard_first", [True, False])
def test_a_cancel_holds_against_late_copies_of_its_countdown(heard_first):
    bench = Bench().count() if heard_first else Bench()
    bench.until(4000).hear(packets.halt(run=1))
    assert not bench.count().until(8000).thrust and not bench.armed
    assert bench.count(12_000, run=2).until(12_500).thrust == [12_000]


def test_a_new_countdown_cannot_restart_a_show_in_flight():
    bench = Bench().count().until(7000).count(9000, run=2).until(30_000)
    assert bench.thrust == [ZERO, ZERO + 12_000]


def test_a_drone_that_is_already_armed_restarts_the_supervisors_timeout():
    bench = Bench()
    bench.body.can_fly = True
    assert bench.count().until(ZERO).arming == [ZERO - 2500, ZERO - 2490]


def test_lights_only_lights_up_and_never_arms():
    bench = Bench().count(lights_only=True).until(ZERO + 6000)
    assert bench.body.rgb == 0xFF0000
    assert bench.until(30_000).state == (PlayerState.DONE, Reason.NONE)
    assert bench.arming == bench.thrust == []


def test_the_motors_are_off_through_a_rest_on_the_floor():
    hop = route(PAD, UP, PAD)
    bench = Bench(Curve.join([hold(PAD, 8), hop, hold(PAD, 40), hop, hold(PAD, 5)]))
    bench.count().until(80_000)
    assert np.subtract(bench.thrust, ZERO).tolist() == [8000, 14_000, 54_000, 60_000]
    assert np.subtract(bench.arming, ZERO).tolist() == [5500, 14_000, 51_500, 60_000]


def test_a_drone_that_cannot_leave_on_time_stays_down():
    bench = Bench(arms=False).count().until(ZERO)
    bench.arms = True
    assert bench.until(9000).state == (PlayerState.DONE, Reason.NOT_ARMED) and not bench.thrust


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [("battery_low", True, Reason.LOW_BATTERY), ("gust", (0.6, 0, 0), Reason.STRAYED)],
)
def test_a_drone_that_is_unfit_on_its_pad_stays_down(field, value, reason):
    bench = Bench().count().until(4000)
    setattr(bench.body, field, value)
    assert bench.until(9000).state == (PlayerState.DONE, reason)
    assert not bench.thrust and not bench.armed


def test_a_halt_brakes_smoothly_along_the_path_and_lands_without_a_link():
    bench = Bench().count().until(ZERO + 4000)
    bench.hear(packets.halt(millis_left=200))
    x = TRIP.sample(5.2)[0, 0]
    assert bench.until(ZERO + 7000).place == (x, 0, 2)
    assert bench.state == (PlayerState.HOVERING, Reason.HALTED)
    assert bench.until(30_000).place == (x, 0, 0)
    assert not bench.armed and bench.body.rgb == 0
    path = np.array(bench.path)
    for order, within in ((0, 0.002), (1, 0.02)):
        slopes = np.gradient(path[:-60, order], STEP_MS / 1000, axis=0)
        assert np.abs(slopes - path[:-60, order + 1]).max() < within


def test_a_drone_hovers_while_the_halt_is_repeated_and_lands_where_it_is_told():
    bench = Bench(route(PAD, UP, UP, UP, PAD)).count()
    for now in range(ZERO + 3000, 20_000, 1000):
        bench.until(now).hear(packets.halt())
    for refused in ((9, 0, 0), (0, 0, -1), (0, 0, 2.5), (np.nan, 0, 0), (0, 0, np.nan)):
        bench.hear(packets.descend(refused))
    assert bench.state == (PlayerState.HOVERING, Reason.HALTED)
    bench.hear(packets.descend((0.5, -0.25, 0.75)))
    assert bench.until(21_900).body.pose[2] == 2
    assert bench.until(30_000).place == (0.5, -0.25, 0.75) and not bench.armed


def test_a_show_that_ends_in_the_air_is_landed():
    bench = Bench(route(PAD, UP, FAR)).count().until(30_000)
    assert bench.place == (3, 0, 0) and not bench.armed
    assert bench.state == (PlayerState.DONE, Reason.NONE)


@pytest.mark.parametrize(
    ("heard", "seconds", "before", "after"),
    [
        (packets.ask_status(0).packet, 8, PlayerState.PLAYING, PlayerState.BRAKING),
        (packets.halt(), 20, PlayerState.HOVERING, PlayerState.LANDING),
    ],
)
def test_a_low_battery_waits_a_while_for_a_ground_that_is_there(heard, seconds, before, after):
    bench, low = Bench(route(PAD, *[UP] * 8, PAD)).count(), ZERO + 4000
    for now in range(low - 500, low + 1000 * seconds, 500):
        bench.until(now).hear(heard)
        bench.body.battery_low = now >= low
    assert bench.state[0] == before
    assert bench.until(now + 600).state[0] == after


def test_a_drone_that_left_for_its_battery_lands_although_the_ground_asks_it_to_hover():
    bench = Bench().count().until(ZERO + 4000)
    bench.body.battery_low = True
    for now in range(ZERO + 4100, ZERO + 12_000, 500):
        bench.until(now).hear(packets.halt())
    assert bench.state == (PlayerState.DONE, Reason.LOW_BATTERY)
    assert bench.body.pose[2] == 0 and not bench.armed


@pytest.mark.parametrize(
    ("gust", "reason"), [((0, 0.6, 0), Reason.STRAYED), ((0.35, 0, 0), Reason.LEFT_FENCE)]
)
def test_a_drone_off_its_path_or_outside_the_fence_lands_where_it_is(gust, reason):
    bench = Bench(route(PAD, FAR, FAR, FAR, PAD)).count().until(ZERO + 3000)
    bench.body.gust = gust
    bench.until(ZERO + 3250).body.gust = (0, 0, 0)
    assert bench.until(ZERO + 4000).state == (PlayerState.PLAYING, Reason.NONE)
    bench.body.gust = gust
    bench.until(ZERO + 4300).body.gust = (0, 0, 0)
    assert bench.until(30_000).state == (PlayerState.DONE, reason)
    assert bench.place == (3 + gust[0], gust[1], 0) and not bench.armed


@pytest.mark.parametrize("gust", [(2, 0, 0), (0, 0, 40), (np.nan, 0, 0), (0, 0, np.nan)])
def test_a_drone_that_cannot_follow_its_landing_cuts_its_motors(gust):
    bench = Bench().count().until(ZERO + 3000)
    bench.body.gust = gust
    assert bench.until(30_000).state == (PlayerState.DONE, Reason.LOST_CONTROL)
    assert bench.thrust == [ZERO, pytest.approx(ZERO + 4300, abs=STEP_MS)]


def test_motors_that_the_supervisor_stopped_stay_off():
    bench = Bench().count().until(ZERO + 3000)
    bench.body.can_fly = False
    assert bench.until(30_000).state == (PlayerState.DONE, Reason.STOPPED)
    assert bench.thrust == [ZERO, ZERO + 3010] and not bench.armed


def test_an_upload_replaces_the_built_in_image_once_it_is_checked():
    bench, image = Bench(), image_of(route(PAD, FAR, PAD), drone_id=9)
    player, check = bench.player, packets.ask_status(1, check=True).packet
    assert not player.write(250, image[:7]) and not player.status().uploaded
    assert player.write(0, image[:20])
    bench.hear(check)
    assert (
        bench.count().state[0] == PlayerState.EMPTY
        and player.status().verdict == ImageCheck.WRONG_CRC
    )
    assert player.write(20, image[20:])
    bench.hear(check)
    assert player.status().holds(image) and player.status().drone_id == 9
    assert not bench.count().player.write(0, b"x")
    assert bench.until(ZERO + 3000).place == FAR


def test_an_image_that_is_damaged_after_its_check_does_not_start():
    bench, image = Bench(), image_of(TRIP)
    bench.player.write(0, image)
    bench.hear(packets.ask_status(1, check=True).packet)
    bench.player.memory[len(image) - 1] = image[-1] ^ 1
    assert bench.count().until(9000).state[0] == PlayerState.EMPTY and not bench.arming
