// What part of the ground is in sight.
//
// A view is a box in metres: {x, y, width, height}, about its centre. Any window shows all of the
// box at one scale, so turning a phone keeps the view, and turning it back gives the same picture.
import {things} from "./plan.js";

const MARGIN_PX = 34; // around the box, for marks and their names
const LEAST_FITTED_M = 200;
const CLOSEST_M_PER_PX = 0.1;

function corners(thing) {
  if (thing.rings) return thing.rings.flat();
  return (thing.ends ?? [thing]).map((node) => [node.x_m, node.y_m]);
}

export function viewOf(list) {
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of list.length ? list.flatMap(corners) : [[0, 0]]) {
    [west, east] = [Math.min(west, x), Math.max(east, x)];
    [south, north] = [Math.min(south, y), Math.max(north, y)];
  }
  return {
    x: (west + east) / 2,
    y: (south + north) / 2,
    width: Math.max(east - west, LEAST_FITTED_M),
    height: Math.max(north - south, LEAST_FITTED_M),
  };
}

export const WHOLE = viewOf(
  ["site", "hub", "mother", "candidate", "lost"].flatMap((kind) => things[kind]),
);

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

// A view in a window of so many pixels. Pixels count right and down, from its top left corner.
export class Camera {
  constructor(view, width, height) {
    Object.assign(this, {view, width, height});
    this.inner = [width, height].map((pixels) => Math.max(pixels - 2 * MARGIN_PX, 1));
    this.metresPerPixel = this.scaleOf(view);
  }

  scaleOf(view) {
    return Math.max(view.width / this.inner[0], view.height / this.inner[1]);
  }

  toPixel(x_m, y_m) {
    return [
      this.width / 2 + (x_m - this.view.x) / this.metresPerPixel,
      this.height / 2 - (y_m - this.view.y) / this.metresPerPixel,
    ];
  }

  pixelOf(node) {
    return this.toPixel(node.x_m, node.y_m);
  }

  toMetres(left, top) {
    return [
      this.view.x + (left - this.width / 2) * this.metresPerPixel,
      this.view.y - (top - this.height / 2) * this.metresPerPixel,
    ];
  }

  sees(node) {
    const [left, top] = this.pixelOf(node);
    return left >= 0 && left <= this.width && top >= 0 && top <= this.height;
  }

  get canZoomOut() {
    return this.metresPerPixel < 0.999 * this.scaleOf(WHOLE);
  }

  get canZoomIn() {
    return this.metresPerPixel > 1.001 * CLOSEST_M_PER_PX;
  }

  // The view after zooming in by a factor about one pixel, and dragging that pixel to another.
  // It is never wider than the whole plan, and its centre never leaves the plan.
  moved(factor, from, to = from) {
    const scale = clamp(this.metresPerPixel / factor, CLOSEST_M_PER_PX, this.scaleOf(WHOLE));
    const [x_m, y_m] = this.toMetres(...from);
    const x = x_m - (to[0] - this.width / 2) * scale;
    const y = y_m + (to[1] - this.height / 2) * scale;
    return {
      x: clamp(x, WHOLE.x - WHOLE.width / 2, WHOLE.x + WHOLE.width / 2),
      y: clamp(y, WHOLE.y - WHOLE.height / 2, WHOLE.y + WHOLE.height / 2),
      width: scale * this.inner[0],
      height: scale * this.inner[1],
    };
  }
}
