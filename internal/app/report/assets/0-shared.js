"use strict";
// Ids come from users' data, so they only ever enter the page as text nodes.
const data = JSON.parse(document.getElementById("data").textContent);
const $ = (id) => document.getElementById(id);
const count = (n) => n.toLocaleString("en");
const plural = (n, one, many = one + "s") => `${count(n)} ${n === 1 ? one : many}`;
const fixed = (x, digits) => (x === null ? "–" : x.toFixed(digits));
const percent = (x) => (x === null ? "–" : `${(100 * x).toFixed(x > 0 && x < 0.1 ? 1 : 0)}%`);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => fill(document.createElementNS($("map").namespaceURI, tag), attributes, children);

// Each community learns its level, its parent as up, and its listed parts.
const root = { size: data.nodes, parts: [] };
data.levels.forEach((level) => (level.byID = new Map(level.listed.map((c) => [c.id, Object.assign(c, { parts: [] })]))));
data.levels.forEach((level, i) => {
  for (const c of level.listed) {
    c.level = i + 1;
    c.up = data.levels[i + 1]?.byID.get(c.parent) ?? root;
    c.up.parts.push(c);
  }
});
root.parts = data.levels[data.best - 1].listed; // the hierarchy opens at the best level, even if there are coarser ones

// A community has the colour of the one that holds it at the best level, or of its largest part there.
function colour(c) {
  while (c.level > data.best && c.parts.length) c = c.parts[0];
  while (c.level < data.best && c.up !== root) c = c.up;
  return `hsl(${(215 + c.id * 137.508) % 360} var(--fill))`;
}
const swatch = (c) => html("span", { class: "swatch", style: `background:${colour(c)}` });
const members = (c) => c.members.map((id) => html("bdi", {}, id));
const describe = (c) => `Community ${c.id} of level ${c.level}: ${plural(c.size, "node")}`;

// Every view follows the chosen community.
const followers = [];
function choose(c) {
  followers.forEach((follow) => follow(c));
  const shown = c === root ? data.levels[data.best - 1].listed[0] : c;
  $("chosen").hidden = !shown;
  if (!shown) return;
  $("chosen").replaceChildren(
    swatch(shown),
    html("strong", {}, c === root ? `The largest is community ${shown.id}: ${plural(shown.size, "node")}` : describe(shown)),
    `, ${percent(shown.size / data.nodes)} of the graph, conductance ${fixed(shown.conductance, 2)}. Main members: `,
    ...members(shown),
  );
}

function table(element, headings, rows) {
  element.replaceChildren(
    html("thead", {}, html("tr", {}, ...headings.map((text) => html("th", { scope: "col" }, text)))),
    html("tbody", {}, ...rows.map((cells) => html("tr", {}, ...cells.map((cell) => html("td", {}, ...[cell].flat()))))),
  );
}

function levelButtons(element, show) {
  const buttons = data.levels.map((level, i) =>
    html("button", {
      onclick() {
        buttons.forEach((button, at) => button.setAttribute("aria-pressed", at === i));
        show(level);
      },
    }, `Level ${i + 1}${i + 1 === data.best ? " (best)" : ""}`));
  element.append(...buttons);
  buttons[data.best - 1].click();
}

// Pictures are drawn in real pixels, so that their text is readable at any width.
function atEachWidth(element, draw) {
  let width;
  const redraw = () => {
    if (element.clientWidth !== width) draw((width = element.clientWidth));
  };
  addEventListener("resize", redraw);
  redraw();
}
