// The picture: pan, zoom, and the neighbourhood of a state. Users' text only ever goes into `textContent`.
const $ = (id) => document.getElementById(id);
const { drawing, arrows, machines, sparse, wiring, witnesses, findings } = JSON.parse($("data").textContent);
const { nodes, edges } = drawing;
const SIGNS = { plain: "", added: "+ ", removed: "− ", changed: "~ " };
const COLOURS = { plain: "#3b4657", added: "#12793a", removed: "#c0262d", changed: "#a35a00" };
const ui = { near: !sparse || Boolean(wiring?.plan), node: Math.max(0, nodes.findIndex((node) => node.initial)), arrow: -1, current: -1, x: 0, y: 0, zoom: 1 };

function make(parent, tag, text, attributes = {}) {
  const element = parent instanceof SVGElement || tag === "svg" ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.textContent = text;
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  return parent.appendChild(element);
}

function button(parent, text, action, attributes) {
  make(parent, "button", text, attributes).onclick = action;
}

const title = (at) => `${SIGNS[nodes[at].mark]}${nodes[at].id}  ${nodes[at].lines.join(", ")}`;
const causes = (edge) => (edge.silent ? "τ" : edge.stimulus).split(", ").map((part) => part.replace(/[↑↓↕]$|:?=.*$/, ""));
const passes = (edge) => !$("filter").value || causes(edge).includes($("filter").value);
const matches = (at) => $("search").value.toLowerCase().split(/\s+/).every((word) => title(at).toLowerCase().includes(word));
const isShown = (arrow) => arrow.edges.some((at) => passes(edges[at]));

function move(dx, dy, factor = 1, x = $("view").clientWidth / 2, y = $("view").clientHeight / 2) {
  [ui.x, ui.y, ui.zoom] = [x + (ui.x - x) * factor + dx, y + (ui.y - y) * factor + dy, ui.zoom * factor];
  $("sheet").style.transform = `translate(${ui.x}px, ${ui.y}px) scale(${ui.zoom})`;
}

// Unless the reader asks to see all, nothing gets too small to read.
function fit(least = 0.75) {
  const [view, sheet] = [$("view"), $("sheet")];
  ui.zoom = Math.max(least, Math.min(1.4, view.clientWidth / (sheet.offsetWidth + 8), view.clientHeight / (sheet.offsetHeight + 8)));
  [ui.x, ui.y] = [view.clientWidth - sheet.offsetWidth * ui.zoom, view.clientHeight - sheet.offsetHeight * ui.zoom].map((spare) => Math.max(0, spare / 2));
  move(0, 0);
}

// The chosen state on the left, and a row for each arrow that leaves or enters it.
function drawNeighbours() {
  $("neighbours").replaceChildren();
  if (!nodes.length) return;
  const rows = arrows.map((arrow, at) => ({ ...arrow, at })).filter((arrow) => (arrow.from === ui.node || arrow.to === ui.node) && isShown(arrow));
  const other = (arrow) => (arrow.from === ui.node ? arrow.to : arrow.from);
  rows.sort((a, b) => (other(b) === ui.node) - (other(a) === ui.node) || other(a) - other(b) || (b.from === ui.node) - (a.from === ui.node));
  const wide = (lines) => 7.25 * lines.reduce((most, line) => Math.max(most, line.length), 4) + 20;
  const own = [SIGNS[nodes[ui.node].mark] + nodes[ui.node].id, ...nodes[ui.node].lines];
  const words = (arrow) => (arrow.lines.length > 2 ? `${arrow.lines[0]} … ${arrow.edges.length} in all` : arrow.lines.join(" "));
  const left = 10 + wide(own), right = left + wide(rows.map(words)) + 40, height = Math.max(24 * rows.length, 15 * own.length + 16);
  const svg = make($("neighbours"), "svg", "", { width: right + wide(rows.map((arrow) => title(other(arrow)))) + 10, height: height + 20, "font-family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font-size": 12 });
  const box = (at, x, y, lines, tall) => {
    const group = make(svg, "g", "", { "data-node": at });
    make(group, "rect", "", { x, y, width: wide(lines), height: tall, rx: 8, fill: "#f1f5fa", stroke: COLOURS[nodes[at].mark] });
    lines.forEach((line, row) => make(group, "text", line, { x: x + 10, y: y + tall / 2 + 15 * (row - lines.length / 2) + 12 }));
  };
  box(ui.node, 10, 10, own, height);
  rows.forEach((arrow, row) => {
    const y = 28 + 24 * row, colour = COLOURS[arrow.mark], group = make(svg, "g", "", { "data-arrow": arrow.at });
    const [tip, back] = arrow.from === ui.node ? [right, -9] : [left, 9];
    make(group, "rect", "", { x: left + 2, y: y - 17, width: right - left - 4, height: 22, fill: "transparent" });
    make(group, "path", "", { d: `M${left} ${y}H${right}`, stroke: colour, "stroke-dasharray": arrow.silent ? "7 4" : arrow.mark === "removed" ? "2 3" : "none" });
    make(group, "path", "", { d: `M${tip} ${y}l${back} -4v8z`, fill: colour });
    make(group, "text", words(arrow), { x: (left + right) / 2, y: y - 5, fill: colour, "text-anchor": "middle" });
    const together = rows.filter((next) => other(next) === other(arrow));
    if (together[0] === arrow) box(other(arrow), right, y - 13, [title(other(arrow))], 24 * together.length - 3);
  });
}

function drawView() {
  [$("picture").hidden, $("neighbours").hidden] = [ui.near, !ui.near];
  $("whole").setAttribute("aria-pressed", !ui.near);
  $("near").setAttribute("aria-pressed", ui.near);
  if (ui.near) drawNeighbours();
  for (const element of $("sheet").querySelectorAll("[data-node], [data-arrow]")) {
    const [node, arrow] = [element.dataset.node, element.dataset.arrow].map(Number);
    element.classList.toggle("chosen", ui.arrow < 0 ? node === ui.node : arrow === ui.arrow);
    element.classList.toggle("current", node === ui.current);
    element.classList.toggle("faded", isNaN(node) ? !isShown(arrows[arrow]) : !matches(node));
  }
  if (ui.near) fit();
}

let dragged = 0;
$("view").onpointerdown = () => (dragged = 0);
$("view").onpointermove = (event) => {
  if (!event.buttons) return;
  dragged += Math.abs(event.movementX) + Math.abs(event.movementY);
  move(event.movementX, event.movementY);
};
$("view").onclick = (event) => {
  const { node, arrow } = event.target.closest("[data-node], [data-arrow]")?.dataset ?? {};
  if (dragged < 5 && (node ?? arrow)) choose(Number(node ?? ui.node), Number(arrow ?? -1));
};
$("view").onwheel = (event) => {
  const frame = $("view").getBoundingClientRect();
  event.preventDefault();
  move(0, 0, Math.exp(-event.deltaY / 500), event.clientX - frame.left, event.clientY - frame.top);
};
$("view").onkeydown = (event) => {
  const step = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60], "+": [0, 0, 1.25], "=": [0, 0, 1.25], "-": [0, 0, 0.8] }[event.key];
  if (step) move(...step);
  if (event.key === "0") fit(0);
};
$("in").onclick = () => move(0, 0, 1.25);
$("out").onclick = () => move(0, 0, 0.8);
$("fit").onclick = () => fit(0);
window.onresize = () => fit();
for (const id of ["whole", "near"]) {
  $(id).onclick = () => {
    ui.near = id === "near";
    drawView();
    fit();
  };
}
