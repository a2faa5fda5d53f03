{
  const canvas = $("matrix"), pen = canvas.getContext("2d");
  let shown;

  function draw(level = shown) {
    const { bins, blocks } = (shown = level).matrix, cells = atob(level.matrix.cells), side = canvas.width;
    const style = getComputedStyle(canvas), edge = (bin) => Math.round((bin * side) / bins);
    pen.clearRect(0, 0, side, side);
    pen.fillStyle = style.getPropertyValue("--accent");
    for (let i = 0; i < cells.length; i++) {
      const value = cells.charCodeAt(i), row = Math.floor(i / bins), column = i % bins;
      if (!value) continue;
      pen.globalAlpha = 0.1 + 0.9 * (value / 255) ** 1.6;
      pen.fillRect(edge(column), edge(row), edge(column + 1) - edge(column), edge(row + 1) - edge(row));
    }
    [pen.globalAlpha, pen.lineWidth, pen.strokeStyle] = [0.7, 1.5, style.getPropertyValue("--ink")];
    for (const block of blocks) {
      const [at, size] = block.slice(1).map((nodes) => (nodes * side) / data.nodes);
      pen.strokeRect(at, at, size, size);
    }
    $("matrix-note").textContent = `${bins < data.nodes ? `Each row and column holds about ${plural(Number((data.nodes / bins).toPrecision(2)), "node")}` : "Each row and column is a node"}, ` +
      "sorted by community. Colour is weight, so a good community is a filled square on the diagonal.";
  }

  levelButtons($("matrix-levels"), draw);
  matchMedia("(prefers-color-scheme: dark)").onchange = () => draw();
}
