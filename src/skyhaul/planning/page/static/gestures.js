// The mouse, fingers and keys, as moves of the map.

const TAP_SLIP_PX = 8; // a press that moves less than this is a tap
const REACH_PX = {mouse: 9, touch: 16};
const KEY_STEP_PX = 80;
const ARROWS = {ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1]};

// The middle of the fingers that are down, and how far apart they are.
function grip(fingers) {
  const [first, second = first] = fingers.values();
  return {
    middle: [(first[0] + second[0]) / 2, (first[1] + second[1]) / 2],
    spread: Math.hypot(first[0] - second[0], first[1] - second[1]),
  };
}

// `on` has move(factor, from, to), tap(pixel, reach) and hover(pixel, reach), with null to end it.
export function watchPointers(element, on) {
  const fingers = new Map();
  let press = null; // where the press began, its reach, and whether it has become a drag
  const pixelOf = (event) => {
    const box = element.getBoundingClientRect();
    return [
      event.clientX - box.left - element.clientLeft,
      event.clientY - box.top - element.clientTop,
    ];
  };

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    fingers.set(event.pointerId, pixelOf(event));
    const reach = REACH_PX[event.pointerType] ?? REACH_PX.touch;
    press = {start: pixelOf(event), reach, dragging: fingers.size > 1};
    on.hover(null);
  });

  element.addEventListener("pointermove", (event) => {
    const pixel = pixelOf(event);
    if (!fingers.has(event.pointerId)) {
      if (event.pointerType === "mouse") on.hover(pixel, REACH_PX.mouse);
      return;
    }
    const slip = pixel.map((at, axis) => Math.abs(at - press.start[axis]));
    if (!press.dragging) {
      const scrollsThePage = getComputedStyle(element).touchAction === "pan-y" && slip[1] > slip[0];
      if (Math.hypot(...slip) < TAP_SLIP_PX || (event.pointerType === "touch" && scrollsThePage))
        return;
      press.dragging = true;
    }
    const before = grip(fingers);
    const after = grip(fingers.set(event.pointerId, pixel));
    on.move(
      before.spread && after.spread ? after.spread / before.spread : 1,
      before.middle,
      after.middle,
    );
  });

  for (const type of ["pointerup", "pointercancel"]) {
    element.addEventListener(type, (event) => fingers.delete(event.pointerId));
  }
  element.addEventListener("pointerleave", () => on.hover(null));

  // On the click, and not sooner: a card may scroll the page, and the click would land on the card.
  element.addEventListener("click", () => {
    if (press && !press.dragging) on.tap(press.start, press.reach);
    press = null;
  });

  // Where the page scrolls, the wheel is the page's. A pinch on a touchpad comes with Ctrl.
  const onWheel = (event) => {
    const pageScrolls = document.documentElement.scrollHeight > innerHeight + 1;
    if (pageScrolls && !event.ctrlKey) return;
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    on.move(2 ** (-pixels / 250), pixelOf(event));
  };
  element.addEventListener("wheel", onWheel, {passive: false});
}

// `on` has pan(right, down), zoom(factor), whole(), find() and close().
// The arrows are the map's only while it has the focus, as they also scroll the page.
export function watchKeys(element, on) {
  const anywhere = {
    "+": () => on.zoom(2),
    "=": () => on.zoom(2),
    "-": () => on.zoom(1 / 2),
    0: on.whole,
    "/": on.find,
    Escape: on.close,
  };
  document.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.type === "search") return;
    if (event.target === element && event.key in ARROWS) {
      on.pan(...ARROWS[event.key].map((way) => way * KEY_STEP_PX));
    } else if (event.target === element && event.key === "Home") {
      on.whole();
    } else if (event.key in anywhere) {
      anywhere[event.key]();
    } else {
      return;
    }
    event.preventDefault();
  });
}
