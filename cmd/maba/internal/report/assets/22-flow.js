// Every move is in the picture. The last row of a side may stand for all the communities that have none of their own.
if (data.changes) {
  const { flow, moved } = data.changes;
  const scale = 240 / moved.nodes;
  const isRest = (row) => row.communities > 0;
  const paint = (row) => colourOf(isRest(row) ? -1 : row.id);
  const leastHeight = (row) => Math.max(36, scale * row.nodes + 8);
  const height = Math.max(sum(flow.from, leastHeight), sum(flow.to, leastHeight));

  // side draws the rows, and notes in each where its first band starts.
  function side(rows, sign) {
    const spare = (height - sum(rows, leastHeight)) / rows.length;
    let top = 0;
    return html("div", {}, rows.map((row) => {
      const own = leastHeight(row) + spare;
      row.y = top + (own - scale * row.nodes) / 2;
      top += own;
      return html("p", { style: `height:${own}px` },
        html("span", {}, isRest(row) ? `the other ${count(row.communities)}` : mention(data.best, row)),
        html("b", {}, signed(sign * row.nodes)),
        html("i", { style: `height:${Math.max(2, scale * row.nodes)}px;background:${paint(row)}` }));
    }));
  }

  function band(from, to, size) {
    const thick = Math.max(0.5, scale * size);
    const d = strip([0, from.y, thick], [100, to.y, thick]);
    from.y += scale * size;
    to.y += scale * size;
    return svg("path", { d, style: `fill:${paint(from)}` }, svg("title", {}, plural(size, "node")));
  }

  const left = side(flow.from, -1);
  const right = side(flow.to, 1);
  const bands = flow.from.map((from, i) => flow.to.map((to, j) => flow.nodes[i][j] > 0 && band(from, to, flow.nodes[i][j])));
  fill($("flow"), moved.nodes && [left, svg("svg", { viewBox: `0 0 100 ${height}`, preserveAspectRatio: "none", height }, bands), right]);
  fill($("flow-note"), moved.nodes
    ? "All who moved: from their community of the last run, on the left, to that of this run. Those who joined or left are not in it."
    : `No node moved at level ${data.best}.`);
}
