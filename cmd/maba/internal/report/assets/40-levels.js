{
  const columns = [
    ["Level", (l) => `${l.number}${l === best ? " (best)" : ""}`],
    ["Communities", (l) => count(l.communities)],
    ["Modularity", (l) => fixed(l.modularity, 4)],
    ["Coverage", (l) => percent(l.coverage)],
    ["Median size", (l) => count(l.typical)],
    ["Largest", (l) => count(l.size_max)],
    ["Weak", (l) => count(l.weak)],
    ["Partition density", (l) => fixed(l.partition_density, 3)],
    ["Below limit", (l) => count(l.below_limit)],
    ["Near limit", (l) => count(l.near_limit)],
    ["Unlabelled nodes", (l) => count(l.unlabelled_nodes)],
  ];
  fill($("levels"),
    html("thead", {}, html("tr", {}, columns.map(([name]) => html("th", { scope: "col" }, name)))),
    html("tbody", {}, data.levels.map((l) => html("tr", { class: l === best && "best" }, columns.map(([, value]) => html("td", {}, value(l)))))));
}
