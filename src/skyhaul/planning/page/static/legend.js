// The key to the map: a line for each layer.
import {html, svg} from "./dom.js";
import {areas, lines, marks} from "./shapes.js";

function swatch(layer) {
  const box = [
    [2, 3],
    [24, 3],
    [24, 15],
    [2, 15],
  ];
  const draw = {
    picture: () => svg("rect", {x: 2, y: 3, width: 22, height: 12, fill: layer.colour}),
    area: () => areas(layer, [[box]]),
    line: () =>
      lines(layer, [
        [
          [0, 9],
          [26, 9],
        ],
      ]),
    mark: () => marks({...layer, size: Math.min(layer.size, 1.5)}, [[13, 9]]),
  };
  return svg("svg", {width: 26, height: 18, "aria-hidden": true}, draw[layer.form]());
}

// What is drawn on top comes first. `control` may give each line an element, such as a tick box.
export function legendLines(someLayers, control = () => null) {
  return [...someLayers]
    .reverse()
    .map((layer) => html("label", {}, control(layer), swatch(layer), layer.label));
}
