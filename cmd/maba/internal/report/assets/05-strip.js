// strip returns the outline of a curved strip from one upright edge to another. An edge is its x, its top and its thickness.
function strip([x0, top0, thick0], [x1, top1, thick1]) {
  const middle = (x0 + x1) / 2;
  return `M${x0} ${top0}C${middle} ${top0} ${middle} ${top1} ${x1} ${top1}v${thick1}` +
    `C${middle} ${top1 + thick1} ${middle} ${top0 + thick0} ${x0} ${top0 + thick0}z`;
}
