// Log densities as a picture, in the colours of the theme's ramp.

import { themed } from "./plot.js";

const SHADES = 256;
const NATS = 6;

/** The log densities at the two ends of the ramp. A few sharp peaks do not set the top. */
export function shadedRange(logDensities) {
  const sorted = Float64Array.from(logDensities.filter((value) => value !== null)).sort();
  const high = sorted[Math.floor(sorted.length * 0.998)] ?? 0;
  return [high - NATS, high];
}

/** One pixel for each value. They come in rows of `width`, from the top left. */
export function shade(logDensities, width, [low, high]) {
  const colours = ramp();
  const pixels = Uint32Array.from(logDensities, (value) => {
    const part = ((value ?? low) - low) / (high - low);
    return colours[Math.round(Math.min(1, Math.max(0, part)) * (SHADES - 1))];
  });
  const picture = new OffscreenCanvas(width, logDensities.length / width);
  const image = new ImageData(new Uint8ClampedArray(pixels.buffer), width);
  picture.getContext("2d").putImageData(image, 0, 0);
  return picture;
}

function ramp() {
  const pen = new OffscreenCanvas(SHADES, 1).getContext("2d");
  const gradient = pen.createLinearGradient(0, 0, SHADES, 0);
  const stops = themed("ramp").split(",");
  stops.forEach((colour, index) => gradient.addColorStop(index / (stops.length - 1), colour));
  pen.fillStyle = gradient;
  pen.fillRect(0, 0, SHADES, 1);
  return new Uint32Array(pen.getImageData(0, 0, SHADES, 1).data.buffer);
}
