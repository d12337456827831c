// The plan's tables, as records that point to one another. page/data.py writes the tables.
//
// A "thing" is whatever has a card: a site, hub, link, zone and so on. Each has its table's name as
// `kind`, its `row`, and its columns as fields. What is missing is null or undefined.
import {byId} from "./dom.js";

export const plan = JSON.parse(byId("plan").textContent);

function records(kind, table) {
  const columns = Object.entries(table);
  const [, firstCells = []] = columns[0] ?? [];
  return firstCells.map((_, row) => {
    const thing = {kind, row};
    for (const [name, cells] of columns) thing[name] = cells[row];
    return thing;
  });
}

export const things = Object.fromEntries(
  Object.entries(plan.tables).map(([kind, table]) => [kind, records(kind, table)]),
);

// Give each link its two `ends`, and each site and hub its links.
function connect() {
  for (const hub of things.hub) Object.assign(hub, {sites: [], allLinks: []});
  for (const site of things.site) Object.assign(site, {allLinks: []});
  for (const mother of things.mother) Object.assign(mother, {allLinks: []});

  for (const link of things.link) {
    const hub = things.hub[link.hub_row];
    link.ends =
      link.role === "optical" ? [hub, things.mother[0]] : [things.site[link.site_row], hub];
    for (const end of link.ends) end.allLinks.push(link);
  }
  for (const site of things.site) {
    // Rows that were merged into one site share the links of the first.
    site.allLinks = things.site[site.first_row].allLinks;
    site.hub = things.hub[site.hub_row];
    site.hub?.sites.push(site);
  }
  for (const change of things.change) {
    change.site = things.site[change.site_row];
    change.oldHub = things.hub[change.old_hub_row] ?? things.lost[change.lost_row];
    change.newHub = things.hub[change.new_hub_row];
    if (change.site) change.site.change = change;
    if (change.old_link_is_known) change.ends = [change.site, change.oldHub];
  }
  for (const row of plan.fragile_rows) things.link[row].fragile = true;
}
connect();

// What the map draws, from the bottom up. Each has a `form`: picture, area, line or mark.
export const layers = plan.layers.map((layer) => ({
  ...layer,
  members: layer.rows.map((row) => things[layer.kind][row]),
}));

export function linksOf(thing, role) {
  return thing.allLinks.filter((link) => link.role === role);
}

// The order that people expect: p2 before p10.
export const compareIds = new Intl.Collator("en", {numeric: true}).compare;

export function sortedById(list) {
  return [...list].sort((one, other) => compareIds(one.id, other.id));
}

// What the map highlights with a thing, the thing included.
export function related(thing) {
  if (thing.kind === "link") return [thing, ...thing.ends];
  if (thing.kind === "lost") {
    const changes = things.change.filter((change) => change.oldHub === thing && change.ends);
    return [thing, ...changes, ...changes.map((change) => change.site)];
  }
  const inUse = (thing.allLinks ?? []).filter((link) => link.role !== "backup");
  const links = thing.kind === "hub" ? inUse.filter((link) => link.role !== "optical") : inUse;
  const change = thing.change?.ends ? [thing.change, thing.change.oldHub] : [];
  return [
    thing,
    ...links,
    ...links.flatMap((link) => link.ends),
    ...(thing.sites ?? []),
    ...change,
  ];
}

// The part of the page's address that opens a thing's card, and the way back.
export function addressOf(thing) {
  return `#${thing.kind}-${thing.row}`;
}

export function thingAt(address) {
  const [, kind, row] = /^#(site|hub|mother|candidate|lost|link|zone)-(\d+)$/.exec(address) ?? [];
  return things[kind]?.[row] ?? null;
}
