// The figures along a map's edges, and its scale bar.
import {svg} from "./dom.js";
import {plan} from "./plan.js";
import {clamp} from "./view.js";
import {number} from "./words.js";

// The largest of 1, 2 or 5 times a power of ten that is at most this.
export function roundStep(most) {
  const power = 10 ** Math.floor(Math.log10(most));
  return power * [5, 2, 1].find((times) => times * power <= most * (1 + 1e-9));
}

export function multiples(step, least, most) {
  const first = Math.ceil(least / step);
  return Array.from({length: Math.floor(most / step) - first + 1}, (_, k) => (first + k) * step);
}

// Latitude or longitude at a place, read between the nodes of a grid that the plan brings.
function degreesAt(name, x_m, y_m) {
  const {
    window: [[west, south], [east, north]],
    [name]: grid,
  } = plan.degrees;
  const cells = grid.length - 1;
  const [across, up] = [
    ((x_m - west) / (east - west)) * cells,
    ((y_m - south) / (north - south)) * cells,
  ];
  const [column, row] = [across, up].map((at) => clamp(Math.floor(at), 0, cells - 1));
  const along = (nodes) => nodes[column] + (across - column) * (nodes[column + 1] - nodes[column]);
  return along(grid[row]) + (up - row) * (along(grid[row + 1]) - along(grid[row]));
}

function degreeWords(degrees, step, [positive, negative]) {
  const wrapped = ((((degrees + 180) % 360) + 360) % 360) - 180;
  const decimals = Math.max(0, Math.ceil(-Math.log10(step) - 1e-9));
  return `${Math.abs(wrapped).toFixed(decimals)}°${wrapped < 0 ? negative : positive}`;
}

// Round values along an edge, as [pixel, text]. `valueAt` gives the value at a pixel of it.
function ticks(length, leastApart, valueAt, write) {
  const [first, last] = [valueAt(0), valueAt(length)];
  if (!(Math.abs(last - first) > 0)) return [];
  const step = roundStep((2.5 * leastApart * Math.abs(last - first)) / length);
  return multiples(step, Math.min(first, last), Math.max(first, last)).map((value) => {
    let pixel = 0;
    for (let round = 0; round < 4; round++)
      pixel += ((value - valueAt(pixel)) * length) / (last - first);
    return [pixel, write(value, step)];
  });
}

function edgeTicks(camera) {
  const onTop = (left) => camera.toMetres(left, 0);
  const onLeft = (top) => camera.toMetres(0, top);
  if (!plan.degrees) {
    return [
      ticks(
        camera.width,
        90,
        (left) => onTop(left)[0],
        (x_m) => `x ${number(x_m)} m`,
      ),
      ticks(
        camera.height,
        70,
        (top) => onLeft(top)[1],
        (y_m) => `y ${number(y_m)} m`,
      ),
    ];
  }
  const longitude = (left) => degreesAt("longitude", ...onTop(left));
  const latitude = (top) => degreesAt("latitude", ...onLeft(top));
  return [
    ticks(camera.width, 90, longitude, (degrees, step) => degreeWords(degrees, step, "EW")),
    ticks(camera.height, 70, latitude, (degrees, step) => degreeWords(degrees, step, "NS")),
  ];
}

function scaleBar(camera) {
  const length_m = roundStep(90 * camera.metresPerPixel);
  const [pixels, right, bottom] = [
    length_m / camera.metresPerPixel,
    camera.width - 8,
    camera.height - 6,
  ];
  const text = length_m >= 1000 ? `${number(length_m / 1000)} km` : `${number(length_m)} m`;
  return [
    svg("path", {d: `M${right} ${bottom - 5}v5h${-pixels}v-5`, fill: "none", stroke: "#222"}),
    svg("text", {x: right - pixels - 4, y: bottom, "text-anchor": "end"}, text),
  ];
}

export function axes(camera) {
  const [across, down] = edgeTicks(camera);
  const tick = (d, at, text) => [
    svg("path", {d, stroke: "#444"}),
    svg("text", {...at, "text-anchor": "middle"}, text),
  ];
  const onTop = across
    .filter(([left]) => left > 45 && left < camera.width - 35)
    .map(([left, text]) => tick(`M${left} 0v4`, {x: left, y: 14}, text));
  const onLeft = down
    .filter(([top]) => top > 45 && top < camera.height - 35)
    .map(([top, text]) =>
      tick(`M0 ${top}h4`, {transform: `translate(14 ${top}) rotate(-90)`}, text),
    );
  return svg("g", {class: "axes"}, onTop, onLeft, scaleBar(camera));
}
