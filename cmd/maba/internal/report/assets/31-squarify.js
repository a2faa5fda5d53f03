// squarify lays out a treemap (Bruls, Huizing and van Wijk). The items go into strips along the shorter side of the box that is left.
function squarify(items, { x, y, width, height }) {
  const scale = (width * height) / sum(items, (item) => item.size);
  const placed = [];
  while (placed.length < items.length) {
    const side = Math.min(width, height);
    const strip = nextStrip(items.slice(placed.length), scale, side);
    const depth = (scale * sum(strip, (item) => item.size)) / side;
    const upright = width >= height;
    let along = 0;
    for (const item of strip) {
      const length = (scale * item.size) / depth;
      placed.push(upright ? { item, x, y: y + along, width: depth, height: length } : { item, x: x + along, y, width: length, height: depth });
      along += length;
    }
    if (upright) {
      x += depth;
      width -= depth;
    } else {
      y += depth;
      height -= depth;
    }
  }
  return placed;
}

// nextStrip takes items for as long as that makes the least square of them squarer.
function nextStrip(items, scale, side) {
  let worst = Infinity;
  for (let length = 1; length <= items.length; length++) {
    const strip = items.slice(0, length);
    const depth = (scale * sum(strip, (item) => item.size)) / side;
    const ratios = strip.map((item) => (scale * item.size) / depth ** 2);
    const ratio = Math.max(...ratios.map((r) => Math.max(r, 1 / r)));
    if (ratio > worst) return strip.slice(0, -1);
    worst = ratio;
  }
  return items;
}
