// What is drawn over the swarm to explain it: names, downwash ellipsoids and marked drones.
"use strict";

const MARK_COLOR = "#ffd666";
const LABEL_FONT = "11px system-ui, sans-serif";
const LONGEST_LABEL = 32;

function labelOf(show, drone) {
  const letters = [...show.drones[drone.index].name];
  return letters.slice(0, LONGEST_LABEL).join("") + (letters.length > LONGEST_LABEL ? "…" : "");
}

function drawNames({ context }, show, drones) {
  Object.assign(context, { font: LABEL_FONT, textAlign: "center", fillStyle: "#d5ddf0d9" });
  for (const drone of drones) context.fillText(labelOf(show, drone), drone.spot.x, drone.spot.y - 11);
}

// The ellipsoid's outline follows from the spread of its radii along the screen's two axes.
function drawDownwash({ context, camera }, show, drones, style = "#62c8ff59") {
  const across = camera.right.map((share, axis) => share * show.downwash[axis]);
  const down = camera.up.map((share, axis) => -share * show.downwash[axis]);
  const [xx, yy, xy] = [dot(across, across), dot(down, down), dot(across, down)];
  const split = Math.hypot((xx - yy) / 2, xy);
  const [long, short] = [split, -split].map((part) => Math.sqrt(Math.max((xx + yy) / 2 + part, 0)));
  const angle = Math.atan2(2 * xy, xx - yy) / 2;
  Object.assign(context, { strokeStyle: style, fillStyle: "#62c8ff0f", lineWidth: 1 });
  for (const { spot } of drones) {
    context.beginPath();
    context.ellipse(spot.x, spot.y, long * spot.scale, short * spot.scale, angle, 0, TURN);
    context.fill();
    context.stroke();
  }
}

// One drone with its place, or a pair with the distance between them.
function drawMarked(pen, show, drones) {
  drawDownwash(pen, show, drones, MARK_COLOR);
  const [first, second] = drones;
  const names = drones.map((drone) => labelOf(show, drone)).join(" and ");
  let detail = `(${first.pose.slice(0, 3).map((value) => value.toFixed(2)).join(", ")})`;
  if (second) {
    pen.stroke(MARK_COLOR, 1.5, () => pen.line([first.pose, second.pose]));
    detail = `${Math.hypot(...minus(first.pose, second.pose)).toFixed(3)} m apart`;
  }
  const highest = second && second.spot.y < first.spot.y ? second.spot : first.spot;
  drawCallout(pen, `${names}: ${detail}`, highest, Math.max(...show.downwash) * highest.scale);
}

function drawCallout({ context, camera }, text, spot, clearance) {
  Object.assign(context, { font: LABEL_FONT, textAlign: "center", fillStyle: MARK_COLOR });
  const half = context.measureText(text).width / 2 + 7;
  const x = clamp(spot.x, half, camera.width - half);
  const y = clamp(spot.y - clearance - 20, 64, camera.height - 16);
  context.beginPath();
  context.roundRect(x - half, y - 10, 2 * half, 20, 5);
  context.rect(spot.x - 0.5, y, 1, spot.y - y);
  context.fill();
  context.fillStyle = "#1a1400";
  context.fillText(text, x, y + 4);
}
