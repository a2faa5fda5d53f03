{
  $("run").textContent = data.dry_run ? " · dry run, nothing published" : data.run_id ? ` · run ${data.run_id}` : "";
  $("graph").append(plural(data.nodes, "node"), ...(data.kinds ? [" (", ...byKind(data.kinds), ")"] : []),
    ` · ${plural(data.edges, data.directed ? "directed edge" : "edge")} · ${data.mode} mode`,
    best.unlabelled_nodes ? ` · ${plural(best.unlabelled_nodes, "unlabelled node")}` : "");
  $("warnings").append(...(data.warnings ?? []).map((warning) => html("li", {}, html("b", {}, "Warning: "), warning)));

  const row = (name, value, paint) => html("div", {}, html("p", {}, name, html("b", {}, fixed(value, 2))), meter(value, paint));
  $("evidence").hidden = data.chance === null;
  $("evidence").append(row("Modularity", best.modularity, "var(--accent)"), row("Chance modularity", data.chance, "var(--soft)"));

  const hubs = data.hubs ?? [];
  $("hubs").hidden = !hubs.length;
  $("hubs").append(html("h3", {}, `${plural(data.left_out, "hub")} left out`),
    note(`A node with more neighbours than --max-degree is in no community.${hubs.length < data.left_out ? ` These are the ${hubs.length} largest.` : ""}`),
    ...hubs.map((hub) => html("span", { class: "chip" }, text(hub.name), `: ${plural(hub.neighbours, "neighbour")}`)));
  if (hubs.length < data.left_out) omitted.push(plural(data.left_out - hubs.length, "hub"));

  const columns = [
    ["Communities", (l) => count(l.communities)], ["Modularity", (l) => fixed(l.modularity, 4)], ["Coverage", (l) => percent(l.coverage)],
    ["Median size", (l) => count(l.typical)], ["Largest", (l) => count(l.size_max)], ["Weak", (l) => count(l.weak)],
    ["Partition density", (l) => fixed(l.partition_density, 3)], ["Below limit", (l) => count(l.below_limit)],
    ["Near limit", (l) => count(l.near_limit)], ["Unlabelled nodes", (l) => count(l.unlabelled_nodes)],
  ];
  $("levels").append(
    html("thead", {}, html("tr", {}, ...["Level", ...columns.map(([name]) => name)].map((name) => html("th", { scope: "col" }, name)))),
    html("tbody", {}, ...data.levels.map((l, i) => html("tr", { class: l === best ? "best" : "" },
      html("td", {}, `${i + 1}${l === best ? " (best)" : ""}`), ...columns.map(([, value]) => html("td", {}, value(l)))))));
}
