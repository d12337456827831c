// One drawing of the map. The screen and every sheet of paper use it.
import {axes} from "./axes.js";
import {byId, svg} from "./dom.js";
import {names} from "./names.js";
import {layers, plan, related} from "./plan.js";
import {MARK_RADIUS_PX, areas, lines, marks} from "./shapes.js";
import {clamp} from "./view.js";

export const CHOSEN = {
  label: "Chosen",
  form: "mark",
  marker: "o",
  colour: "#e6007e",
  size: 2.4,
  hollow: true,
};
const CHOSEN_LINE = {colour: CHOSEN.colour, width: 8, dashes: [], opacity: 0.35};
const DIMMED = 0.28;

// The ground's picture is held once, and each map refers to it.
if (plan.ground) {
  const picture = {
    id: "ground",
    href: plan.ground.picture,
    width: 1,
    height: 1,
    preserveAspectRatio: "none",
  };
  byId("shared").append(svg("defs", {}, svg("image", picture)));
}

function ground(camera) {
  const [[west, south], [east, north]] = plan.ground.window;
  const [left, top] = camera.toPixel(west, north);
  const [right, bottom] = camera.toPixel(east, south);
  return svg("use", {
    href: "#ground",
    transform: `matrix(${right - left} 0 0 ${bottom - top} ${left} ${top})`,
  });
}

// The part of a line that is in the window, or null. Dashes far outside it would cost seconds.
export function visiblePart(line, camera) {
  const [from, to] = line.ends.map((end) => camera.pixelOf(end));
  let [enters, leaves] = [0, 1];
  for (const [axis, size] of [camera.width, camera.height].entries()) {
    const step = to[axis] - from[axis] || 1e-9;
    const crossings = [-from[axis] / step, (size - from[axis]) / step];
    enters = Math.max(enters, Math.min(...crossings));
    leaves = Math.min(leaves, Math.max(...crossings));
  }
  const at = (share) => from.map((start, axis) => start + share * (to[axis] - start));
  return enters <= leaves ? [at(enters), at(leaves)] : null;
}

// Of these layers, those that have something in sight, each cut to that.
export function inSight(shown, camera) {
  const isSeen = {
    area: () => true,
    line: (line) => visiblePart(line, camera),
    mark: (node) => camera.sees(node),
  };
  return shown
    .map((layer) => ({...layer, members: layer.members.filter(isSeen[layer.form] ?? Boolean)}))
    .filter((layer) => layer.form === "picture" || layer.members.length);
}

// Marks shrink as they crowd, but those that matter less so.
function crowdScale(seen, camera) {
  const count = seen.reduce(
    (sum, layer) => sum + (layer.form === "mark" ? layer.members.length : 0),
    1,
  );
  return clamp(Math.sqrt((camera.width * camera.height) / count) / 45, 0.22, 1);
}

function markScale(layer, scale) {
  if (layer.kind === "mother") return 1;
  return layer.size > 1 ? Math.max(scale ** 0.7, 0.4) : scale;
}

function drawLayer(layer, members, camera, scale) {
  const draw = {
    picture: () => ground(camera),
    area: () =>
      areas(
        layer,
        members.map((zone) => zone.rings.map((ring) => ring.map((at) => camera.toPixel(...at)))),
      ),
    line: () =>
      lines(
        layer,
        members.map((line) => visiblePart(line, camera)),
        Math.sqrt(scale),
      ),
    mark: () =>
      marks(
        layer,
        members.map((node) => camera.pixelOf(node)),
        markScale(layer, scale),
      ),
  };
  const drawn = draw[layer.form]();
  drawn.dataset.layer = layer.label;
  return drawn;
}

// A ring around a mark, or a glow under a line, so that neither is hidden.
function drawChoice(chosen, camera) {
  if (chosen.kind === "zone") return null;
  const drawn = chosen.ends
    ? lines(CHOSEN_LINE, [visiblePart(chosen, camera)].filter(Boolean))
    : marks({...CHOSEN, size: chosen.kind === "site" ? CHOSEN.size : 3.1}, [
        camera.pixelOf(chosen),
      ]);
  drawn.dataset.layer = CHOSEN.label;
  return drawn;
}

function markRadii(seen, scale, chosen) {
  const radii = new Map();
  for (const layer of seen.filter(({form}) => form === "mark")) {
    const radius = MARK_RADIUS_PX * layer.size * markScale(layer, scale);
    for (const node of layer.members) radii.set(node, Math.max(radius, radii.get(node) ?? 0));
  }
  if (radii.has(chosen)) radii.set(chosen, MARK_RADIUS_PX * 3);
  return radii;
}

// `shown` are the layers to draw. With a `chosen` thing, all that is not related to it is dimmed.
export function drawMap(camera, shown, chosen = null) {
  const seen = inSight(shown, camera);
  const scale = crowdScale(seen, camera);
  const isBackdrop = (layer) => layer.form === "picture" || layer.form === "area";
  const [backdrop, network] = [seen.filter(isBackdrop), seen.filter((layer) => !isBackdrop(layer))];
  const draw = (some) => some.map((layer) => drawLayer(layer, layer.members, camera, scale));

  const focus = chosen && chosen.kind !== "zone" ? new Set(related(chosen)) : null;
  const drawn = [draw(backdrop), svg("g", {opacity: focus ? DIMMED : 1}, draw(network))];
  if (focus) {
    // A backup is drawn when it is chosen, though its layer may be hidden.
    const own =
      chosen.role === "backup" ? layers.filter((layer) => layer.members.includes(chosen)) : [];
    const stressed = inSight(own, camera)
      .concat(network)
      .map((layer) => {
        const members = layer.members.filter((thing) => focus.has(thing));
        return members.length && drawLayer(layer, members, camera, Math.max(scale, 0.8));
      });
    drawn.push(drawChoice(chosen, camera), svg("g", {class: "highlighted"}, stressed));
  }
  const withZones = backdrop.some((layer) => layer.form === "area");
  const {width, height} = camera;
  return svg(
    "svg",
    {class: "map", width, height, viewBox: `0 0 ${width} ${height}`},
    drawn,
    names(
      camera,
      markRadii(network, focus ? Math.max(scale, 0.8) : scale, chosen),
      focus,
      withZones,
    ),
    axes(camera),
  );
}
