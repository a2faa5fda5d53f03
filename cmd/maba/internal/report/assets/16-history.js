// The communities over time: a band for each, as thick as its size. Each period has a stretch of the bands, and they bend in between.
$("history-part").hidden = !data.history;
if (data.history) {
  const { columns, ribbons } = data.history;
  const height = 520;
  const last = columns.length - 1;
  const named = data.history.bands.map((band) => ({ ...band, given: best.byID.get(band.id)?.given }));
  const rest = { id: -1, name: "all others", sizes: columns.map((column, i) => column.nodes - sum(named, (band) => band.sizes[i])) };
  const bands = rest.sizes.some(Boolean) ? [...named, rest] : named;
  const bandOf = new Map(bands.map((band) => [band.id, band]));
  const nameOf = (band) => (best.byID.has(band.id) ? mention(data.best, band) : text(band.name));

  function draw() {
    const whole = $("history").getBoundingClientRect().width;
    const letters = whole < 600 ? 12 : 26; // of a name
    const width = whole - 22 - 7 * letters;
    const step = width / columns.length;
    const start = (i) => (i === 0 ? 0 : (i + 0.35) * step);
    const end = (i) => (i === last ? width : (i + 0.65) * step);
    const scale = stackBands(bands, columns, height);
    const edge = (band, i, x) => [x, band.top[i], band.thick[i]];
    const bend = (band, i) => (band.sizes[i - 1] || band.sizes[i] ? strip(edge(band, i - 1, end(i - 1)), edge(band, i, start(i))) : "");

    function pathOf(band) {
      const d = band.sizes.map((size, i) => (i ? bend(band, i) : "") + (size ? strip(edge(band, i, start(i)), edge(band, i, end(i))) : ""));
      const point = (event) => tell(band, Math.min(last, Math.floor((event.clientX - $("history").getBoundingClientRect().left) / step)));
      return svg("path", { class: "band", "data-id": band.id, d: d.join(""), style: `fill:${colourOf(band.id)}`, onpointermove: point, onpointerdown: point });
    }

    // A ribbon leaves and enters a band at the side that faces the other one, and fades from the one colour to the other.
    function ribbonOf(r, number) {
      const from = bandOf.get(r.from);
      const to = bandOf.get(r.to);
      const downward = bands.indexOf(from) < bands.indexOf(to);
      const side = (band, i, x, atBottom) => {
        const thick = Math.min(band.thick[i], scale * r.nodes);
        return [x, band.top[i] + (atBottom ? band.thick[i] - thick : 0), thick];
      };
      const d = strip(side(from, r.column - 1, end(r.column - 1), downward), side(to, r.column, start(r.column), !downward));
      const point = () => fill($("history-point"), `By ${columns[r.column].date}, ${plural(r.nodes, "node")} moved from `, nameOf(from), " to ", nameOf(to), ".");
      const stops = [from, to].map((band, offset) => svg("stop", { offset, style: `stop-color:${colourOf(band.id)}` }));
      return [
        svg("linearGradient", { id: `fade-${number}` }, stops),
        svg("path", { class: "ribbon", d, fill: `url(#fade-${number})`, onpointermove: point, onpointerdown: point }),
      ];
    }

    $("history").setAttribute("height", height + 22);
    fill($("history"), bands.map(pathOf), ribbons.map(ribbonOf), datesOf(step));
    nameBandEnds($("history"), bands.filter((band) => band.sizes[last]), width, height, letters);
    for (const band of named) {
      if (2 * band.sizes[last] < Math.max(...band.sizes)) nameInsideBand($("history"), band, width, letters);
    }
  }

  function tell(band, i) {
    const size = band.sizes[i] || !columns[i].least ? plural(band.sizes[i], "node") : `at most ${plural(columns[i].least, "node")}`;
    fill($("history-point"), nameOf(band), `: ${size} as of ${columns[i].date}, of ${count(columns[i].nodes)} in ${communities(columns[i].communities)}.`);
  }

  // Dates are counted back from the last, as many as have room.
  function datesOf(step) {
    const every = Math.ceil(100 / step);
    return columns.map((column, i) => {
      const x = (i + 0.5) * step;
      if ((last - i) % every || x < 38) return false;
      return [svg("line", { x1: x, x2: x, y1: height, y2: height + 5 }),
        svg("text", { class: "date", x, y: height + 18 }, column.date)];
    });
  }

  const { periods, step, has_earlier: hasEarlier } = data.history;
  fill($("history-note"), `${plural(periods, "period")}, each dated by its end. `,
    hasEarlier && "The job's earlier periods are not shown. ",
    step > 1 && `One in ${step} is drawn. `,
    bands.includes(rest) ? `The ${named.length} communities that were largest at their peak have a band each` : "Each community has a band",
    ", as thick as its size. Ribbons are splits, merges and other large moves.");
  fill($("history-point"), "Point at a band or a ribbon for its numbers.");
  draw();
  onResize($("history").parentNode, draw);
}
