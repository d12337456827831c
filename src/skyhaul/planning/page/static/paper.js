// The plan on paper: the whole map and the report, and then a sheet for each hub's crew.
import {byId, fill, html} from "./dom.js";
import {legendLines} from "./legend.js";
import {LISTS} from "./lists.js";
import {CHOSEN, drawMap, inSight} from "./map.js";
import {layers, linksOf, related, sortedById, things} from "./plan.js";
import {factList, facts, figureColumn, pilotFacts, table} from "./tables.js";
import {Camera, WHOLE, viewOf} from "./view.js";
import {
  POSITION_AXES,
  changeWords,
  counted,
  figure,
  idText,
  position,
  siteCount,
  title,
} from "./words.js";

const MAP_WIDTH_PX = 700;
const PRINTED_LAYERS = layers.filter((layer) => !layer.hidden); // whatever is hidden on the screen

function mapAndLegend(view, height, shown, chosen) {
  const camera = new Camera(view, MAP_WIDTH_PX, height);
  const key = [...(chosen ? [{...CHOSEN, label: "This hub"}] : []), ...inSight(shown, camera)];
  return [drawMap(camera, shown, chosen), html("div", {class: "legend"}, legendLines(key))];
}

// What a crew should know of a dish before they climb to it.
function remarks(link) {
  const [site] = link.ends;
  const sharing = link.ends[1].sites.filter(
    (other) => other.first_row === site.row && other !== site,
  );
  const lines = [
    link.role === "feeder" && "Gateway",
    link.to_aim && html("b", {}, "New: aim a dish"),
    site.priority && `Priority ${site.priority}`,
    site.change?.newHub === link.ends[1] && html("b", {}, changeWords(site.change)),
    link.fragile && html("b", {}, "Fragile: survey first"),
    ...sharing.map((other) => ["Also for ", idText(other.id)]),
  ];
  return lines.filter(Boolean).map((line) => html("small", {}, line));
}

function backupWords(link) {
  const [backup] = link.role === "serving" ? linksOf(link.ends[0], "backup") : [];
  if (!backup) return "";
  const aim = `${figure(backup, "azimuth_deg")},\u00a0${figure(backup, "elevation_deg")}`;
  return [idText(backup.ends[1].id), html("small", {}, aim)];
}

function dishTable(hub) {
  const sites = sortedById(linksOf(hub, "serving").map((link) => link.ends[0]));
  const links = [...linksOf(hub, "feeder"), ...sites.map((site) => linksOf(site, "serving")[0])];
  if (!links.length) return html("p", {}, "No dish is aimed at this hub.");
  const siteOf = (link) => link.ends[0];
  const columns = [
    // The head is printed again on each page of a long table, so it names the hub.
    {
      name: ["Dishes to aim at ", idText(hub.id)],
      cell: (link) => [html("b", {}, idText(siteOf(link).id)), remarks(link)],
    },
    {name: "Position", note: POSITION_AXES, cell: (link) => position(siteOf(link))},
    figureColumn("height_m", siteOf),
    ...["azimuth_deg", "elevation_deg", "range_m", "clearance_m"].map((column) =>
      figureColumn(column),
    ),
    {name: "Backup hub", note: "azimuth, elevation", cell: backupWords},
    figureColumn("received_dbm"),
    {name: "Signal read", cell: () => " "},
  ];
  return table(links, columns);
}

function sheet(hub) {
  const shown = PRINTED_LAYERS.filter(
    (layer) => !layer.members.some((link) => link.role === "optical"),
  );
  return html(
    "section",
    {class: "sheet"},
    html("h2", {}, title(hub), `: ${counted(siteCount(hub.sites), "site")}`),
    factList(null, pilotFacts(hub), facts(hub, "rate_mbps")),
    html("p", {class: "warning"}, byId("assumption").textContent),
    mapAndLegend(viewOf(related(hub)), 250, shown, hub),
    dishTable(hub),
    html("p", {}, html("small", {}, `Of the plan with ${document.title}.`)),
  );
}

let onlyHub = null; // the one whose sheet was asked for

function prepare() {
  if (byId("overview").firstChild) return;
  document.body.classList.toggle("one-sheet", onlyHub !== null);
  fill(byId("overview"), mapAndLegend(WHOLE, 520, PRINTED_LAYERS));
  // The hubs' sheets list the served sites.
  const lists = LISTS.filter(({name}) => name !== "served");
  fill(
    byId("whole-lists"),
    lists.map(({heading, body}) => [html("h2", {}, heading), body()]),
  );
  fill(byId("sheets"), (onlyHub ? [onlyHub] : sortedById(things.hub)).map(sheet));
}

function putAway() {
  for (const id of ["overview", "whole-lists", "sheets"]) fill(byId(id));
  onlyHub = null;
}

export function printSheet(hub) {
  putAway();
  onlyHub = hub;
  print();
}

// Paper is drawn only when it is wanted. Browsers differ in which of these two they send.
export function watchPrinting() {
  addEventListener("beforeprint", prepare);
  matchMedia("print").addEventListener("change", (media) => media.matches && prepare());
  addEventListener("afterprint", putAway);
}
