{
  fill($("run"), data.dry_run ? " · dry run, nothing published" : data.run_id && ` · run ${data.run_id}`);
  fill($("graph"), joined([
    [plural(data.nodes, "node"), data.kinds && [" (", byKind(data.kinds), ")"]],
    plural(data.edges, data.directed ? "directed edge" : "edge"),
    `${data.mode} mode`,
    best.unlabelled_nodes && plural(best.unlabelled_nodes, "unlabelled node"),
  ], " · "));
  fill($("warnings"), (data.warnings ?? []).map((warning) => html("li", {}, html("b", {}, "Warning: "), visible(warning))));

  const row = (name, value, paint) => html("div", {}, html("p", {}, name, html("b", {}, fixed(value, 2))), meter(value, paint));
  $("evidence").hidden = data.chance === null;
  fill($("evidence"), row("Modularity", best.modularity, "var(--accent)"), row("Chance modularity", data.chance, "var(--soft)"));
}
