// The show's data, as payload.py writes it: where each drone is and what it shows at any time.
// Metres, real seconds and radians, with z up.
"use strict";

const DEGREE = 7;
const BINOMIALS = [1, 7, 21, 35, 35, 21, 7, 1];
const AXES = 4;
const BLACK = [0, 0, 0];

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// The first index from `low` to `high` whose end lies beyond `value`, or else `high`.
function firstBeyond(ends, value, low = 0, high = ends.length - 1) {
  while (low < high) {
    const middle = (low + high) >> 1;
    if (ends[middle] > value) high = middle;
    else low = middle + 1;
  }
  return low;
}

function runningTotals(values) {
  let total = 0;
  return values.map((value) => (total += value));
}

function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes.buffer;
}

// Phrases of steps [red, green, blue, milliseconds, fade], as in light_program.py.
class LightProgram {
  constructor(phrases) {
    this.phrases = phrases.map(({ steps, repeat }) => {
      const ends = runningTotals(steps.map((step) => step[3]));
      return { steps, repeat, ends, period: ends.at(-1) };
    });
    this.ends = runningTotals(this.phrases.map(({ period, repeat }) => period * repeat));
  }

  colorAt(seconds) {
    const millis = Math.round(seconds * 1e9) / 1e6;
    if (!(millis < this.ends.at(-1))) return this.lastColor(this.phrases.length - 1);
    const number = firstBeyond(this.ends, millis);
    const { steps, ends, period } = this.phrases[number];
    const elapsed = millis - (this.ends[number - 1] ?? 0);
    const within = elapsed % period;
    const index = firstBeyond(ends, within);
    const step = steps[index];
    if (!step[4]) return step.slice(0, 3);
    const from = steps[index - 1] ?? this.lastColor(elapsed < period ? number - 1 : number);
    const share = 1 - (ends[index] - within) / step[3];
    return BLACK.map((_, channel) => from[channel] + (step[channel] - from[channel]) * share);
  }

  lastColor(number) {
    return this.phrases[number]?.steps.at(-1).slice(0, 3) ?? BLACK;
  }
}

class Show {
  constructor(data) {
    Object.assign(this, data);
    this.ends = new Float64Array(unpack(data.ends));
    this.points = new Float32Array(unpack(data.points));
    this.programs = data.programs.map((phrases) => new LightProgram(phrases));
    this.firstPieces = [0, ...runningTotals(data.drones.map((drone) => drone.pieces))];
    this.sceneEnds = data.scenes.map((scene) => scene.end);
  }

  // [x, y, z, yaw], written to `pose`. Before and after its curve, a drone stays at that end.
  pose(drone, time, pose = [0, 0, 0, 0]) {
    const first = this.firstPieces[drone];
    const piece = firstBeyond(this.ends, time, first, this.firstPieces[drone + 1] - 1);
    const start = piece === first ? 0 : this.ends[piece - 1];
    const u = clamp((time - start) / (this.ends[piece] - start), 0, 1);
    const points = this.points;
    let x = 0, y = 0, z = 0, yaw = 0, power = 1;
    // Horner's rule for the Bernstein basis.
    for (let i = 0, at = piece * (DEGREE + 1) * AXES; i <= DEGREE; i++, at += AXES, power *= u) {
      const weight = BINOMIALS[i] * power;
      x = x * (1 - u) + weight * points[at];
      y = y * (1 - u) + weight * points[at + 1];
      z = z * (1 - u) + weight * points[at + 2];
      yaw = yaw * (1 - u) + weight * points[at + 3];
    }
    pose[0] = x;
    pose[1] = y;
    pose[2] = z;
    pose[3] = yaw;
    return pose;
  }

  // [red, green, blue], from 0 to 255.
  color(drone, time) {
    return this.programs[this.drones[drone].lights].colorAt(time);
  }

  // The times at which a drone's pieces end.
  pieceEnds(drone) {
    return this.ends.subarray(this.firstPieces[drone], this.firstPieces[drone + 1]);
  }

  sceneIndex(time) {
    return firstBeyond(this.sceneEnds, time);
  }
}
