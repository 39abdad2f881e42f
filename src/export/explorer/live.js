// Ties the circuit, its schematic and the timing diagram to the page, and plays witnesses.
const circuit = wiring && new Circuit(wiring.machine, () => record(circuit.now / wiring.machine.ticksPerSecond, signals()));
const player = { frames: [], at: 0, timer: 0 };
const namesOf = (signals) => signals.map(({ name }) => name);
const zip = (names, values) => names.map((name, at) => [name, values[at]]);

// The levers, what is observed, the effects, and then all relays.
function signals() {
  const { levers, relays, observed, effects } = circuit.machine;
  return new Map([
    ...levers.map((lever) => [lever.name, circuit.value(lever)]),
    ...zip(namesOf(automaton().observed), circuit.read(observed)),
    ...zip(namesOf(automaton().effects), circuit.read(effects)),
    ...relays.map(({ name }, at) => [name, circuit.wires[at] === 1]),
  ]);
}

// Shows the last state of the trail, which `how` has led to.
function showRun(how) {
  const { time, values } = trail.at(-1);
  const state = automaton().states.find((state) => namesOf(automaton().observed).every((name) => state.values[name] === values.get(name)));
  const effects = namesOf(automaton().effects).map((name) => `${name} = ${values.get(name)}`);
  ui.current = state ? nodeOf(state.id) : -1;
  $("outcome").replaceChildren();
  make($("outcome"), "pre", [findings ? how : `${how} → ${state ? title(ui.current) : "(no stable state)"}`, `time ${Number(time.toFixed(3))}`, ...effects].join("\n"));
  if (circuit) {
    paintSchematic(circuit, wiring);
    drawLevers();
  }
  if (station) paintTrack();
  drawTiming();
  drawView();
}

// `work` gives why it could not be done, if it could not.
function operate(how, work) {
  const before = [...trail];
  stopPlaying();
  // A witness may have been left in the middle of a cascade.
  const trouble = circuit.settle() ?? work();
  if (trouble && before.length) trail.splice(0, Infinity, ...before);
  showRun(trouble ? `${how} is not possible: ${trouble}. Still` : how);
  choose(ui.current < 0 ? ui.node : ui.current, -1);
}

function powerOn() {
  stopTrain();
  trail.length = 0;
  circuit.powerOn();
  operate("start", () => null);
}

function drawLever(panel, lever, at) {
  const value = circuit.value(lever);
  const set = (value) => operate(lever.positions.length ? `${lever.label}:=${value}` : `${lever.label}${value ? "↑" : "↓"}`, () => circuit.set(lever, value));
  if (!lever.positions.length) return button(panel, lever.label, () => set(!value), { id: `input${at}`, "aria-pressed": value });
  const list = make(make(panel, "label", `${lever.label} `), "select", "", { id: `input${at}` });
  lever.positions.forEach((position) => make(list, "option", position));
  list.selectedIndex = lever.positions.indexOf(value);
  list.onchange = () => set(lever.positions[list.selectedIndex]);
}

// A track diagram takes the place of the levers. Without one, those of many come first that can change what is observed.
function drawLevers() {
  const panel = $("drive");
  const focused = document.activeElement.id;
  const seconds = $("seconds")?.value ?? "1";
  const wasOpen = $("others")?.open;
  const { levers, ticksPerSecond, racing } = circuit.machine;
  const telling = new Set(edges.filter((edge) => !edge.idle).flatMap(causes));
  const isNear = (lever) => !station && (levers.length <= 24 || telling.has(lever.label));
  panel.replaceChildren();
  if (station) drawRoutes(panel);
  levers.forEach((lever, at) => isNear(lever) && drawLever(panel, lever, at));
  if (!levers.every(isNear)) {
    const others = make(panel, "details", "", { id: "others" });
    others.open = wasOpen;
    make(others, "summary", station ? "All inputs" : "Other inputs");
    levers.forEach((lever, at) => isNear(lever) || drawLever(others, lever, at));
  }
  const row = make(panel, "div", "");
  const wait = (seconds) => seconds > 0 && operate(`wait ${Number(seconds.toFixed(3))}`, () => circuit.wait(seconds));
  const left = (circuit.deadline() - circuit.now) / ticksPerSecond;
  make(row, "input", "", { id: "seconds", type: "number", min: 0, step: "any", value: seconds, "aria-label": "Seconds to wait" });
  button(row, "Wait", () => wait(Number($("seconds").value)), { id: "wait" });
  button(row, left > 0 && left < Infinity ? `Next delay (${Number(left.toFixed(3))} s)` : "Next delay", () => wait(left), { id: "deadline" });
  $("deadline").disabled = left === Infinity;
  button(row, "Restart", powerOn, { id: "restart" });
  if (racing) make(panel, "p", "Relays that race move together here. Witnesses show other orders.");
  $(focused)?.focus({ preventScroll: true });
}

function stopPlaying() {
  clearInterval(player.timer);
  $("player").hidden = true;
}

// Shows the run of the witness up to its step `at`.
function showFrame(at) {
  player.at = Math.max(0, Math.min(at, player.frames.length - 1));
  trail.length = 0;
  circuit?.powerOn();
  player.frames.slice(circuit ? 1 : 0, player.at + 1).forEach((frame) => {
    if (circuit) circuit.force(frame);
    else record(frame.time, new Map([...(trail.at(-1)?.values ?? []), ...frame.changes]));
  });
  const words = ([name, value]) => (typeof value === "boolean" ? `${name}${value ? "↑" : "↓"}` : `${name}:=${value}`);
  $("step").textContent = `step ${player.at} of ${player.frames.length - 1}`;
  const told = station ? player.frames.slice(nextStop(player.at, -1) + 1, player.at + 1).flatMap(stimuli) : player.frames[player.at].changes;
  showRun(player.at ? told.map(words).join(", ") || "time passes" : "start");
}

const stimuli = ({ changes }) => changes.filter(([lever]) => leverOf({ lever }));

// On a track diagram, a witness goes from rest to rest.
function nextStop(from, direction) {
  const goesOn = (at) => at > 0 && player.frames[at + 1]?.time === player.frames[at]?.time && player.frames[at + 1]?.changes.length && !stimuli(player.frames[at + 1]).length;
  let at = from + direction;
  while (station && goesOn(at)) at += direction;
  return at;
}

function loadWitness(frames) {
  stopPlaying();
  stopTrain();
  player.frames = frames;
  $("player").hidden = false;
  showFrame(0);
}

// Each finding opens at the end of its witness.
function drawFindings() {
  findings.forEach(({ id, sentence, relays, frames }, at) => {
    const open = () => {
      $("findings").querySelectorAll("button").forEach((other, place) => other.setAttribute("aria-pressed", place === at));
      loadWitness(frames);
      showFrame(frames.length - 1);
      showOnTrack([...id.split("/"), ...relays.map((name) => name.replace(/\D+$/, ""))]);
      const heading = [...$("rungs").querySelectorAll("h3")].find(({ textContent }) => relays.includes(textContent));
      if (heading) $("circuit").scrollBy(0, heading.getBoundingClientRect().top - $("circuit").getBoundingClientRect().top);
    };
    button($("findings"), `${id}\n${sentence}`, open, { id: `finding${at}` });
  });
  $("finding0")?.click();
}

// Offers the witness at `place` among those of the states and then of the transitions, if there is one.
function offerWitness(panel, place) {
  if (witnesses[place]) button(panel, "▶ Step through this witness", () => loadWitness(witnesses[place]), { id: `witness${place}` });
}

$("back").onclick = () => (clearInterval(player.timer), showFrame(nextStop(player.at, -1)));
$("forward").onclick = () => (clearInterval(player.timer), showFrame(nextStop(player.at, 1)));
$("play").onclick = () => {
  clearInterval(player.timer);
  if (player.at === player.frames.length - 1) showFrame(0);
  player.timer = setInterval(() => (player.at < player.frames.length - 1 ? showFrame(nextStop(player.at, 1)) : clearInterval(player.timer)), 600);
};
document.body.classList.toggle("runs", Boolean(circuit));
document.body.classList.toggle("station", Boolean(station));
document.body.classList.toggle("findings", Boolean(findings));
if (wiring?.undrawn) make($("rungs"), "p", `${wiring.undrawn} further rungs run, and are not drawn.`);
if (circuit) powerOn();
else restart();
if (station) showOnTrack(namesOf(automaton().observed).map((name) => name.replace(/\D+$/, "")));
if (findings) drawFindings();
addEventListener("resize", drawTiming);
fit();
