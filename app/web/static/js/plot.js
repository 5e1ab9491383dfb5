// A canvas with two axes, which paints itself again when its size or the colour scheme changes.

import { fraction } from "./axis.js";
import { element } from "./dom.js";
import { ticks } from "./ticks.js";

export const themed = (name) =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

matchMedia("(prefers-color-scheme: dark)").onchange = () => {
  for (const canvas of document.querySelectorAll("canvas")) canvas.dispatchEvent(new Event("theme"));
};

export class Plot {
  /**
   * `paint(plot)` draws inside the axes `x` and `y`; `selector` may give the canvas a class.
   * A `y` that is `bare` is not drawn, and then neither is a frame or the title of `x`.
   */
  constructor(x, y, paint, selector = "canvas") {
    Object.assign(this, { x, y, paint, canvas: element(selector, { role: "img" }) });
    this.pen = this.canvas.getContext("2d");
    this.canvas.addEventListener("theme", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  draw() {
    const { canvas, pen } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width) return;
    canvas.ariaLabel = `${this.y.title} against ${this.x.title}`;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `12px ${themed("sans")}`;
    if (this.y.bare) this.#drawBaseline(width, height);
    else this.#drawAxes(width, height);
    pen.beginPath();
    pen.rect(...this.frame);
    pen.clip();
    this.paint(this);
  }

  /** The place of a point, in CSS pixels. */
  pixel([x, y]) {
    const [left, top, width, height] = this.frame;
    return [left + fraction(this.x, x) * width, top + (1 - fraction(this.y, y)) * height];
  }

  dots(points, colour, radius, opacity = 1) {
    Object.assign(this.pen, { fillStyle: themed(colour), globalAlpha: opacity });
    for (const point of points) {
      this.pen.beginPath();
      this.pen.arc(...this.pixel(point), radius, 0, 2 * Math.PI);
      this.pen.fill();
    }
  }

  /** Each of `paths` is a list of points. */
  lines(paths, colour, width, opacity = 1) {
    const style = { strokeStyle: themed(colour), lineWidth: width, globalAlpha: opacity };
    Object.assign(this.pen, style, { lineJoin: "round" }).beginPath();
    for (const [first, ...rest] of paths) {
      this.pen.moveTo(...this.pixel(first));
      for (const point of rest) this.pen.lineTo(...this.pixel(point));
    }
    this.pen.stroke();
  }

  /** Each of `bars` is [from, to, height], and stands on 0. */
  bars(bars, colour) {
    Object.assign(this.pen, { fillStyle: themed(colour), globalAlpha: 1 });
    for (const [from, to, height] of bars) {
      const [[left, top], [right, bottom]] = [this.pixel([from, height]), this.pixel([to, 0])];
      const tall = height > 0 ? Math.max(bottom - top, 1.5) : 0; // a single row still shows
      this.pen.fillRect(left + 0.5, bottom - tall, Math.max(right - left - 1, 1), tall);
    }
  }

  #drawBaseline(width, height) {
    const { x, y } = this;
    this.frame = [2, 4, width - 4, height - 24];
    this.lines([[[x.low, y.low], [x.high, y.low]]], "edge", 1);
    const marks = this.#drawTicksAlong(width);
    const tip = y.low - (3 * (y.high - y.low)) / this.frame[3];
    this.lines(marks.map(({ value }) => [[value, y.low], [value, tip]]), "edge", 1);
  }

  #drawAxes(width, height) {
    const { pen, x, y } = this;
    const up = ticks(y, Math.ceil(height / (y.bands ? 20 : 55)));
    const left = Math.ceil(this.#widest(up)) + 28;
    this.frame = [left, 6, width - left - 8, height - 46];
    const [, top, across, down] = this.frame;
    const along = this.#drawTicksAlong(width);
    this.lines(along.map(({ value }) => [[value, y.low], [value, y.high]]), "line", 1, 0.6);
    this.lines(up.map(({ value }) => [[x.low, value], [x.high, value]]), "line", 1, 0.6);
    pen.globalAlpha = 1;
    pen.strokeRect(...this.frame);

    pen.textAlign = "right";
    for (const { value, label } of up) pen.fillText(label, left - 6, this.pixel([x.low, value])[1]);
    Object.assign(pen, { fillStyle: themed("text"), textAlign: "center" });
    pen.fillText(x.title, left + across / 2, height - 8, across);
    pen.save();
    pen.rotate(-Math.PI / 2);
    pen.fillText(y.title, -(top + down / 2), 8, down);
    pen.restore();
  }

  /** Labels as many ticks of `x` as there is room for, and gives them. */
  #drawTicksAlong(width) {
    const { pen, x, y } = this;
    const [, top, across, down] = this.frame;
    const widest = this.#widest(ticks(x, x.bands?.length ?? 6));
    const room = x.bands ? widest + 6 : Math.max(45, widest + 20);
    const marks = ticks(x, Math.max(2, Math.floor(across / room)));
    const style = { fillStyle: themed("quiet"), textAlign: "center", textBaseline: "middle" };
    Object.assign(pen, style, { globalAlpha: 1 });
    for (const { value, label } of marks) {
      const half = pen.measureText(label).width / 2;
      const centre = Math.min(Math.max(this.pixel([value, y.low])[0], half), width - half);
      pen.fillText(label, centre, top + down + 13);
    }
    return marks;
  }

  #widest(marks) {
    return Math.max(0, ...marks.map(({ label }) => this.pen.measureText(label).width));
  }
}
