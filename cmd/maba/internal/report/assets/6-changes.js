if (!data.changes) {
  $("since").hidden = $("no-changes").hidden = $("figures").hidden = $("flow-section").hidden = $("who-section").hidden = true;
} else {
  const { kept, restarted, moved, came, went } = data.changes;
  const nameOf = (c) => c.name ?? (c.id < 0 ? "no community" : `community ${c.id}`);
  const named = (c) => html("b", {}, text(nameOf(c)));
  const size = (nodes) => [" ", html("span", { class: "size" }, `(${plural(nodes, "node")})`)];
  const total = (level) => sum(Object.values(level.events.counts), (n) => n);
  const tally = (level) => ["birth", "split", "merge", "end"].filter((kind) => level.events.counts[kind]).map((kind) => plural(level.events.counts[kind], kind)).join(", ");
  const folded = (summary, ...children) => html("details", {}, html("summary", {}, summary), ...children);
  const firstOf = (items, few, noun) => (items.length <= few + 1 ? items : [...items.slice(0, few), folded(plural(items.length - few, `more ${noun}`), ...items.slice(few))]);

  // Rounded down, so that 100% means all.
  const figure = (value, label) => html("p", {}, html("b", {}, value), label);
  $("figures").append(figure(kept === null ? "–" : `${Math.floor(kept * 1000) / 10}%`, "kept their community"),
    figure(count(moved.nodes), "moved to another"), figure(count(came.nodes), "joined the graph"), figure(count(went), "left the graph"),
    figure(count(total(best)), tally(best) ? `${total(best) === 1 ? "event" : "events"}: ${tally(best)}` : "communities came or went"));

  const story = {
    birth: (e) => [named(e.community), " is new"], end: (e) => [named(e.community), " ended"],
    split: (e) => [named(e.community), " split from ", named(e.other)], merge: (e) => [named(e.community), " merged into ", named(e.other)],
  };
  function stories(level) {
    const { listed } = level.events, rest = total(level) - listed.length;
    if (rest) omitted.push(`${plural(rest, "smaller event")} of level ${data.levels.indexOf(level) + 1}`);
    return [...firstOf(listed.map((e) => html("p", { class: "entry" }, ...story[e.kind](e), ...size(e.size))), 3, "event"),
      ...(rest ? [note(`${plural(rest, "smaller event")} not listed.`)] : [])];
  }
  const others = data.levels.flatMap((l, i) => (l !== best && total(l) ? [note(`Level ${i + 1}: ${tally(l)}`), ...stories(l)] : []));
  if (total(best) || others.length) {
    $("events").append(html("h3", {}, "Events"), ...(total(best) ? stories(best) : [note(`None at level ${data.best}.`)]),
      ...(others.length ? [folded("At other levels, where the same group may appear again", ...others)] : []));
  }

  function who(element, title, flows, heading, what) {
    if (!flows.nodes) return;
    const entries = flows.listed.map((flow) => {
      const show = (few) => [...chips(flow.members.slice(0, few)), few < flow.members.length
        ? html("button", { class: "link", onclick: () => names.replaceChildren(...show(flow.members.length)) }, `and ${count(flow.nodes - few)} more`)
        : few < flow.nodes ? html("span", { class: "note" }, `and ${count(flow.nodes - few)} not named here`) : ""];
      const names = html("div", {}, ...show(3));
      return html("div", { class: "entry" }, ...heading(flow), ...size(flow.nodes), names);
    });
    const rest = flows.nodes - sum(flows.listed, (flow) => flow.nodes), unnamed = flows.nodes - sum(flows.listed, (flow) => flow.members.length);
    element.append(html("h3", {}, title), ...firstOf(entries, 3, "group"), rest ? note(`${plural(rest, "node")} in smaller groups not listed.`) : "");
    if (unnamed) omitted.push(`the names of ${plural(unnamed, "node")} that ${what}`);
  }
  who($("moved"), "Who moved", moved, (flow) => [named(flow.from), " → ", named(flow.to)], "moved");
  who($("came"), "Who joined", came, (flow) => ["Into ", named(flow.to)], "joined");
  if (went) omitted.push(`the names of ${plural(went, "node")} that left`);

  const reasons = ({ Chosen, Disconnected, Regrouped }) => [[Chosen, "to a community that fits better"], [Disconnected, "because their community fell apart"],
    [Regrouped, "in a clear split or merge"]].filter(([n]) => n).map(([n, why]) => `${count(n)} ${why}`).join("; ");
  const budget = data.levels.flatMap((level, i) => {
    const c = level.change, past = c.Chosen + c.Disconnected + c.Regrouped > c.Budget;
    if (past) return [`Level ${i + 1} went past its change budget of ${plural(c.Budget, "node")}. Moves: ${reasons(c)}.`];
    return level === best && reasons(c) ? [`Level ${i + 1} stayed within its change budget of ${plural(c.Budget, "node")}. Moves: ${reasons(c)}.`] : [];
  });
  if (restarted) budget.unshift("The settings changed, so the search started from nothing and the change budget did not apply.");
  $("budget").textContent = budget.join(" ");

  $("flow-section").hidden = !moved.nodes;
  $("who-section").hidden = !$("who-section").textContent.trim();
  $("who-section").classList.toggle("wide", !moved.nodes);
  $("no-changes").textContent = moved.nodes ? "" : `No node moved at level ${data.best}. ${budget.join(" ")}`;

  // Each community has a row on the side that it lost nodes from, and one on the side where it gained them.
  const drawn = moved.listed.slice(0, 10), drawnNodes = sum(drawn, (flow) => flow.nodes), scale = 220 / drawnNodes;
  const sides = ["from", "to"].map((side) => [...Map.groupBy(drawn, (flow) => flow[side].id).values()].map((flows) => {
    const thickness = scale * sum(flows, (flow) => flow.nodes);
    return { side, flows, thickness, height: Math.max(42, thickness + 12) };
  }));
  const height = Math.max(...sides.map((rows) => sum(rows, (row) => row.height)));
  const [left, right] = sides.map((rows) => {
    const spare = (height - sum(rows, (row) => row.height)) / rows.length;
    let top = 0;
    return html("div", {}, ...rows.map(({ side, flows, thickness, height }) => {
      let y = top + (height + spare - thickness) / 2;
      for (const flow of flows) [flow[side].y, y] = [y, y + scale * flow.nodes];
      top += height + spare;
      const c = flows[0][side];
      return html("p", { style: `height:${height + spare}px` }, html("span", {}, text(nameOf(c))),
        html("b", {}, `${side === "from" ? "−" : "+"}${count(sum(flows, (flow) => flow.nodes))}`), html("i", { style: `height:${Math.max(2, thickness)}px;background:${colourOf(c.id)}` }));
    }));
  });
  $("flow").append(left, svg("svg", { viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none", height }, ...drawn.map(({ from, to, nodes }) => {
    const t = Math.max(1, scale * nodes);
    return svg("path", { d: `M0 ${from.y}C50 ${from.y} 50 ${to.y} 100 ${to.y}v${t}C50 ${to.y + t} 50 ${from.y + t} 0 ${from.y + t}z`, style: `fill:${colourOf(from.id)}` },
      svg("title", {}, plural(nodes, "node")));
  })), right);
  $("flow-note").textContent = `From the community of the last run, on the left, to that of this run.${drawnNodes < moved.nodes
    ? ` The ${drawn.length} largest of ${count(moved.routes)} flows, with ${count(drawnNodes)} of the ${count(moved.nodes)} nodes that moved.` : ""}`;
}
