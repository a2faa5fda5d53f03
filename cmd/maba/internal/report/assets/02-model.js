const data = JSON.parse($("data").textContent);
const best = data.levels[data.best - 1];

// The nodes that the page names. Everything else refers to them by position.
const nodes = data.named.map(([name, id, kind, neighbours, ...labels]) => ({ name, id, kind: data.kinds?.[kind].kind, neighbours, labels }));

// The hierarchy opens at the best level, even if there are coarser ones.
const root = { size: data.nodes, parts: best.listed, part_count: best.communities };
const communityAt = (level, id) => data.levels[level - 1]?.byID.get(id);

data.levels.forEach((level, i) => {
  level.number = i + 1;
  level.byID = new Map(level.listed.map((c) => [c.id, Object.assign(c, { level: level.number, parts: [] })]));
});
for (const c of data.levels.flatMap((level) => level.listed)) {
  c.whole = communityAt(c.level + 1, c.parent);
  c.whole?.parts.push(c);
}

// divided returns the community whose parts stand for those of c. It passes over the levels at which c stays in one piece.
function divided(c) {
  while (c !== root && c.parts[0]?.size === c.size) c = c.parts[0];
  return c;
}

// above returns the place from which one goes into c.
function above(c) {
  if (c === root || c.level >= data.best || !c.whole) return root;
  let whole = c.whole;
  while (whole.level < data.best && whole.whole?.size === whole.size) whole = whole.whole;
  return whole;
}

// atBest returns the community of the best level that holds c, or else the largest part of c there.
function atBest(c) {
  while (c?.level > data.best) c = c.parts[0];
  while (c?.level < data.best) c = c.whole;
  return c;
}

const colourOf = (id) => (id < 0 ? "var(--grey)" : `hsl(${(215 + id * 137.508) % 360} var(--fill))`);
const colour = (c) => colourOf(atBest(c)?.id ?? c.id);

// Each part of the page adds what it leaves out, for the foot.
const omitted = [];
