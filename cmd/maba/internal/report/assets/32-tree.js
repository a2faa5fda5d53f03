// The tiles are the largest parts of the opened community. A bar under them shows their share of it, and what else there is.
{
  const leastArea = 4500; // of a tile that can be read, in square pixels
  const lineHeight = 15;
  const sizeOf = (parts) => sum(parts, (c) => c.size);

  // A label has as many lines as the tile has room for, and the last is the size.
  function label(c, width, height) {
    const lines = Math.floor((height - 6) / lineHeight);
    if (lines < 1 || width < 24) return false;
    return html("span", {}, html("b", { style: `-webkit-line-clamp:${Math.max(1, lines - 1)}` }, text(shortName(c))),
      lines > 1 && (width < 84 ? count(c.size) : plural(c.size, "node")));
  }

  const tile = ({ item: c, x, y, width, height }) => html("a", {
    class: "tile", href: addressAt(c), style: `left:${x}px;top:${y}px;width:${width}px;height:${height}px;background:${colour(c)}`,
    title: describe(c), "aria-label": describe(c), "aria-current": c === place.chosen && "true",
  }, label(c, width, height));

  // readable returns as many of the parts as can share an area, with none too small to read.
  function readable(parts, area) {
    let total = 0;
    const end = parts.findIndex((c) => {
      total += c.size;
      return (area * c.size) / total < leastArea;
    });
    return end < 0 ? parts : parts.slice(0, end);
  }

  function restOf(whole, drawn) {
    const end = place.skip + drawn.length;
    const smaller = whole.parts.slice(end);
    const absent = whole.size - sizeOf(whole.parts);
    const bar = meter(sizeOf(drawn) / whole.size, "var(--accent)");
    bar.firstChild.style.marginLeft = `${(100 * sizeOf(whole.parts.slice(0, place.skip))) / whole.size}%`;
    return sizeOf(drawn) < whole.size && [bar, note(joined([
      `The tiles hold ${percent(sizeOf(drawn) / whole.size)} of the nodes`,
      smaller.length && html("a", { href: addressAt(place.opened, end) }, `${count(smaller.length)} smaller, with ${plural(sizeOf(smaller), "node")} ›`),
      absent && `${plural(absent, "node")} in none${whole.parts.length < whole.part_count ? " that this report holds" : ""}`,
    ], " · "))];
  }

  function draw() {
    const { clientWidth: width, clientHeight: height } = $("tree");
    const whole = divided(place.opened);
    const drawn = readable(whole.parts.slice(place.skip), width * height);
    const all = whole === root ? communities(whole.part_count) : [plural(whole.part_count, "part"), " of ", text(place.opened.name)];
    const some = drawn.length < whole.part_count && `${place.skip ? "next " : ""}${count(drawn.length)} largest of the `;
    fill($("tree"), squarify(drawn, { x: 0, y: 0, width, height }).map(tile));
    fill($("tree-note"), "The ", some, all, ". Area is nodes. Choose a tile to go in; Escape goes out.");
    fill($("tree-rest"), restOf(whole, drawn));
  }

  follow(["chosen", "skip"], draw);
  onResize($("tree"), draw);
}
