// Lists of figures, and tables, for cards and for paper.
import {html} from "./dom.js";
import {linksOf, sortedById, things} from "./plan.js";
import {FIGURES, POSITION_AXES, figure, idLink, idText, position} from "./words.js";

// One line of a list, or null if there is no value.
export function fact(name, value, measuredFrom) {
  if (!value) return null;
  const note = measuredFrom && [" ", html("small", {}, measuredFrom)];
  return html("div", {}, html("dt", {}, name), html("dd", {}, html("b", {}, value), note));
}

export function facts(thing, ...columns) {
  return columns.map((column) => {
    const [name, , measuredFrom] = FIGURES[column];
    return fact(name, figure(thing, column), measuredFrom);
  });
}

export function positionFact(node) {
  return fact("Position", position(node), POSITION_AXES);
}

// A list under a heading, or nothing if it would be empty.
export function factList(heading, ...lines) {
  const list = html("dl", {}, lines);
  return list.children.length ? [heading && html("h3", {}, heading), list] : null;
}

// A table's column for one figure. `of` leads from a row to the thing that has it.
export function figureColumn(column, of = (row) => row) {
  const [name, , measuredFrom] = FIGURES[column];
  return {name, note: measuredFrom, cell: (row) => figure(of(row), column)};
}

// A column is {name, note, cell(row)}. One that is empty throughout is left out.
export function table(rows, columns) {
  const filledIn = columns
    .map((column) => ({...column, cells: rows.map((row) => column.cell(row))}))
    .filter(({cells}) => cells.some(Boolean));
  const heads = filledIn.map(({name, note}) =>
    html("th", {scope: "col"}, name, note && html("small", {}, note)),
  );
  const body = rows.map((_, row) =>
    html(
      "tr",
      {},
      filledIn.map(({cells}) => html("td", {}, cells[row])),
    ),
  );
  return html("table", {}, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, body));
}

export function idList(list) {
  return html("p", {class: "ids"}, sortedById(list).map(idLink));
}

// Where a hub flies, as its card and its sheet give it.
export function pilotFacts(hub) {
  const [feeder] = linksOf(hub, "feeder");
  const place = things.candidate.find(({id}) => id === hub.place);
  return [
    positionFact(hub),
    facts(hub, "altitude_m", "altitude_amsl_m", "hover_m"),
    hub.hover_no_ceiling_m > hub.hover_m && facts(hub, "hover_no_ceiling_m"),
    facts(hub, "band"),
    hub.place && fact("Launch place", place ? idLink(place) : idText(hub.place)),
    feeder && fact("Fed by gateway", idLink(feeder.ends[0])),
    hub.kept && fact("Already up", "It stays where it is"),
  ];
}
