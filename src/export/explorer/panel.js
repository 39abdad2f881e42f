// The list of states, the search, the filter, and the details of what is chosen.
function drawStates() {
  const MOST = 500, found = [...nodes.keys()].filter(matches);
  $("states").replaceChildren();
  for (const at of found.slice(0, MOST)) {
    button($("states"), title(at) + (nodes[at].initial ? "  (initial)" : ""), () => choose(at, -1), { id: `state${at}`, "aria-pressed": at === ui.node });
  }
  if (!found.length || found.length > MOST) make($("states"), "p", found.length ? `and ${found.length - MOST} more; search to narrow` : "No state matches.");
}

function drawDetails() {
  const [panel, arrow] = [$("details"), arrows[ui.arrow]];
  panel.replaceChildren();
  if (arrow) {
    make(panel, "h2", `${title(arrow.from)}  →  ${title(arrow.to)}`, { id: "heading", tabindex: -1 });
    for (const at of arrow.edges.filter((at) => passes(edges[at]))) {
      make(panel, "pre", SIGNS[edges[at].mark] + edges[at].details);
      offerWitness(panel, nodes.length + at);
    }
    for (const end of new Set([arrow.from, arrow.to])) button(panel, `Go to ${title(end)}`, () => choose(end, -1));
  } else if (nodes.length) {
    make(panel, "h2", title(ui.node), { id: "heading", tabindex: -1 });
    if (nodes[ui.node].details) make(panel, "pre", nodes[ui.node].details);
    offerWitness(panel, ui.node);
    arrows.forEach((arrow, at) => {
      if (arrow.from === ui.node && isShown(arrow)) button(panel, `${arrow.lines.join("\n")}  →  ${title(arrow.to)}`, () => choose(ui.node, at));
    });
  }
  if (drawing.definitions.length) make(panel, "pre", drawing.definitions.join("\n"));
}

// Redraws, and leaves the keyboard where it was.
function choose(node, arrow) {
  const [focused, inDetails] = [document.activeElement.id, $("details").contains(document.activeElement)];
  [ui.node, ui.arrow] = [node, arrow];
  drawStates();
  drawDetails();
  drawView();
  $(inDetails ? "heading" : focused)?.focus({ preventScroll: true });
}

[...new Set(edges.flatMap(causes))].sort().forEach((name) => make($("filter"), "option", name, { value: name }));
$("search").oninput = $("filter").onchange = () => choose(ui.node, ui.arrow);
$("search").onkeydown = (event) => event.key === "Enter" && $("states").querySelector("button")?.click();
document.onkeydown = (event) => {
  if (event.key !== "/" || event.target === $("search")) return;
  event.preventDefault();
  $("search").focus();
};
