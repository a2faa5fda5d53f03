const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const count = new Intl.NumberFormat("en").format;
const plural = (n, one, many = one + "s") => `${count(n)} ${n === 1 ? one : many}`;
const communities = (n, adjective = "") => plural(n, `${adjective} community`.trim(), `${adjective} communities`.trim());
const signed = (n) => (n < 0 ? `−${count(-n)}` : n > 0 ? `+${count(n)}` : "0");
const fixed = (x, digits) => (x === null ? "–" : x.toFixed(digits));
const weight = (x) => (x >= 100 ? count(Math.round(x)) : String(Number(x.toPrecision(3))));

// percent never rounds a part to all or to nothing.
function percent(x) {
  if (x === null) return "–";
  if (x > 0 && x < 0.001) return "<0.1%";
  if (x > 0.99 && x < 1 - 1e-9) return ">99%";
  return `${(100 * x).toFixed(x > 0 && x < 0.1 ? 1 : 0)}%`;
}

// visible marks the characters by which two texts could differ and look alike, or which would turn the text around.
function visible(value) {
  const code = (character) => `⟨U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}⟩`;
  return value.replace(/[\p{Cc}\u200b\u202d\u202e\u2066-\u2069\ufeff]/gu, code).replace(/^ +| +$| {2,}|[^\S ]/g, (spaces) => "␣".repeat(spaces.length));
}

const shorten = (line, letters) => ([...line].length > letters + 2 ? `${[...line].slice(0, letters).join("").trim()}…` : line);

// Users' text is isolated from the direction of what stands around it: by text in an element, and by quoted in a string.
const text = (value) => html("bdi", {}, visible(value));
const quoted = (value) => `\u2068${visible(value)}\u2069`;
const joined = (items, separator) => items.filter(Boolean).map((item, i) => [i > 0 && separator, item]);
const byKind = (kinds) => joined(kinds.map((k) => [text(k.kind), ` ${count(k.size)}`]), ", ");
