// The drones at one moment: their light on the floor, their trails, their bodies and their lamps.
"use strict";

const TRAIL_S = 1.8;
// All trails share this many points.
const TRAIL_POINTS = 2400;
const TRAIL_WIDTH_M = 0.03;
// A Crazyflie's motors lie this far from its centre, and its rotors have this radius.
const ARM_M = 0.046;
const ROTOR_M = 0.023;
// Beyond this many drones, the floor is lit evenly anyway and their pools of light are left out.
const MOST_POOLS = 300;

class Swarm {
  constructor(show) {
    this.show = show;
    this.drones = show.drones.map((_, index) => ({ index, pose: [0, 0, 0, 0], spot: newSpot() }));
    const points = clamp(Math.floor(TRAIL_POINTS / show.drones.length), 4, 24);
    // A crowd of lamps would merge into one blur at the glare of a few.
    this.glare = clamp(20 / Math.sqrt(show.drones.length), 0.9, 2.1);
    this.trail = Array.from({ length: points }, newSpot);
  }

  // Returns the drones that are in front of the camera.
  place(time, camera) {
    for (const drone of this.drones) {
      camera.project(this.show.pose(drone.index, time, drone.pose), drone.spot);
      drone.light = splitLight(this.show.color(drone.index, time));
    }
    return this.drones.filter((drone) => drone.spot.depth > NEAR_M);
  }

  draw(pen, seen, obstacles, time, layers) {
    const { context, camera } = pen;
    const lit = seen.filter((drone) => drone.light.power > 0);
    context.globalCompositeOperation = "lighter";
    if (this.drones.length <= MOST_POOLS) this.drawPools(pen, lit);
    if (layers.trails) for (const drone of lit) this.drawTrail(pen, drone, time);

    const things = [
      ...seen.map((drone) => ({ depth: drone.spot.depth, drone })),
      ...obstacles.map((obstacle) => ({ depth: camera.depth(obstacle.middle), obstacle })),
    ];
    for (const { drone, obstacle } of things.sort((a, b) => b.depth - a.depth)) {
      context.globalCompositeOperation = "source-over";
      context.globalAlpha = 1;
      if (obstacle) obstacle.draw(pen);
      else this.drawDrone(pen, drone);
    }
    context.globalCompositeOperation = "source-over";
    context.globalAlpha = 1;
  }

  drawPools({ context, camera }, lit) {
    const floor = this.show.room.min[2];
    const crowding = Math.min(1, 5 / Math.sqrt(lit.length));
    for (const { pose, light } of lit) {
      const below = [pose[0], pose[1], floor];
      const spot = camera.project(below);
      if (spot.depth < 1) continue;
      const height = Math.max(pose[2] - floor, 0);
      const wide = (0.3 + 0.3 * Math.min(height, 3)) * spot.scale;
      const sight = minus(camera.eye, below);
      const slant = Math.abs(sight[2]) / Math.hypot(...sight);
      shine(context, "haze", light, spot, wide, wide * slant, (0.34 * crowding) / (1 + height));
    }
  }

  // A ribbon that narrows and fades from the drone back along its path.
  drawTrail({ context, camera }, { index, light, spot }, time) {
    const { trail } = this;
    const pose = [0, 0, 0, 0];
    let farthest = spot, reach = 0;
    for (let i = 0; i < trail.length; i++) {
      this.show.pose(index, time - (TRAIL_S * i) / (trail.length - 1), pose);
      const point = camera.project(pose, trail[i]);
      if (point.depth < NEAR_M) return;
      const away = (point.x - spot.x) ** 2 + (point.y - spot.y) ** 2;
      if (away > reach) [farthest, reach] = [point, away];
    }
    if (reach < 9) return;
    const fade = context.createLinearGradient(spot.x, spot.y, farthest.x, farthest.y);
    fade.addColorStop(0, `rgba(${light.tint},0.75)`);
    fade.addColorStop(1, `rgba(${light.tint},0.04)`);
    context.globalAlpha = light.power;
    context.fillStyle = fade;
    traceRibbon(context, trail, clamp(TRAIL_WIDTH_M * spot.scale, 2.6, 12) / 2);
    context.fill();
  }

  drawDrone(pen, { pose, spot, light }) {
    const { context } = pen;
    if (ARM_M * spot.scale > 4) {
      pen.stroke("#93a1bd99", 1, () => traceAirframe(pen, pose));
    } else if (light.power < 0.5) {
      context.fillStyle = "#6b7896";
      context.fillRect(spot.x - 2, spot.y - 1, 4, 2);
    }
    if (light.power > 0) {
      // Glare is in the eye, so it grows more slowly than the drone as the camera comes near.
      const radius = clamp(this.glare * spot.scale ** 0.7, 9, 260);
      context.globalCompositeOperation = "lighter";
      shine(context, "lamp", light, spot, radius, radius, 1);
    }
  }
}

function traceRibbon(context, points, halfWidth) {
  const last = points.length - 1;
  context.beginPath();
  for (let step = 0; step <= 2 * last; step++) {
    const i = step <= last ? step : 2 * last - step;
    const before = points[Math.max(i - 1, 0)], after = points[Math.min(i + 1, last)];
    const dx = after.x - before.x, dy = after.y - before.y;
    const aside = (halfWidth * (1 - step / last)) / (Math.sqrt(dx * dx + dy * dy) || 1);
    context.lineTo(points[i].x - dy * aside, points[i].y + dx * aside);
  }
}

// Four arms with their rotors, and a nose that shows the yaw.
function traceAirframe(pen, pose) {
  const towards = (angle, metres) => plus(pose, [Math.cos(pose[3] + angle), Math.sin(pose[3] + angle), 0], metres);
  for (let arm = 0; arm < 4; arm++) {
    const motor = towards((TURN * (arm + 0.5)) / 4, ARM_M);
    pen.line([pose, motor]);
    pen.disc(motor, ROTOR_M, 10);
  }
  pen.line([pose, towards(0, 1.6 * ARM_M)]);
}
