"use strict";
// The files are joined in the order of their names. Those up to 09 are shared, and each later one draws a part of the page.
// They use nothing that Safari 14 lacks.
const $ = (id) => document.getElementById(id);

// fill adds strings as text nodes, so users' text is never markup. Children may be nested in arrays, and false stands for none.
function fill(element, ...children) {
  element.textContent = "";
  for (const child of children.flat(Infinity)) {
    if (child) element.append(child);
  }
  return element;
}

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element[name] = value;
    else if (value !== false) element.setAttribute(name, value);
  }
  return fill(element, children);
}

const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) => build(document.createElementNS($("map").namespaceURI, tag), attributes, children);
const note = (...children) => html("p", { class: "note" }, children);
const aside = (...children) => html("span", { class: "note" }, children);
const meter = (share, paint, mark) => html("div", { class: "meter" }, html("i", { style: `width:${100 * Math.max(0, share)}%;background:${paint}` }), mark);

// expandable draws the first few items, and a button that adds as many as it says.
function expandable(items, few, draw, noun) {
  const list = html("div", {});
  const add = (from, to) => {
    const added = html("div", { class: "batch", tabindex: -1 }, items.slice(from, to).map(draw));
    list.append(added);
    const more = Math.min(items.length - to, Math.max(300, 2 * to));
    if (more <= 0) return added;
    const onclick = (event) => {
      event.currentTarget.remove();
      add(to, to + more).focus({ preventScroll: true });
    };
    list.append(html("button", { class: "link", onclick }, `Show ${noun ? plural(more, `more ${noun}`) : `${count(more)} more`}`));
    return added;
  };
  add(0, few);
  return list;
}

// onResize calls draw when an element's width changes. Pictures are drawn in real pixels, so that their text is readable at any width.
function onResize(element, draw) {
  let width = element.clientWidth;
  addEventListener("resize", () => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    draw();
  });
}
