// Runs a compiled circuit as `ams simulate` does: all relays that are due move in one step, and time passes only when none is.
class Circuit {
  // `watch` is told of each state that a run passes.
  constructor(machine, watch) {
    this.machine = machine;
    this.watch = watch;
  }

  // Goes to the initial state, which need not be at rest.
  powerOn() {
    this.wires = [...this.machine.start];
    this.gates = [];
    this.deadlines = new Map();
    this.now = 0;
    this.moved([]);
  }

  run(entry, wire) {
    const { nodes } = this.machine;
    let at = entry;
    while (at > 1) at = nodes[3 * at + 1 + wire(nodes[3 * at])];
    return at;
  }

  // Flips `wires` in one step. A slow relay starts its delay when its coil comes to differ from it.
  moved(wires) {
    wires.forEach((wire) => (this.wires[wire] ^= 1));
    this.gates = this.machine.gates.map((entry) => this.run(entry, (wire) => this.wires[wire]));
    this.machine.relays.forEach(({ delays }, relay) => {
      const fed = this.gates[relay];
      if (fed === this.wires[relay] || wires.includes(relay)) this.deadlines.delete(relay);
      if (fed !== this.wires[relay] && !this.deadlines.has(relay)) this.deadlines.set(relay, this.now + delays[fed]);
    });
    this.watch();
  }

  // Whether the rules allow the step that flips `wires`, with the wire of an `event` high.
  allows(wires, event) {
    const width = this.wires.length;
    const wire = (at) => (at < width ? this.wires[at] : this.wires[at - width] ^ (wires.includes(at - width) || at - width === event));
    return this.machine.rules.every((rule) => this.run(rule, wire));
  }

  deadline() {
    return Math.min(...this.deadlines.values());
  }

  // Runs to rest. Gives why it cannot, if it cannot.
  settle() {
    const seen = new Set();
    for (;;) {
      const due = [...this.deadlines].filter(([, end]) => end <= this.now).map(([relay]) => relay);
      if (this.gates[this.machine.error]) return "that makes a short circuit";
      if (!due.length) return null;
      if (seen.size === seen.add(this.wires.join("")).size) return "the relays go on moving for ever";
      if (!this.allows(due)) return "an assumption forbids the step that the relays must take";
      this.moved(due);
    }
  }

  // Undoes `work` if it gives a reason why it cannot go on, and passes that on.
  attempt(work) {
    const before = { wires: [...this.wires], gates: this.gates, deadlines: new Map(this.deadlines), now: this.now };
    const trouble = work();
    if (trouble) Object.assign(this, before);
    return trouble;
  }

  value({ wire, positions }) {
    return positions.length ? positions.find((_, at) => this.wires[wire + at]) : this.wires[wire] === 1;
  }

  // The wires that flip when `lever` goes to `value`.
  flips(lever, value) {
    const now = this.value(lever);
    if (now === value) return [];
    return lever.positions.length ? [now, value].map((position) => lever.wire + lever.positions.indexOf(position)) : [lever.wire];
  }

  set(lever, value) {
    const wires = this.flips(lever, value);
    const isFailure = lever.kind === "failure";
    const held = this.machine.levers.find((other) => other.kind === "button" && other !== lever && this.value(other));
    if (!wires.length) return null;
    if (isFailure && !value) return "a part that has failed stays so";
    if (held && this.machine.releasesButtons && !isFailure) return `${held.name} is still pressed, and the operator releases it first`;
    if (!this.allows(wires, isFailure ? lever.wire + 1 : -1)) return "a rule of the circuit forbids that here";
    return this.attempt(() => (this.moved(wires), this.settle()));
  }

  wait(seconds) {
    const end = this.now + Math.round(seconds * this.machine.ticksPerSecond);
    return this.attempt(() => {
      for (let rests = 0; this.now < end; rests += 1) {
        if (rests > 10000) return "that wait ends too many delays";
        this.now = Math.min(end, this.deadline());
        this.watch();
        const trouble = this.settle();
        if (trouble) return trouble;
      }
      return null;
    });
  }

  // Takes one step of a witness, which need not be one that this simulator would choose.
  force({ time, changes }) {
    const { relays, levers, ticksPerSecond } = this.machine;
    const flips = ([name, value]) => {
      const lever = levers.find((lever) => lever.name === name);
      const relay = relays.findIndex((relay) => relay.name === name);
      return lever ? this.flips(lever, value) : relay >= 0 && this.wires[relay] !== Number(value) ? [relay] : [];
    };
    this.now = time * ticksPerSecond;
    this.moved(changes.flatMap(flips));
  }

  // The values of the signals that `readings` stand for.
  read(readings) {
    return readings.map((options) => options.find(({ gate }) => this.gates[gate])?.value ?? false);
  }

  holds(condition) {
    return this.gates[this.machine.firstQuery + condition] === 1;
  }
}
