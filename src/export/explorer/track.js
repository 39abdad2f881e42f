// Colours the track diagram, and works the station from it.
const station = wiring?.plan;
const desk = { signal: -1, train: 0 };
const DELAYS = 20;

const shows = (reading) => Boolean(reading) && circuit.holds(reading.condition) === reading.is;
const isSet = (route) => shows(station.signals[route.signal].proceed) && !route.notLying.some(([points, lie]) => shows(station.points[points][lie]));
const leverOf = ({ lever }) => circuit.machine.levers.find(({ name }) => name === lever);
const put = (setting, value = setting.value) => circuit.set(leverOf(setting), value);

function paintTrack() {
  const routed = new Set(station.routes.filter(isSet).flatMap(({ segments }) => segments));
  const exits = station.routes.filter(({ signal }) => signal === desk.signal).map(({ exit }) => exit);
  for (const element of $("track").querySelectorAll("[data-segment], [data-track], [data-points], [data-signal]")) {
    const { segment, track, points, signal } = element.dataset;
    const clear = station.tracks[track]?.clear;
    const marks = {
      occupied: Boolean(clear) && !shows(clear),
      routed: routed.has(Number(segment)),
      "lies-normal": shows(station.points[points]?.normal),
      "lies-reverse": shows(station.points[points]?.reverse),
      locked: shows(station.points[points]?.locked),
      proceed: shows(station.signals[signal]?.proceed),
      entry: Number(signal) === desk.signal,
      exit: exits.includes(Number(signal)),
    };
    Object.entries(marks).forEach(([mark, has]) => element.classList.toggle(mark, has));
  }
}

// Lets delays run out until `isDone` holds.
function waitUntil(isDone) {
  let trouble = null;
  for (let delay = 0; delay < DELAYS && !trouble && !isDone() && circuit.deadline() < Infinity; delay += 1) {
    trouble = circuit.wait((circuit.deadline() - circuit.now) / circuit.machine.ticksPerSecond);
  }
  return trouble;
}

function releaseButtons() {
  const pressed = circuit.machine.levers.filter((lever) => lever.kind === "button" && circuit.value(lever));
  return pressed.reduce((trouble, lever) => trouble ?? circuit.set(lever, false), null);
}

// Moves a lever, or presses a button and releases it.
const work = (setting) => releaseButtons() ?? put(setting) ?? releaseButtons();

// Makes the moves that set the route after power-on. They may fail from here, since the interlocking has its say.
function setRoute(route) {
  const step = (trouble, { wait, moves }) => moves.reduce((trouble, move) => trouble ?? put(move), trouble ?? circuit.wait(wait));
  operate(`route ${route.name}`, () => route.recipe.reduce(step, releaseButtons()) ?? releaseButtons() ?? waitUntil(() => isSet(route)));
  if (!isSet(route)) make($("outcome"), "p", `Signal ${station.signals[route.signal].name} has not cleared for that route.`);
}

function throwPoints(points) {
  const lie = shows(points.reverse) ? "normal" : "reverse";
  const [key, other] = lie === "normal" ? [points.key_normal, points.key_reverse] : [points.key_reverse, points.key_normal];
  const moves = [other && { ...other, value: !other.value }, key].filter(Boolean);
  const turn = () => moves.reduce((trouble, move) => trouble ?? work(move), null) ?? waitUntil(() => shows(points.normal) || shows(points.reverse));
  operate(`points ${points.name} ${lie}`, moves.length ? turn : () => "they have no key");
  if (moves.length && !shows(points[lie])) make($("outcome"), "p", `Points ${points.name} have not moved.`);
}

function toggleTrack({ name, occupy }) {
  const isOccupied = occupy && circuit.value(leverOf(occupy)) === occupy.value;
  operate(`${name} ${isOccupied ? "clear" : "occupied"}`, () => (occupy ? (releaseButtons() ?? put(occupy, occupy.value !== isOccupied)) : "no rung reads it"));
}

// The train takes two seconds of the circuit's time for each move, and stands at its signal until that is clear.
function sendTrain(route) {
  let at = 0;
  const advance = () => {
    const { move, hasPassed } = route.journey[at];
    if (hasPassed && !route.journey[at - 1]?.hasPassed && !isSet(route)) return;
    operate(`the train on ${route.name}`, () => releaseButtons() ?? put(move) ?? circuit.wait(2));
    at += 1;
    if (at === route.journey.length) stopTrain();
  };
  stopTrain();
  desk.train = setInterval(advance, 900);
  advance();
}

const stopTrain = () => clearInterval(desk.train);

// An entry and then an exit set the route between them, as on a panel.
function clickSignal(at) {
  const route = station.routes.find(({ signal, exit, recipe }) => signal === desk.signal && exit === at && recipe);
  if (route) return setRoute(route);
  desk.signal = at === desk.signal ? -1 : at;
  paintTrack();
  drawLevers();
}

function drawRoutes(panel) {
  const signal = station.signals[desk.signal];
  if (!signal) return make(panel, "p", "Click a signal for its routes, a track to occupy it, or points to throw them.");
  const routes = station.routes.filter((route) => route.signal === desk.signal);
  make(panel, "p", routes.length ? `Routes from signal ${signal.name}:` : `Signal ${signal.name} has no route.`);
  routes.forEach((route, at) => {
    const row = make(panel, "div", "", { class: "route" });
    make(row, "span", route.name);
    button(row, "Set", () => setRoute(route), { id: `set${at}`, "aria-pressed": isSet(route), ...(route.recipe ? {} : { disabled: "", title: "No way to set it is known." }) });
    button(row, "Train", () => sendTrain(route), { id: `train${at}`, ...(route.journey ? {} : { disabled: "", title: "No lever stands for a train on one of its tracks." }) });
  });
  if (signal.cancel) button(panel, "Cancel", () => operate(`cancel ${signal.name}`, () => work(signal.cancel)), { id: "cancel" });
}

// Scrolls the diagram to the first signal or points that is called one of `names`.
function showOnTrack(names) {
  const labels = [...$("track").querySelectorAll("text[data-signal], text[data-points]")];
  const label = names.map((name) => labels.find(({ textContent }) => textContent === name)).find(Boolean);
  if (label) $("track").scrollTo(label.x.baseVal[0].value - $("track").clientWidth / 2, label.y.baseVal[0].value - $("track").clientHeight / 2);
}

$("track").onclick = (event) => {
  const { track, points, signal } = event.target.closest("[data-track], [data-points], [data-signal]")?.dataset ?? {};
  if (signal) clickSignal(Number(signal));
  if (points) throwPoints(station.points[points]);
  if (track) toggleTrack(station.tracks[track]);
};
