import numpy as np
import pytest
from playwright.sync_api import expect

from swarmc.light_program import LightProgram
from swarmc.preview.flight import UNLIT
from tests.support.staged import LIGHTS, MARKUP, NAMES, crossing, tone

PHONE = {"viewport": {"width": 360, "height": 700}, "has_touch": True, "is_mobile": True}


def time_on(page):
    return page.evaluate("preview.player.time")


def aim_on(page):
    return page.evaluate("preview.stage.camera.aim")


def picture_on(page):
    return page.evaluate("""async () => {
        await new Promise(requestAnimationFrame);
        return [...document.querySelectorAll("canvas")].map((c) => c.toDataURL()).join();
    }""")


def sampled(page, method, times):
    script = (
        "([method, times]) => preview.show.drones.map("
        "(_, drone) => times.map((time) => preview.show[method](drone, time)))"
    )
    return np.array(page.evaluate(script, [method, times.tolist()]))


@pytest.mark.parametrize("target", ["stock", "app"])
def test_poses_and_colours_match_the_python_decoder(visit, target):
    build = crossing(target)
    page = visit(build)
    times = np.concatenate([np.random.default_rng(0).uniform(0, 13, 150), np.arange(0, 13, 0.3)])
    poses = [flight.curve.sample(times) for flight in build.decoded]
    assert np.abs(sampled(page, "pose", times) - poses).max() < 1e-5
    colors = [[program.color_at(time) for time in times] for program in LIGHTS]
    assert np.abs(sampled(page, "color", times) - colors).max() <= 0.501
    expect(page.locator("#verdict")).to_have_text("Setpoints proved")


def test_a_drone_glows_in_its_colour_where_the_camera_sees_it(visit):
    page = visit(crossing())
    spot, glow = page.evaluate("""() => {
        preview.player.seek(3.1);
        preview.draw();
        const { spot } = preview.stage.swarm.drones[0];
        const { data } = preview.stage.front.context.getImageData(spot.x, spot.y - 12, 1, 1);
        return [spot, [...data]];
    }""")
    stage = page.locator("#stage").bounding_box()
    assert 0 < spot["x"] < stage["width"] / 2
    assert 0 < spot["y"] < stage["height"] / 2
    red, green, blue, opacity = glow
    assert red > 200 > 90 > max(green, blue)
    assert opacity > 30


def test_names_stay_text(visit):
    page = visit(crossing())
    page.keyboard.press("n")
    assert page.evaluate("preview.show.drones.map((drone) => drone.name)") == list(NAMES)
    assert page.locator("#pads tbody th").all_text_contents() == list(NAMES)
    assert page.title().startswith(MARKUP)
    for place in ("h1", "#scenes", "#memory", ".notes", "#charts"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("b").count() == page.locator(".tightest b, #memory p b").count()
    far_apart = visit(crossing(drones=crossing().drones[:2], scenes=()))
    assert far_apart.locator("#pads .name").all_text_contents() == list(NAMES[:2])


def test_it_plays_by_itself_and_stops_at_the_end(visit):
    build = crossing()
    page = visit(build, reduced_motion="no-preference")
    page.wait_for_function("preview.player.time > 0.1")
    page.get_by_label("Pause").click()
    expect(page.get_by_label("Play", exact=True)).to_be_visible()
    paused = time_on(page)
    page.locator("#speed").select_option("4")
    assert time_on(page) == paused
    page.locator("#seek").fill("11")
    page.keyboard.press("Space")
    page.wait_for_function("!preview.player.playing")
    assert time_on(page) == build.duration


def test_keys_and_the_timeline_move_the_playhead(visit):
    build = crossing()
    page = visit(build)
    presses = {
        "ArrowRight": 1,
        "]": 3,
        ".": 3.02,
        "[": 0,
        "Shift+ArrowRight": 10,
        "ArrowLeft": 9,
        "End": build.duration,
        "Home": 0,
    }
    for key, time in presses.items():
        page.keyboard.press(key)
        assert time_on(page) == pytest.approx(time), key
    page.keyboard.press("+")
    expect(page.locator("#speed")).to_have_value("2")
    page.locator("#scenes").get_by_text("down").click()
    expect(page.locator("#time")).to_have_text("0:09.0")
    expect(page.locator("#scene-name")).to_have_text("down")


def test_every_view_layer_and_gesture_changes_the_picture(visit):
    page = visit(crossing())
    page.locator("#seek").fill("6")
    pictures = [picture_on(page)]
    for name in ("Audience", "Top", "Side", "Trails", "Names", "Downwash", "Paths"):
        page.get_by_role("button", name=name, exact=True).click()
        pictures.append(picture_on(page))
    for button in ("left", "right"):
        page.mouse.move(300, 300)
        page.mouse.down(button=button)
        page.mouse.move(360, 330)
        page.mouse.up(button=button)
        pictures.append(picture_on(page))
    page.mouse.wheel(0, -3000)
    page.wait_for_function("preview.stage.camera.aim.zoom > 1")
    pictures.append(picture_on(page))
    assert len(set(pictures)) == len(pictures)


def test_a_click_on_a_chart_marks_the_tightest_pair(visit):
    page = visit(crossing())
    chart = page.locator("[data-chart=separation]")
    chart.locator(".plot").click(position={"x": 100, "y": 20})
    assert time_on(page) == pytest.approx(6, abs=0.02)
    assert page.evaluate("preview.stage.marked") == [0, 1]
    expect(chart.locator(".readout")).to_contain_text("2.00")
    marked = picture_on(page)
    page.keyboard.press("Escape")
    assert picture_on(page) != marked
    chart.locator(".tightest").click()
    assert page.evaluate("preview.stage.marked") == [2, 3]


def test_a_phone_fits_the_page_and_orbits_and_zooms_by_touch(visit):
    page = visit(crossing(), **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    touch = page.context.new_cdp_session(page)

    def swipe(*steps):
        kinds = ("touchStart", "touchMove", "touchEnd")
        for kind, fingers in zip(kinds, (*steps, []), strict=True):
            points = [{"x": x, "y": 240, "id": i} for i, x in enumerate(fingers)]
            touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        return aim_on(page)

    before = aim_on(page)
    assert swipe([100], [200])["azimuth"] < before["azimuth"]
    assert swipe([150, 210], [120, 240])["zoom"] == pytest.approx(2)


def test_the_pad_map_is_all_that_prints(visit):
    page = visit(crossing())
    page.get_by_role("button", name="Pad map").click()
    cells = page.locator("#pads tbody tr").nth(3).locator("th, td").all_text_contents()
    assert cells[:6] == ["4", "cf04", "radio://0/80/2M/E7E7E7E704", "0.300", "-2.000", "0.000"]
    page.get_by_role("button", name="Close").click()
    expect(page.locator("#pads")).to_be_hidden()
    page.emulate_media(media="print")
    expect(page.locator("#pads table")).to_be_visible()
    expect(page.locator("main")).to_be_hidden()


def test_an_unsafe_build_without_lights_says_both(visit):
    page = visit(crossing(gap=0.1, lights=(LightProgram(),) * 4))
    expect(page.locator("#verdict")).to_have_text("Must not fly")
    expect(page.locator("#proof")).to_contain_text("0.100 m apart")
    expect(page.locator("#unlit")).to_be_visible()
    assert page.evaluate("preview.show.color(0, 1)") == list(UNLIT)


def with_music(data):
    build = crossing()
    return crossing(files={**build.files, "music.wav": data}, music="music.wav")


def test_music_keeps_step_through_seeks_speeds_and_its_own_end(visit):
    page = visit(with_music(tone(8)))
    gap = "preview.player.advance() ?? Math.abs(music.currentTime - preview.player.time)"
    page.get_by_label("Play", exact=True).click()
    page.wait_for_function("music.currentTime > 0.2")
    assert page.evaluate(gap) < 0.05
    page.evaluate("preview.player.seek(1), preview.player.setSpeed(2)")
    page.wait_for_function("music.currentTime > 1.3 && music.playbackRate === 2")
    assert page.evaluate(gap) < 0.1
    page.keyboard.press("Space")
    assert page.evaluate("music.paused")
    page.locator("#seek").fill("7.7")
    assert page.evaluate("music.currentTime") == pytest.approx(7.7)
    page.keyboard.press("Space")
    page.wait_for_function("preview.player.time > 8.5")
    assert page.evaluate("music.paused")


def test_the_show_plays_although_its_music_does_not(visit):
    page = visit(with_music(b"no audio"))
    expect(page.locator("#mute")).to_have_text("Music unplayable")
    page.keyboard.press("Space")
    page.wait_for_function("preview.player.time > 0.1")
