// The card of the chosen community also has its growth, parts, neighbours and members.
{
  const block = (id, title, ...children) => html("div", { id, class: "block" }, html("h4", {}, title), children);
  const ranked = (name, value, share, paint) => html("div", { class: "ranked" }, html("p", {}, html("span", {}, name), html("b", {}, value)), meter(share, paint));

  function growthOf(c) {
    const line = (name, counts = [0, 0, 0, 0]) => html("p", {}, `${name}: `, html("b", {}, signed(netOf(counts))), " ",
      aside(`(${reasons.map((reason, i) => `${count(counts[i])} ${reason.name}`).join(", ")})`));
    return data.last_run && block("its-growth", "Growth", line("Last run", c.last_run),
      data.week && c.level === data.best && line(`Since ${data.week.since}`, c.week));
  }

  function partsOf(c) {
    const { parts, part_count: all, level } = divided(c);
    if (!all) return false;
    return block("its-parts", `${plural(all, "part")} at level ${level - 1}`,
      expandable(parts, 6, (part) => ranked([linkTo(part), givenMark(part)], count(part.size), part.size / parts[0].size, colour(part))),
      parts.length < all && note(`This report holds ${count(parts.length)} of them.`));
  }

  function neighboursOf(c) {
    if (!c.neighbours) return false;
    const { heaviest, count: all, weight: total } = c.neighbours;
    const rest = total - sum(heaviest, ([, w]) => w);
    return block("its-neighbours", `${plural(all, "neighbour")}, by the weight of the edges to them`,
      expandable(heaviest, 5, ([id, w]) => ranked(mention(c.level, { id }), weight(w), w / heaviest[0][1], colourOf(id))),
      heaviest.length < all && note(`${count(all - heaviest.length)} more, with a weight of ${weight(rest)} in all, ${all - heaviest.length === 1 ? "is" : "are"} not listed.`));
  }

  function membersOf(c) {
    if (!data.members) return false;
    const members = nodes.filter((node) => node.labels[c.level - 1] === c.id).sort((a, b) => b.neighbours - a.neighbours);
    const title = members.length < c.size ? `${count(members.length)} of its ${count(c.size)} members` : `All ${plural(c.size, "member")}`;
    return block("its-members", `${title}, best connected first`,
      html("div", { class: "members", tabindex: 0 }, expandable(members, 5000, (node) => chip(node, true))));
  }

  const measuresOf = (c) => note(`Level ${c.level} · conductance ${fixed(c.conductance, 2)} · modularity ${fixed(c.modularity, 4)}`,
    c.whole && [" · part of ", linkTo(c.whole)]);
  const profileOf = (c) => c.profile && block("its-profile", "Profile", expandable(c.profile, 4, (t) => traitOf(c, t)));

  follow(["chosen"], () => {
    const c = place.chosen;
    fill($("chosen"), c !== root && card(c, measuresOf(c), topMembersOf(c), growthOf(c), partsOf(c), neighboursOf(c), profileOf(c), membersOf(c)));
  });
}
