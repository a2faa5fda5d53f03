{
  const steps = data.trace ?? [];
  const height = 270;

  function caption() {
    if (!steps.length) return "There was nothing to search for: the graph is unchanged, or has no edge.";
    if (steps.length === 1 && data.changes) return "The search went on from the previous result, so it has no course to draw.";
    return `Modularity after each iteration, as the ants work through the layers${steps.some((s) => s.layer === 0) ? " and the colonies pool their results" : ""}.`;
  }

  function draw() {
    const { width } = $("trace").getBoundingClientRect();
    const values = steps.map((s) => s.modularity);
    const last = steps[steps.length - 1];
    const lo = Math.floor(Math.min(...values) * 10) / 10;
    const hi = Math.max(lo + 0.1, Math.ceil(Math.max(...values) * 10 + 0.1) / 10);
    const x = (s) => 40 + ((width - 52) * (s.iteration - 1)) / Math.max(1, last.iteration - 1);
    const y = (q) => 12 + ((height - 40) * (hi - q)) / (hi - lo);
    const step = hi - lo > 0.35 ? 0.1 : 0.05;
    const rules = Array.from({ length: Math.min(20, 1 + Math.round((hi - lo) / step)) }, (_, i) => hi - i * step);
    $("trace").setAttribute("height", height);
    fill($("trace"),
      rules.map((q) => [svg("line", { x1: 40, x2: width - 12, y1: y(q), y2: y(q) }), svg("text", { x: 34, y: y(q) + 4, "text-anchor": "end" }, q.toFixed(2))]),
      svg("polyline", { points: steps.map((s) => `${x(s)},${y(s.modularity)}`).join(" ") }),
      svg("circle", { cx: x(last), cy: y(last.modularity), r: 4 }),
      svg("text", { x: width - 12, y: y(last.modularity) + 20, "text-anchor": "end" }, last.modularity.toFixed(4)),
      svg("text", { x: 40, y: height - 8 }, "iteration 1"),
      svg("text", { x: width - 12, y: height - 8, "text-anchor": "end" }, count(last.iteration)));
  }

  fill($("trace-note"), caption());
  $("trace").toggleAttribute("hidden", steps.length < 2);
  if (steps.length > 1) {
    draw();
    onResize($("trace").parentNode, draw);
  }
}
