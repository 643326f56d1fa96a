// The picture: the scenery on one canvas, redrawn when the camera moves, and the swarm on another.
"use strict";

const PICK_RADIUS_PX = 16;

class Stage {
  constructor(show) {
    this.show = show;
    this.camera = new Camera(show.envelope, show.audience);
    this.scenery = new Scenery(show);
    this.swarm = new Swarm(show);
    this.flown = show.flown.length ? new FlownPaths(show.flown) : null;
    this.back = new Pen(document.getElementById("scenery"), this.camera);
    this.front = new Pen(document.getElementById("swarm"), this.camera);
    this.layers = { trails: true, names: false, downwash: false, paths: false, recording: true };
    // The indices of one drone or a pair.
    this.marked = [];
    this.seen = [];
    this.drawn = {};
  }

  draw(time) {
    const { show, camera, layers, front } = this;
    const flown = layers.recording ? this.flown : null;
    if (this.drawn.aim !== camera.aim || this.drawn.paths !== layers.paths || this.drawn.flown !== flown) {
      this.scenery.draw(this.back, layers);
      if (layers.paths) flown?.drawWhole(this.back);
      this.drawn = { aim: camera.aim, paths: layers.paths, flown };
    }
    this.seen = this.swarm.place(time, camera);
    front.wipe();
    this.swarm.draw(front, this.seen, this.scenery.obstacles, time, layers);
    flown?.draw(front, this.seen, time);
    if (layers.downwash) drawDownwash(front, show, this.seen);
    if (layers.names) drawNames(front, show, this.seen);
    const marked = this.seen.filter((drone) => this.marked.includes(drone.index));
    if (marked.length) drawMarked(front, show, marked);
  }

  // Marks the drone nearest to a screen place, or none if none is near.
  pick(x, y) {
    const away = ({ spot }) => Math.hypot(spot.x - x, spot.y - y);
    const near = this.seen.filter((drone) => away(drone) < PICK_RADIUS_PX);
    this.marked = near.sort((a, b) => away(a) - away(b)).slice(0, 1).map((drone) => drone.index);
  }
}
