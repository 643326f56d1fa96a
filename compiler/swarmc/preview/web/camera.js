// A perspective camera that orbits a point. Screen places are CSS pixels.
"use strict";

// `azimuth` 0 looks along +y. A long `lens`, in heights of the screen, flattens the view.
const VIEWS = {
  overview: { azimuth: 0.42, elevation: 0.3, lens: 1.5 },
  audience: { azimuth: 0, elevation: 0.07, lens: 1.5 },
  top: { azimuth: 0, elevation: Math.PI / 2, lens: 12 },
  side: { azimuth: Math.PI / 2, elevation: 0.02, lens: 12 },
};
const NEAR_M = 0.05;
// The share of the screen's width and height that the flight may fill. Buttons take the rest.
const FILL = [0.96, 0.88];

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
const plus = (a, b, times) => [a[0] + b[0] * times, a[1] + b[1] * times, a[2] + b[2] * times];
const between = (a, b, share) => plus(a, minus(b, a), share);

function boxCorners(low, high) {
  const ends = [low, high];
  return Array.from({ length: 8 }, (_, i) => [ends[i & 1][0], ends[(i >> 1) & 1][1], ends[i >> 2][2]]);
}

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
  // `bounds` is the box [low, high] that every view takes in.
  constructor(bounds) {
    this.bounds = bounds;
    this.width = this.height = 1;
    this.choose("overview");
  }

  choose(view) {
    const target = between(...this.bounds, 0.5);
    this.set({ ...this.preset(view), view, zoom: 1, target, moved: false });
  }

  orbit(dx, dy) {
    const azimuth = this.aim.azimuth - dx * 0.006;
    const elevation = clamp(this.aim.elevation + dy * 0.006, 0, Math.PI / 2);
    this.set({ azimuth, elevation, moved: true });
  }

  pan(dx, dy) {
    const metres = this.distance / this.focal;
    const target = plus(plus(this.aim.target, this.right, -dx * metres), this.up, dy * metres);
    this.set({ target, moved: true });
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
    this.distance = this.fittingDistance() / this.aim.zoom;
    this.eye = plus(this.aim.target, this.ahead, -this.distance);
  }

  preset(view) {
    if (view !== "overview") return VIEWS[view];
    // A wide, low flight only reads from higher up.
    const [width, depth, height] = minus(this.bounds[1], this.bounds[0]);
    const flatness = clamp(Math.min(width, depth) / height / 2, 1, 2.6);
    return { ...VIEWS.overview, elevation: VIEWS.overview.elevation * flatness };
  }

  // Taken from the chosen view, not the present one, so that orbiting does not zoom.
  fittingDistance() {
    const { right, up, ahead } = cameraAxes(this.preset(this.aim.view));
    const middle = between(...this.bounds, 0.5);
    const distances = boxCorners(...this.bounds).map((corner) => {
      const offset = minus(corner, middle);
      const across = Math.abs(dot(offset, right)) / (this.width * FILL[0]);
      const upward = Math.abs(dot(offset, up)) / (this.height * FILL[1]);
      return 2 * this.focal * Math.max(across, upward) - dot(offset, ahead);
    });
    return Math.max(...distances);
  }

  depth(point) {
    const { eye, ahead } = this;
    return (point[0] - eye[0]) * ahead[0] + (point[1] - eye[1]) * ahead[1] + (point[2] - eye[2]) * ahead[2];
  }

  // Writes the screen place, the depth and the pixels in a metre to `spot`.
  project(point, spot = {}) {
    const { eye, right, up } = this;
    const x = point[0] - eye[0], y = point[1] - eye[1], z = point[2] - eye[2];
    spot.depth = this.depth(point);
    spot.scale = this.focal / Math.max(spot.depth, NEAR_M);
    spot.x = this.width / 2 + (x * right[0] + y * right[1]) * spot.scale;
    spot.y = this.height / 2 - (x * up[0] + y * up[1] + z * up[2]) * spot.scale;
    return spot;
  }
}
