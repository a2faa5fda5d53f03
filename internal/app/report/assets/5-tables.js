{
  $("run").textContent = `Job “${data.job}” · ${plural(data.nodes, "node")} · ${plural(data.edges, "edge")} · mode ${data.mode}`;
  $("warnings").append(...(data.warnings ?? []).map((text) => html("li", {}, `Warning: ${text}`)));

  const unlabelled = data.levels.some((l) => l.unlabelled_nodes);
  table($("levels"),
    ["Level", "Communities", "Modularity", "Coverage", "Median size", "Largest", "Cohesive", "Density", "Below limit", "Near limit", ...(unlabelled ? ["No label"] : [])],
    data.levels.map((l, i) => [
      `${i + 1}${i + 1 === data.best ? " (best)" : ""}`, count(l.communities), fixed(l.modularity, 4), percent(l.coverage), count(l.size_p50), count(l.size_max),
      percent(l.communities ? l.weak / l.communities : null), fixed(l.partition_density, 3), count(l.below_limit), count(l.near_limit),
      ...(unlabelled ? [count(l.unlabelled_nodes)] : []),
    ]));
  $("levels").tBodies[0].rows[data.best - 1].className = "best";

  const events = data.events ?? [], counts = Object.entries(data.event_counts), total = counts.reduce((sum, [, n]) => sum + n, 0);
  const story = { birth: () => "is new", end: () => "ended", split: (e) => `split from ${e.Other}`, merge: (e) => `merged into ${e.Other}` };
  $("changes-note").textContent = !data.continued ? "This run started from nothing, so there is nothing to compare."
    : `${plural(data.changed, "node")} changed. ${total ? `Over all levels: ${counts.map(([kind, n]) => plural(n, kind)).join(", ")}.` : "No community appeared or went."}`;
  $("changes").parentNode.hidden = !total;
  table($("changes"), ["Level", "Community", "Nodes", "What happened"], events.map((e) => [e.Level, e.Community, count(e.Size), story[e.Kind](e)]));

  const page = 15;
  let level, rows;
  function list(limit) {
    rows = limit;
    const wanted = $("search").value.trim().toLowerCase();
    const found = level.listed.filter((c) => String(c.id) === wanted || c.members.some((id) => id.toLowerCase().includes(wanted)))
      .sort((a, b) => (String(b.id) === wanted) - (String(a.id) === wanted));
    table($("communities"), ["Community", "Nodes", "Part of", "Conductance", "Modularity", "Main members"], found.slice(0, rows).map((c) => [
      html("button", {
        "aria-label": describe(c),
        onclick() {
          choose(c);
          $("trail").lastChild.focus();
        },
      }, swatch(c), c.id),
      count(c.size), c.up === root ? "–" : c.parent, fixed(c.conductance, 2), fixed(c.modularity, 4), members(c),
    ]));
    $("table-note").textContent = found.length ? `Showing ${count(Math.min(rows, found.length))} of ${count(found.length)}.`
      : "No match. The search covers the ids and main members of the communities in this report.";
    $("more").hidden = found.length <= rows;
  }
  levelButtons($("table-levels"), (chosen) => {
    level = chosen;
    list(page);
  });
  $("search").oninput = () => list(page);
  $("more").onclick = () => list(rows * 3);

  const omitted = data.levels.flatMap((l, i) =>
    l.listed.length < l.communities ? [`${count(l.communities - l.listed.length)} small communities of level ${i + 1}`] : []);
  if (events.length < total) omitted.push(`the ${count(total - events.length)} smallest changes`);
  omitted.push("all but the five best-connected members of each community", "the ends of long ids");
  $("omitted").textContent = `Left out for size: ${omitted.join("; ")}. The labels and result tables have everything. Made by maba.`;
  choose(root);
}
