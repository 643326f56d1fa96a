import pytest

from swarmc.firmware import Firmware
from swarmc.light_program import LightProgram, Phrase, Step
from swarmc_targets.radio.swarm import UNPOLLED_LIMIT
from swarmc_targets.stock.virtual import StockPilot
from swarmc_targets.virtual.air import Conditions
from swarmc_targets.virtual.drone import Model
from tests.support.swarms import radio_uris, rigged, stock_build

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


def program(colors, millis, repeat=1):
    return LightProgram((Phrase(tuple(Step(color, millis) for color in colors), repeat),))


SHORT = program([RED, BLUE], 3000)
LONG = program([RED, GREEN, BLUE], 1000, repeat=4)
FLICKER = program([RED, BLUE], 50, repeat=130)


def color_at(drone, time):
    return [color for since, color in drone.board.colors if since <= time][-1]


@pytest.mark.parametrize(
    ("deck", "lights"),
    [
        ("ring", [SHORT] * 3),
        ("ring", [LONG] * 3),
        ("ring", [SHORT, LONG, SHORT]),
        ("color", [SHORT, LONG, LONG]),
    ],
)
def test_every_drone_shows_its_colours_through_loss(deck, lights):
    build = stock_build(radio_uris(3, channels=2), lights=lights)
    with rigged(build, Conditions(loss=0.3), Model(Firmware(), StockPilot, deck)) as rig:
        rig.flash()
        flight = rig.fly()
        assert flight.outcome.ok
        for drone, own in zip(rig.drones, lights, strict=True):
            for time in (0.6, 1.6, 2.6, 3.6, 5.6, 10.6):
                assert color_at(drone, flight.zero + time) == own.color_at(time)


@pytest.mark.parametrize("deck", ["ring", "color"])
def test_fast_cues_never_jam_a_drone_that_hears_but_cannot_be_polled(deck):
    build = stock_build(radio_uris(3), lights=[FLICKER] * 3)
    with rigged(build, model=Model(Firmware(), StockPilot, deck)) as rig:
        rig.flash()
        dongle, deaf = rig.virtual.dongles["0"], rig.drones[1]
        unicast = dongle._unicast

        def cut_off(_):
            dongle._unicast = lambda packet, drone: unicast(
                packet, None if drone is deaf else drone
            )

        flight = rig.fly([(2, cut_off), (13, lambda _: setattr(dongle, "_unicast", unicast))])
        assert flight.outcome.ok
        assert 40 < deaf.queues.fullest <= UNPOLLED_LIMIT
        late = [since for since, _ in rig.drones[0].board.colors if since > flight.zero + 10]
        assert len(late) > 50


def test_a_color_decks_own_reports_are_fetched_however_seldom_it_is_tracked():
    build = stock_build(radio_uris(2), lights=[FLICKER, LONG])
    with rigged(build, model=Model(Firmware(), StockPilot, "color")) as rig:
        rig.flash()
        assert rig.fly(sample_every=60).outcome.ok
        assert rig.drones[0].queues.fullest <= UNPOLLED_LIMIT


def test_lights_only_leaves_the_motors_off():
    with rigged(stock_build(radio_uris(2), lights=[SHORT] * 2), lights_only=True) as rig:
        rig.flash()
        flight = rig.fly()
        assert flight.outcome.ok
        assert color_at(rig.drones[1], flight.zero + 1) == RED
        assert not any(drone.board.supervisor.thrust_changes for drone in rig.drones)
