$("changes").hidden = !data.changes;
if (data.changes) {
  const { kept, restarted, joined: came, left, moved } = data.changes;
  const events = (...kinds) => sum(kinds, (kind) => best.events[kind]?.count ?? 0);
  const figure = (value, label) => html("p", {}, html("b", {}, value), label);
  fill($("figures"),
    figure(kept === null ? "–" : `${Math.floor(kept * 1000) / 10}%`, "kept their community"), // rounded down, so that 100% means all
    figure(count(moved.nodes), "moved to another"),
    figure(count(came.nodes), "joined"),
    figure(count(left), "left"),
    figure(`${count(events("birth", "split"))} / ${count(events("end", "merge"))}`, "new / gone communities"));

  function budgetOf(level) {
    const { Budget, Chosen, Disconnected, Regrouped } = level.change;
    const past = Chosen + Disconnected + Regrouped > Budget;
    const reasons = [
      Chosen && `${count(Chosen)} to a community that fits better`,
      Disconnected && `${count(Disconnected)} because their community fell apart`,
      Regrouped && `${count(Regrouped)} in a clear split or merge`,
    ].filter(Boolean);
    if (!past && (level !== best || !reasons.length)) return "";
    return `Level ${level.number} ${past ? "went past" : "stayed within"} its change budget of ${plural(Budget, "node")}. Moves: ${reasons.join("; ")}. `;
  }

  fill($("budget"), restarted && "The settings changed, so the search started from nothing and the change budget did not apply. ", data.levels.map(budgetOf));
}
