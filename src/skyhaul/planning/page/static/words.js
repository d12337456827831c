// How things and their figures are worded. No column's name reaches the reader.
import {html} from "./dom.js";
import {addressOf, plan} from "./plan.js";

const formats = new Map(); // by decimals, as making one is slow

export function number(value, decimals = 0) {
  if (!formats.has(decimals)) {
    formats.set(decimals, new Intl.NumberFormat("en", {maximumFractionDigits: decimals}));
  }
  return formats.get(decimals).format(value).replace(/^-0$/, "0").replace("-", "−");
}

export function counted(count, noun) {
  return `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
}

// Rows that were merged count as one site, as they do in the headline.
export function siteCount(sites) {
  return sites.filter((site) => site.first_row === site.row).length;
}

const inUnit = (unit, decimals) => (value) => `${number(value, decimals)}\u00a0${unit}`;
const angle = (degrees) => `${(Math.round(degrees * 10) / 10).toFixed(1).replace("-", "−")}°`;
const bearing = (degrees) => angle((Math.round(degrees * 10) / 10) % 360);

// Rounded down, so that 100% means all.
const percent = (decimals) => (share) =>
  `${number(Math.floor(share * 10 ** (decimals + 2) + 1e-6) / 10 ** decimals, decimals)}%`;

const NORTH = plan.degrees ? "from true north" : "clockwise from the y axis";

// By column: its name, how its value is written, and what the value is measured from.
export const FIGURES = {
  azimuth_deg: ["Azimuth", bearing, NORTH],
  elevation_deg: ["Elevation", angle, "above level"],
  range_m: ["Distance", inUnit("m", 0)],
  received_dbm: ["Expected signal", inUnit("dBm", 1)],
  band: ["Band", String],
  height_m: ["Antenna height", inUnit("m", 1), "above the ground"],
  altitude_m: ["Altitude", inUnit("m", 2), "above the ground"],
  altitude_amsl_m: ["Height", inUnit("m", 2), "above sea level, by the terrain file"],
  hover_m: ["May stray by", inUnit("m", 2), "on any axis"],
  hover_no_ceiling_m: ["The ceiling aside, by", inUnit("m", 2), "on any axis"],
  ground_m: ["Ground", inUnit("m", 1), "above sea level"],
  demand_mbps: ["Demand", inUnit("Mbps", 2)],
  priority: ["Priority", String, "(1 comes first)"],
  sinr_db: ["Signal over noise and interference", inUnit("dB", 1)],
  margin_db: ["Signal to spare", inUnit("dB", 2)],
  path_loss_db: ["Path loss", inUnit("dB", 1)],
  clearance_m: ["Clearance", inUnit("m", 2), "below the Fresnel zone"],
  clear_chance: ["Chance that it is clear", percent(0), "given the files' errors"],
  availability: ["Up in rain for", percent(3), "of the year"],
  rate_mbps: ["Traffic", inUnit("Mbps", 2)],
  bandwidth_mhz: ["Bandwidth", inUnit("MHz", 2)],
  links: ["Links in use", String],
  optical_margin_db: ["Light to spare", inUnit("dB", 2)],
  least_visibility_km: ["Needs visibility of", inUnit("km", 3)],
};

// One figure of a thing, with its unit, or "" if it has none.
export function figure(thing, column) {
  const [, write] = FIGURES[column];
  return thing?.[column] == null ? "" : write(thing[column]);
}

// With plain signs and points, so that it can be pasted into a map or a flight controller.
export function position(node) {
  if (plan.degrees) return `${node.latitude.toFixed(6)}, ${node.longitude.toFixed(6)}`;
  return `${node.x_m.toFixed(1)}, ${node.y_m.toFixed(1)}`;
}
export const POSITION_AXES = plan.degrees ? "latitude, longitude" : "x, y in metres";

const KINDS = {site: "Site", hub: "Hub", candidate: "Launch place", lost: "Lost hub", zone: "Zone"};
const ROLES = {serving: "Link", feeder: "Feeder", backup: "Backup link", optical: "Optical link"};

// An id is isolated, so that one in another script cannot reorder the words around it.
export function idText(id) {
  return html("bdi", {}, id);
}

// A thing's id, which leads to its card.
export function idLink(thing) {
  return html("a", {href: addressOf(thing)}, idText(thing.id));
}

export function title(thing) {
  if (thing.kind === "mother") return "Mother hub";
  if (thing.kind === "link") {
    return [
      `${ROLES[thing.role]} from `,
      idText(thing.ends[0].id),
      " to ",
      idText(thing.ends[1].id),
    ];
  }
  return [`${thing.gateway ? "Gateway" : KINDS[thing.kind]} `, idText(thing.id)];
}

// A few words to go under the title.
export function gist(thing) {
  switch (thing.kind) {
    case "site":
      if (thing.gateway) return "It has a line to the core.";
      if (thing.hub) return ["Served by hub ", idText(thing.hub.id), "."];
      return `Unserved: ${plan.reasons[thing.reason].words}.`;
    case "hub":
      return `Serves ${counted(siteCount(thing.sites), "site")}, from ${figure(thing, "altitude_m")} above the ground.`;
    case "mother":
      return "It joins the hubs to the core, by optical links.";
    case "candidate":
      return thing.used ? "A hub flies from here." : "No hub flies from here in this plan.";
    case "lost":
      return "It flew here in the earlier plan, and is gone.";
    case "zone":
      return `No hub may fly here ${thing.limits}.`;
    default:
      return `${figure(thing, "range_m")} long.`;
  }
}

// What a crew must do about a row of changes.csv.
export function changeWords(change) {
  const oldHub = change.oldHub ? idLink(change.oldHub) : idText(change.old_hub);
  if (change.change === "dropped") return ["No longer served; was on ", oldHub];
  if (change.change === "new") return ["New dish, to ", idLink(change.newHub)];
  if (change.oldHub === change.newHub) return ["Re-aim at ", oldHub, ", which has moved"];
  return ["Re-aim from ", oldHub, " to ", idLink(change.newHub)];
}
