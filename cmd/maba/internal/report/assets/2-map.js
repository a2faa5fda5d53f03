{
  const spots = (data.mapped ?? []).map((id) => best.byID.get(id)).filter(Boolean).map((c) => ({ c }));
  const spotOf = new Map(spots.map((spot) => [spot.c.id, spot]));
  const all = (data.links ?? []).map((l) => ({ a: spotOf.get(l.Source), b: spotOf.get(l.Target), weight: l.Weight }))
    .filter((l) => l.a && l.b).sort((p, q) => q.weight - p.weight);
  const heaviest = all[0]?.weight;
  // Each community keeps its heaviest links; all of them would make a hairball.
  const perSpot = spots.length > 15 ? 2 : 4, seen = new Map();
  const links = all.filter((l) => [l.a, l.b].map((spot) => seen.set(spot, (seen.get(spot) ?? 0) + 1).get(spot)).some((rank) => rank <= perSpot));

  const some = spots.length < best.communities ? `The ${spots.length} largest of the ${count(best.communities)} communities` : "The communities";
  $("map-note").textContent = `${some} of level ${data.best}, and ${links.length < all.length ? `${links.length} of the ${count(all.length)} links among them: the heaviest of each` : "their links"}. ` +
    `Thicker is more weight${data.directed ? ", in both directions together" : ""}.`;

  // Springs along the links and repulsion between all, from a fixed start so that the picture is always the same.
  function arrange(width, height) {
    const total = sum(spots, (spot) => spot.c.size), spacing = Math.sqrt((width * height) / spots.length);
    spots.forEach((spot, i) => {
      spot.r = Math.max(5, Math.min(height / 5, Math.sqrt((0.26 * width * height * spot.c.size) / total / Math.PI)));
      [spot.x, spot.y] = [Math.cos, Math.sin].map((wave) => 0.4 * spacing * Math.sqrt(i) * wave(i * 2.4));
    });
    const push = (a, b, force) => {
      const dx = b.x - a.x || 0.01, dy = b.y - a.y, distance = Math.hypot(dx, dy), move = force(distance) / distance;
      [a.x, a.y, b.x, b.y] = [a.x - dx * move, a.y - dy * move, b.x + dx * move, b.y + dy * move];
    };
    const eachPair = (force) => spots.forEach((a, i) => spots.slice(i + 1).forEach((b) => push(a, b, (d) => force(a, b, d))));
    const fit = (axis, length, rescale) => {
      const lo = Math.min(...spots.map((s) => s[axis])), hi = Math.max(...spots.map((s) => s[axis]));
      for (const s of spots) {
        const at = !rescale ? s[axis] : hi > lo ? s.r + ((s[axis] - lo) / (hi - lo)) * (length - 2 * s.r) : length / 2;
        s[axis] = Math.max(s.r + 3, Math.min(length - s.r - 3, at));
      }
    };
    for (let heat = 1; heat > 0.01; heat *= 0.99) {
      eachPair((a, b, d) => heat * Math.min(20, (0.04 * spacing * spacing) / d));
      for (const l of links) push(l.a, l.b, (d) => -heat * (0.02 + 0.08 * Math.sqrt(l.weight / heaviest)) * (d - l.a.r - l.b.r));
      for (const s of spots) [s.x, s.y] = [s.x * (1 - 0.12 * heat), s.y * (1 - 0.12 * heat)];
    }
    for (let round = 0; round < 80; round++) {
      eachPair((a, b, d) => Math.max(0, a.r + b.r + 10 - d) / 2);
      fit("x", width, round === 0);
      fit("y", height, round === 0);
    }
  }

  // Names go on from the largest community down, wherever they hide no circle and cover no other name.
  function addNames(width) {
    const taken = [];
    for (const s of spots.filter((spot) => spot.r >= 13)) {
      const shorten = (line) => ([...line].length > 18 ? `${[...line].slice(0, 17).join("")}…` : line);
      const lines = s.c.name.replace(/^around /, "around, ").split(", ").slice(0, 2).map(shorten);
      const label = svg("text", {}, ...lines.map((line, i) => svg("tspan", { class: line === "around" || (i && lines[0] !== "around") ? "" : "main", x: s.x, y: s.y + 14 * i - 7 * (lines.length - 1) }, line)));
      $("map").append(label);
      const box = label.getBBox(), shift = Math.max(0, -box.x) + Math.min(0, width - box.x - box.width);
      label.setAttribute("transform", `translate(${shift})`);
      box.x += shift;
      if (taken.some((t) => t.x < box.x + box.width + 4 && box.x < t.x + t.width + 4 && t.y < box.y + box.height && box.y < t.y + t.height)) label.remove();
      else taken.push(box);
    }
  }

  atEachWidth($("map"), (width) => {
    const height = 460;
    arrange(width, height);
    for (const l of links) {
      const share = Math.sqrt(l.weight / heaviest);
      l.element = svg("line", { x1: l.a.x, y1: l.a.y, x2: l.b.x, y2: l.b.y, "stroke-width": 0.6 + 6 * share * share, "stroke-opacity": 0.2 + 0.3 * share },
        svg("title", {}, `\u2068${l.a.c.name}\u2069 and \u2068${l.b.c.name}\u2069: weight ${count(l.weight)}`));
    }
    for (const s of spots) {
      s.element = svg("g", {
        tabindex: 0, role: "button", "aria-label": describe(s.c), onclick: () => choose(s.c),
        onkeydown(event) {
          if (event.key !== "Enter" && event.key !== " ") return;
          event.preventDefault();
          choose(s.c);
        },
      }, svg("title", {}, describe(s.c)), svg("circle", { cx: s.x, cy: s.y, r: s.r, style: `fill:${colour(s.c)}` }));
    }
    $("map").setAttribute("height", height);
    $("map").replaceChildren(...links.map((l) => l.element), ...spots.map((s) => s.element));
    addNames(width);
  });

  followers.push((c) => {
    while (c.level < data.best) c = c.up;
    for (const s of spots) s.element.classList.toggle("near", s.c === c);
    for (const l of links) l.element.classList.toggle("near", l.a.c === c || l.b.c === c);
  });
}
