// Names beside the marks. The most wanted go first, and none covers a mark or another name.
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

class Room {
  constructor(width, height) {
    Object.assign(this, {width, height, taken: new Set()});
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

  take(box) {
    for (const cell of this.cells(box)) this.taken.add(cell);
  }

  // The edges belong to the axes and the scale bar.
  isFree(box) {
    const [left, top, right, bottom] = box;
    const inside = left >= 17 && top >= 17 && right <= this.width && bottom <= this.height - 17;
    return inside && !this.cells(box).some((cell) => this.taken.has(cell));
  }
}

function placed(thing, [left, top], radius, room) {
  const text = nameOf(thing);
  const [halfWidth, halfHeight, gap] = [
    (text.length * LETTER_PX) / 2,
    LINE_PX / 2,
    radius + CELL_PX,
  ];
  const away = thing.hub?.x_m > thing.x_m ? -1 : 1; // from a site's own link
  for (const [across, down] of SIDES) {
    const right = away * across;
    const [x, y] = [left + right * (gap + halfWidth), top + down * (gap + halfHeight)];
    const box = [x - halfWidth, y - halfHeight, x + halfWidth, y + halfHeight];
    if (room.isFree(box)) {
      room.take(box);
      const anchor = {
        x: x - right * halfWidth,
        "text-anchor": ["end", "middle", "start"][right + 1],
      };
      return svg("text", {...anchor, y: y + 4, class: thing.kind}, text);
    }
  }
  return null;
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
    room.take([left - radius, top - radius, left + radius, top + radius]);
  }
  const texts = named.map((thing) =>
    placed(thing, camera.pixelOf(thing), radii.get(thing) ?? 0, room),
  );
  return svg("g", {class: "names"}, texts);
}
