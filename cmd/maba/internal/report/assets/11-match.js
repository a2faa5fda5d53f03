// Matching ignores case, accents and the order of words.
const plainLetters = { ß: "ss", æ: "ae", œ: "oe", ø: "o", ł: "l", đ: "d", ð: "d", þ: "th", ı: "i", ς: "σ", "’": "'", "‘": "'" };

function fold(value) {
  const bare = value.normalize("NFKD").toLowerCase().replace(/[\p{M}\p{Cf}]/gu, "");
  return bare.replace(/[^ -~]/g, (letter) => plainLetters[letter] ?? letter).replace(/[\s,␣]+/g, " ").trim();
}

// An entry is an item with the texts that name it, and further ones by which it may be found.
function entryOf(item, names, further) {
  const folded = names.map(fold);
  return { item, names, folded, all: ` ${[...folded, ...further.map(fold)].join(" ")} ` };
}

// search returns the items that have all the words of a query. Better matches come first, and equal ones keep their order.
function search(entries, query) {
  const phrase = fold(query);
  const words = phrase.split(" ");
  const isCutFrom = (entry) => entry.names[0].endsWith("…") && phrase.startsWith(entry.folded[0].slice(0, -"...".length));
  const tests = [
    (entry) => entry.names.includes(query),
    (entry) => entry.folded.includes(phrase) || isCutFrom(entry),
    (entry) => words.every((word) => entry.all.includes(` ${word} `)),
    (entry) => words.every((word) => entry.all.includes(` ${word}`)),
    () => true,
  ];
  const ranks = tests.map(() => []);
  for (const entry of entries) {
    const matches = phrase ? words.every((word) => entry.all.includes(word)) || isCutFrom(entry) : entry.names.includes(query);
    if (matches) ranks[tests.findIndex((test) => test(entry))].push(entry.item);
  }
  return ranks.flat();
}
