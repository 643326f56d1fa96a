// What does not move: the floor, the room, the pads, the whole paths and the obstacles.
"use strict";

const GRID_STEPS_M = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const MOST_GRID_LINES = 24;
const PAD_RADIUS_M = 0.09;
// Whole paths share this many points, so that a long show still orbits smoothly.
const PATH_POINTS = 8000;
// An obstacle on the camera's side of the flight is only outlined if it hides this share of it.
const FOGGY_SHARE = 0.25;
const TOWARDS_LIGHT = [-0.35, -0.55, 0.76];

class Scenery {
  constructor(show) {
    this.show = show;
    // The more obstacles stand behind each other, the clearer each must be.
    const opacity = clamp(1.2 / Math.sqrt(show.obstacles.length), 0.15, 0.36);
    this.obstacles = show.obstacles.map((faces) => new Obstacle(faces, opacity));
  }

  draw(pen, layers) {
    pen.wipe();
    this.drawFloor(pen);
    this.drawRoom(pen);
    this.drawPads(pen);
    if (layers.paths) this.drawPaths(pen);
  }

  drawFloor(pen) {
    const { min, max } = this.show.room;
    const { context, camera } = pen;
    const z = min[2];
    const middle = camera.project([...camera.middle.slice(0, 2), z]);
    const size = Math.max(max[0] - min[0], max[1] - min[1]);
    const sheen = context.createRadialGradient(middle.x, middle.y, 0, middle.x, middle.y, 0.7 * size * middle.scale);
    sheen.addColorStop(0, "#111a2e");
    sheen.addColorStop(1, "#070b16");
    context.beginPath();
    pen.polygon([min, [max[0], min[1], z], [max[0], max[1], z], [min[0], max[1], z]]);
    context.fillStyle = sheen;
    context.fill();

    const step = GRID_STEPS_M.find((step) => size / step <= MOST_GRID_LINES) ?? size;
    pen.stroke("#7f9fdf14", 1, () => {
      for (let x = Math.ceil(min[0] / step) * step; x <= max[0]; x += step) {
        pen.line([[x, min[1], z], [x, max[1], z]]);
      }
      for (let y = Math.ceil(min[1] / step) * step; y <= max[1]; y += step) {
        pen.line([[min[0], y, z], [max[0], y, z]]);
      }
    });
  }

  drawRoom(pen) {
    const ends = [this.show.room.min, this.show.room.max];
    const corners = Array.from({ length: 8 }, (_, i) => [0, 1, 2].map((axis) => ends[(i >> axis) & 1][axis]));
    pen.stroke("#7f9fdf24", 1, () => {
      corners.forEach((corner, i) => {
        for (const axis of [1, 2, 4]) if (!(i & axis)) pen.line([corner, corners[i | axis]]);
      });
    });
  }

  drawPads(pen) {
    for (const { home } of this.show.drones) {
      const corners = clamp(Math.ceil(2 * PAD_RADIUS_M * pen.camera.project(home).scale), 6, 16);
      pen.stroke("#8fa8d84d", 1, () => pen.disc(home, PAD_RADIUS_M, corners));
    }
  }

  drawPaths(pen) {
    const { show } = this;
    this.paths ??= show.drones.map((_, drone) => this.samplePath(drone));
    const opacity = clamp(9 / Math.sqrt(show.ends.length), 0.16, 0.7);
    this.paths.forEach((points, drone) => {
      const hue = (drone * 137.5) % 360;
      pen.stroke(`hsl(${hue} 75% 66% / ${opacity})`, 1, () => pen.line(points));
    });
  }

  samplePath(drone) {
    const { show } = this;
    const parts = clamp(Math.floor(PATH_POINTS / show.ends.length), 4, 24);
    const points = [show.pose(drone, 0)];
    let start = 0;
    for (const end of show.pieceEnds(drone)) {
      for (let i = 1; i <= parts; i++) points.push(show.pose(drone, start + ((end - start) * i) / parts));
      start = end;
    }
    return points;
  }
}

// Drawn as smoked glass, so that it dims the drones behind it but hides none. One that stands
// before the show would fog all of it, and is only outlined.
class Obstacle {
  constructor(faces, opacity) {
    this.faces = faces.map((face) => {
      const light = 0.5 + 0.5 * dot(face.normal, TOWARDS_LIGHT);
      return { ...face, fill: `hsl(222 28% ${Math.round(6 + 21 * light)}% / ${opacity})` };
    });
    this.corners = faces.flatMap((face) => face.corners);
    this.middle = this.corners.reduce((sum, corner) => plus(sum, corner, 1 / this.corners.length), [0, 0, 0]);
  }

  wouldFog(camera) {
    const nearer = camera.depth(camera.middle) - camera.depth(this.middle);
    if (nearer <= 0) return false;
    if (nearer > camera.reachAhead) return true;
    const spots = this.corners.map((corner) => camera.project(corner));
    const share = (axis, size) => {
      const places = spots.map((spot) => clamp(spot[axis] / size, 0, 1));
      return Math.max(...places) - Math.min(...places);
    };
    return share("x", camera.width) * share("y", camera.height) > FOGGY_SHARE;
  }

  // Of a curved side, the strips that are seen edge on are its silhouette.
  drawOutline(pen) {
    pen.stroke("#8fa8d840", 1, () => {
      for (const { corners, normal, outlined } of this.faces) {
        const sight = minus(pen.camera.eye, corners[0]);
        const isEdgeOn = Math.abs(dot(normal, sight)) < 0.12 * Math.hypot(sight[0], sight[1]);
        if (outlined || isEdgeOn) pen.polygon(corners);
      }
    });
  }

  draw(pen) {
    const { context, camera } = pen;
    if (this.aim !== camera.aim) [this.aim, this.isOutline] = [camera.aim, this.wouldFog(camera)];
    if (this.isOutline) return this.drawOutline(pen);
    context.strokeStyle = "#8fa8d830";
    context.lineWidth = 1;
    for (const face of this.faces) {
      const isRod = face.corners.length < 3;
      if (!isRod && dot(face.normal, minus(camera.eye, face.corners[0])) <= 0) continue;
      context.beginPath();
      pen.polygon(face.corners);
      context.fillStyle = face.fill;
      context.fill();
      if (face.outlined) context.stroke();
    }
  }
}
