{
  // Squarified treemap: items, largest first, go into strips along the shorter side.
  function tiles(items, x, y, width, height) {
    const placed = [];
    let left = sum(items, (item) => item.size);
    for (let from = 0; from < items.length;) {
      const side = Math.min(width, height), scale = (width * height) / left;
      let to = from, strip = 0, worst = Infinity;
      for (; to < items.length; to++) {
        const depth = ((strip + items[to].size) * scale) / side;
        const ratios = [items[from], items[to]].map((item) => (item.size * scale) / depth / depth);
        const ratio = Math.max(...ratios, ...ratios.map((r) => 1 / r));
        if (ratio > worst) break;
        [worst, strip] = [ratio, strip + items[to].size];
      }
      const depth = (strip * scale) / side, upright = width >= height;
      let along = 0;
      for (const item of items.slice(from, to)) {
        const length = (side * item.size) / strip;
        placed.push(upright ? [item, x, y + along, depth, length] : [item, x + along, y, length, depth]);
        along += length;
      }
      if (upright) [x, width] = [x + depth, width - depth];
      else [y, height] = [y + depth, height - depth];
      [from, left] = [to, left - strip];
    }
    return placed;
  }

  // A level at which a community does not divide is passed over.
  function partsOf(c) {
    while (c.parts.length === 1 && c.parts[0].size === c.size && c.parts[0].parts.length) c = c.parts[0];
    return c.parts;
  }

  // Parts too small to see or not in the report, and nodes with no label, share one tile.
  function visibleParts(c, area, smallest) {
    const parts = partsOf(c).filter((part) => (part.size / c.size) * area >= smallest);
    const rest = c.size - sum(parts, (part) => part.size);
    return rest > 0 ? [...parts, { size: rest, rest: true }] : parts;
  }

  const box = (x, y, width, height) => `left:${x}px;top:${y}px;width:${width}px;height:${height}px;`;
  let current = root, chosen = root;

  const ruler = document.createElement("canvas").getContext("2d");
  function linesOf(name, width) {
    ruler.font = `bold 12px ${getComputedStyle($("tree")).fontFamily}`;
    let lines = 1, used = 0;
    for (const word of name.split(" ")) {
      const length = ruler.measureText(word).width;
      if (used && used + length > width) [lines, used] = [lines + 1, 0];
      lines += Math.floor(length / width);
      used += (length % width) + ruler.measureText(" ").width;
    }
    return lines;
  }

  function tile([c, x, y, width, height]) {
    if (c.rest) {
      const label = plural(c.size, "other node");
      return html("div", { class: "tile rest", style: box(x, y, width, height), title: label }, html("span", {}, width > 60 && height > 20 ? label : ""));
    }
    // The name gets as many lines as it needs and the tile has, and the size one more.
    const lines = width < 58 ? 0 : Math.min(linesOf(c.name, width - 12) + 1, Math.floor((height - 6) / 16)), top = lines && 16 * lines + 6;
    const inside = partsOf(c).length > 1 && height - top > 14 ? visibleParts(c, width * (height - top), 20) : [];
    return html("button", {
      class: "tile", style: `${box(x, y, width, height)}background:${colour(c)}`, title: describe(c), "aria-label": describe(c),
      onclick: () => chooseAndFocus(c),
    },
    ...tiles(inside, -1, top, width, height - top).map(([, ...at]) => html("i", { style: box(...at) })),
    html("span", { style: `max-height:${16 * lines}px` },
      html("b", { style: `-webkit-line-clamp:${Math.max(1, lines - 1)}` }, text(c.name)), plural(c.size, "node")));
  }

  function draw() {
    const { clientWidth: width, clientHeight: height } = $("tree");
    $("tree").replaceChildren(...tiles(visibleParts(current, width * height, 120), 0, 0, width, height).map(tile));
    const trail = [];
    for (let c = chosen; c; c = c.up) {
      trail.unshift(html("button", { onclick: () => chooseAndFocus(c), ...(c === chosen && { "aria-current": "true" }) },
        ...(c === root ? ["All nodes"] : [`Level ${c.level}: `, text(c.name)])));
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
