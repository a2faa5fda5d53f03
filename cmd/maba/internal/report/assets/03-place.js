// The reader's place is in the address, so that Back, a reload and a copied link all work:
//
//   community  the chosen one, as LEVEL.ID
//   skip       how many of its largest parts are passed over
//   level      the level of the cards, if none is chosen
//   matrix     the level of the adjacency matrix
//   period     "week", for the table of growth
//   search     the text in the search box
let place;
const views = [];

function placeAt(address) {
  const params = new URLSearchParams(address.slice(1));
  const chosen = communityAt(...(params.get("community") ?? "").split(".").map(Number)) ?? root;
  const opened = divided(chosen).parts.length ? chosen : above(chosen); // whose parts are drawn
  const skip = Number(params.get("skip"));
  return {
    chosen,
    opened,
    skip: divided(opened).parts[skip] ? skip : 0,
    level: data.levels[params.get("level") - 1] ?? best,
    matrix: data.levels[params.get("matrix") - 1] ?? best,
    period: params.get("period") === "week" && data.week ? "week" : "",
    search: params.get("search") ?? "",
  };
}

function addressOf({ chosen, skip, level = best, matrix = best, period, search }) {
  const numberOf = (l) => l !== best && l.number;
  const community = chosen !== root && `${chosen.level}.${chosen.id}`;
  const params = { community, skip, level: numberOf(level), matrix: numberOf(matrix), period, search };
  return `#${new URLSearchParams(Object.entries(params).filter(([, value]) => value))}`;
}

const addressWith = (changes) => addressOf({ ...place, ...changes });
const addressAt = (c, skip = 0) => addressOf({ chosen: c, skip });

// follow calls draw at the start, and whenever one of the keys of the place changes.
const follow = (keys, draw) => views.push({ keys, draw });

function showPlace(address) {
  const was = place;
  place = placeAt(address);
  for (const { keys, draw } of views) {
    if (!was || keys.some((key) => was[key] !== place[key])) draw();
  }
}

// reveal brings the chosen community onto the screen, unless it is in the upper half already.
function reveal() {
  const { top } = $("trail").getBoundingClientRect();
  if (top < $("finder").offsetHeight || top > innerHeight / 2) $("trail").scrollIntoView();
  $("trail").focus({ preventScroll: true });
}

// The address is written in full, since a page inside a notebook has another base.
const fullAddress = () => location.href.split("#")[0] + addressOf(place);
let lateWrite; // the timer of amend

function writeNow() {
  if (lateWrite) history.replaceState("visited", "", fullAddress());
  clearTimeout(lateWrite);
  lateWrite = null;
}

// go changes the place, so that Back returns to this one.
function go(address) {
  writeNow();
  const was = addressOf(place);
  showPlace(address);
  if (addressOf(place) !== was) history.pushState("visited", "", fullAddress());
}

// amend changes the place for each key that is typed. The address follows at a pause, since browsers limit how often it may change.
function amend(address) {
  showPlace(address);
  clearTimeout(lateWrite);
  lateWrite = setTimeout(writeNow, 300);
}

// choices draws a button for each value that a key of the place can have.
function choices(element, key, values, label) {
  const buttons = values.map((value) => html("button", { onclick: () => go(addressWith({ [key]: value, skip: 0 })) }, label(value)));
  fill(element, buttons);
  follow([key], () => buttons.forEach((button, i) => button.setAttribute("aria-pressed", values[i] === place[key])));
}

addEventListener("click", (event) => {
  const link = event.target.closest("a[href^='#']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  if (event.detail > 1) return; // the second click of two lands on whatever the first has drawn
  go(link.getAttribute("href"));
  reveal();
});

addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  event.preventDefault();
  if (place.search) {
    go(addressWith({ search: "" }));
  } else if (place.skip || place.chosen !== root) {
    go(addressAt(place.skip ? place.chosen : above(place.chosen)));
    reveal();
  }
});

// The browser restores the scroll position of a place that was visited, but knows none for an address that was typed.
addEventListener("popstate", (event) => {
  showPlace(location.hash);
  if (!event.state && place.chosen !== root) reveal();
});
