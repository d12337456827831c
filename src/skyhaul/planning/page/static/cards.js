// The card of each kind of thing. What an installer or a pilot needs comes first.
import {button, html} from "./dom.js";
import {printSheet} from "./paper.js";
import {addressOf, linksOf, plan, sortedById, things} from "./plan.js";
import {profile} from "./profile.js";
import {
  fact,
  factList,
  facts,
  figureColumn,
  idList,
  pilotFacts,
  positionFact,
  table,
} from "./tables.js";
import {changeWords, counted, figure, gist, idLink, siteCount, title} from "./words.js";

const AIM = ["azimuth_deg", "elevation_deg", "range_m", "received_dbm", "band"];

function warning(...words) {
  return html("p", {class: "warning"}, words);
}

function fragileWarning(link) {
  const chance = figure(link, "clear_chance");
  return (
    link.fragile &&
    warning(`Fragile: survey this link first. Its chance of being clear is ${chance}.`)
  );
}

// A blocked optical link has no margin at all.
function isDown(optical) {
  return optical.optical_margin_db === null || optical.optical_margin_db < 0;
}

function sideLink(link, text = "View") {
  return html("a", {href: addressOf(link)}, text);
}

function linkQuality(link) {
  // A blank availability is one below the range of the rain model.
  const isOftenDown = link.availability === null && link.role !== "optical";
  return factList(
    "The link",
    facts(link, "clearance_m", "clear_chance", "margin_db", "availability"),
    isOftenDown && fact("Up in rain for", "under 99%", "of the year"),
    facts(link, "sinr_db", "path_loss_db", "rate_mbps", "bandwidth_mhz"),
  );
}

// `linkOf` leads from a row to its link, and `first` is the column that names the row.
function aimTable(rows, first, linkOf) {
  const side = {name: "From the side", cell: (row) => sideLink(linkOf(row))};
  return table(rows, [
    first,
    figureColumn("azimuth_deg", linkOf),
    figureColumn("elevation_deg", linkOf),
    side,
  ]);
}

function gatewayPart(gateway) {
  const hubs = sortedById(linksOf(gateway, "feeder").map((link) => link.ends[1]));
  const heading = `It has a line to the core, and feeds ${counted(hubs.length, "hub")}`;
  if (!hubs.length) return html("p", {}, `${heading}.`);
  const toAim = linksOf(gateway, "feeder").filter((link) => link.to_aim);
  return [
    toAim.map((link) => warning("Aim a dish at ", idLink(link.ends[1]), ".")),
    html("p", {}, `${heading}, with a dish for each.`),
    aimTable(hubs, {name: "Hub", cell: idLink}, (hub) => linksOf(hub, "feeder")[0]),
  ];
}

function siteCard(site) {
  const [link] = linksOf(site, "serving");
  const [backup] = linksOf(site, "backup");
  const first = things.site[site.first_row];
  const isOut = !link && !site.gateway;
  return [
    site.change && warning(changeWords(site.change), "."),
    isOut && warning(html("b", {}, gist(site)), " ", plan.reasons[site.reason].meaning),
    site.gateway && gatewayPart(site),
    factList(
      null,
      link && [fact("Aim at hub", idLink(site.hub)), facts(link, ...AIM)],
      facts(site, "height_m"),
      positionFact(site),
      first !== site && fact("Shares the dish of", idLink(first)),
      facts(site, "priority", "demand_mbps", "ground_m"),
    ),
    link && [fragileWarning(link), profile(link), linkQuality(link)],
    backup &&
      factList(
        "Its backup",
        fact("Aim at hub", idLink(backup.ends[1])),
        facts(backup, ...AIM),
        fact("From the side", sideLink(backup)),
      ),
    link && !backup && html("p", {}, "It has no backup link to another hub."),
  ];
}

function hubCard(hub) {
  const [optical] = linksOf(hub, "optical");
  const [feeder] = linksOf(hub, "feeder");
  const backedUp = linksOf(hub, "backup").map((link) => link.ends[0]);
  return [
    optical &&
      isDown(optical) &&
      warning("It has no optical link to the mother hub, so it serves nobody."),
    factList(null, pilotFacts(hub)),
    html("h3", {}, `It serves ${counted(siteCount(hub.sites), "site")}`),
    hub.sites.length > 0 &&
      aimTable(
        sortedById(hub.sites),
        {name: "Site", cell: idLink},
        (site) => linksOf(site, "serving")[0],
      ),
    factList(
      "Its load",
      facts(hub, "rate_mbps", "bandwidth_mhz", "links"),
      feeder && fact("Its feeder", sideLink(feeder)),
      optical && fact("Its optical link", sideLink(optical)),
    ),
    backedUp.length > 0 && [
      html("h3", {}, `It is the backup of ${counted(backedUp.length, "site")}`),
      idList(backedUp),
    ],
    html(
      "p",
      {},
      button("Print this hub's sheet", () => printSheet(hub)),
    ),
  ];
}

function linkCard(link) {
  const [from, to] = link.ends;
  if (link.role === "optical") {
    return [
      isDown(link) && warning("It is blocked or too weak, so its hub serves nobody."),
      factList(null, fact("From hub", idLink(from)), fact("To", idLink(to))),
      factList(null, facts(link, "range_m", "optical_margin_db", "least_visibility_km")),
      profile(link),
    ];
  }
  return [
    factList(
      null,
      fact("Dish at", idLink(from)),
      fact("Aim at hub", idLink(to)),
      facts(link, ...AIM),
    ),
    fragileWarning(link),
    profile(link),
    linkQuality(link),
  ];
}

// Of the mother hub, a launch place or a lost hub, with the things that depend on it.
function placeCard(place, heading, dependants) {
  return [
    html("p", {}, gist(place)),
    factList(null, positionFact(place), facts(place, "altitude_m", "ground_m")),
    dependants.length > 0 && [html("h3", {}, heading), idList(dependants)],
  ];
}

const CARDS = {
  site: siteCard,
  hub: hubCard,
  link: linkCard,
  mother: (mother) => placeCard(mother, "Its hubs", things.hub),
  candidate: (place) =>
    placeCard(
      place,
      "Its hub",
      things.hub.filter((hub) => hub.place === place.id),
    ),
  lost: (hub) =>
    placeCard(
      hub,
      "Its sites were",
      things.site.filter((site) => site.change?.oldHub === hub),
    ),
  zone: (zone) => html("p", {}, gist(zone), " The plan is no clearance to fly."),
};

// `others` lay under the same tap. They may be impossible to reach on the map, so the card names them.
export function card(thing, others, close) {
  const names = others.map((other) => html("a", {href: addressOf(other)}, title(other)));
  return [
    button("×", close, {class: "close", "aria-label": "Close the card"}),
    html("h2", {}, title(thing)),
    CARDS[thing.kind](thing),
    others.length > 0 && [html("h3", {}, "Also at this spot"), html("p", {class: "ids"}, names)],
  ];
}
