// The cards are those of the parts that the tiles show, or of a whole level.
{
  const traits = 3;

  function smallCard(c) {
    const profile = c.profile ?? [];
    return card(c, profile.slice(0, traits).map((t) => traitOf(c, t)),
      profile.length > traits && html("a", { class: "more", href: addressAt(c), tabindex: -1 }, `and ${plural(profile.length - traits, "more value")}`),
      topMembersOf(c));
  }

  function draw(limit) {
    const atTop = place.opened === root;
    const whole = divided(place.opened);
    const held = atTop ? place.level.listed : whole.parts;
    const all = atTop ? place.level.communities : whole.part_count;
    const shown = held.slice(place.skip, place.skip + limit);
    const more = Math.min(2 * limit, held.length - place.skip - shown.length);

    $("list-levels").hidden = place.chosen !== root;
    fill($("list-title"), atTop ? `The communities of level ${place.level.number}` : ["The parts of ", text(place.opened.name)]);
    fill($("communities"), shown.map(smallCard));
    fill($("list-note"), `Showing ${count(shown.length)} of ${count(all)}, `, place.skip ? `after the ${count(place.skip)} largest.` : "largest first.",
      held.length < all && ` This report holds ${count(held.length)} of them.`);
    $("more").hidden = !more;
    $("more").onclick = () => draw(limit + more);
    fill($("more"), `Show ${count(more)} more`);
  }

  choices($("list-levels"), "level", data.levels, levelName);
  follow(["chosen", "skip", "level"], () => draw(12));

  fill($("profile-note"), data.levels.some((level) => level.listed.some((c) => c.profile))
    ? "A bar is the share of the members with a value, and its tick the share in the whole graph. Lift is the first over the second."
    : "There are no profiles. They come from --describe, where a value sets a community apart.");

  for (const level of data.levels) {
    const absent = data.nodes - level.unlabelled_nodes - sum(level.listed, (c) => c.size);
    if (absent) omitted.push(`${communities(level.communities - level.listed.length, "smaller")} of level ${level.number}, with ${plural(absent, "node")}`);
  }
}
