{
  const canvas = $("matrix");
  const pen = canvas.getContext("2d");

  function draw() {
    const { bins, blocks } = place.matrix.matrix;
    const cells = atob(place.matrix.matrix.cells);
    const style = getComputedStyle(canvas);
    const edge = (bin) => Math.round((bin * canvas.width) / bins);
    pen.clearRect(0, 0, canvas.width, canvas.height);
    pen.fillStyle = style.getPropertyValue("--accent");
    for (let i = 0; i < cells.length; i++) {
      const value = cells.charCodeAt(i);
      if (!value) continue;
      const row = Math.floor(i / bins);
      const column = i % bins;
      pen.globalAlpha = 0.1 + 0.9 * (value / 255) ** 1.6;
      pen.fillRect(edge(column), edge(row), edge(column + 1) - edge(column), edge(row + 1) - edge(row));
    }
    pen.globalAlpha = 0.7;
    pen.lineWidth = 1.5;
    pen.strokeStyle = style.getPropertyValue("--ink");
    for (const block of blocks) {
      const [at, size] = block.slice(1).map((n) => (n * canvas.width) / data.nodes);
      pen.strokeRect(at, at, size, size);
    }
    const perRow = Number((data.nodes / bins).toPrecision(2));
    fill($("matrix-note"), bins < data.nodes ? `Each row and column holds about ${plural(perRow, "node")}` : "Each row and column is a node",
      ", sorted by community. Colour is weight, so a good community is a filled square on the diagonal.",
      blocks.length < place.matrix.communities && ` Outlines mark the ${count(blocks.length)} largest of ${count(place.matrix.communities)}.`);
  }

  choices($("matrix-levels"), "matrix", data.levels, levelName);
  follow(["matrix"], draw);
  matchMedia("(prefers-color-scheme: dark)").onchange = draw;
}
