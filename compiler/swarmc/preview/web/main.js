// Joins the parts, and binds the buttons and keys.
"use strict";

const FRAME_STEP_S = 0.02;

class Preview {
  constructor() {
    this.show = new Show(JSON.parse(document.getElementById("show").textContent));
    this.stage = new Stage(this.show);
    this.player = new Player(this.show.duration, document.getElementById("music"), () => this.redraw());
    this.transport = new Transport(this.show, this.player);
    this.charts = [...document.querySelectorAll(".chart")].map(
      (figure, i) => new Chart(figure, this.show.charts[i], this.show, (moment) => this.jump(moment)),
    );
    this.viewButtons = [...document.querySelectorAll("[data-view]")];
    this.layerButtons = [...document.querySelectorAll("[data-layer]")];
    this.pads = document.getElementById("pads");
    this.bindButtons();
    this.bindStage();
    addEventListener("keydown", (event) => this.press(event));
    this.begin();
  }

  // Asks for a frame. Frames follow each other only while the show plays.
  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.player.advance();
      this.draw();
      if (this.player.playing) this.redraw();
    });
  }

  draw() {
    const { stage, player } = this;
    const { view, moved } = stage.camera.aim;
    stage.draw(player.time);
    this.transport.draw();
    for (const chart of this.charts) chart.draw(player.time);
    for (const button of this.viewButtons) {
      button.setAttribute("aria-pressed", button.dataset.view === view && !moved);
    }
    for (const button of this.layerButtons) {
      button.setAttribute("aria-pressed", stage.layers[button.dataset.layer]);
    }
  }

  jump({ time, drones }) {
    this.stage.marked = drones;
    this.player.pause();
    this.player.seek(time);
    document.getElementById("stage").scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  bindButtons() {
    const { stage } = this;
    for (const button of this.viewButtons) {
      button.addEventListener("click", () => stage.camera.choose(button.dataset.view));
    }
    for (const button of this.layerButtons) {
      button.addEventListener("click", () => this.toggleLayer(button.dataset.layer));
    }
    document.getElementById("open-pads").addEventListener("click", () => this.pads.showModal());
    document.getElementById("print").addEventListener("click", () => print());
    addEventListener("click", (event) => {
      // After a click with the mouse, Space must play and not press the same button again.
      if (event.detail > 0) event.target.closest("main button, header button")?.blur();
      this.redraw();
    });
  }

  bindStage() {
    const canvas = document.getElementById("swarm");
    const fit = () => {
      // The stage has no size while the pad map prints.
      if (canvas.clientHeight) this.stage.camera.resize(canvas.clientWidth, canvas.clientHeight);
      this.redraw();
    };
    fit();
    new ResizeObserver(fit).observe(canvas);
    bindGestures(canvas, this.stage, () => this.redraw());
  }

  toggleLayer(layer) {
    this.stage.layers[layer] = !this.stage.layers[layer];
  }

  press(event) {
    // AltGr, which some keyboards need for [ and ], may arrive as Ctrl with Alt.
    const shortcut = event.metaKey || ((event.ctrlKey || event.altKey) && !event.getModifierState("AltGraph"));
    const taken = event.key === " " && event.target.matches("button");
    const action = this.keys(event.shiftKey ? 10 : 1)[event.key.toLowerCase()];
    if (!action || shortcut || taken || this.pads.open) return;
    event.preventDefault();
    action();
    this.redraw();
  }

  keys(stride) {
    const { player, stage, transport } = this;
    const skip = (seconds) => () => player.seek(player.time + seconds);
    const views = this.viewButtons.map((button, i) => [i + 1, () => button.click()]);
    const layers = this.layerButtons.map((button) => [button.dataset.layer[0], () => button.click()]);
    return {
      " ": () => player.toggle(),
      k: () => player.toggle(),
      arrowleft: skip(-stride),
      arrowright: skip(stride),
      ",": skip(-FRAME_STEP_S),
      ".": skip(FRAME_STEP_S),
      home: skip(-Infinity),
      end: skip(Infinity),
      "[": () => transport.previousScene(),
      "]": () => transport.nextScene(),
      "-": () => transport.stepSpeed(-1),
      "+": () => transport.stepSpeed(1),
      "=": () => transport.stepSpeed(1),
      m: () => transport.toggleMute(),
      f: toggleFullScreen,
      escape: () => (stage.marked = []),
      ...Object.fromEntries([...views, ...layers]),
    };
  }

  // A watched show reloads after each build, and then goes on from where it was.
  begin() {
    const { player, stage } = this;
    const watched = document.getElementById("live");
    const saved = watched && JSON.parse(sessionStorage.getItem("swarmc"));
    if (watched) addEventListener("pagehide", () => this.save());
    if (saved) {
      Object.assign(stage.layers, saved.layers);
      if (saved.aim.moved) stage.camera.set(saved.aim);
      else stage.camera.choose(saved.aim.view);
      player.setSpeed(saved.speed);
      player.seek(saved.time);
    }
    // Browsers start no sound before a click.
    const starts = !player.music && !matchMedia("(prefers-reduced-motion: reduce)").matches;
    if (saved ? saved.playing : starts) player.play();
    this.draw();
  }

  save() {
    const { time, speed, playing } = this.player;
    const { layers, camera } = this.stage;
    sessionStorage.setItem("swarmc", JSON.stringify({ time, speed, playing, layers, aim: camera.aim }));
  }
}

function toggleFullScreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else document.getElementById("theatre").requestFullscreen?.();
}

window.preview = new Preview();
