from tests.support.bodies import with_hardware
from tests.support.simulators import served
from tests.support.swarms import radio_uris, stock_build


def test_a_flight_ends_with_a_verdict_and_its_log_can_be_previewed(swarmc, tmp_path, monkeypatch):
    monkeypatch.setattr("swarmc_targets.ground.preflight._VARIANCE_EVERY_S", 0.01)
    build = stock_build(radio_uris(1), ((0, 0, 0), (0, 0, 0.1), (0, 0, 0)), leg=0.9)
    with served(with_hardware(build, positioning="lighthouse"), tmp_path) as virtual:
        assert swarmc("flash", tmp_path).exit_code == 0
        result = swarmc("start", tmp_path, "--in", 0, "--yes")
    assert result.exit_code == 0
    assert virtual.drones[0].params.values["stabilizer.controller"] == 2
    assert "The error stayed within the allowance" in result.stdout
    assert "  tracking: [0.04" in result.stdout
    (log,) = (tmp_path / "flights").glob("*.json")
    assert swarmc("preview", tmp_path, "--log", log, "--no-open").exit_code == 0
    assert "Vertical error" in (tmp_path / "preview.html").read_text(encoding="utf-8")
