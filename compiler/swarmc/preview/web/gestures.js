// Mouse and touch on the stage: orbit, pan, zoom and pick.
"use strict";

// A press that moves less than this is a click.
const CLICK_SLOP_PX = 4;

function bindGestures(canvas, stage, redraw) {
  const { camera } = stage;
  const pointers = new Map();
  let travelled = 0;

  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    travelled = pointers.size ? Infinity : 0;
    pointers.set(event.pointerId, event);
  });

  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const [dx, dy] = [event.clientX - before.clientX, event.clientY - before.clientY];
    travelled += Math.hypot(dx, dy);
    pointers.set(event.pointerId, event);
    if (travelled < CLICK_SLOP_PX) return;
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    if (other) {
      const gap = (from) => Math.hypot(from.clientX - other.clientX, from.clientY - other.clientY) || 1;
      camera.pan(dx / 2, dy / 2);
      camera.magnify(gap(event) / gap(before));
    } else if (event.shiftKey || event.buttons > 1) {
      camera.pan(dx, dy);
    } else {
      camera.orbit(dx, dy);
    }
    redraw();
  });

  canvas.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < CLICK_SLOP_PX) {
      stage.pick(event.offsetX, event.offsetY);
      redraw();
    }
  });
  canvas.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("contextmenu", (event) => event.preventDefault());

  const zoom = (event) => {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    // A pinch on a touchpad arrives as small turns of the wheel with Ctrl held.
    camera.magnify(Math.exp(-pixels * (event.ctrlKey ? 0.01 : 0.0015)));
    redraw();
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}
