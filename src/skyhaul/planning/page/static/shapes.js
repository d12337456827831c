// Marks, lines and areas as SVG paths, in pixels, in the look that a layer asks for.
import {svg} from "./dom.js";

export const MARK_RADIUS_PX = 4.5; // of a mark of size 1, where there is room

// A browser fills one long path far more slowly than the same shapes in several.
const SHAPES_PER_PATH = 100;

// Corners at even angles, with these radii in turn.
function rosette(count, radii, turn = 0) {
  return Array.from({length: count}, (_, k) => {
    const angle = 2 * Math.PI * (k / count + turn);
    const radius = radii[k % radii.length];
    return [radius * Math.sin(angle), -radius * Math.cos(angle)];
  });
}

const PLUS = [
  [1, 3],
  [1, 1],
  [3, 1],
  [3, -1],
  [1, -1],
  [1, -3],
  [-1, -3],
  [-1, -1],
  [-3, -1],
  [-3, 1],
  [-1, 1],
  [-1, 3],
];

// By matplotlib's names, which the maps in the plan's pictures use too. "o" is a circle.
const CORNERS = {
  "^": rosette(3, [1.2]),
  v: rosette(3, [1.2], 1 / 2),
  ">": rosette(3, [1.2], 1 / 4),
  "<": rosette(3, [1.2], 3 / 4),
  s: rosette(4, [1.2], 1 / 8),
  D: rosette(4, [1.2]),
  p: rosette(5, [1.1]),
  h: rosette(6, [1.05]),
  8: rosette(8, [1.05], 1 / 16),
  "*": rosette(10, [1.2, 0.5]),
  P: PLUS.map(([x, y]) => [x / 2.7, y / 2.7]),
  X: PLUS.map(([x, y]) => [(x - y) / 3.8, (x + y) / 3.8]),
};

export function point([left, top]) {
  return `${Math.round(left * 10) / 10} ${Math.round(top * 10) / 10}`;
}

// A path that starts from the mark's centre.
function outline(marker, radius) {
  if (marker === "o") {
    const half = (way) => `a${point([radius, radius])} 0 0 0 ${point([way * 2 * radius, 0])}`;
    return `m${point([-radius, 0])}${half(1)}${half(-1)}z`;
  }
  const steps = CORNERS[marker].map(([x, y], k, all) => {
    const [lastX, lastY] = all[k - 1] ?? [0, 0];
    return point([(x - lastX) * radius, (y - lastY) * radius]);
  });
  return `m${steps.join(" ")}z`;
}

function paths(attributes, shapes) {
  const group = svg("g", attributes);
  for (let first = 0; first < shapes.length; first += SHAPES_PER_PATH) {
    group.append(svg("path", {d: shapes.slice(first, first + SHAPES_PER_PATH).join("")}));
  }
  return group;
}

// `scale` is 1 where there is room, and less in a crowd.
export function marks({marker, colour, size, hollow}, centres, scale = 1) {
  const shape = outline(marker, MARK_RADIUS_PX * size * scale);
  const look = hollow
    ? {fill: "none", stroke: colour, "stroke-width": 1 + scale}
    : {fill: colour, stroke: size * scale > 0.45 ? "#fff" : "none", "stroke-width": scale};
  return paths(
    look,
    centres.map((centre) => `M${point(centre)}${shape}`),
  );
}

export function lines({colour, width, dashes, opacity}, segments, scale = 1) {
  const look = {
    stroke: colour,
    "stroke-width": width * scale,
    "stroke-opacity": opacity,
    "stroke-dasharray": dashes.map((length) => length * width).join(" ") || "none",
  };
  return paths(
    look,
    segments.map(([from, to]) => `M${point(from)}L${point(to)}`),
  );
}

// An area is a list of rings: its outlines and its holes.
export function areas({colour}, list) {
  const look = {fill: colour, "fill-opacity": 0.14, "fill-rule": "evenodd", stroke: colour};
  const path = (rings) => rings.map((ring) => `M${ring.map(point).join(" ")}z`).join("");
  return svg(
    "g",
    look,
    list.map((rings) => svg("path", {d: path(rings)})),
  );
}
