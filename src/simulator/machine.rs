//! A circuit, compiled for the simulator.

use super::program::{Compiler, Entry, Programs, Sense};
use super::{Probe, State, Ticks};
use crate::control::{Control, Stop};
use crate::model::{self, Circuit, ControlKind, Flags, Memo, Section, System, Term, Terms, VarId};
use crate::problem::{Options, Problem, Roles, Sigma, reduce};
use crate::source::Span;
use crate::value::{Domain, Number, Value};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// No delay or wait may be longer than this, so that sums of them cannot overflow.
const LONGEST: Ticks = 1 << 48;

/// Why a model cannot be simulated.
pub(crate) struct Unfit {
    pub cause: String,
    pub span: Option<Span>,
}

fn unfit(cause: impl Into<String>) -> Unfit {
    Unfit {
        cause: cause.into(),
        span: None,
    }
}

/// The first wires and the first gates are those of the relays, in the circuit's order.
#[derive(Clone)]
pub(crate) struct Machine {
    pub circuit: Arc<Circuit>,
    /// The rules and the gates, without currents. Its queries are the gates' conditions.
    pub problem: Arc<Problem>,
    pub levers: Vec<Lever>,
    pub observed: Probe,
    pub effects: Probe,
    /// The inputs that guards speak of.
    pub guards: Probe,
    /// The gates of the caller's conditions. One that no wires can show is never true.
    pub queries: Range<usize>,
    /// The gate that is true where the model fails to evaluate, as in a short circuit.
    pub error: usize,
    pub ticks_per_second: Number,
    /// For each relay, how long it takes to drop and to pick.
    pub(super) delays: Vec<[Ticks; 2]>,
    pub(super) programs: Programs,
    pub(super) entries: Vec<Entry>,
    /// For each wire, the gates to run when it falls and when it rises.
    pub(super) readers: Vec<[Box<[Reader]>; 2]>,
    /// What each step must satisfy, and what the first state must.
    pub(super) rules: Vec<Entry>,
    pub(super) start_rules: Vec<Entry>,
    /// The further rules that say when a part can fail. A step in which none does satisfies them.
    pub(super) failure_rules: Vec<Entry>,
    /// Those of the rules that every state satisfies. They read the wires after a step.
    pub(super) state_rules: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub(super) struct Reader {
    pub gate: u32,
    /// Bit 0 is set if the gate can change from false, and bit 1 if it can from true.
    pub movable: u8,
}

/// Something that the environment moves: a lever, a button, or the failure of a part.
#[derive(Clone)]
pub(crate) struct Lever {
    pub control: model::Control,
    pub domain: Domain,
    pub wires: Range<usize>,
    pub role: Role,
}

/// What moving a lever is, by its place in the signature.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Input(usize),
    Event(usize),
    /// The user has left it out of the inputs, so moving it is silent.
    Hidden,
}

/// Puts a lever in a position, which is the number of a value in its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Move {
    pub lever: u32,
    pub position: u32,
}

impl Lever {
    pub fn positions(&self) -> u32 {
        if self.domain == Domain::Boolean {
            2
        } else {
            self.wires.len() as u32
        }
    }

    pub fn position(&self, state: &State) -> u32 {
        match &state.wires[self.wires.clone()] {
            [only] if self.domain == Domain::Boolean => u32::from(*only),
            several => {
                let position = several.iter().position(|wire| *wire == 1);
                position.expect("a lever is always in one of its positions") as u32
            }
        }
    }

    pub fn value(&self, position: u32) -> Value {
        self.domain.at(position.into())
    }
}

impl Machine {
    /// Compiles the circuit of `system`, with gates for what `roles` show and for `queries`.
    pub fn new(
        system: &System,
        roles: &Roles,
        queries: &[Term],
        control: &Control,
    ) -> Result<Result<Machine, Unfit>, Stop> {
        let draft = match Draft::new(system, roles, queries) {
            Ok(draft) => draft,
            Err(unfit) => return Ok(Err(unfit)),
        };
        let options = Options {
            sigma: Sigma::All,
            ..Options::default()
        };
        let mut problem = match Problem::new(&draft.laws, &Roles::default(), &options, &draft.gates)
        {
            Ok(problem) => problem,
            Err(error) => {
                return Ok(Err(Unfit {
                    cause: error.message,
                    span: error.span,
                }));
            }
        };
        reduce::eliminate(&mut problem, reduce::Keep::OneSolution, control)?;
        Ok(draft.compile(problem))
    }

    /// The same, but of the caller's conditions only those in the places `kept`. It is for simulating only.
    pub fn narrowed(&self, kept: &[usize]) -> Machine {
        let entries = self.narrow(&self.entries, kept);
        Machine {
            queries: self.queries.start..self.queries.start + kept.len(),
            error: entries.len() - 1,
            readers: readers(&self.programs, &entries, self.wires()),
            entries,
            ..self.clone()
        }
    }

    /// Of a list with an item for each gate, the items for the gates of [`Machine::narrowed`].
    pub fn narrow<T: Copy>(&self, all: &[T], kept: &[usize]) -> Vec<T> {
        let queries = kept.iter().map(|at| all[self.queries.start + at]);
        all[..self.queries.start]
            .iter()
            .copied()
            .chain(queries)
            .chain([all[self.error]])
            .collect()
    }

    pub fn relays(&self) -> usize {
        self.delays.len()
    }

    pub fn wires(&self) -> usize {
        self.readers.len()
    }

    pub fn gates(&self) -> usize {
        self.entries.len()
    }

    pub fn has_rules(&self) -> bool {
        !self.rules.is_empty() || !self.failure_rules.is_empty()
    }

    pub fn has_hidden_levers(&self) -> bool {
        self.levers.iter().any(|lever| lever.role == Role::Hidden)
    }

    /// The wires that a gate reads.
    pub fn reads(&self, gate: usize) -> Vec<usize> {
        self.programs
            .reads(self.entries[gate])
            .into_iter()
            .map(|(wire, _)| wire as usize)
            .collect()
    }

    /// The wires that now stand in the way of `gate` being `wanted`: moving one of them is a step toward it.
    pub fn obstacles<'a>(
        &'a self,
        gate: usize,
        wanted: u8,
        state: &'a State,
    ) -> impl Iterator<Item = usize> {
        let path = self.programs.path(self.entries[gate], &state.wires);
        let hinders = move |node: &&super::program::Node| match node.sense {
            Sense::Positive => state.wires[node.wire as usize] != wanted,
            Sense::Negative => state.wires[node.wire as usize] == wanted,
            Sense::Both => true,
        };
        path.filter(hinders).map(|node| node.wire as usize)
    }

    /// The move that gives the input or the event in `role` this value.
    pub fn move_of(&self, role: Role, value: &Value) -> Option<Move> {
        let lever = self.levers.iter().position(|lever| lever.role == role)?;
        let position = self.levers[lever].domain.position(value)?.try_into().ok()?;
        Some(Move {
            lever: lever as u32,
            position,
        })
    }

    /// `time` in ticks, if it is a whole number of them and not too many.
    pub fn ticks(&self, time: &Number) -> Option<Ticks> {
        let ticks = Some(time * &self.ticks_per_second).filter(Number::is_int)?;
        Ticks::try_from(ticks.trunc())
            .ok()
            .filter(|ticks| *ticks <= LONGEST)
    }

    pub fn seconds(&self, ticks: Ticks) -> Number {
        Number::from(ticks) / &self.ticks_per_second
    }

    /// Makes the ticks fine enough to count `time` in. Gives how many new ones make an old one, or `None` if the
    /// delays would then be too many ticks.
    pub fn refine_for(&mut self, time: &Number) -> Option<Ticks> {
        let factor = Ticks::try_from((time * &self.ticks_per_second).denominator().clone()).ok()?;
        let longest = self.delays.iter().flatten().copied().max().unwrap_or(0);
        longest
            .max(1)
            .checked_mul(factor)
            .filter(|ticks| *ticks <= LONGEST)?;
        self.delays
            .iter_mut()
            .flatten()
            .for_each(|delay| *delay *= factor);
        self.ticks_per_second *= Number::from(factor);
        Some(factor)
    }
}

/// A machine whose gates are still terms over currents.
struct Draft {
    circuit: Circuit,
    /// The system without its relays: the laws of its currents, and its rules.
    laws: System,
    gates: Vec<Term>,
    levers: Vec<Lever>,
    wires: FxHashMap<VarId, u32>,
    width: usize,
    observed: Probe,
    effects: Probe,
    guards: Probe,
    queries: Range<usize>,
}

impl Draft {
    fn new(system: &System, roles: &Roles, queries: &[Term]) -> Result<Draft, Unfit> {
        let circuit = system
            .circuit
            .clone()
            .ok_or_else(|| unfit("this is an SMV model, which does not say what its relays are"))?;
        if circuit.has_other_urgency {
            return Err(unfit("a flag or an assumption makes states urgent"));
        }
        let is_law = |constraint: &&model::Constraint| {
            constraint.section == Section::Invar
                && system.terms.has(constraint.term, Flags::INFINITE)
                && !system.terms.has(constraint.term, Flags::CLOCK)
        };
        let constraints = system
            .constraints
            .iter()
            .filter(is_law)
            .chain(&circuit.rules)
            .copied()
            .collect();
        let mut laws = System {
            constraints,
            urgent: Vec::new(),
            circuit: None,
            ..system.clone()
        };
        let mut wires = FxHashMap::from_iter(
            circuit
                .relays
                .iter()
                .enumerate()
                .map(|(at, relay)| (relay.state, at as u32)),
        );
        let mut width = circuit.relays.len();
        let levers = levers(&circuit, &system.terms, roles, &mut wires, &mut width)?;
        let terms = &mut laws.terms;
        let mut gates = Vec::from_iter(circuit.relays.iter().map(|relay| relay.coil));
        let signature = &roles.signature;
        let guards = Vec::from_iter(
            signature
                .guarded()
                .map(|at| (terms.var(roles.inputs[at]), &signature.inputs[at])),
        );
        let too_wide = || unfit("something that is observed has too many values");
        let observed = Probe::new(
            terms,
            &mut gates,
            roles.observed.iter().copied().zip(&signature.observed),
        )
        .ok_or_else(too_wide)?;
        let effects = Probe::new(
            terms,
            &mut gates,
            roles.effects.iter().copied().zip(&signature.effects),
        )
        .ok_or_else(too_wide)?;
        let guards = Probe::new(terms, &mut gates, guards).ok_or_else(too_wide)?;
        let first = gates.len();
        gates.extend(queries.iter().map(|query| {
            if terms.is_untimed_state_term(*query) {
                *query
            } else {
                Term::FALSE
            }
        }));
        Ok(Draft {
            queries: first..gates.len(),
            circuit,
            laws,
            gates,
            levers,
            wires,
            width,
            observed,
            effects,
            guards,
        })
    }

    fn compile(self, mut problem: Problem) -> Result<Machine, Unfit> {
        if problem.errors.init != Term::FALSE || problem.errors.trans != Term::FALSE {
            return Err(unfit("an assumption may fail to evaluate"));
        }
        let mut compiler = Compiler::new(&mut problem.terms, &self.wires, self.width as u32);
        let beyond = |span| Unfit {
            cause: "this reads more than the relays and levers, or is too large".into(),
            span,
        };
        let mut entries = Vec::new();
        for (at, gate) in problem
            .queries
            .iter()
            .chain([&problem.errors.invar])
            .enumerate()
        {
            let span = self.circuit.relays.get(at).map(|relay| relay.span);
            entries.push(compiler.condition(*gate).ok_or_else(|| beyond(span))?);
        }
        let mut rules = Vec::new();
        let mut start_rules = Vec::new();
        let mut failure_rules = Vec::new();
        let mut state_rules = Vec::new();
        for rule in &problem.constraints {
            let term = match rule.section {
                Section::Trans => rule.term,
                Section::Init | Section::Invar => {
                    compiler.terms.prime(rule.term, &mut Memo::default())
                }
            };
            let entry = compiler.condition(term).ok_or_else(|| beyond(rule.span))?;
            state_rules.extend((rule.section == Section::Invar).then_some(entry));
            start_rules.extend((rule.section != Section::Trans).then_some(entry));
            // Without assumptions, the events of failures are the only IVARs.
            let is_of_failure =
                !self.circuit.has_assumptions && compiler.terms.has(term, Flags::INPUT);
            let list = if is_of_failure {
                &mut failure_rules
            } else {
                &mut rules
            };
            list.extend((rule.section != Section::Init && entry != 1).then_some(entry));
        }
        let programs = compiler.finish();
        let delays = Vec::from_iter(self.circuit.relays.iter().map(|relay| {
            relay
                .timer
                .as_ref()
                .map(|timer| timer.delays.clone())
                .unwrap_or_default()
        }));
        let mut machine = Machine {
            circuit: Arc::new(self.circuit),
            problem: Arc::new(problem),
            levers: self.levers,
            observed: self.observed,
            effects: self.effects,
            guards: self.guards,
            queries: self.queries,
            error: entries.len() - 1,
            ticks_per_second: Number::ONE,
            delays: Vec::new(),
            readers: readers(&programs, &entries, self.width),
            programs,
            entries,
            rules,
            start_rules,
            failure_rules,
            state_rules,
        };
        let too_fine = || unfit("the delays need more than 48 bits on one scale");
        for time in delays
            .iter()
            .flat_map(|delays| [&delays.pick, &delays.drop])
        {
            machine.refine_for(time).ok_or_else(too_fine)?;
        }
        for delays in &delays {
            let ticks = machine
                .ticks(&delays.drop)
                .zip(machine.ticks(&delays.pick))
                .ok_or_else(too_fine)?;
            machine.delays.push(ticks.into());
        }
        Ok(machine)
    }
}

/// Gives each control its wires, after the `width` that are taken.
fn levers(
    circuit: &Circuit,
    terms: &Terms,
    roles: &Roles,
    wires: &mut FxHashMap<VarId, u32>,
    width: &mut usize,
) -> Result<Vec<Lever>, Unfit> {
    let inputs = roles
        .inputs
        .iter()
        .enumerate()
        .map(|(at, id)| (*id, Role::Input(at)));
    let at_rest = |(_, (_, rest)): &(usize, &(VarId, Value))| !rest.is_true();
    let events = roles
        .events
        .iter()
        .enumerate()
        .filter(at_rest)
        .map(|(at, (id, _))| (*id, Role::Event(at)));
    let named: FxHashMap<VarId, Role> = inputs.chain(events).collect();
    let mut levers = Vec::new();
    for control in &circuit.controls {
        let domain = terms[control.state]
            .declared
            .domain()
            .cloned()
            .expect("a control has finitely many positions");
        let size = if domain == Domain::Boolean {
            1
        } else {
            usize::try_from(domain.size()).expect("the positions are listed in the source")
        };
        let own = *width..*width + size;
        wires.insert(control.state, *width as u32);
        *width += size;
        let role = match control.kind {
            // The event has the wire after that of the failure.
            ControlKind::Failure { event, .. } => {
                wires.insert(event, *width as u32);
                *width += 1;
                named
                    .get(&event)
                    .filter(|role| matches!(role, Role::Event(_)))
            }
            ControlKind::Lever | ControlKind::Button => named.get(&control.state),
        };
        levers.push(Lever {
            control: control.clone(),
            domain,
            wires: own,
            role: role.copied().unwrap_or(Role::Hidden),
        });
    }
    if levers
        .iter()
        .filter(|lever| lever.role != Role::Hidden)
        .count()
        != roles.inputs.len() + roles.events.len()
    {
        return Err(unfit(
            "an input or an event is no lever, button or fault of the circuit",
        ));
    }
    Ok(levers)
}

/// A wire that rises cannot turn a gate false that it bears on positively, so such a gate need not run if it is true.
fn readers(programs: &Programs, entries: &[Entry], width: usize) -> Vec<[Box<[Reader]>; 2]> {
    const FROM_FALSE: u8 = 1;
    const FROM_TRUE: u8 = 2;
    let mut readers = vec![[Vec::new(), Vec::new()]; width];
    for (gate, entry) in entries.iter().enumerate() {
        for (wire, sense) in programs.reads(*entry) {
            let on_fall_and_rise = match sense {
                Sense::Positive => [FROM_TRUE, FROM_FALSE],
                Sense::Negative => [FROM_FALSE, FROM_TRUE],
                Sense::Both => [FROM_FALSE | FROM_TRUE; 2],
            };
            for (list, movable) in readers[wire as usize].iter_mut().zip(on_fall_and_rise) {
                list.push(Reader {
                    gate: gate as u32,
                    movable,
                });
            }
        }
    }
    readers
        .into_iter()
        .map(|lists| lists.map(Vec::into_boxed_slice))
        .collect()
}
