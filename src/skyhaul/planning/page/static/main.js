// The page's state (the view, the chosen thing and the hidden layers), and what changes it.
//
// The chosen thing is in the page's address, so an id is a plain link, and Back is the last card.
import {card} from "./cards.js";
import {byId, fill, html} from "./dom.js";
import {watchKeys, watchPointers} from "./gestures.js";
import {legendLines} from "./legend.js";
import {LISTS, foldedList} from "./lists.js";
import {CHOSEN, drawMap} from "./map.js";
import {printSheet, watchPrinting} from "./paper.js";
import {pick} from "./picking.js";
import {addressOf, layers, related, thingAt} from "./plan.js";
import {watchSearch} from "./search.js";
import {Camera, WHOLE, viewOf} from "./view.js";
import {gist, title} from "./words.js";

const SAME_SPOT_PX = 5;

const mapBox = byId("map");
const state = {view: WHOLE, chosen: null, hidden: new Set(layers.filter((layer) => layer.hidden))};

const cameraNow = () => new Camera(state.view, mapBox.clientWidth, mapBox.clientHeight);
const shownLayers = () => layers.filter((layer) => !state.hidden.has(layer));

function redraw() {
  const camera = cameraNow();
  if (!camera.width || !camera.height) return; // as while printing
  fill(mapBox, drawMap(camera, shownLayers(), state.chosen));
  mapBox.classList.toggle("zoomed", camera.canZoomOut);
  byId("zoom-in").ariaDisabled = !camera.canZoomIn;
  byId("zoom-out").ariaDisabled = !camera.canZoomOut;
}

let frameAsked = false;
function look(view) {
  state.view = view;
  hover(null);
  if (frameAsked) return;
  frameAsked = true;
  requestAnimationFrame(() => {
    frameAsked = false;
    redraw();
  });
}

function moveAboutMiddle(factor, right = 0, down = 0) {
  const camera = cameraNow();
  const [left, top] = [camera.width / 2, camera.height / 2];
  look(camera.moved(factor, [left, top], [left + right, top + down]));
}

function showCard(thing, others = []) {
  state.chosen = thing;
  byId("card").hidden = !thing;
  fill(byId("card"), thing && card(thing, others, closeCard));
  byId("panel").scrollTop = 0;
  redraw();
  if (thing) byId("viewer").scrollIntoView();
}

function remember(thing) {
  const address = new URL(location.href);
  address.hash = thing ? addressOf(thing) : "";
  if (thingAt(location.hash) !== thing) history.pushState(null, "", address);
}

function closeCard() {
  if (!state.chosen) return;
  remember(null);
  showCard(null);
  mapBox.focus({preventScroll: true});
}

// A zone may be far larger than the plan, so it is shown on the whole plan.
function fittedTo(thing) {
  return thing.kind === "zone" ? WHOLE : viewOf(related(thing));
}

function goTo(thing) {
  if (thing) state.view = fittedTo(thing);
  showCard(thing);
  if (thing) byId("card").focus({preventScroll: true});
}

// A mark that was tapped is in sight already, so the map stays still, but to fit a hub's sites.
function tap(pixel, reach) {
  const camera = cameraNow();
  const [thing] = pick(pixel, reach, camera, shownLayers());
  if (!thing) return closeCard();
  const isMark = !thing.ends && !thing.rings;
  const atTheSpot = pick(
    isMark ? camera.pixelOf(thing) : pixel,
    SAME_SPOT_PX,
    camera,
    shownLayers(),
  );
  if (thing.kind === "hub") state.view = fittedTo(thing);
  remember(thing);
  return showCard(
    thing,
    atTheSpot.filter((other) => other !== thing),
  );
}

// There is one tooltip, for the nearest thing. It sits beside the pointer, towards the map's middle.
function hover(pixel, reach) {
  const [thing] = pixel ? pick(pixel, reach, cameraNow(), shownLayers()) : [];
  const tooltip = byId("tooltip");
  tooltip.hidden = !thing;
  mapBox.classList.toggle("pointing", Boolean(thing));
  if (!thing) return;
  fill(tooltip, html("b", {}, title(thing)), html("br"), gist(thing));
  const box = mapBox.getBoundingClientRect();
  const offset = (at, size, own) => (at < size / 2 ? at + 16 : at - 16 - own);
  tooltip.style.left = `${box.left + offset(pixel[0], box.width, tooltip.offsetWidth)}px`;
  tooltip.style.top = `${box.top + offset(pixel[1], box.height, tooltip.offsetHeight)}px`;
}

function tickBox(layer) {
  if (layer === CHOSEN) return null;
  const box = html("input", {type: "checkbox"});
  box.checked = !state.hidden.has(layer);
  box.addEventListener("change", () => {
    if (box.checked) state.hidden.delete(layer);
    else state.hidden.add(layer);
    redraw();
  });
  return box;
}

function followLink(event) {
  const address = event.target.closest("a")?.getAttribute("href") ?? "";
  const thing = thingAt(address);
  if (thing) {
    event.preventDefault();
    remember(thing);
    goTo(thing);
  } else if (address) {
    byId(address.slice(1)).open = true; // one of the report's lists
  }
}

function showWhole() {
  closeCard();
  look(WHOLE);
}

fill(byId("legend"), legendLines([CHOSEN, ...layers], tickBox));
fill(byId("lists"), LISTS.map(foldedList));
const urgent = LISTS.filter(({name}) => name === "changes" || name === "fragile");
fill(
  byId("alerts"),
  urgent.map(({name, heading}) => html("a", {href: `#${name}`}, heading)),
);

watchPointers(mapBox, {move: (...move) => look(cameraNow().moved(...move)), tap, hover});
watchKeys(mapBox, {
  pan: (right, down) => moveAboutMiddle(1, right, down),
  zoom: moveAboutMiddle,
  whole: showWhole,
  find: () => byId("search").select(),
  close: closeCard,
});
watchSearch(byId("search"), byId("found"));
watchPrinting();
byId("zoom-in").addEventListener("click", () => moveAboutMiddle(2));
byId("zoom-out").addEventListener("click", () => moveAboutMiddle(1 / 2));
byId("whole").addEventListener("click", showWhole);
byId("print").addEventListener("click", () => printSheet(null));
document.addEventListener("click", followLink);
addEventListener("popstate", () => goTo(thingAt(location.hash)));

new ResizeObserver(() => {
  if (!document.body.dataset.ready) goTo(thingAt(location.hash));
  else redraw();
  document.body.dataset.ready = "true";
}).observe(mapBox);
