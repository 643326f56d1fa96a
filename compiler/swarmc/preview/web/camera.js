// A perspective camera that orbits a point. Screen places are CSS pixels.
"use strict";

// `azimuth` 0 looks along +y. A long `lens`, in heights of the screen, flattens the view.
const VIEWS = {
  overview: { azimuth: 0.26, elevation: 0.22, lens: 1.9 },
  audience: { azimuth: 0, elevation: 0.04, lens: 1.9 },
  top: { azimuth: 0, elevation: Math.PI / 2, lens: 12 },
  side: { azimuth: Math.PI / 2, elevation: 0.02, lens: 12 },
};
const NEAR_M = 0.05;
// The share of the screen's width and height that the flight may fill. Buttons take the rest.
const FILL = [0.96, 0.84];

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const plus = (a, b, times) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];
const between = (a, b, share) => plus(a, minus(b, a), share);

// Spots that all have one shape keep the projection quick.
const newSpot = () => ({ x: NaN, y: NaN, depth: NaN, scale: NaN });

// Unit vectors to the right, upwards and ahead.
function cameraAxes({ azimuth, elevation }) {
  const [sinA, cosA] = [Math.sin(azimuth), Math.cos(azimuth)];
  const [sinE, cosE] = [Math.sin(elevation), Math.cos(elevation)];
  return {
    right: [cosA, sinA, 0],
    up: [-sinA * sinE, cosA * sinE, cosE],
    ahead: [-sinA * cosE, cosA * cosE, -sinE],
  };
}

class Camera {
  // Every view takes in the points of `envelope`. `audience` is their bearing, if it is known.
  constructor(envelope, audience) {
    this.views = { ...VIEWS, audience: { ...VIEWS.audience, ...audience } };
    const along = (axis) => envelope.map((point) => point[axis]);
    const [low, high] = [Math.min, Math.max].map((end) => [0, 1, 2].map((axis) => end(...along(axis))));
    this.middle = between(low, high, 0.5);
    this.size = minus(high, low);
    this.envelope = envelope.map((point) => minus(point, this.middle));
    this.width = this.height = 1;
    this.choose("overview");
  }

  choose(view) {
    this.set({ ...this.preset(view), view, zoom: 1, shift: [0, 0, 0], moved: false });
  }

  orbit(dx, dy) {
    const azimuth = this.aim.azimuth - dx * 0.006;
    const elevation = clamp(this.aim.elevation + dy * 0.006, 0, Math.PI / 2);
    this.set({ azimuth, elevation, moved: true });
  }

  pan(dx, dy) {
    const metres = this.distance / this.focal;
    const shift = plus(plus(this.aim.shift, this.right, -dx * metres), this.up, dy * metres);
    this.set({ shift, moved: true });
  }

  magnify(factor) {
    this.set({ zoom: clamp(this.aim.zoom * factor, 0.15, 200), moved: true });
  }

  resize(width, height) {
    Object.assign(this, { width, height });
    this.set({});
  }

  // `aim` is replaced on every change, so a drawing can tell whether it is out of date.
  set(changes) {
    this.aim = { ...this.aim, ...changes };
    Object.assign(this, cameraAxes(this.aim));
    this.focal = this.aim.lens * Math.min(this.height, this.width);
    const { target, distance } = this.framing();
    this.distance = distance / this.aim.zoom;
    this.eye = plus(plus(target, this.aim.shift, 1), this.ahead, -this.distance);
    // How far the flight reaches from its middle towards the camera.
    this.reachAhead = Math.max(...this.envelope.map((point) => -dot(point, this.ahead)));
  }

  preset(view) {
    if (view !== "overview") return this.views[view];
    // A wide, low flight only reads from higher up.
    const [width, depth, height] = this.size;
    const flatness = clamp(Math.min(width, depth) / height / 1.6, 1, 3.5);
    return { ...VIEWS.overview, elevation: VIEWS.overview.elevation * flatness };
  }

  // Taken from the chosen view, not the present one, so that orbiting does not zoom.
  framing() {
    const { right, up, ahead } = cameraAxes(this.preset(this.aim.view));
    let target = this.middle, distance = NEAR_M;
    for (const [axis, pixels] of [[right, this.width * FILL[0]], [up, this.height * FILL[1]]]) {
      // Slide two opposite edges of the field of view inwards until each touches the envelope.
      const slope = pixels / 2 / this.focal;
      const [first, second] = [1, -1].map((side) =>
        Math.max(...this.envelope.map((point) => side * dot(point, axis) - slope * dot(point, ahead))),
      );
      target = plus(target, axis, (first - second) / 2);
      distance = Math.max(distance, (first + second) / 2 / slope);
    }
    return { target, distance };
  }

  depth(point) {
    const { eye, ahead } = this;
    return (point[0] - eye[0]) * ahead[0] + (point[1] - eye[1]) * ahead[1] + (point[2] - eye[2]) * ahead[2];
  }

  // Writes the screen place, the depth and the pixels in a metre to `spot`.
  project(point, spot = newSpot()) {
    const { eye, right, up } = this;
    const x = point[0] - eye[0], y = point[1] - eye[1], z = point[2] - eye[2];
    spot.depth = this.depth(point);
    spot.scale = this.focal / Math.max(spot.depth, NEAR_M);
    spot.x = this.width / 2 + (x * right[0] + y * right[1]) * spot.scale;
    spot.y = this.height / 2 - (x * up[0] + y * up[1] + z * up[2]) * spot.scale;
    return spot;
  }
}
