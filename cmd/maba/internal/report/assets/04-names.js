// How communities and nodes are named wherever they appear.
const describe = (c) => `${quoted(c.name)}, community ${c.id} of level ${c.level}: ${plural(c.size, "node")}`;
const levelName = (level) => `Level ${level.number}${level === best ? " (best)" : ""}`;
const givenMark = (c) => c.given && html("span", { class: "given", title: "A person gave it this name" }, "given name");
const linkTo = (c) => html("a", { href: addressAt(c), title: describe(c) }, text(c.name));

// mention names a community that may have ended, or be too small for the report to hold.
function mention(level, { id, name, ended }) {
  const c = communityAt(level, id);
  if (c) return [linkTo(c), givenMark(c)];
  const title = `community ${id} of level ${level}`;
  if (ended) return html("span", { class: "ended", title }, name ? ["the former community around ", text(name)] : `community ${id}, whose members have all left`);
  return html("span", { title }, name ? text(name) : `community ${id}`);
}

// shortName is for pictures. It drops the word "around", and the kind that follows it unless only a number would be left.
function shortName(c) {
  const [, lead, member] = (!c.given && c.name.match(/^(|.*?, )around (.+)$/s)) || [];
  if (!member) return c.name;
  const kind = data.kinds?.find((k) => member.startsWith(`${k.kind} `))?.kind;
  const bare = kind ? member.slice(kind.length + 1) : member;
  if (/\p{L}/u.test(bare)) return lead + bare;
  return kind ? lead + member : c.name;
}

function chip(node, withKind) {
  const title = `${node.id ? `id ${quoted(node.id)}, ` : ""}${plural(node.neighbours, "neighbour")}`;
  return html("span", { class: "chip", title }, withKind && node.kind && [aside(text(node.kind)), " "], text(node.name));
}
