if (nodes.length < data.nodes) omitted.push(`the names and labels of ${count(data.nodes - nodes.length)} of the ${count(data.nodes)} nodes`);
omitted.push(`the end of any name or value over ${data.max_runes} characters`);
fill($("omitted"), `Left out of this report: ${omitted.join("; ")}. The stored result has every node's labels. Made by maba.`);

showPlace(location.hash);
if (place.chosen !== root) reveal();
