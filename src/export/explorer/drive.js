// For a page that has no circuit to run: the panel in which the reader flips inputs and watches the automaton move.
const run = { machine: machines.length - 1, state: null, inputs: {}, staged: {}, together: false };
const automaton = () => machines[run.machine]?.automaton ?? { observed: [], effects: [], states: [] };
const nodeOf = (id) => machines[run.machine].nodes[Number(id.slice(1))];
const own = (object, name) => (Object.hasOwn(object, name) ? object[name] : undefined);
const fitting = (cases, inputs) => cases.filter((cube) => Object.entries(cube.inputs).every(([name, values]) => values.includes(inputs[name])));

// At most 256 values of a type.
function valuesOf(type) {
  if (type === "boolean") return [false, true];
  if (type.startsWith("{")) return type.slice(1, -1).match(/"[^"]*"|[^, ]+/g).map((value) => (/^-?\d+$/.test(value) ? Number(value) : value));
  const [, unsigned, width] = type.match(/^(un)?signed word\[(\d+)/) ?? [];
  const [low, high] = !width ? type.split("..").map(Number) : unsigned ? [0, 2 ** width - 1] : [-(2 ** (width - 1)), 2 ** (width - 1) - 1];
  return Array.from({ length: Math.min(256, high - low + 1) }, (_, at) => low + at);
}

function arrive(id, cases, inputs, how) {
  [run.state, run.inputs, run.staged, ui.current] = [id, inputs, {}, nodeOf(id)];
  const effect = ({ name }) => {
    const values = new Set(fitting(cases, inputs).flatMap((cube) => own(cube.effects, name) ?? ["any"]));
    return `${name} = ${[...values].join(" or ")}`;
  };
  $("outcome").replaceChildren();
  make($("outcome"), "pre", [`${how} → ${title(ui.current)}`, ...automaton().effects.map(effect)].join("\n"));
  drawDrive();
  choose(ui.current, -1);
}

// Starts in the case that is nearest to all inputs at their first values.
function restart(state = automaton().states.find((state) => state.initial)) {
  if (!state) return choose(ui.node, -1);
  const first = automaton().inputs.map(({ name, type }) => [name, valuesOf(type)[0]]);
  const distance = (cube) => first.filter(([name, value]) => !(own(cube.inputs, name) ?? [value]).includes(value)).length;
  const cube = state.cases.reduce((best, cube) => (distance(cube) < distance(best) ? cube : best));
  arrive(state.id, state.cases, Object.fromEntries(first.map(([name, value]) => [name, own(cube.inputs, name)?.[0] ?? value])), "start");
}

function apply(events) {
  const inputs = { ...run.inputs, ...run.staged }, changed = Object.keys(inputs).filter((name) => inputs[name] !== run.inputs[name]);
  const key = (names, events) => JSON.stringify([[...names].sort(), Object.entries(events).sort()]);
  const taken = ({ from, stimulus, cases }) => from === run.state && key(stimulus.changed, stimulus.events) === key(changed, events) && fitting(cases, inputs).length;
  const [moves, how] = [automaton().transitions.filter(taken), [...changed, ...Object.keys(events)].join(", ") || "wait"];
  if (moves.length === 1) return arrive(moves[0].to, moves[0].cases, inputs, how);
  run.staged = {};
  drawDrive();
  $("outcome").replaceChildren();
  const nothing = how === "wait" ? "Waiting changes nothing here." : `${how}: the automaton has no such transition here.`;
  make($("outcome"), "p", moves.length ? `${how} has several outcomes, depending on what is not observed. Choose one:` : nothing);
  moves.forEach((move) => button($("outcome"), title(nodeOf(move.to)), () => arrive(move.to, move.cases, inputs, how)));
}

function drawDrive() {
  const [panel, focused] = [$("drive"), document.activeElement.id];
  const select = (label, id, texts, chosen, action) => {
    const list = make(make(panel, "label", `${label} `), "select", "", { id });
    texts.forEach((text) => make(list, "option", text));
    [list.selectedIndex, list.onchange] = [chosen, () => action(list.selectedIndex)];
  };
  panel.replaceChildren();
  if (machines.length > 1) select("Side", "side", machines.map(({ name }) => name), run.machine, (at) => ((run.machine = at), restart()));
  automaton().inputs.forEach(({ name, type }, at) => {
    const [value, values] = [own(run.staged, name) ?? run.inputs[name], valuesOf(type)];
    const set = (value) => ((run.staged = { ...run.staged, [name]: value }), run.together ? drawDrive() : apply({}));
    if (type === "boolean") button(panel, name, () => set(!value), { id: `input${at}`, "aria-pressed": value });
    else select(name, `input${at}`, values, values.indexOf(value), (at) => set(values[at]));
  });
  automaton().events.forEach(({ name, type, rest }, at) => {
    const pulse = (value, place) => button(panel, value === true ? `${name}!` : `${name}=${value}`, () => apply({ [name]: value }), { id: `event${at}-${place}` });
    valuesOf(type).filter((value) => value !== rest).forEach(pulse);
  });
  make(panel, "div", "");
  button(panel, Object.keys(run.staged).length ? "Apply" : "Wait (τ)", () => apply({}), { id: "wait" });
  button(panel, "Restart", () => restart(), { id: "restart" });
  button(panel, "Start at chosen", () => restart(automaton().states.find(({ id }) => nodeOf(id) === ui.node)), { id: "here" });
  button(panel, "Several at once", () => ((run.together = !run.together), (run.staged = {}), drawDrive()), { id: "together", "aria-pressed": run.together });
  $(focused)?.focus({ preventScroll: true });
}
