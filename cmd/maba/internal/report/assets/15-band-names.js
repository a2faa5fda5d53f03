// nameBandEnds writes a name beside the end of each band that reaches the last column. Names that are too close move apart, and a line leads to each.
function nameBandEnds(picture, bands, x, height, letters) {
  const lineHeight = 15;
  const ends = bands.map((band) => ({ band, middle: band.top[band.top.length - 1] + band.thick[band.thick.length - 1] / 2 }));
  let floor = lineHeight / 2;
  for (const end of ends) {
    end.y = Math.max(end.middle, floor);
    floor = end.y + lineHeight;
  }
  let ceiling = height - lineHeight / 2;
  for (const end of [...ends].reverse()) {
    end.y = Math.min(end.y, ceiling);
    ceiling = end.y - lineHeight;
  }
  for (const { band, middle, y } of ends) {
    const c = best.byID.get(band.id);
    const label = svg("text", { class: "name end", x: x + 14, y }, shorten(visible(shortName(band)), letters));
    picture.append(svg("line", { x1: x, y1: middle, x2: x + 11, y2: y, style: `stroke:${colourOf(band.id)};stroke-width:2` }),
      c ? svg("a", { href: addressAt(c), tabindex: -1 }, svg("title", {}, describe(c)), label) : label);
  }
}

// nameInsideBand writes a name where its band leaves it the most room from end to end, if there is enough.
function nameInsideBand(picture, band, width, letters) {
  const step = width / band.sizes.length;
  const label = svg("text", { class: "name" }, shorten(visible(shortName(band)), letters));
  picture.append(label);
  const half = label.getBBox().width / 2 + 2;
  const places = band.sizes.map((_, i) => {
    const x = Math.max(half, Math.min(width - half, (i + 0.5) * step));
    const covered = [Math.floor((x - half) / step), Math.ceil((x + half) / step)];
    const tops = band.top.slice(...covered);
    const thicks = band.thick.slice(...covered);
    const top = Math.max(...tops);
    const room = Math.min(...tops.map((y, at) => y + thicks[at])) - top;
    return { x, y: top + room / 2, room };
  });
  const roomiest = places.reduce((a, b) => (b.room >= a.room ? b : a));
  if (roomiest.room < 6) label.remove();
  else label.setAttribute("transform", `translate(${roomiest.x} ${roomiest.y})`);
}
