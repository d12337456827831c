// A link from the side: the whole of it, and over a surface a close-up of its tightest point.
//
// Places are [distance from the link's first end, true height], in metres.
import {multiples, roundStep} from "./axes.js";
import {html, svg} from "./dom.js";
import {plan} from "./plan.js";
import {marks, point} from "./shapes.js";
import {figure, number} from "./words.js";

const [PLOT_WIDTH, PLOT_HEIGHT] = [300, 150]; // page/profiles.py gives a close-up this shape
const [LEFT, TOP, RIGHT, BOTTOM] = [46, 6, 8, 32];
const COLOURS = {
  ground: "#d9cba8",
  buildings: "#8c8c8c",
  beside: "#cfcfcf",
  link: "#0173b2",
  tightest: "#c0392b",
};

function endsOf(link) {
  const [from, to] = link.ends;
  return [
    [0, from.true_height_m],
    [Math.hypot(to.x_m - from.x_m, to.y_m - from.y_m), to.true_height_m],
  ];
}

// The outline of the part of the Fresnel zone that must be clear, which lies across the ray.
// Only the stretch of it near a box is worked out, so that a close-up has a smooth one too.
function zoneOutline([start, end], [left, bottom, right, top]) {
  const length = Math.hypot(end[0] - start[0], end[1] - start[1]) || 1;
  const along = [(end[0] - start[0]) / length, (end[1] - start[1]) / length];
  const [first, last] = [
    [left, along[1] < 0 ? top : bottom],
    [right, along[1] < 0 ? bottom : top],
  ]
    .map(([x, z]) => (x - start[0]) * along[0] + (z - start[1]) * along[1])
    .map((distance) => Math.min(Math.max(distance, 0), length));
  const side = (way) =>
    Array.from({length: 61}, (_, k) => {
      const distance = first + ((last - first) * (1 - Math.cos((Math.PI * k) / 60))) / 2;
      const squared = (plan.wavelength_m * distance * (length - distance)) / length;
      const radius = way * plan.fresnel_share * Math.sqrt(Math.max(squared, 0));
      return [
        start[0] + distance * along[0] - radius * along[1],
        start[1] + distance * along[1] + radius * along[0],
      ];
    });
  return [...side(1), ...side(-1).reverse()];
}

function scales([left, bottom, right, top], toPixel) {
  const across = multiples(roundStep((right - left) / 3), left, right).map((x) =>
    svg(
      "text",
      {x: LEFT + toPixel([x, 0])[0], y: TOP + PLOT_HEIGHT + 13, "text-anchor": "middle"},
      number(x, 1),
    ),
  );
  const up = multiples(roundStep((top - bottom) / 2.5), bottom, top).map((z) =>
    svg("text", {x: LEFT - 4, y: TOP + toPixel([0, z])[1] + 4, "text-anchor": "end"}, number(z, 1)),
  );
  const middle = {"text-anchor": "middle"};
  return [
    across,
    up,
    svg(
      "text",
      {...middle, x: LEFT + PLOT_WIDTH / 2, y: TOP + PLOT_HEIGHT + 28},
      "Distance over the ground (m)",
    ),
    svg(
      "text",
      {...middle, transform: `translate(9 ${TOP + PLOT_HEIGHT / 2}) rotate(-90)`},
      "Height (m)",
    ),
  ];
}

// `scenery` has a box (left, bottom, right, top), and the outlines of the ground and the roofs in it.
function drawPanel(link, scenery, label) {
  const [left, bottom, right, top] = scenery.box;
  const toPixel = ([x, z]) => [
    ((x - left) / (right - left)) * PLOT_WIDTH,
    ((top - z) / (top - bottom)) * PLOT_HEIGHT,
  ];
  const path = (places) => `M${places.map((place) => point(toPixel(place))).join(" ")}`;
  const ends = endsOf(link);
  const [start, end] = ends;
  const outlines = svg(
    "g",
    {transform: `scale(${PLOT_WIDTH / scenery.units} ${PLOT_HEIGHT / scenery.units})`},
    scenery.beside && svg("path", {class: "beside", d: scenery.beside, fill: COLOURS.beside}),
    scenery.roofs && svg("path", {class: "roofs", d: scenery.roofs, fill: COLOURS.buildings}),
    svg("path", {class: "ground", d: scenery.ground, fill: COLOURS.ground}),
  );
  const isRadio = link.role !== "optical";
  const zone = {class: "zone", fill: COLOURS.link, "fill-opacity": 0.25};
  const mark = (marker, colour, size, place, hollow) =>
    marks({marker, colour, size, hollow}, [toPixel(place)]);
  const plot = svg(
    "svg",
    {x: LEFT, y: TOP, width: PLOT_WIDTH, height: PLOT_HEIGHT},
    outlines,
    isRadio && svg("path", {d: path([start, [0, link.ends[0].ground_m ?? 0]]), stroke: "#222"}),
    isRadio && svg("path", {...zone, d: `${path(zoneOutline(ends, scenery.box))}z`}),
    svg("path", {class: "ray", d: path(ends), stroke: COLOURS.link}),
    link.side && mark("o", COLOURS.tightest, 1.6, link.side.tightest, true),
    isRadio ? mark("o", COLOURS.link, 1, start) : mark("^", "#262626", 1.3, start),
    mark(isRadio ? "^" : "*", "#262626", 1.3, end),
    svg("rect", {width: PLOT_WIDTH, height: PLOT_HEIGHT, fill: "none", stroke: "#aaa"}),
  );
  const viewBox = `0 0 ${LEFT + PLOT_WIDTH + RIGHT} ${TOP + PLOT_HEIGHT + BOTTOM}`;
  return svg(
    "svg",
    {viewBox, role: "img", "aria-label": label},
    plot,
    scales(scenery.box, toPixel),
  );
}

// With no surface, the plan takes the ground to be flat.
function flatScenery(link) {
  const [[, start_m], [length_m, end_m]] = endsOf(link);
  const [across, up] = [Math.max(length_m, 10), Math.max(start_m, end_m, 10)];
  return {
    box: [-0.04 * across, -0.1 * up, 1.04 * across, 1.15 * up],
    units: 125,
    ground: "M0 115H125V125H0z",
  };
}

function zoneWords(link) {
  if (link.role === "optical") return "";
  const radius_m = (plan.fresnel_share * Math.sqrt(plan.wavelength_m * link.range_m)) / 2;
  return ` The pale band is ${plan.fresnel_share} of the Fresnel zone, up to ${number(radius_m, 2)} m from the ray.`;
}

export function profile(link) {
  const panel = (scenery, label, caption) =>
    html("figure", {}, drawPanel(link, scenery, label), html("figcaption", {}, caption));
  const heading = html("h3", {}, "From the side");
  if (!link.side) {
    const unseen = "No terrain or buildings were seen, so its clearance is not known.";
    return [heading, panel(flatScenery(link), "The link from the side", unseen + zoneWords(link))];
  }
  const built = link.side.whole.roofs || link.side.whole.beside;
  const key = built
    ? "Buildings are dark grey under the ray, and light grey beside it."
    : "The ground is tan.";
  const where = link.side.tightest[0] < 1 ? " is at the foot of the antenna" : "";
  const clearance = link.clearance_m == null ? "" : `: clear by ${figure(link, "clearance_m")}`;
  return [
    heading,
    panel(link.side.whole, "The link from the side", key + zoneWords(link)),
    panel(
      link.side.close,
      "Its tightest point",
      `The tightest point${where}${clearance}. This is to scale.`,
    ),
  ];
}
