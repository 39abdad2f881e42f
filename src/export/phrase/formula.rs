//! Conditions as factored formulas, as a rung has them.

use crate::automaton::{CaseSpace, Cube, Signal};
use crate::export::label::setting;
use crate::value::{Domain, Value, join};
use indexmap::IndexMap;
use rustc_hash::FxHashSet;
use std::sync::Arc;

/// Of more cubes than this, only single literals are factored out.
const DIVISIBLE: usize = 300;

type Literal = (usize, Arc<[Value]>);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Formula {
    /// A column has one of these values.
    Among(Literal),
    /// The definition at this place holds, or does not.
    Named {
        place: usize,
        holds: bool,
    },
    /// Two Boolean columns are equal, or differ.
    Alike {
        columns: [usize; 2],
        holds: bool,
    },
    /// A Boolean effect is on exactly where a formula over the inputs holds.
    Follows {
        column: usize,
        inputs: Box<Formula>,
    },
    /// With no parts, it is true.
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

impl Formula {
    pub const TRUE: Formula = Formula::All(Vec::new());

    pub fn all(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let flat = parts.into_iter().flat_map(|part| {
            if let Formula::All(inner) = part {
                inner
            } else {
                vec![part]
            }
        });
        Formula::joined(flat.collect(), Formula::All)
    }

    pub fn any(parts: impl IntoIterator<Item = Formula>) -> Formula {
        let flat = Vec::from_iter(parts.into_iter().flat_map(|part| {
            if let Formula::Any(inner) = part {
                inner
            } else {
                vec![part]
            }
        }));
        if flat.contains(&Formula::TRUE) {
            Formula::TRUE
        } else {
            Formula::joined(flat, Formula::Any)
        }
    }

    /// The parts stand in the order of their columns, so that equal formulas look alike.
    fn joined(mut parts: Vec<Formula>, shape: fn(Vec<Formula>) -> Formula) -> Formula {
        parts.sort_by_key(Formula::first_column);
        if parts.len() == 1 {
            parts.remove(0)
        } else {
            shape(parts)
        }
    }

    fn first_column(&self) -> Option<usize> {
        match self {
            Formula::Among((column, _))
            | Formula::Follows { column, .. }
            | Formula::Alike {
                columns: [column, _],
                ..
            } => Some(*column),
            Formula::Named { .. } => None,
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().filter_map(Formula::first_column).min()
            }
        }
    }

    pub fn parts(&self) -> &[Formula] {
        match self {
            Formula::All(parts) | Formula::Any(parts) => parts,
            Formula::Follows { inputs, .. } => std::slice::from_ref(inputs),
            Formula::Among(_) | Formula::Named { .. } | Formula::Alike { .. } => &[],
        }
    }

    /// How many names it has.
    pub fn size(&self) -> usize {
        match self {
            Formula::Among(_) | Formula::Named { .. } => 1,
            Formula::Alike { .. } => 2,
            Formula::Follows { inputs, .. } => 1 + inputs.size(),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().map(Formula::size).sum(),
        }
    }

    pub fn replace(&mut self, part: &Formula, by: &Formula) {
        match self {
            _ if self == part => *self = by.clone(),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter_mut().for_each(|inner| inner.replace(part, by))
            }
            Formula::Follows { inputs, .. } => inputs.replace(part, by),
            Formula::Among(_) | Formula::Named { .. } | Formula::Alike { .. } => {}
        }
    }

    /// The union of `cubes`. This is the quick factoring of Brayton's algebraic method.
    pub fn factored(cubes: Vec<Cube>) -> Formula {
        let common = common(&cubes);
        if !common.is_empty() || cubes.len() == 1 {
            let rest = (cubes.len() > 1).then(|| Formula::factored(without(&cubes, &common)));
            return Formula::all(common.into_iter().map(Formula::Among).chain(rest));
        }
        let Some(literal) = most_shared(&cubes) else {
            return Formula::any(cubes.into_iter().map(|cube| Formula::factored(vec![cube])));
        };
        let by_literal = divide(&cubes, &[vec![literal.clone()]]);
        let kernel = without(&by_literal.quotient, &self::common(&by_literal.quotient));
        let by_kernel = (cubes.len() <= DIVISIBLE).then(|| divide(&cubes, &kernel));
        let (divisor, division) = match by_kernel.filter(|division| division.quotient.len() > 1) {
            Some(division) => (kernel, division),
            None => (vec![vec![literal]], by_literal),
        };
        let product = Formula::all([divisor, division.quotient].map(Formula::factored));
        Formula::any([
            product,
            crate::limits::deeper(|| Formula::factored(division.remainder)),
        ])
    }

    /// `names` are those of the definitions.
    pub fn show(&self, space: &CaseSpace, names: &[String]) -> String {
        let inner = |part: &Formula| match (self, part) {
            (_, Formula::Alike { .. } | Formula::Follows { .. })
            | (Formula::All(_), Formula::Any(_))
            | (Formula::Follows { .. }, Formula::All(_) | Formula::Any(_)) => {
                format!("({})", part.show(space, names))
            }
            _ => part.show(space, names),
        };
        match self {
            Formula::Among((column, values)) => literal(space.signal(*column), values),
            Formula::Named { place, holds } => setting(&names[*place], &Value::Bool(*holds)),
            Formula::Alike { columns, holds } => {
                // An effect is what follows from an input, so it stands first.
                let [one, other] = if columns[1] >= space.inputs {
                    [columns[1], columns[0]]
                } else {
                    *columns
                };
                format!(
                    "{} {} {}",
                    space.signal(one).name,
                    if *holds { "=" } else { "!=" },
                    space.signal(other).name
                )
            }
            Formula::Follows { column, inputs } => {
                format!("{} = {}", space.signal(*column).name, inner(inputs))
            }
            Formula::Any(parts) if parts.is_empty() => "FALSE".into(),
            Formula::All(parts) => join(parts.iter().map(inner), " & "),
            Formula::Any(parts) => join(parts.iter().map(inner), " | "),
        }
    }
}

fn common(cubes: &[Cube]) -> Cube {
    let mut common = cubes.first().cloned().unwrap_or_default();
    common.retain(|literal| cubes.iter().all(|cube| cube.contains(literal)));
    common
}

fn without(cubes: &[Cube], literals: &Cube) -> Vec<Cube> {
    let rest = |cube: &Cube| {
        cube.iter()
            .filter(|literal| !literals.contains(literal))
            .cloned()
            .collect()
    };
    cubes.iter().map(rest).collect()
}

/// The literal that most cubes have, if two share one.
fn most_shared(cubes: &[Cube]) -> Option<Literal> {
    let mut counts = IndexMap::<&Literal, usize>::new();
    cubes
        .iter()
        .flatten()
        .for_each(|literal| *counts.entry(literal).or_default() += 1);
    let (literal, _) = counts
        .into_iter()
        .rev()
        .filter(|(_, count)| *count > 1)
        .max_by_key(|(_, count)| *count)?;
    Some(literal.clone())
}

/// Some cubes are the product of a divisor and the quotient, together with the remainder.
struct Division {
    quotient: Vec<Cube>,
    remainder: Vec<Cube>,
}

fn divide(cubes: &[Cube], divisor: &[Cube]) -> Division {
    let product = |one: &Cube, other: &Cube| {
        let mut both = [&one[..], other].concat();
        both.sort_by_key(|(column, _)| *column);
        both
    };
    let known = FxHashSet::from_iter(cubes);
    let multiples = Vec::from_iter(
        cubes
            .iter()
            .filter(|cube| divisor[0].iter().all(|literal| cube.contains(literal)))
            .cloned(),
    );
    let mut quotient = without(&multiples, &divisor[0]);
    quotient.retain(|factor| {
        divisor
            .iter()
            .all(|cube| known.contains(&product(cube, factor)))
    });
    let covered = FxHashSet::from_iter(
        quotient
            .iter()
            .flat_map(|factor| divisor.iter().map(|cube| product(cube, factor))),
    );
    Division {
        remainder: cubes
            .iter()
            .filter(|cube| !covered.contains(*cube))
            .cloned()
            .collect(),
        quotient,
    }
}

fn literal(Signal { name, domain }: &Signal, values: &[Value]) -> String {
    let missing = domain
        .values(values.len() + 1)
        .and_then(|all| all.into_iter().find(|value| !values.contains(value)));
    let span = values
        .first()
        .and_then(Value::small)
        .zip(values.last().and_then(Value::small));
    match (values, missing, span) {
        ([only], ..) => setting(name, only),
        (_, Some(missing), _) => format!("{name}!={missing}"),
        (_, _, Some((low, high)))
            if !matches!(domain, Domain::Enum(_))
                && high.abs_diff(low) + 1 == values.len() as u64 =>
        {
            format!("{name} in {low}..{high}")
        }
        _ => format!("{name} in {{{}}}", join(values, ", ")),
    }
}
