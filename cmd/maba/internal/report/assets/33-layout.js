// These give each spot of the map its x, y and radius r. A spot's c is its community.

// arrangeBySprings pulls linked spots together and pushes all apart, from a fixed start so that the picture is always the same.
function arrangeBySprings(spots, links, width, height) {
  const total = sum(spots, (spot) => spot.c.size);
  const spacing = Math.sqrt((width * height) / spots.length);
  spots.forEach((spot, i) => {
    const area = (0.24 * width * height * spot.c.size) / total;
    spot.r = Math.max(5, Math.min(Math.min(width, height) / 5, Math.sqrt(area / Math.PI)));
    spot.x = 0.4 * spacing * Math.sqrt(i) * Math.cos(i * 2.4);
    spot.y = 0.4 * spacing * Math.sqrt(i) * Math.sin(i * 2.4);
  });

  function push(a, b, force) {
    const dx = b.x - a.x || 0.01;
    const dy = b.y - a.y;
    const distance = Math.hypot(dx, dy);
    const move = force(distance) / distance;
    a.x -= dx * move;
    a.y -= dy * move;
    b.x += dx * move;
    b.y += dy * move;
  }
  const pushAll = (force) => spots.forEach((a, i) => spots.slice(i + 1).forEach((b) => push(a, b, (d) => force(a, b, d))));

  for (let heat = 1; heat > 0.01; heat *= 0.98) {
    pushAll((a, b, d) => heat * Math.min(20, (0.04 * spacing * spacing) / d));
    for (const l of links) push(l.a, l.b, (d) => -heat * (0.01 + 0.05 * Math.sqrt(l.weight / links[0].weight)) * (d - l.a.r - l.b.r));
    for (const spot of spots) {
      spot.x *= 1 - 0.12 * heat;
      spot.y *= 1 - 0.12 * heat;
    }
  }

  stretch(spots, "x", width);
  stretch(spots, "y", height);
  for (let round = 0; round < 80; round++) {
    pushAll((a, b, d) => Math.max(0, Math.max(a.r + b.r + 14, 0.85 * spacing) - d) / 2);
    for (const spot of spots) {
      const margin = Math.max(spot.r + 3, 24);
      spot.x = Math.max(margin, Math.min(width - margin, spot.x));
      spot.y = Math.max(margin, Math.min(height - margin, spot.y));
    }
  }
}

function stretch(spots, axis, length) {
  const lo = Math.min(...spots.map((spot) => spot[axis]));
  const hi = Math.max(...spots.map((spot) => spot[axis]));
  for (const spot of spots) {
    const share = hi > lo ? (spot[axis] - lo) / (hi - lo) : 0.5;
    spot[axis] = spot.r + share * (length - 2 * spot.r);
  }
}

// arrangeInRing puts the first spot in the middle, and the others around it, clockwise from the top.
function arrangeInRing(spots, width, height) {
  const largest = Math.max(...spots.map((spot) => spot.c.size));
  spots.forEach((spot, i) => {
    const angle = (2 * Math.PI * (i - 1)) / Math.max(1, spots.length - 1);
    const reach = Math.min(i, 1);
    spot.r = Math.max(6, 42 * Math.sqrt(spot.c.size / largest));
    spot.x = width / 2 + reach * (width / 2 - 56) * Math.sin(angle);
    spot.y = height / 2 - reach * (height / 2 - 46) * Math.cos(angle);
  });
}
