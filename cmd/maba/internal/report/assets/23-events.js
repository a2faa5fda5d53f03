if (data.changes) {
  const kinds = [
    { key: "birth", title: "New" },
    { key: "split", title: "Split off", relation: " from " },
    { key: "merge", title: "Merged", relation: " into " },
    { key: "end", title: "Ended" },
  ];

  function eventsOf(level, { key, title, relation }) {
    const { count: all, nodes: size, largest } = level.events[key];
    const entry = (e) => html("p", { class: "entry" },
      mention(level.number, e.community), relation && [aside(relation), mention(level.number, e.other)], " ", aside(`(${plural(e.size, "node")})`));
    const rest = all - largest.length;
    return html("div", { "data-kind": key },
      html("h4", {}, `${title}: ${communities(all)} with ${plural(size, "node")}`),
      expandable(largest, 3, entry),
      rest > 0 && note(`${count(rest)} more, of at most ${plural(largest[largest.length - 1].size, "node")}, ${rest === 1 ? "is" : "are"} not listed.`));
  }

  const allOf = (level) => kinds.filter((kind) => level.events[kind.key]).map((kind) => eventsOf(level, kind));
  const others = data.levels.filter((level) => level !== best && Object.keys(level.events).length);
  fill($("events"), Object.keys(best.events).length ? allOf(best) : note(`None at level ${data.best}.`));
  fill($("other-events"), others.map((level) =>
    html("details", {}, html("summary", {}, `At level ${level.number}, where the same nodes may appear again`), html("div", { class: "kinds" }, allOf(level)))));
}
