// What lies under a finger or the mouse.
import {visiblePart} from "./map.js";

function distanceToSegment([x, y], [[x0, y0], [x1, y1]]) {
  const [dx, dy] = [x1 - x0, y1 - y0];
  const share = Math.min(
    Math.max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1), 0),
    1,
  );
  return Math.hypot(x - x0 - share * dx, y - y0 - share * dy);
}

// A point is inside if a ray from it crosses the rings an odd number of times.
function isInside([x, y], rings) {
  let inside = false;
  for (const ring of rings) {
    for (const [k, [x0, y0]] of ring.entries()) {
      const [x1, y1] = ring[(k + 1) % ring.length];
      if (y0 > y !== y1 > y && x < x0 + ((y - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
    }
  }
  return inside;
}

// The things within reach of a pixel, the nearest first: marks, or else links, or else zones.
// Of those that are as near, the one drawn on top comes first.
export function pick(pixel, reach, camera, shown) {
  const topFirst = (form) =>
    new Set(
      shown
        .filter((layer) => layer.form === form)
        .flatMap((layer) => layer.members)
        .reverse(),
    );
  const within = (candidates, distanceTo) =>
    [...candidates]
      .map((thing) => ({thing, distance: distanceTo(thing)}))
      .filter(({distance}) => distance <= reach)
      .sort((one, other) => one.distance - other.distance)
      .map(({thing}) => thing);

  const nodes = within(topFirst("mark"), (node) => {
    const [left, top] = camera.pixelOf(node);
    return Math.hypot(left - pixel[0], top - pixel[1]);
  });
  if (nodes.length) return nodes;
  const links = within(topFirst("line"), (line) => {
    const segment = line.kind === "link" && visiblePart(line, camera);
    return segment ? distanceToSegment(pixel, segment) : Infinity;
  });
  if (links.length) return links;
  return [...topFirst("area")].filter((zone) => isInside(camera.toMetres(...pixel), zone.rings));
}
