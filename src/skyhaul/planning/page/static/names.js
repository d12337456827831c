// Names beside the marks, the most wanted first. None covers another name, and only a hub's may
// cover a mark, as paper cannot be zoomed to find it.
import {svg} from "./dom.js";
import {things} from "./plan.js";

const LETTER_PX = 7;
const LINE_PX = 13;
const LONGEST_NAME = 18;
const CELL_PX = 4; // of the grid that records what is taken
// A group of marks goes unnamed if the map has less than so many pixels for each.
const PIXELS_PER_NAME = {highlighted: 1500, special: 5000, ordinary: 16000};

// Where a name may go: right, left, above, below, and then the corners.
const SIDES = [
  [1, 0],
  [-1, 0],
  [0, -1],
  [0, 1],
  [1, -1],
  [1, 1],
  [-1, -1],
  [-1, 1],
];

function shortened(text) {
  const letters = [...text];
  if (letters.length <= LONGEST_NAME) return text;
  return `${letters.slice(0, 10).join("")}…${letters.slice(-7).join("")}`;
}

function nameOf(thing) {
  const name = shortened(thing.id);
  return thing.priority ? `${name} (P${thing.priority})` : name;
}

// What is drawn, by cell: 1 for a mark, and Infinity for a name, which nothing may cover.
class Room {
  constructor(width, height) {
    Object.assign(this, {width, height, costs: new Map()});
  }

  cells([left, top, right, bottom]) {
    const cells = [];
    for (let row = Math.floor(top / CELL_PX); row * CELL_PX < bottom; row++) {
      for (let column = Math.floor(left / CELL_PX); column * CELL_PX < right; column++) {
        cells.push(row * this.width + column);
      }
    }
    return cells;
  }

  take(box, cost) {
    for (const cell of this.cells(box)) this.costs.set(cell, cost);
  }

  // The edges belong to the axes and the scale bar.
  costOf(box) {
    const [left, top, right, bottom] = box;
    if (left < 17 || top < 17 || right > this.width || bottom > this.height - 17) return Infinity;
    return this.cells(box).reduce((sum, cell) => sum + (this.costs.get(cell) ?? 0), 0);
  }
}

function placed(thing, [left, top], radius, room) {
  const text = nameOf(thing);
  const [halfWidth, halfHeight] = [(text.length * LETTER_PX) / 2, LINE_PX / 2];
  const gap = radius + CELL_PX;
  const away = thing.hub?.x_m > thing.x_m ? -1 : 1; // from a site's own link
  const places = SIDES.map(([across, down]) => {
    const right = away * across;
    const [x, y] = [left + right * (gap + halfWidth), top + down * (gap + halfHeight)];
    const box = [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight];
    return {right, x, y, box, cost: room.costOf(box)};
  });
  const {right, x, y, box, cost} = places.reduce((best, one) =>
    one.cost < best.cost ? one : best,
  );
  if (cost === Infinity || (cost > 0 && thing.kind !== "hub")) return null;
  room.take(box, Infinity);
  const anchor = {x: x - right * halfWidth, "text-anchor": ["end", "middle", "start"][right + 1]};
  return svg("text", {...anchor, y: y + 4, class: thing.kind}, text);
}

// `radii` has the radius in pixels of each mark in sight, and `focus` what is highlighted, or null.
export function names(camera, radii, focus, withZones) {
  const marked = [...radii.keys()].filter((thing) => !focus || focus.has(thing));
  const isHub = (thing) => thing.kind !== "site" && thing.kind !== "candidate";
  const isSpecial = (thing) => thing.gateway || thing.priority || thing.change;
  const ifRoom = (rank, group) => {
    const needed = group.length * PIXELS_PER_NAME[focus ? "highlighted" : rank];
    return needed <= camera.width * camera.height ? group : [];
  };
  const named = [
    ...ifRoom("special", marked.filter(isHub)),
    ...ifRoom(
      "special",
      marked.filter((thing) => !isHub(thing) && isSpecial(thing)),
    ),
    ...ifRoom(
      "ordinary",
      marked.filter((thing) => !isHub(thing) && !isSpecial(thing)),
    ),
    ...ifRoom("special", withZones ? things.zone.filter((zone) => camera.sees(zone)) : []),
  ];
  if (!named.length) return null;

  const room = new Room(Math.ceil(camera.width), camera.height);
  for (const thing of marked) {
    const [[left, top], radius] = [camera.pixelOf(thing), radii.get(thing)];
    room.take([left - radius, top - radius, left + radius, top + radius], 1);
  }
  const texts = named.map((thing) =>
    placed(thing, camera.pixelOf(thing), radii.get(thing) ?? 0, room),
  );
  return svg("g", {class: "names"}, texts);
}
