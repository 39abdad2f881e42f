// The timing diagram. Each column is one state of the run, so the order of relays within an instant shows.
const trail = [];
const COLUMNS = 60;
const ROWS = 14;

// `values` is a Map from names to values, in the order of their importance.
function record(time, values) {
  trail.push({ time, values });
  trail.splice(0, trail.length - 2000);
}

function drawTiming() {
  const states = trail.slice(-COLUMNS);
  $("diagram").replaceChildren();
  $("timing").hidden = !states.length || (Boolean(station) && states.length < 2 && $("player").hidden);
  if (!states.length) return;
  const last = states.at(-1).values;
  const moving = [...last.keys()].filter((name) => states.some(({ values }) => values.get(name) !== last.get(name)));
  const names = (moving.length ? moving : [...last.keys()]).slice(0, ROWS);
  const left = 7.25 * Math.max(6, ...names.map((name) => name.length)) + 16;
  const width = Math.max(400, $("diagram").clientWidth);
  const step = Math.min(70, (width - left - 8) / states.length);
  const height = 18 * names.length + 22;
  const svg = make($("diagram"), "svg", "", { viewBox: `0 0 ${width} ${height}`, "font-family": "DejaVu Sans Mono, Menlo, Consolas, monospace", "font-size": 11 });
  let labelled = -Infinity;
  states.forEach(({ time }, at) => {
    const x = left + at * step;
    if (at && time === states[at - 1].time) return;
    make(svg, "path", "", { d: `M${x} 12V${height}`, stroke: "#ccd4de" });
    if (x - labelled < 50) return;
    labelled = x;
    make(svg, "text", `t=${Number(time.toFixed(3))}`, { x, y: 10, fill: "#59636e" });
  });
  names.forEach((name, row) => {
    const base = 32 + 18 * row;
    const values = states.map(({ values }) => values.get(name));
    make(svg, "text", name, { x: left - 8, y: base - 1, "text-anchor": "end" });
    if (values.every((value) => typeof value === "boolean")) {
      const path = values.map((value, at) => `${at ? "V" : `M${left} `}${value ? base - 11 : base}h${step}`).join("");
      make(svg, "path", "", { d: `${path}V${base}H${left}z`, fill: "#dbe7f6" });
      make(svg, "path", "", { d: path, fill: "none", stroke: "#1d5fb4", "stroke-width": 1.5 });
    } else {
      values.forEach((value, at) => value !== values[at - 1] && make(svg, "text", `|${value}`, { x: left + at * step - 3, y: base - 1, fill: "#1d5fb4" }));
    }
  });
}
