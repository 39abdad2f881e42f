//! The transition system of a circuit or a program as Timed SMV.

use crate::model::{Flags, Memo, Model, Op, Role, Term, Terms, Type, VariableKind};
use crate::source::Span;
use crate::value::{Number, Value, join, show_number};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A formula that is longer than this gets a name if it is used twice.
const LONG: usize = 60;

/// The statements are grouped by the line that they come from.
pub(crate) fn write(model: &Model) -> String {
    let system = &model.system;
    let mut writer = Writer::new(model);
    let mut groups = BTreeMap::<(bool, Option<Span>), Vec<String>>::new();
    let mut add = |span: Option<Span>, line: String| {
        groups.entry((span.is_none(), span)).or_default().push(line)
    };
    for named in system.names.iter() {
        let terms = &system.terms;
        match terms.variable(named.term).filter(|_| named.is_variable) {
            Some(id) => {
                let section = if terms[id].kind == VariableKind::Input {
                    "IVAR"
                } else {
                    "VAR"
                };
                add(
                    terms[id].span,
                    format!(
                        "{section} {} : {};",
                        named.spelt,
                        declared(&terms[id].declared)
                    ),
                );
            }
            None => {
                let body = writer.definition(named.term, &named.spelt);
                writer
                    .definitions
                    .push(format!("{} := {body};", named.spelt));
            }
        }
    }
    // A short circuit is an error of our model, and SMV has the INVARSPEC against it instead.
    let constraints = system
        .constraints
        .iter()
        .filter(|rule| !system.terms.has(rule.term, Flags::FAIL));
    for constraint in constraints {
        add(
            constraint.span,
            format!(
                "{} {}",
                constraint.section.keyword(),
                writer.text(constraint.term)
            ),
        );
    }
    for (urgent, span) in &system.urgent {
        add(Some(*span), format!("URGENT {}", writer.text(*urgent)));
    }
    for specification in &system.specifications {
        add(
            Some(specification.span),
            format!("INVARSPEC {}", writer.text(specification.parts[0])),
        );
    }
    let mut text = String::from(
        "@TIME_DOMAIN continuous\n\n-- The units are volts, ohms, amperes and seconds. `x#2` is the second contact of x.\nMODULE main\n",
    );
    for role in Role::ALL {
        let entries = system.roles.iter().filter(|entry| entry.role == role);
        let names = join(
            entries.map(|entry| crate::circuit::naming::spelt(&entry.name)),
            ", ",
        );
        if !names.is_empty() {
            text += &format!("  -- @{} {names}\n", role.word());
        }
    }
    let mut heading = String::new();
    for ((_, span), lines) in groups {
        let own = span.map_or("The operator, and the order of moves".into(), |span| {
            let place = model.sources.place(span);
            let file = Some(place.file).filter(|file| file != model.name());
            let file = file.map(|file| format!(" of {}", file.escape_debug()));
            format!("Line {}{}", place.line, String::from_iter(file))
        });
        if own != heading {
            heading = own;
            text += &format!("\n  -- {heading}.\n");
        }
        text.extend(lines.iter().map(|line| format!("  {line}\n")));
    }
    if !writer.definitions.is_empty() {
        text += "\n  DEFINE\n";
        text.extend(
            writer
                .definitions
                .iter()
                .map(|line| format!("    {line}\n")),
        );
    }
    text
}

fn declared(declared: &Type) -> String {
    match declared {
        Type::Finite(domain) => domain.to_string(),
        Type::Clock => "clock".into(),
        Type::Real => "real".into(),
        Type::Integer | Type::Table(_) => unreachable!("a circuit has no such variable"),
    }
}

/// How tightly the outermost operator of a text binds.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Level {
    Choice,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Atom,
}

struct Writer {
    terms: Terms,
    /// The name of each term that has one, now or in the next state.
    names: FxHashMap<Term, String>,
    /// How often each term is an argument.
    uses: FxHashMap<Term, usize>,
    definitions: Vec<String>,
}

impl Writer {
    fn new(model: &Model) -> Writer {
        let system = &model.system;
        let mut terms = system.terms.clone();
        let mut names = FxHashMap::default();
        let mut primed = Memo::default();
        // A literal or a constant is clearer than any name for it.
        let is_worth_a_name = |term: Term| {
            let node = &system.terms[term];
            node.args.len() > 1
                || node
                    .args
                    .iter()
                    .any(|inner| !system.terms[*inner].args.is_empty())
        };
        for named in system
            .names
            .iter()
            .filter(|named| named.is_variable || is_worth_a_name(named.term))
        {
            names.entry(named.term).or_insert(named.spelt.clone());
            let next = terms.prime(named.term, &mut primed);
            names
                .entry(next)
                .or_insert(format!("next({})", named.spelt));
        }
        let constraints = system.constraints.iter().map(|constraint| constraint.term);
        let conditions = system.names.iter().map(|named| named.term);
        let specifications = system
            .specifications
            .iter()
            .map(|specification| specification.parts[0]);
        let mut uses = FxHashMap::default();
        for term in terms.walk(constraints.chain(conditions).chain(specifications), |_| {
            true
        }) {
            terms[term]
                .args
                .iter()
                .for_each(|argument| *uses.entry(*argument).or_default() += 1);
        }
        Writer {
            terms,
            names,
            uses,
            definitions: Vec::new(),
        }
    }

    fn text(&mut self, term: Term) -> String {
        self.within(term, Level::Choice)
    }

    /// What follows `name :=`.
    fn definition(&mut self, term: Term, name: &str) -> String {
        match self.names.get(&term) {
            Some(own) if own == name => self.spelt_out(term).0,
            _ => self.text(term),
        }
    }

    /// The text of `term`, in brackets if it binds less tightly than `outer`.
    fn within(&mut self, term: Term, outer: Level) -> String {
        if let Some(name) = self.names.get(&term) {
            return name.clone();
        }
        let (text, level) = crate::limits::deeper(|| self.spelt_out(term));
        if text.len() > LONG && self.uses.get(&term).is_some_and(|uses| *uses > 1) {
            let name = format!("shared#{}", self.definitions.len());
            self.definitions.push(format!("{name} := {text};"));
            self.names.insert(term, name.clone());
            return name;
        }
        if level < outer {
            format!("({text})")
        } else {
            text
        }
    }

    fn spelt_out(&mut self, term: Term) -> (String, Level) {
        let node = self.terms[term].clone();
        let zero = Value::Number(Number::ZERO);
        match node.op {
            Op::Less => return self.comparison(&node.args, ["<", ">"]),
            Op::Subtract if self.terms.value(node.args[1]) == Some(&zero) => {
                return (self.within(node.args[0], Level::Sum), Level::Sum);
            }
            _ => {}
        }
        let mut chain = |arguments: &[Term], operator: &str, level: Level, inner: Level| {
            let texts = Vec::from_iter(
                arguments
                    .iter()
                    .map(|argument| self.within(*argument, inner)),
            );
            (texts.join(operator), level)
        };
        match node.op {
            Op::And => chain(&node.args, " & ", Level::And, Level::And),
            Op::Or => chain(&node.args, " | ", Level::Or, Level::Or),
            Op::Eq => chain(&node.args, " = ", Level::Comparison, Level::Sum),
            Op::Add => chain(&node.args, " + ", Level::Sum, Level::Sum),
            Op::Subtract => chain(&node.args, " - ", Level::Sum, Level::Product),
            Op::Multiply => chain(&node.args, " * ", Level::Product, Level::Atom),
            Op::Not => self.negation(node.args[0]),
            Op::Cast => self.spelt_out(node.args[0]),
            Op::Ite => {
                let [condition, then, otherwise] =
                    [0, 1, 2].map(|at| self.within(node.args[at], Level::Or));
                (format!("{condition} ? {then} : {otherwise}"), Level::Choice)
            }
            _ => (
                constant(
                    self.terms
                        .value(term)
                        .expect("a circuit has no other operator"),
                ),
                Level::Atom,
            ),
        }
    }

    fn negation(&mut self, inner: Term) -> (String, Level) {
        let node = self.terms[inner].clone();
        match node.op {
            Op::Eq if !self.names.contains_key(&inner) => self.comparison(&node.args, ["!=", "!="]),
            Op::Less if !self.names.contains_key(&inner) => {
                self.comparison(&node.args, [">=", "<="])
            }
            _ => (format!("!{}", self.within(inner, Level::Atom)), Level::Atom),
        }
    }

    /// A constant goes to the right, and the comparison is then `mirrored`.
    fn comparison(&mut self, sides: &[Term], [operator, mirrored]: [&str; 2]) -> (String, Level) {
        let [left, right] = [0, 1].map(|at| self.within(sides[at], Level::Sum));
        let text = match self.terms.value(sides[0]) {
            Some(_) => format!("{right} {mirrored} {left}"),
            None => format!("{left} {operator} {right}"),
        };
        (text, Level::Comparison)
    }
}

fn constant(value: &Value) -> String {
    match value {
        Value::Number(number) => Some(show_number(number))
            .filter(|text| !text.contains('/'))
            .unwrap_or_else(|| format!("f'{number}")),
        other => other.to_string(),
    }
}
