// Finding a site, a hub or a launch place by its id.
import {fill, html} from "./dom.js";
import {addressOf, sortedById, things} from "./plan.js";
import {title} from "./words.js";

const NAMED = ["hub", "mother", "site", "candidate", "lost"].flatMap((kind) => things[kind]);

// Every match, with the exact ones first.
function matches(text) {
  const wanted = text.trim().toLowerCase();
  const found = sortedById(NAMED.filter((thing) => thing.id.toLowerCase().includes(wanted)));
  const exact = found.filter((thing) => thing.id === text);
  const nearlyExact = found.filter((thing) => thing.id.toLowerCase() === wanted);
  return [...new Set([...exact, ...nearlyExact, ...found])];
}

export function watchSearch(input, results) {
  const list = () => {
    if (!input.value.trim()) return fill(results);
    const links = matches(input.value).map((thing) =>
      html("a", {href: addressOf(thing)}, title(thing)),
    );
    return fill(
      results,
      links.length ? links : html("p", {role: "status"}, "No site or hub has that id."),
    );
  };
  input.addEventListener("input", list);
  input.addEventListener("focus", list);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Enter") results.querySelector("a")?.click();
    if (event.key === "Escape") input.blur();
  });

  // The results lie over the map, so they go as soon as anything else is used.
  document.addEventListener("click", (event) => event.target !== input && fill(results));
  document.addEventListener("keydown", (event) => event.key === "Escape" && fill(results));
  document.addEventListener("focusin", (event) => {
    if (event.target !== input && !results.contains(event.target)) fill(results);
  });
}
