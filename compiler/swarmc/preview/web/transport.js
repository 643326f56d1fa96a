// Play, speed and the timeline with its scenes.
"use strict";

// Within this time of a scene's start, "previous" means the scene before it.
const SCENE_GRACE_S = 0.5;

function formatTime(seconds) {
  const tenths = Math.round(seconds * 10);
  return `${Math.floor(tenths / 600)}:${((tenths % 600) / 10).toFixed(1).padStart(4, "0")}`;
}

class Transport {
  constructor(show, player) {
    Object.assign(this, { show, player });
    for (const id of ["play", "time", "seek", "speed", "mute"]) this[id] = document.getElementById(id);
    this.sceneName = document.getElementById("scene-name");
    this.scenes = [...document.querySelectorAll("#scenes li")];

    this.play.addEventListener("click", () => player.toggle());
    this.seek.addEventListener("input", () => player.seek(this.seek.valueAsNumber));
    this.speed.addEventListener("change", () => player.setSpeed(Number(this.speed.value)));
    this.mute?.addEventListener("click", () => this.toggleMute());
    this.scenes.forEach((item, i) => item.addEventListener("click", () => player.seek(show.scenes[i].start)));

    const unplayable = () => Object.assign(this.mute, { disabled: true, textContent: "Music unplayable" });
    if (player.music?.error) unplayable();
    player.music?.addEventListener("error", unplayable);
  }

  draw() {
    const { show, player } = this;
    this.play.setAttribute("aria-label", player.playing ? "Pause" : "Play");
    this.time.textContent = formatTime(player.time);
    this.seek.value = player.time;
    this.seek.style.setProperty("--played", `${(100 * player.time) / show.duration}%`);
    if (player.speed !== this.shownSpeed) this.speed.value = this.shownSpeed = player.speed;
    const current = show.sceneIndex(player.time);
    if (current !== this.shownScene) {
      this.shownScene = current;
      this.sceneName.textContent = show.scenes[current]?.name ?? "";
      this.scenes.forEach((item, i) => item.classList.toggle("current", i === current));
    }
  }

  toggleMute() {
    const { music } = this.player;
    if (!music) return;
    music.muted = !music.muted;
    this.mute.setAttribute("aria-pressed", music.muted);
  }

  stepSpeed(steps) {
    const speeds = [...this.speed.options].map((option) => Number(option.value));
    this.player.setSpeed(speeds[speeds.indexOf(this.player.speed) + steps] ?? this.player.speed);
  }

  nextScene() {
    const next = this.show.scenes.find((scene) => scene.start > this.player.time);
    this.player.seek(next?.start ?? this.show.duration);
  }

  previousScene() {
    const previous = this.show.scenes.findLast((scene) => scene.start < this.player.time - SCENE_GRACE_S);
    this.player.seek(previous?.start ?? 0);
  }
}
