// Making elements. Users' text enters the page only as text nodes, so it cannot become markup.

function filled(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  for (const child of children.flat(Infinity)) {
    if (child) made.append(child);
  }
  return made;
}

// Children are elements, text, or lists of those. Empty ones are left out.
export function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function fill(element, ...children) {
  element.replaceChildren();
  filled(element, {}, children);
}

export function button(text, onclick, attributes = {}) {
  return Object.assign(html("button", attributes, text), {onclick});
}

export function byId(id) {
  return document.getElementById(id);
}
