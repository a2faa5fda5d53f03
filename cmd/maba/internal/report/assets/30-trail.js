follow(["chosen", "skip"], () => {
  const steps = place.skip ? [html("a", { href: addressAt(place.chosen, place.skip) }, `Without the ${count(place.skip)} largest`)] : [];
  for (let c = place.chosen; c !== root; c = above(c)) {
    steps.unshift(html("a", { href: addressAt(c) }, `Level ${c.level}: `, text(c.name)));
  }
  steps.unshift(html("a", { href: addressAt(root) }, "All nodes"));
  steps[steps.length - 1].setAttribute("aria-current", "true");
  fill($("trail"), steps);
  $("explorer").classList.toggle("chosen", place.chosen !== root); // before the pictures measure their room
});
