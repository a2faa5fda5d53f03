// stackBands gives each band its top and thickness in each column, in pixels. The bands of a column stand around the middle, with gaps between them.
function stackBands(bands, columns, height) {
  const gap = 3;
  const present = (i) => bands.filter((band) => band.sizes[i] > 0);
  const nodesIn = (i) => sum(bands, (band) => band.sizes[i]);
  const scale = Math.min(height, ...columns.map((_, i) => (height - gap * present(i).length) / nodesIn(i)));
  for (const band of bands) {
    band.thick = band.sizes.map((size) => scale * size);
    band.top = [];
  }
  columns.forEach((_, i) => {
    let y = (height - scale * nodesIn(i) - gap * present(i).length) / 2;
    for (const band of bands) {
      band.top[i] = y;
      if (band.sizes[i]) y += band.thick[i] + gap;
    }
  });
  return scale;
}
