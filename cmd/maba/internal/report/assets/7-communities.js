{
  const trait = (c) => (t) => html("div", { class: "trait", title: plural(t.nodes, "node") },
    html("p", {}, html("span", {}, html("bdi", { class: "note" }, t.attribute), " ", text(t.value)),
      html("span", {}, html("b", {}, percent(t.share)), html("span", { class: "note" }, ` lift ${t.lift.toFixed(t.lift < 10 ? 1 : 0)}`))),
    meter(t.share, colour(c), html("u", { style: `left:${(100 * t.share) / t.lift}%` })));

  function card(c, traits) {
    const open = () => {
      choose(c);
      $("chosen").querySelector("button").focus();
    };
    const profile = c.profile ?? [];
    return html("article", { style: `border-top-color:${colour(c)}` },
      html("h3", {}, html("button", { class: "link", onclick: open }, text(c.name))),
      note(`${plural(c.size, "node")} · ${percent(c.size / data.nodes)} of the graph · id ${c.id}`,
        ...(c.level < data.best && c.up !== root ? [" · part of ", text(c.up.name)] : [])),
      html("div", { class: "profile" }, ...profile.slice(0, traits).map(trait(c))),
      profile.length > traits ? html("button", { class: "link", onclick: open }, `and ${plural(profile.length - traits, "more value")}`) : "",
      ...c.kinds.map((k) => html("div", { class: "members" },
        note(...(k.kind ? [...byKind([k]), " · top members"] : ["Top members"])), ...chips(k.members ?? []))));
  }

  followers.push((c) => {
    $("chosen").hidden = c === root;
    if (c === root) return;
    $("chosen").replaceChildren(card(c, Infinity));
    $("chosen").firstChild.append(note(`Level ${c.level} · conductance ${fixed(c.conductance, 2)} · modularity ${fixed(c.modularity, 4)}`));
  });

  $("profile-note").textContent = data.levels.some((l) => l.listed.some((c) => c.profile))
    ? "A bar is the share of the members with a value, and its tick the share in the whole graph. Lift is the first over the second."
    : "There are no profiles. They come from --describe, where a value sets a community apart.";

  const page = 12, words = (c) => [c.name, ...c.kinds.flatMap((k) => k.members ?? []), ...(c.profile ?? []).map((t) => t.value)];
  let level, shown;
  function list(limit) {
    shown = limit;
    const wanted = $("search").value.trim().toLowerCase(), held = level.listed.length;
    const found = level.listed.filter((c) => String(c.id) === wanted || words(c).some((word) => word.toLowerCase().includes(wanted)))
      .sort((a, b) => (String(b.id) === wanted) - (String(a.id) === wanted));
    $("communities").replaceChildren(...found.slice(0, shown).map((c) => card(c, 3)));
    $("list-note").textContent = `Showing ${count(Math.min(shown, found.length))} of ` +
      (wanted ? `${plural(found.length, "match", "matches")}. The search knows only the top members.` : `${count(level.communities)}, largest first.`) +
      (held < level.communities ? ` This report holds ${count(held)} of the level's ${count(level.communities)} communities.` : "");
    $("more").hidden = found.length <= shown;
  }
  levelButtons($("list-levels"), (chosen) => {
    level = chosen;
    list(page);
  });
  $("search").oninput = () => list(page);
  $("more").onclick = () => list(shown * 3);

  data.levels.forEach((l, i) => {
    const nodes = data.nodes - l.unlabelled_nodes - sum(l.listed, (c) => c.size);
    if (nodes) omitted.push(`${plural(l.communities - l.listed.length, "smaller community", "smaller communities")} of level ${i + 1}, with ${plural(nodes, "node")}`);
  });
  omitted.push("each community's members beyond the top five of a kind", `the end of any name or value over ${data.max_runes} characters`);
  $("omitted").textContent = `Left out of this report: ${omitted.join("; ")}. The stored result has every node's labels. Made by maba.`;
  choose(root);
}
