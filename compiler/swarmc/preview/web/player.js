// The show's clock. While music sounds, the music keeps the time, so the two cannot drift apart.
"use strict";

// The audio's own time is coarse, so the picture follows it only beyond this gap.
const MUSIC_SLACK_S = 0.04;

class Player {
  // `music` is an audio element or null. `changed` is called when there is something new to draw.
  constructor(duration, music, changed) {
    Object.assign(this, { duration, music, changed, time: 0, speed: 1, playing: false });
    music?.addEventListener("loadedmetadata", () => this.cue());
    // A hidden tab draws no frames, but must still end the music with the show.
    music?.addEventListener("timeupdate", () => this.advance());
  }

  play() {
    if (this.time >= this.duration) this.time = 0;
    this.playing = true;
    this.cue();
  }

  pause() {
    this.playing = false;
    this.cue();
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  seek(time) {
    this.time = clamp(time, 0, this.duration);
    this.cue();
  }

  setSpeed(speed) {
    this.speed = speed;
    this.cue();
  }

  // Brings `time` up to now.
  advance() {
    if (!this.playing) return;
    const { music } = this;
    const now = performance.now();
    this.time += ((now - this.checked) / 1000) * this.speed;
    this.checked = now;
    const sounding = music && !music.paused && !music.error && music.readyState > 0;
    if (sounding && Math.abs(music.currentTime - this.time) > MUSIC_SLACK_S * this.speed) {
      this.time = music.currentTime;
    }
    if (this.time >= this.duration) {
      this.time = this.duration;
      this.pause();
    }
  }

  // Restarts the clock from `time`, and puts the music there.
  cue() {
    const { music } = this;
    this.checked = performance.now();
    if (music && !music.error) {
      music.playbackRate = this.speed;
      music.currentTime = this.time;
      if (this.playing && !(this.time >= music.duration)) {
        music.play().catch((error) => error.name === "NotAllowedError" && this.pause());
      } else {
        music.pause();
      }
    }
    this.changed();
  }
}
