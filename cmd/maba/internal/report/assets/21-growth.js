// Counts are the nodes that joined, left, moved in and moved out, in that order.
const reasons = [
  { name: "joined", sign: 1, paint: "var(--joined)" },
  { name: "left", sign: -1, paint: "var(--left)" },
  { name: "moved in", sign: 1, paint: "var(--moved-in)" },
  { name: "moved out", sign: -1, paint: "var(--moved-out)" },
];
const netOf = (counts) => sum(reasons.map((reason, i) => reason.sign * counts[i]), (n) => n);
const periods = [{ key: "", name: "Last run", growth: data.last_run }, { key: "week", name: "Last week", growth: data.week }].filter((p) => p.growth);

$("growth-section").hidden = !periods.length;
if (periods.length) {
  // Losses go to the left of the middle, and gains to the right.
  function bars(counts, scale) {
    const bar = (i) => html("i", { style: `width:${(100 * counts[i]) / scale}%;background:${reasons[i].paint}` });
    return [html("span", {}, bar(3), bar(1)), html("span", {}, bar(0), bar(2))];
  }

  const row = (kind, name, { size, counts }, scale) => html("tr", { class: kind },
    html("th", { scope: "row" }, name), html("td", {}, count(size)), html("td", {}, html("b", {}, signed(netOf(counts)))),
    counts.map((n) => html("td", {}, count(n))),
    html("td", { class: "bars" }, scale && html("div", {}, bars(counts, scale))));

  const without = (total, rows) => ({
    size: total.size - sum(rows, (r) => r.size),
    counts: total.counts.map((n, i) => n - sum(rows, (r) => r.counts[i])),
  });

  function draw(expanded) {
    const { growth } = periods.find((p) => p.key === place.period);
    const few = expanded || growth.growing + growth.shrinking <= 12 ? Infinity : 5; // of each direction
    const shown = [...growth.grew.slice(0, few), ...growth.shrank.slice(0, few).reverse()];
    const scale = Math.max(...shown.map(({ counts: [came, left, movedIn, movedOut] }) => Math.max(came + movedIn, left + movedOut)));
    const others = best.communities - shown.length;
    const hasEnded = growth.ended.counts.some(Boolean);

    fill($("growth-note"), growth.since && `Over the ${growth.runs} runs since ${growth.since}. `,
      `Of ${communities(best.communities)}, ${count(growth.growing)} grew and ${count(growth.shrinking)} shrank.`,
      shown.length < growth.growing + growth.shrinking && " These changed most.");
    fill($("growth"),
      html("thead", {}, html("tr", {}, ["community", "size", "change"].map((name) => html("th", { scope: "col" }, name)),
        reasons.map((reason) => html("th", { scope: "col", style: `border-bottom:3px solid ${reason.paint}` }, reason.name)), html("td", { class: "bars" }))),
      html("tbody", {}, shown.map((r) => row("one", mention(data.best, r), r, scale)),
        others > 0 && row("rest", communities(others, shown.length ? "other" : ""), without(growth.total, [...shown, growth.ended])),
        hasEnded && row("rest", "communities that are gone", growth.ended),
        row("total", "All", growth.total)));

    const more = growth.grew.length + growth.shrank.length - shown.length;
    $("more-growth").hidden = !more;
    fill($("more-growth"), `Show ${more} more`);
  }

  choices($("periods"), "period", periods.map((p) => p.key), (key) => periods.find((p) => p.key === key).name);
  $("periods").hidden = periods.length < 2;
  $("more-growth").onclick = () => draw(true);
  follow(["period"], () => draw(false));
}
