// Colours the schematic. The relays come from the exact simulator; the currents here only decide which wires light up.
const CONTACT_OHMS = 0.001;
const FAINT_AMPERES = 1e-5;

// Solves `rows`, each of which ends in its right-hand side, by Gauss and Jordan's method.
function solve(rows) {
  rows.forEach((pivot, at) => {
    for (const row of rows.filter((row) => row !== pivot && row[at])) {
      const factor = row[at] / pivot[at];
      row.forEach((_, column) => (row[column] -= factor * pivot[column]));
    }
  });
  return rows.map((row, at) => row.at(-1) / row[at]);
}

// The voltage of each node that `branches` join to a supply or to minus.
function voltages(branches, terminals) {
  const volts = new Map([[0, 0], ...terminals.map(({ node, volts }) => [node, volts])]);
  const fixed = new Set(volts.keys());
  const meeting = new Map();
  for (const branch of branches) {
    branch.ends.forEach((node, end) => meeting.set(node, [...(meeting.get(node) ?? []), { far: branch.ends[1 - end], siemens: 1 / (branch.ohms || CONTACT_OHMS) }]));
  }
  for (const first of meeting.keys()) {
    if (volts.has(first)) continue;
    const group = new Set([first]);
    group.forEach((node) => meeting.get(node).forEach(({ far }) => fixed.has(far) || group.add(far)));
    const nodes = [...group];
    const equation = (node, at) => {
      const row = Array(nodes.length + 1).fill(0);
      for (const { far, siemens } of meeting.get(node)) {
        row[at] += siemens;
        if (fixed.has(far)) row[nodes.length] += siemens * volts.get(far);
        else row[nodes.indexOf(far)] -= siemens;
      }
      return row;
    };
    const isTied = nodes.some((node) => meeting.get(node).some(({ far }) => fixed.has(far)));
    const solution = isTied ? solve(nodes.map(equation)) : nodes.map(() => 0);
    nodes.forEach((node, at) => volts.set(node, solution[at]));
  }
  return volts;
}

// The ids of the branches that carry current. A diode that would conduct backwards is taken out, and the rest solved again.
function carrying(circuit, { branches, terminals }) {
  let closed = branches.filter(({ conducts }) => circuit.holds(conducts));
  for (;;) {
    const volts = voltages(closed, terminals);
    const current = ({ ends, ohms }) => (volts.get(ends[0]) - volts.get(ends[1])) / (ohms || CONTACT_OHMS);
    const blocking = closed.find((branch) => branch.diode && current(branch) < -FAINT_AMPERES);
    if (!blocking) return new Set(closed.filter((branch) => Math.abs(current(branch)) > FAINT_AMPERES).map(({ id }) => id));
    closed = closed.filter((branch) => branch !== blocking);
  }
}

function paintSchematic(circuit, wiring) {
  const live = carrying(circuit, wiring);
  const active = new Set(wiring.branches.filter((branch) => circuit.holds(branch.active)).map(({ id }) => id));
  for (const symbol of $("rungs").querySelectorAll("[data-branch]")) {
    symbol.classList.toggle("active", active.has(Number(symbol.dataset.branch)));
  }
  for (const wire of $("rungs").querySelectorAll("[data-wire]")) {
    const isLive = wire.dataset.wire.split(" ").some((id) => id && live.has(Number(id)));
    wire.classList.toggle("live", isLive);
    // Wires overlap where paths join, and a live one must lie on top.
    if (isLive) wire.parentNode.appendChild(wire);
  }
}
