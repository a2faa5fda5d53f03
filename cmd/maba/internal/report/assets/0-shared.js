"use strict";
// Names come from users' data, so they only ever enter the page as text nodes, each isolated from the direction of its neighbours.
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
const best = data.levels[data.best - 1], root = { size: data.nodes, parts: [] };
data.levels.forEach((level) => (level.byID = new Map(level.listed.map((c) => [c.id, Object.assign(c, { parts: [] })]))));
data.levels.forEach((level, i) => {
  for (const c of level.listed) {
    c.level = i + 1;
    c.up = data.levels[i + 1]?.byID.get(c.parent) ?? root;
    c.up.parts.push(c);
  }
});
root.parts = best.listed; // the hierarchy opens at the best level, even if there are coarser ones

const colourOf = (id) => (id < 0 ? "var(--line)" : `hsl(${(215 + id * 137.508) % 360} var(--fill))`);

// A community has the colour of the one that holds it at the best level, or of its largest part there.
function colour(c) {
  while (c.level > data.best && c.parts.length) c = c.parts[0];
  while (c.level < data.best && c.up !== root) c = c.up;
  return colourOf(c.id);
}
const text = (value) => html("bdi", {}, value);
const chips = (names) => names.map((name) => html("bdi", { class: "chip" }, name));
const note = (...children) => html("p", { class: "note" }, ...children);
const describe = (c) => `\u2068${c.name}\u2069, community ${c.id} of level ${c.level}: ${plural(c.size, "node")}`;
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const byKind = (kinds) => kinds.flatMap((k, i) => [i ? ", " : "", text(k.kind), ` ${count(k.size)}`]);
const meter = (share, paint, ...marks) => html("div", { class: "meter" }, html("i", { style: `width:${100 * Math.max(0, share)}%;background:${paint}` }), ...marks);

// Every view follows the chosen community.
const followers = [];
const choose = (c) => followers.forEach((follow) => follow(c));

// Each view adds what it leaves out, for the foot of the page.
const omitted = [];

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
