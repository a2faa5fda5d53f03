if (data.changes) {
  function entry(route, heading) {
    const unnamed = route.nodes - route.members.length;
    const names = route.members.map((at) => chip(nodes[at], true));
    const list = expandable(names, 3, (name) => name);
    list.className = "inline";
    return html("div", { class: "entry" }, heading(route), " ", aside(`(${plural(route.nodes, "node")}${unnamed ? `, ${route.members.length} named` : ""})`), list);
  }

  function draw(element, routes, heading, verb) {
    element.parentNode.hidden = !routes.nodes;
    const rest = routes.nodes - sum(routes.largest, (route) => route.nodes);
    const unnamed = routes.nodes - sum(routes.largest, (route) => route.members.length);
    fill(element, expandable(routes.largest, 3, (route) => entry(route, heading), "group"),
      rest > 0 && note(`${plural(rest, "node")} in ${plural(routes.count - routes.largest.length, "smaller group")} ${rest === 1 ? "is" : "are"} not listed.`));
    if (unnamed) omitted.push(`the names of ${plural(unnamed, "node")} that ${verb}`);
  }

  draw($("moved"), data.changes.moved, (route) => [mention(data.best, route.from), " → ", mention(data.best, route.to)], "moved");
  draw($("joined"), data.changes.joined, (route) => ["Into ", mention(data.best, route.to)], "joined");
  $("who").hidden = !data.changes.moved.nodes && !data.changes.joined.nodes;
  $("flow").parentNode.classList.toggle("wide", $("who").hidden);
  if (data.changes.left) omitted.push(`the names of ${plural(data.changes.left, "node")} that left`);
}
