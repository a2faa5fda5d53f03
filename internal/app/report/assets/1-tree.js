{
  // Squarified treemap: items, largest first, go into strips along the shorter side.
  function tiles(items, x, y, width, height) {
    const placed = [];
    let left = items.reduce((sum, item) => sum + item.size, 0);
    for (let from = 0; from < items.length;) {
      const side = Math.min(width, height), scale = (width * height) / left;
      let to = from, sum = 0, worst = Infinity;
      for (; to < items.length; to++) {
        const depth = ((sum + items[to].size) * scale) / side;
        const ratios = [items[from], items[to]].map((item) => (item.size * scale) / depth / depth);
        const ratio = Math.max(...ratios, ...ratios.map((r) => 1 / r));
        if (ratio > worst) break;
        [worst, sum] = [ratio, sum + items[to].size];
      }
      const depth = (sum * scale) / side, upright = width >= height;
      let along = 0;
      for (const item of items.slice(from, to)) {
        const length = (side * item.size) / sum;
        placed.push(upright ? [item, x, y + along, depth, length] : [item, x + along, y, length, depth]);
        along += length;
      }
      if (upright) [x, width] = [x + depth, width - depth];
      else [y, height] = [y + depth, height - depth];
      [from, left] = [to, left - sum];
    }
    return placed;
  }

  // A level at which a community does not divide is passed over.
  function partsOf(c) {
    while (c.parts.length === 1 && c.parts[0].size === c.size && c.parts[0].parts.length) c = c.parts[0];
    return c.parts;
  }

  // Parts too small to see, or not in the report, share one tile.
  function visibleParts(c, area, smallest) {
    const parts = partsOf(c).filter((part) => (part.size / c.size) * area >= smallest);
    const rest = c.size - parts.reduce((sum, part) => sum + part.size, 0);
    return rest > 0 ? [...parts, { size: rest, rest: true }] : parts;
  }

  const box = (x, y, width, height) => `left:${x}px;top:${y}px;width:${width}px;height:${height}px;`;
  let current = root, chosen = root;

  function tile([c, x, y, width, height]) {
    if (c.rest) {
      const text = `${plural(c.size, "node")} in smaller groups`;
      return html("div", { class: "tile rest", style: box(x, y, width, height), title: text }, html("span", {}, width > 60 && height > 20 ? text : ""));
    }
    const titled = width > 26 && height > 20, top = titled ? 20 : 0;
    const inside = partsOf(c).length > 1 && height - top > 14 ? visibleParts(c, width * (height - top), 20) : [];
    return html("button", {
      class: "tile", style: `${box(x, y, width, height)}background:${colour(c)}`, title: describe(c), "aria-label": describe(c),
      onclick: () => chooseAndFocus(c),
    },
    ...tiles(inside, -1, top, width, height - top).map(([, ...at]) => html("i", { style: box(...at) })),
    html("span", {}, ...(titled ? [html("b", {}, c.id), width > 7.5 * `${c.id} · ${plural(c.size, "node")}`.length ? ` · ${plural(c.size, "node")}` : ""] : [])));
  }

  function draw() {
    const { clientWidth: width, clientHeight: height } = $("tree");
    $("tree").replaceChildren(...tiles(visibleParts(current, width * height, 120), 0, 0, width, height).map(tile));
    const trail = [];
    for (let c = chosen; c; c = c.up) {
      trail.unshift(html("button", { onclick: () => chooseAndFocus(c), ...(c === chosen && { "aria-current": "true" }) },
        c === root ? "All nodes" : `Level ${c.level}: ${c.id}`));
    }
    $("trail").replaceChildren(...trail);
  }

  // Redrawing removes the focused button, so the focus moves to the trail, just before the tiles.
  function chooseAndFocus(c) {
    choose(c);
    $("trail").lastChild.focus({ preventScroll: true });
  }

  followers.push((c) => {
    for (chosen = current = c; current !== root && partsOf(current).length < 2;) current = current.up;
    draw();
  });
  $("tree").parentNode.onkeydown = (event) => {
    if (event.key === "Escape") chooseAndFocus(current.up ?? root);
  };
  atEachWidth($("tree"), draw);
}
