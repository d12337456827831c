// The report's lists: what changed, what to survey, who is out, and so on. Each is sorted and whole.
import {html} from "./dom.js";
import {addressOf, compareIds, plan, sortedById, things} from "./plan.js";
import {figureColumn, idList, table} from "./tables.js";
import {changeWords, counted, idLink, idText, number, siteCount} from "./words.js";

function changeTable() {
  const rows = [...things.change].sort((one, other) => compareIds(one.site_id, other.site_id));
  return table(rows, [
    {name: "Site", cell: (change) => (change.site ? idLink(change.site) : idText(change.site_id))},
    {name: "Change", cell: changeWords},
    figureColumn("azimuth_deg"),
    figureColumn("elevation_deg"),
  ]);
}

function feederTable(feeders) {
  return table(feeders, [
    {name: "Gateway", cell: (link) => idLink(link.ends[0])},
    {name: "Change", cell: (link) => ["Aim a dish at ", idLink(link.ends[1])]},
    figureColumn("azimuth_deg"),
    figureColumn("elevation_deg"),
  ]);
}

function changes() {
  if (!plan.replanned) return [];
  const feeders = things.link.filter((link) => link.to_aim);
  const counts = [things.change.length ? counted(things.change.length, "site") : "no site"];
  if (feeders.length) counts.push(counted(feeders.length, "feeder"));
  const body = () => [
    things.lost.length > 0 && [html("p", {}, "These hubs are gone:"), idList(things.lost)],
    things.change.length ? changeTable() : html("p", {}, "No site's dish needs a visit."),
    feeders.length > 0 && feederTable(feeders),
  ];
  return [{name: "changes", heading: `What changed: ${counts.join(" and ")}`, body}];
}

function fragileLinks() {
  const links = plan.fragile_rows.map((row) => things.link[row]);
  if (!links.length) return [];
  const name = (link) =>
    html("a", {href: addressOf(link)}, idText(link.ends[0].id), " to ", idText(link.ends[1].id));
  return [
    {
      name: "fragile",
      heading: `${counted(links.length, "fragile link")}, to survey first`,
      body: () =>
        table(links, [
          {name: "Link", cell: name},
          figureColumn("clear_chance"),
          figureColumn("clearance_m"),
        ]),
    },
  ];
}

function prioritySites() {
  const sites = sortedById(things.site.filter((site) => site.priority && !site.gateway));
  if (!sites.length) return [];
  sites.sort((one, other) => one.priority - other.priority);
  const served = sites.filter((site) => site.hub);
  const hub = (site) =>
    site.hub ? idLink(site.hub) : html("b", {}, `None: ${plan.reasons[site.reason].words}`);
  return [
    {
      name: "priorities",
      heading: `Priority sites: ${number(siteCount(served))} of ${number(siteCount(sites))} served`,
      body: () =>
        table(sites, [
          {name: "Site", cell: idLink},
          figureColumn("priority"),
          {name: "Hub", cell: hub},
        ]),
    },
  ];
}

function unservedSites() {
  return Object.entries(plan.reasons).map(([reason, {words, meaning}]) => {
    const sites = things.site.filter((site) => site.reason === reason);
    return {
      name: `unserved-${reason}`,
      heading: `${counted(siteCount(sites), "site")} unserved: ${words}`,
      body: () => [html("p", {}, meaning), idList(sites)],
    };
  });
}

function hubTable() {
  return table(sortedById(things.hub), [
    {name: "Hub", cell: idLink},
    {name: "Sites", cell: (hub) => number(siteCount(hub.sites))},
    figureColumn("altitude_m"),
    figureColumn("band", (hub) => (plan.has_bands ? hub : null)),
    figureColumn("rate_mbps"),
  ]);
}

function zoneTable() {
  return table(sortedById(things.zone), [
    {name: "Zone", cell: idLink},
    {name: "No hub", cell: (zone) => zone.limits},
  ]);
}

function inventory() {
  const gateways = things.site.filter((site) => site.gateway);
  const served = things.site.filter((site) => site.hub);
  const unused = things.candidate.filter((place) => !place.used);
  const list = (name, count, noun, body) =>
    count ? [{name, heading: counted(count, noun), body}] : [];
  return [
    ...list("hubs", things.hub.length, "hub", hubTable),
    ...list("gateways", siteCount(gateways), "gateway", () => idList(gateways)),
    ...list("served", siteCount(served), "served site", () => idList(served)),
    ...list("unused", unused.length, "unused launch place", () => idList(unused)),
    ...list("zones", things.zone.length, "no-fly zone", zoneTable),
  ];
}

// Each has a name, a heading, and a function that makes its body, as a long one takes a while.
export const LISTS = [
  ...changes(),
  ...fragileLinks(),
  ...prioritySites(),
  ...unservedSites(),
  ...inventory(),
];

export function foldedList({name, heading, body}) {
  const folded = html("details", {id: name}, html("summary", {}, heading));
  const addBody = () => folded.append(html("div", {}, body()));
  folded.open = name === "changes";
  if (folded.open) addBody();
  else folded.addEventListener("toggle", addBody, {once: true});
  return folded;
}
