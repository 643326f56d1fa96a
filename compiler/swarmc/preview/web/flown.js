// A trace or a flight log over the plan: a ring where each drone was, and the way it came.
"use strict";

const FLOWN_COLOR = "#ff7ad9";
const FLOWN_RING_M = 0.07;

class FlownPaths {
  // Each of `packed` has rows of time, x, y and z, as flown.py writes them.
  constructor(packed) {
    this.paths = packed.map((text) => {
      const rows = new Float32Array(unpack(text));
      const count = rows.length / 4;
      return {
        times: Array.from({ length: count }, (_, i) => rows[4 * i]),
        points: Array.from({ length: count }, (_, i) => [...rows.subarray(4 * i + 1, 4 * i + 4)]),
      };
    });
  }

  // Between the samples around the time, or null before the first and after the last.
  position(drone, time) {
    const { times, points } = this.paths[drone];
    if (!(time >= times[0] && time <= times.at(-1))) return null;
    const next = firstBeyond(times, time);
    const last = Math.max(next - 1, 0);
    return between(points[last], points[next], (time - times[last]) / (times[next] - times[last] || 1));
  }

  drawWhole(pen) {
    pen.stroke(`${FLOWN_COLOR}59`, 1, () => this.paths.forEach(({ points }) => pen.line(points)));
  }

  draw(pen, drones, time) {
    pen.stroke(FLOWN_COLOR, 1.2, () => {
      for (const { index, pose } of drones) {
        const now = this.position(index, time);
        if (!now) continue;
        const { times, points } = this.paths[index];
        pen.line([...points.slice(firstBeyond(times, time - TRAIL_S), firstBeyond(times, time)), now, pose]);
        pen.disc(now, FLOWN_RING_M, 10);
      }
    });
  }
}
