// The list under the bands has their names, sizes and largest moves.
if (data.history) {
  const { bands, columns, ribbons } = data.history;
  const last = columns.length - 1;
  const nameOf = (id) => (best.byID.has(id) ? mention(data.best, { id }) : text(bands.find((band) => band.id === id).name));
  const peakOf = (band) => Math.max(...band.sizes);

  // A band may be missing from a column for being small there, so these say only what was seen.
  function storyOf(band) {
    const first = band.sizes.findIndex(Boolean);
    const final = band.sizes.map(Boolean).lastIndexOf(true);
    const source = ribbons.find((r) => r.column === first && r.to === band.id);
    const heir = ribbons.find((r) => r.column === final + 1 && r.from === band.id);
    return joined([
      final > first ? `${columns[first].date} to ${columns[final].date}` : columns[first].date,
      source && [`starts with ${count(source.nodes)} from `, nameOf(source.from)],
      heir && [`ends with ${count(heir.nodes)} going to `, nameOf(heir.to)],
    ], "; ");
  }

  const life = (band) => html("div", { class: "life", "data-id": band.id, style: `border-color:${colourOf(band.id)}` },
    html("p", {}, nameOf(band.id), " ", aside(`peak ${count(peakOf(band))}`, band.sizes[last] && `, now ${count(band.sizes[last])}`)),
    note(storyOf(band)));

  fill($("lives"), expandable([...bands].sort((a, b) => peakOf(b) - peakOf(a)), 6, life));
}
