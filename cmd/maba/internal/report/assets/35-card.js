// What a card says of any community.
function traitOf(c, t) {
  return html("div", { class: "trait", title: plural(t.nodes, "node") },
    html("p", {},
      html("span", {}, aside(text(t.attribute)), " ", text(t.value)),
      html("span", {}, html("b", {}, percent(t.share)), aside(` lift ${t.lift.toFixed(t.lift < 10 ? 1 : 0)}`))),
    meter(t.share, colour(c), html("u", { style: `left:${(100 * t.share) / t.lift}%` })));
}

function cardHead(c) {
  const change = c.last_run ? netOf(c.last_run) : 0;
  return [
    html("h3", {}, linkTo(c), givenMark(c)),
    note(plural(c.size, "node"), change && ` (${signed(change)})`, ` · ${percent(c.size / data.nodes)} of the graph · id ${c.id}`),
  ];
}

function topMembersOf(c) {
  return c.kinds.map((k) => html("div", { class: "top" },
    note(k.kind ? [byKind([k]), " · top members"] : "Top members"), k.members.map((at) => chip(nodes[at], false))));
}

const card = (c, ...children) => html("article", { style: `border-top-color:${colour(c)}` }, cardHead(c), children);
