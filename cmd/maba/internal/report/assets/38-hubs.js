{
  const hubs = data.hubs.map((at) => nodes[at]);
  const rest = data.left_out - hubs.length;
  $("hubs").hidden = !hubs.length;
  fill($("hubs"), html("h3", {}, `${plural(data.left_out, "hub")} left out`),
    note("A node with more neighbours than --max-degree is in no community.", rest && ` These are the ${hubs.length} largest.`),
    hubs.map((hub) => html("span", { class: "chip" }, hub.kind && [text(hub.kind), " "], text(hub.name), `: ${plural(hub.neighbours, "neighbour")}`)));
  if (rest) omitted.push(plural(rest, "hub"));
}
