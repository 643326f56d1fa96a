// Traces shapes of the room on a canvas, cutting off what lies behind the camera.
"use strict";

const TURN = 2 * Math.PI;

class Pen {
  constructor(canvas, camera) {
    this.context = canvas.getContext("2d");
    this.camera = camera;
    this.spot = newSpot();
  }

  // Clears the canvas, with as many pixels as the screen has there, up to two for each CSS pixel.
  wipe() {
    const { context, camera } = this;
    const density = Math.min(devicePixelRatio, 2);
    const width = Math.round(camera.width * density);
    const height = Math.round(camera.height * density);
    if (context.canvas.width !== width || context.canvas.height !== height) {
      Object.assign(context.canvas, { width, height });
    }
    context.setTransform(density, 0, 0, density, 0, 0);
    context.clearRect(0, 0, camera.width, camera.height);
    context.lineJoin = "round";
  }

  // Adds a line through the points to the present path.
  line(points) {
    let drawing = false;
    for (let i = 0; i < points.length; i++) {
      const { x, y, depth } = this.camera.project(points[i], this.spot);
      const seen = depth >= NEAR_M;
      if (i > 0 && seen !== drawing) this.to(this.crossing(points[i - 1], points[i]), drawing);
      if (seen && i > 0) this.context.lineTo(x, y);
      else if (seen) this.context.moveTo(x, y);
      drawing = seen;
    }
  }

  // Adds a closed convex polygon to the present path.
  polygon(corners) {
    let before = corners.at(-1);
    let wasSeen = this.camera.depth(before) >= NEAR_M;
    let count = 0;
    for (const corner of corners) {
      const seen = this.camera.depth(corner) >= NEAR_M;
      if (seen !== wasSeen) this.to(this.crossing(before, corner), count++ > 0);
      if (seen) this.to(corner, count++ > 0);
      before = corner;
      wasSeen = seen;
    }
    if (count) this.context.closePath();
  }

  // Adds a level circle to the present path.
  disc([x, y, z], radius, corners = 16) {
    const angles = Array.from({ length: corners }, (_, i) => (TURN * i) / corners);
    this.polygon(angles.map((a) => [x + radius * Math.cos(a), y + radius * Math.sin(a), z]));
  }

  // Strokes whatever `trace` adds to a new path.
  stroke(style, width, trace) {
    const { context } = this;
    context.beginPath();
    trace();
    context.strokeStyle = style;
    context.lineWidth = width;
    context.stroke();
  }

  to(point, drawing) {
    const { x, y } = this.camera.project(point, this.spot);
    if (drawing) this.context.lineTo(x, y);
    else this.context.moveTo(x, y);
  }

  crossing(a, b) {
    const [from, to] = [this.camera.depth(a), this.camera.depth(b)];
    return between(a, b, (NEAR_M - from) / (to - from));
  }
}
