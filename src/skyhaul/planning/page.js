// The map and the search of plan.html. Users' text enters the page only as text nodes.
const plan = JSON.parse(document.getElementById("plan").textContent);
const MARKERS = {X: "x", h: "hex", s: "square", D: "diamond", P: "plus", v: "inverted_triangle"};
const MOST_FOUND = 12;
const MOST_LISTED = 500;
const MOST_NAMED_HUBS = 30;

const rowsOf = (table) =>
  table.id.map((_, k) => Object.fromEntries(Object.keys(table).map((key) => [key, table[key][k]])));
const [sites, hubs, mothers] = [plan.sites, plan.hubs, plan.mother].map(rowsOf);
const everything = [...hubs, ...mothers, ...sites];
const hubNamed = new Map(hubs.map((hub) => [hub.id, hub]));
const served = sites.filter((site) => site.hub !== null);

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function figuresOf(node) {
  const hidden = "latitude" in node ? ["id", "x_m", "y_m"] : ["id"];
  const shown = Object.entries(node).filter(([key, cell]) => !hidden.includes(key) && cell !== null);
  const rows = shown.map((cells) => element("tr", ...cells.map((cell) => element("td", cell))));
  return element("div", element("b", node.id), element("table", ...rows));
}

const [low, high] = plan.window;
const zoom = new Bokeh.WheelZoomTool({zoom_on_axis: false});
const map = Bokeh.Plotting.figure({
  x_range: [low[0], high[0]],
  y_range: [low[1], high[1]],
  x_axis_label: "x (m)",
  y_axis_label: "y (m)",
  sizing_mode: "stretch_both",
  tools: ["pan", zoom],
  toolbar_location: null,
  lod_threshold: null,
  min_border_left: 72, // so that longer numbers on the axis do not shift the map
});
map.toolbar.active_scroll = zoom;
map.axis.formatter = new Bokeh.NumeralTickFormatter({format: "0,0"});
map.grid.visible = !plan.ground;

// Centre the view on a place, with at least this width and height in sight, at one scale.
function look(x, y, width, height) {
  const scale = Math.max(width / map.inner_width, height / map.inner_height) / 2;
  map.x_range.setv({start: x - scale * map.inner_width, end: x + scale * map.inner_width});
  map.y_range.setv({start: y - scale * map.inner_height, end: y + scale * map.inner_height});
}
const extent = [high[0] - low[0], high[1] - low[1]];
const lookAtAll = () => look((low[0] + high[0]) / 2, (low[1] + high[1]) / 2, ...extent);
const middle = (range) => (range.start + range.end) / 2;
const keepScale = () => look(middle(map.x_range), middle(map.y_range), map.x_range.span, 0);

function drawGround() {
  const corner = {x: low[0], y: high[1], w: extent[0], h: extent[1]};
  map.image_url({url: [plan.ground], ...corner, level: "image"});
  if (!plan.noFly.length) return;
  const [xs, ys] = [0, 1].map((axis) => plan.noFly.map((ring) => ring[axis]));
  map.patches({xs, ys, color: plan.colours.noFly, fill_alpha: 0.15, legend_label: "No-fly zone"});
}

function drawLinks(nodes, farEnd, style) {
  const ends = (axis) => [nodes.map((node) => node[axis]), nodes.map((node) => farEnd(node)[axis])];
  const [[x0, x1], [y0, y1]] = ["x_m", "y_m"].map(ends);
  map.segment({x0, y0, x1, y1, ...style});
}

const layers = new Map(); // from a source to its nodes
function drawNodes(nodes, legend_label, marker, color, size) {
  if (!nodes.length) return;
  const data = {x: nodes.map((node) => node.x_m), y: nodes.map((node) => node.y_m)};
  const source = new Bokeh.ColumnDataSource({data});
  const edge = marker === "x" ? {line_width: 2} : {line_color: "white", line_width: 0.5};
  const style = {marker, color, size, legend_label, ...edge};
  const dots = map.scatter({x: {field: "x"}, y: {field: "y"}, source, ...style});
  layers.set(source, {nodes, dots, size});
}

// Marks shrink as more of them come into view.
function resizeMarks() {
  const within = (value, range) => range.start <= value && value <= range.end;
  const seen = sites.filter((site) => within(site.x_m, map.x_range) && within(site.y_m, map.y_range));
  const scale = seen.length > 2000 ? 0.35 : seen.length > 300 ? 0.6 : 1;
  for (const {dots, size} of layers.values()) dots.glyph.size = {value: size * scale};
}

function button(node) {
  return Object.assign(element("button", node.id), {onclick: () => show(node)});
}

function buttons(nodes, most) {
  const rest = nodes.length > most ? ` and ${(nodes.length - most).toLocaleString("en")} more` : "";
  return [...nodes.slice(0, most).map(button), rest].filter(Boolean);
}

function show(node) {
  const hub = hubNamed.get(node.hub) ?? node;
  const across = Math.max(2.5 * Math.hypot(hub.x_m - node.x_m, hub.y_m - node.y_m), 600);
  look(node.x_m, node.y_m, across, across);
  ring.data = {x: [node.x_m], y: [node.y_m]};
  found.replaceChildren(figuresOf(node));
  search.value = node.id;
  search.scrollIntoView({block: "nearest"});
}

function find(text) {
  const wanted = text.trim().toLowerCase();
  ring.data = {x: [], y: []};
  found.replaceChildren();
  if (!wanted) return lookAtAll();
  const matches = everything.filter((node) => node.id.toLowerCase().includes(wanted));
  const exact = matches.filter((node) => node.id.toLowerCase() === wanted);
  const best = exact.length ? exact : matches;
  if (best.length === 1) {
    show(best[0]);
    search.value = text; // the user may still be typing
  }
  const others = matches.filter((node) => best.length > 1 || node !== best[0]);
  found.append(...buttons(others, MOST_FOUND));
  if (!matches.length) found.append("No site or hub has that id.");
}

if (plan.ground) drawGround();
drawLinks(served, (site) => hubNamed.get(site.hub), {color: plan.colours.served});
for (const mother of mothers) {
  drawLinks(hubs, () => mother, {color: plan.colours.optical, line_dash: "dashed", alpha: 0.8});
}
drawNodes(served, "Served site", "circle", plan.colours.served, 9);
drawNodes(hubs.filter((hub) => hub.links), "Hub", "triangle", "#262626", 15);
drawNodes(hubs.filter((hub) => !hub.links), "Unused hub", "triangle", "#999999", 15);
drawNodes(mothers, "Mother hub", "star", plan.colours.optical, 22);
for (const [reason, {words, marker, colour}] of Object.entries(plan.reasons)) {
  const out = sites.filter((site) => site.reason === reason);
  drawNodes(out, `Unserved: ${words}`, MARKERS[marker], colour, 12);
  const title = `${words[0].toUpperCase()}${words.slice(1)}: ${out.length.toLocaleString("en")}`;
  const list = element("details", element("summary", title), ...buttons(out, MOST_LISTED));
  document.getElementById("unserved").append(list);
}
if (hubs.length <= MOST_NAMED_HUBS) {
  const text = plan.hubs.id.map((id) => (id.length > 16 ? `${id.slice(0, 15)}…` : id));
  const style = {x_offset: 9, y_offset: -4, text_font_size: "12px", text_color: "#262626"};
  map.text({x: plan.hubs.x_m, y: plan.hubs.y_m, text, ...style});
}
const ring = new Bokeh.ColumnDataSource({data: {x: [], y: []}});
const circled = {size: 28, fill_color: null, line_color: "#e6007e", line_width: 3};
map.scatter({x: {field: "x"}, y: {field: "y"}, source: ring, ...circled});

const renderers = [...layers.values()].map(({dots}) => dots);
const tooltips = (source, {index}) => figuresOf(layers.get(source).nodes[index]);
map.add_tools(new Bokeh.HoverTool({renderers, tooltips, limit: 3}));
map.legend.setv({location: "bottom_right", click_policy: "hide", label_text_font_size: "11px"});
map.legend.setv({spacing: 0, padding: 4, margin: 6, glyph_height: 16, label_height: 16});

const [search, found] = ["search", "found"].map((id) => document.getElementById(id));
search.oninput = () => find(search.value);
map.y_range.properties.end.change.connect(resizeMarks);
resizeMarks();
await Bokeh.Plotting.show(map, "#map");
lookAtAll();
map.properties.inner_width.change.connect(keepScale);
map.properties.inner_height.change.connect(keepScale);
document.body.dataset.ready = "true";
