//! How relays move, how the operator does, and how parts fail, as constraints. Circuits, stations, PLC programs and
//! parts cut out of those all get theirs here.

use super::{
    Circuit, Constraint, Control, ControlKind, Memo, Relay, Section, System, Term, Terms, Type,
    VarId, Variable, VariableKind,
};
use crate::source::Span;
use crate::value::Number;

impl System {
    /// Makes this the system of `circuit`, whose currents obey `laws`. Its variables must be declared.
    /// Gives the condition that some relay is due to move.
    pub fn set_in_motion(&mut self, mut circuit: Circuit, laws: Vec<Constraint>) -> Term {
        let mut motion = Motion {
            terms: &mut self.terms,
            constraints: Vec::new(),
            primed: Memo::default(),
        };
        circuit.levers().for_each(|lever| motion.start(lever));
        let mut due = Vec::new();
        for relay in &circuit.relays {
            let own = relay.due(motion.terms);
            motion.relay(relay, own);
            self.urgent
                .extend(relay.timer.is_none().then_some((own, relay.span)));
            due.push(own);
        }
        let busy = motion.terms.or(due);
        motion.constraints.extend(laws);
        let moved = Vec::from_iter(circuit.levers().map(|lever| motion.changes(lever.state)));
        motion.race(&circuit, busy);
        motion.operator(&circuit, &moved, busy);
        motion.one_failure_a_step(&circuit, &moved);
        let first_rule = motion.constraints.len();
        motion.constraints.extend(&circuit.restrictions);
        motion.failures(&circuit);
        circuit.rules = motion.constraints[first_rule..].into();
        self.constraints = motion.constraints;
        self.faults = circuit
            .events()
            .map(|event| self.terms[event].name.clone())
            .collect();
        self.timed = true;
        self.circuit = Some(circuit);
        busy
    }

    /// Gives a circuit one more relay, which starts down, never lags, and is read by no other. `coil` is given its state.
    ///
    /// It is due for a step longer than what it reads, so only stimuli that wait for a stable state find it at rest.
    pub fn add_watcher(&mut self, coil: impl FnOnce(Term, &mut Terms) -> Term) -> Term {
        let terms = &mut self.terms;
        let name = format!("watcher#{}", terms.variables().len());
        let state = terms.declare(Variable::internal(name, Type::BOOLEAN, VariableKind::State));
        let relay = Relay {
            state,
            coil: coil(terms.var(state), terms),
            starts_up: false,
            timer: None,
            races: false,
            span: Span::default(),
        };
        let due = relay.due(terms);
        let mut motion = Motion {
            terms,
            constraints: Vec::new(),
            primed: Memo::default(),
        };
        motion.relay(&relay, due);
        self.constraints.extend(motion.constraints);
        self.urgent.push((due, relay.span));
        let circuit = self.circuit.as_mut().expect("only a circuit is watched");
        circuit.relays.push(relay);
        self.terms.var(state)
    }

    /// Whether it is a circuit whose operator moves nothing while a relay is due.
    pub fn has_waiting_operator(&self) -> bool {
        self.circuit
            .as_ref()
            .is_some_and(|circuit| circuit.habits.waits)
    }

    /// Gives a circuit's operator the habit to wait. A part can still fail at any time.
    pub fn make_operator_wait(&mut self) {
        let Some(circuit) = self
            .circuit
            .as_mut()
            .filter(|circuit| !circuit.habits.waits)
        else {
            return;
        };
        circuit.habits.waits = true;
        let terms = &mut self.terms;
        let due = Vec::from_iter(circuit.relays.iter().map(|relay| relay.due(terms)));
        let busy = terms.or(due);
        let unmoved = Vec::from_iter(circuit.levers().map(|lever| terms.unchanged(lever.state)));
        let is_still = terms.and(unmoved);
        let waits = terms.implies(busy, is_still);
        self.constraints
            .push(Constraint::internal(Section::Trans, waits));
    }
}

impl Circuit {
    /// What the operator moves.
    pub fn levers(&self) -> impl Iterator<Item = &Control> {
        let is_lever = |control: &&Control| !matches!(control.kind, ControlKind::Failure { .. });
        self.controls.iter().filter(is_lever)
    }

    /// The event of each failure that can come.
    fn events(&self) -> impl Iterator<Item = VarId> {
        self.controls
            .iter()
            .filter_map(|control| match control.kind {
                ControlKind::Failure { event, .. } => Some(event),
                ControlKind::Lever | ControlKind::Button => None,
            })
    }
}

struct Motion<'a> {
    terms: &'a mut Terms,
    constraints: Vec<Constraint>,
    primed: Memo,
}

impl Motion<'_> {
    fn require(&mut self, section: Section, term: Term, span: Option<Span>) {
        self.constraints.push(Constraint {
            span,
            ..Constraint::internal(section, term)
        });
    }

    fn changes(&mut self, variable: VarId) -> Term {
        let unchanged = self.terms.unchanged(variable);
        self.terms.not(unchanged)
    }

    fn start(&mut self, control: &Control) {
        let variable = &self.terms[control.state];
        let span = variable.span;
        let domain = variable
            .declared
            .domain()
            .expect("a lever has few positions");
        let start = domain.at(control.start.into());
        let starts_so = self.terms.is(self.terms.var(control.state), &start);
        self.require(Section::Init, starts_so, span);
    }

    fn relay(&mut self, relay: &Relay, due: Term) {
        let span = Some(relay.span);
        let terms = &mut *self.terms;
        let up = terms.var(relay.state);
        let next = terms.next(relay.state);
        let stays = terms.unchanged(relay.state);
        let start = if relay.starts_up { up } else { terms.not(up) };
        let Some(timer) = &relay.timer else {
            let follows = terms.eq(next, relay.coil);
            let step = if relay.races {
                terms.or([follows, stays])
            } else {
                follows
            };
            self.require(Section::Init, start, span);
            return self.require(Section::Trans, step, span);
        };
        let clock = terms.var(timer.clock);
        let zero = terms.real(Number::ZERO);
        let at_zero = terms.eq(clock, zero);
        let start = terms.and([start, at_zero]);
        let waits = relay.waits(timer, terms);
        let deadlines = waits.map(|(waits, time)| {
            let waits = terms.and(waits);
            let in_time = terms.at_most(clock, time);
            terms.implies(waits, in_time)
        });
        let target = terms.ite(due, relay.coil, up);
        let mut step = terms.eq(next, target);
        if relay.races {
            // In a direction without a delay, it races like any other relay.
            let [picks, drops] = waits.map(|(_, time)| terms.eq(time, zero));
            let is_instant = terms.ite(relay.coil, picks, drops);
            let lags = terms.and([stays, is_instant]);
            step = terms.or([step, lags]);
        }
        let next_coil = terms.prime(relay.coil, &mut self.primed);
        let coil_changes = terms.differ(next_coil, relay.coil);
        let restarts = terms.or([due, coil_changes]);
        let time = terms.ite(restarts, zero, clock);
        let next_clock = terms.next(timer.clock);
        let timing = terms.eq(next_clock, time);
        self.require(Section::Init, start, span);
        for deadline in deadlines {
            self.require(Section::Invar, deadline, span);
        }
        self.require(Section::Trans, step, span);
        self.require(Section::Trans, timing, span);
    }

    /// Of the relays that are due, at least one moves. A fuse or a slow relay may be that one.
    fn race(&mut self, circuit: &Circuit, busy: Term) {
        if !circuit.racing {
            return;
        }
        let mut movers = Vec::from_iter(circuit.relays.iter().map(|relay| relay.state));
        if circuit.has_rivals {
            // A step in which only a rival moves is no step here, unless a stimulus comes with it.
            movers.extend(circuit.controls.iter().map(|control| control.state));
        }
        let moves = Vec::from_iter(movers.into_iter().map(|mover| self.changes(mover)));
        let some_move = self.terms.or(moves);
        let progress = self.terms.implies(busy, some_move);
        self.require(Section::Trans, progress, None);
    }

    /// `moved` says of each lever that it moves.
    fn operator(&mut self, circuit: &Circuit, moved: &[Term], busy: Term) {
        let terms = &mut *self.terms;
        let moves = terms.count(moved);
        let [zero, one] = [0, 1].map(|number| terms.int(number));
        let is_still = terms.eq(moves, zero);
        let mut habits = Vec::new();
        if circuit.habits.one_at_a_time {
            habits.push(terms.at_most(moves, one));
        }
        if circuit.habits.waits {
            habits.push(terms.implies(busy, is_still));
        }
        for button in circuit
            .levers()
            .filter(|lever| lever.kind == ControlKind::Button)
        {
            if circuit.habits.releases_buttons {
                let stays_pressed = [terms.var(button.state), terms.next(button.state)];
                let stays_pressed = terms.and(stays_pressed);
                habits.push(terms.implies(stays_pressed, is_still));
            }
        }
        for habit in habits.into_iter().filter(|habit| *habit != Term::TRUE) {
            self.require(Section::Trans, habit, None);
        }
    }

    /// A failure comes in a step of its own.
    fn one_failure_a_step(&mut self, circuit: &Circuit, moved: &[Term]) {
        let terms = &mut *self.terms;
        let mut causes = Vec::from_iter(circuit.events().map(|event| terms.var(event)));
        if !causes.is_empty() {
            causes.push(terms.or(moved.iter().copied()));
            let count = terms.count(&causes);
            let one = terms.int(1);
            let alone = terms.at_most(count, one);
            self.require(Section::Trans, alone, None);
        }
    }

    /// Each failure can come once, at any time.
    fn failures(&mut self, circuit: &Circuit) {
        for control in &circuit.controls {
            let ControlKind::Failure { event, possible } = control.kind else {
                continue;
            };
            self.start(control);
            let terms = &mut *self.terms;
            let failed = terms.var(control.state);
            let sound = terms.not(failed);
            let comes = terms.var(event);
            let next = terms.next(control.state);
            let by_now = terms.or([failed, comes]);
            let remembers = terms.eq(next, by_now);
            let can_come = terms.and([sound, possible]);
            let in_time = terms.implies(comes, can_come);
            let step = terms.and([remembers, in_time]);
            let span = terms[control.state].span;
            self.require(Section::Trans, step, span);
        }
        let terms = &mut *self.terms;
        let failed = Vec::from_iter(circuit.failed().into_iter().map(|id| terms.var(id)));
        if let Some(most) = circuit.most_failures.filter(|most| *most < failed.len()) {
            let is_full = at_least(terms, most, &failed);
            let events = Vec::from_iter(circuit.events().map(|event| terms.var(event)));
            let some_come = terms.or(events);
            let none_comes = terms.not(some_come);
            let no_more = terms.implies(is_full, none_comes);
            self.require(Section::Trans, no_more, None);
        }
    }
}

/// That at least `count` of `conditions` hold. Halving the list keeps it short and shallow.
fn at_least(terms: &mut Terms, count: usize, conditions: &[Term]) -> Term {
    match count {
        0 => return Term::TRUE,
        _ if count > conditions.len() => return Term::FALSE,
        1 => return terms.or(conditions.iter().copied()),
        _ => {}
    }
    let (left, right) = conditions.split_at(conditions.len() / 2);
    let mut ways = Vec::new();
    for on_left in 0..=count {
        let both = [
            at_least(terms, on_left, left),
            at_least(terms, count - on_left, right),
        ];
        ways.push(terms.and(both));
    }
    terms.or(ways)
}
