{
  let index; // is made at the first search

  function makeIndex() {
    const all = data.levels.flatMap((level) => level.listed).sort((a, b) => b.size - a.size || b.level - a.level);
    const connected = [...nodes].sort((a, b) => b.neighbours - a.neighbours);
    return {
      communities: all.map((c) => entryOf(c, [c.name, String(c.id)], (c.profile ?? []).map((t) => t.value))),
      nodes: connected.map((node) => entryOf(node, [node.name, node.id].filter(Boolean), node.kind ? [node.kind] : [])),
    };
  }

  // A node's communities start at the best level, go down to the finest, and end with the coarser ones.
  const levels = [...data.levels.slice(0, data.best).reverse(), ...data.levels.slice(data.best)];

  function labelOf(node, level) {
    const id = node.labels[level.number - 1];
    return html("p", {}, aside(`Level ${level.number}: `), id < 0 ? "no community" : mention(level.number, { id }));
  }

  const nodeResult = (node) => html("div", { class: "result" },
    html("p", {}, html("b", {}, text(node.name)), " ",
      aside(joined([node.kind && text(node.kind), node.id && ["id ", text(node.id)], plural(node.neighbours, "neighbour")], " · "))),
    levels.map((level) => labelOf(node, level)));

  const communityResult = (c) => html("div", { class: "result" },
    html("p", {}, html("b", {}, linkTo(c)), givenMark(c)),
    note(`${plural(c.size, "node")} · level ${c.level} · id ${c.id}`, c.whole && [" · part of ", text(c.whole.name)]));

  function limits() {
    const held = sum(data.levels, (level) => level.listed.length);
    const all = sum(data.levels, (level) => level.communities);
    const which = data.members ? "the best connected, and the top members" : "the top members and others that it names. A run with --report-members adds the rest";
    return [
      nodes.length < data.nodes && `This report holds ${count(nodes.length)} of the ${count(data.nodes)} nodes: ${which}. `,
      held < all && `It holds ${count(held)} of the ${count(all)} communities of all levels.`,
    ];
  }

  follow(["search"], () => {
    if ($("search").value !== place.search) $("search").value = place.search;
    $("results").hidden = !place.search;
    if (!place.search) return;
    index = index ?? makeIndex();
    const foundNodes = search(index.nodes, place.search);
    const namesakes = foundNodes.filter((node) => node.name === place.search).length;
    const foundCommunities = search(index.communities, place.search);
    fill($("found"), `Found ${plural(foundNodes.length, "node")} and ${communities(foundCommunities.length)}, at any level. `, limits());
    fill($("found-nodes"), foundNodes.length && [html("h3", {}, "Nodes"), expandable(foundNodes, Math.max(5, Math.min(namesakes, 200)), nodeResult)]);
    fill($("found-communities"), foundCommunities.length && [html("h3", {}, "Communities"), expandable(foundCommunities, 5, communityResult)]);
    $("results").scrollTop = 0;
  });

  addEventListener("click", (event) => {
    if (place.search && !event.composedPath().includes($("finder"))) go(addressWith({ search: "" }));
  });
  $("search").placeholder = data.members ? "Search nodes and communities" : "Search communities and top members";
  $("search").oninput = () => {
    const change = place.search ? amend : go;
    change(addressWith({ search: $("search").value }));
  };
}
