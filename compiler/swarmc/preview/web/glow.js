// Pictures of light, painted once for each tint and then stamped at any size and brightness.
"use strict";

const SPRITE_PX = 96;
// Levels of a tint's weaker channels. They bound the number of sprites at about 500 of each kind.
const TINT_LEVELS = 12;

// Each stop is [share of the radius, opacity, share of white].
const GLOWS = {
  lamp: [[0, 1, 0.95], [0.055, 1, 0.8], [0.1, 0.9, 0.2], [0.17, 0.48, 0.03], [0.3, 0.2, 0], [0.5, 0.07, 0], [0.75, 0.018, 0], [1, 0, 0]],
  haze: [[0, 1, 0.1], [0.25, 0.62, 0.05], [0.5, 0.24, 0], [0.75, 0.05, 0], [1, 0, 0]],
};
const sprites = { lamp: new Map(), haze: new Map() };

// A colour split into its `tint` at full brightness, and its `power` from 0 to 1.
function splitLight(color) {
  const peak = Math.max(...color);
  const levels = color.map((channel) => Math.round((TINT_LEVELS * channel) / (peak || 1)));
  return {
    key: (levels[0] << 16) | (levels[1] << 8) | levels[2],
    // A trace of white keeps pure blue from vanishing against the night.
    tint: levels.map((level) => Math.round(28 + (227 * level) / TINT_LEVELS)),
    // An LED's output is linear in its value, and the eye's response is not.
    power: (peak / 255) ** 0.6,
  };
}

function glowSprite(kind, { key, tint }) {
  if (!sprites[kind].has(key)) {
    const canvas = new OffscreenCanvas(SPRITE_PX, SPRITE_PX);
    const context = canvas.getContext("2d");
    const middle = SPRITE_PX / 2;
    const gradient = context.createRadialGradient(middle, middle, 0, middle, middle, middle);
    for (const [at, opacity, white] of GLOWS[kind]) {
      gradient.addColorStop(at, `rgba(${between(tint, [255, 255, 255], white)},${opacity})`);
    }
    context.fillStyle = gradient;
    context.fillRect(0, 0, SPRITE_PX, SPRITE_PX);
    // A bitmap is quicker to stamp than a canvas, which might have changed.
    sprites[kind].set(key, canvas.transferToImageBitmap());
  }
  return sprites[kind].get(key);
}

// Adds light around a screen place. `wide` and `high` are radii.
function shine(context, kind, light, { x, y }, wide, high, opacity) {
  context.globalAlpha = opacity * light.power;
  context.drawImage(glowSprite(kind, light), x - wide, y - high, 2 * wide, 2 * high);
}
