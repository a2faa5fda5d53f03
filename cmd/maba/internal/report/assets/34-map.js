// The map shows the largest communities of the best level, or the chosen one among its neighbours.
{
  const height = 440;
  const direction = data.directed ? ", in both directions together" : "";

  function overview(width) {
    const room = Math.min(data.map.communities, Math.round(width / 24));
    const spots = best.listed.slice(0, room).map((c) => ({ c }));
    const spotOf = new Map(spots.map((spot) => [spot.c.id, spot]));
    const among = data.map.heaviest.map(([a, b, weight]) => ({ a: spotOf.get(a), b: spotOf.get(b), weight })).filter((l) => l.a && l.b);
    const heaviestOfEach = spots.map((spot) => among.find((l) => l.a === spot || l.b === spot));
    const links = among.filter((l, rank) => rank < 2 * spots.length || heaviestOfEach.includes(l));
    arrangeBySprings(spots, links, width, height);

    const held = percent(sum(spots, (spot) => spot.c.size) / data.nodes);
    const share = percent(sum(links, (l) => l.weight) / data.map.weight);
    const caption = [
      spots.length < best.communities && `The ${spots.length} largest of the ${communities(best.communities)}, with ${held} of the nodes. `,
      links.length < data.map.links && `Lines are the heaviest links, and the heaviest of each community: ${links.length} of ${count(data.map.links)}, with ${share} of the weight. `,
      data.map.links ? `Thicker is more weight${direction}.` : "No edge links two communities.",
    ];
    return { spots, links, caption };
  }

  function neighbourhood(c, width) {
    const middle = { c };
    const links = (c.neighbours?.heaviest ?? []).map(([id, weight]) => ({ a: middle, b: { c: best.byID.get(id) }, weight })).filter((l) => l.b.c);
    const spots = [middle, ...links.map((l) => l.b)];
    arrangeInRing(spots, width, height);

    const name = [text(c.name), c !== place.chosen && ", which holds the chosen part,"];
    if (!c.neighbours) return { spots, links, caption: [name, " has no edge to another community."] };
    const share = percent(sum(links, (l) => l.weight) / c.neighbours.weight);
    const some = `the ${links.length} closest of its ${count(c.neighbours.count)} neighbours, which have ${share} of its weight to other communities`;
    const caption = [name, " and ", links.length < c.neighbours.count ? some : `its ${plural(links.length, "neighbour")}`, `. Thicker is more weight${direction}.`];
    return { spots, links, caption };
  }

  // linesOf breaks a name between words into at most two lines.
  function linesOf(name, letters) {
    const lines = [""];
    for (const word of visible(name).split(" ")) {
      const line = lines[lines.length - 1];
      if (lines.length < 2 && line && `${line} ${word}`.length > letters) lines.push(word);
      else lines[lines.length - 1] = `${line} ${word}`.trim();
    }
    return lines.map((line) => shorten(line, letters));
  }

  const overlap = (a, b) => a.x < b.x + b.width + 4 && b.x < a.x + a.width + 4 && a.y < b.y + b.height && b.y < a.y + a.height;

  // A name goes on its circle, or under one that it would hide. It moves aside if it would cover a name before it, or else is left out.
  function addNames(spots, width) {
    const taken = [];
    for (const spot of spots) {
      const lines = linesOf(shortName(spot.c), width < 420 ? 12 : 15);
      const label = svg("text", {}, lines.map((line, i) => svg("tspan", { x: 0, y: 13 * i - 6.5 * (lines.length - 1) }, line)));
      $("map").append(label);
      const size = label.getBBox();
      const x = Math.max(0, Math.min(width - size.width, spot.x - size.width / 2));
      const beside = spot.r + size.height / 2;
      const offsets = spot.r < 16 ? [beside, -beside, 0] : [0, spot.r / 2, -spot.r / 2, beside, -beside];
      const box = offsets.map((offset) => ({ x, y: spot.y + offset - size.height / 2, width: size.width, height: size.height }))
        .find((b) => b.y >= 0 && b.y + b.height <= height && !taken.some((other) => overlap(b, other)));
      if (!box) {
        label.remove();
        continue;
      }
      label.setAttribute("transform", `translate(${box.x - size.x} ${box.y - size.y})`);
      taken.push(box);
    }
  }

  function line({ a, b, weight: w }, heaviest) {
    return svg("line", { x1: a.x, y1: a.y, x2: b.x, y2: b.y, "stroke-width": 0.8 + (8 * w) / heaviest, "stroke-opacity": 0.25 + 0.3 * Math.sqrt(w / heaviest) },
      svg("title", {}, `${quoted(a.c.name)} and ${quoted(b.c.name)}: weight ${weight(w)}`));
  }

  // The cards have the same links, so the keyboard passes over these.
  const circle = ({ c, x, y, r }) => svg("a", { href: addressAt(c), tabindex: -1 },
    svg("title", {}, describe(c)), svg("circle", { cx: x, cy: y, r, style: `fill:${colour(c)}` }));

  function draw() {
    const { width } = $("map").getBoundingClientRect();
    const centre = place.chosen.level <= data.best && atBest(place.chosen);
    const { spots, links, caption } = centre ? neighbourhood(centre, width) : overview(width);
    fill($("map-note"), caption);
    $("map").setAttribute("height", height);
    fill($("map"), links.map((l) => line(l, links[0].weight)), spots.map(circle));
    addNames(spots, width);
  }

  follow(["chosen"], draw);
  onResize($("map").parentNode, draw);
}
