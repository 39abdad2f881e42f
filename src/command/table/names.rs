//! The rows and the columns of a table: those that the user gives, or else those that an engineer would expect.

use crate::automaton::Signal;
use crate::model::{Asked, Model, RoleUse, Term};
use crate::problem::Roles;
use crate::source::{Diagnostic, Error, nearest};
use crate::value::{Domain, Value, bare};

/// A column has no more values than this.
const VALUES: usize = 256;

/// The groups of a station's columns, and the kinds of relay in each by the usual nomenclature.
pub(super) const GROUPS: [(&str, &[&str]); 4] = [
    ("tracks", &["T"]),
    ("points", &["NWP", "RWP"]),
    ("locks", &["LS"]),
    ("signals", &["H"]),
];

/// The place in [`GROUPS`] of a station's relay.
pub(super) fn group(name: &str) -> Option<usize> {
    let kind = name.trim_start_matches(|letter: char| letter.is_ascii_digit());
    GROUPS
        .iter()
        .position(|(_, kinds)| kind != name && kinds.contains(&kind))
}

/// The number that a station's relay begins with.
fn number(name: &str) -> Option<u64> {
    name.trim_end_matches(char::is_alphabetic).parse().ok()
}

pub(crate) struct Names {
    pub(super) rows: Vec<Asked>,
    pub(super) columns: Vec<Column>,
}

pub(super) struct Column {
    pub signal: Signal,
    pub term: Term,
    pub values: Vec<Value>,
}

impl Names {
    /// `about` are the names that `--about` gives.
    pub fn new(model: &mut Model, roles: &Roles, about: &[RoleUse]) -> Result<Names, Error> {
        let mut columns = Vec::new();
        // A wildcard over a circuit's parts stands for their states, unless it names their coils.
        let is_inner = |entry: &&RoleUse| {
            let has_field = |field: &&str| {
                entry.name.ends_with(field) && !model.sources.text(entry.span).ends_with(field)
            };
            entry.matched
                && model.system.circuit.is_some()
                && [".fed", ".due", "#fed\"", "#due\""].iter().any(has_field)
        };
        for entry in about.iter().filter(|entry| !is_inner(entry)) {
            match Column::new(model, &entry.name, entry.term) {
                Some(column) => columns.push(column),
                None if entry.matched => {}
                None => {
                    let message = format!(
                        "`{}` cannot be a column: that takes a value of the state, with at most {VALUES} possible ones",
                        entry.name
                    );
                    return Err(model.error(
                        Diagnostic::new(entry.span, message)
                            .help("give a condition on it, as in `low := depth < 2`"),
                    ));
                }
            }
        }
        if about.is_empty() {
            columns = station_columns(model);
        }
        if about.is_empty() && columns.is_empty() {
            let signature = &roles.signature;
            let inputs = roles.inputs.iter().map(|id| model.system.terms.var(*id));
            let terms = inputs.chain(roles.observed.iter().chain(&roles.effects).copied());
            let signals = signature
                .inputs
                .iter()
                .chain(&signature.observed)
                .chain(&signature.effects);
            columns.extend(
                signals
                    .zip(terms)
                    .filter_map(|(signal, term)| Column::new(model, &signal.name, term)),
            );
        }
        let mut named = rustc_hash::FxHashSet::default();
        columns.retain(|column| named.insert(column.signal.name.clone()));
        let rows = if model.system.asked.is_empty() {
            observed_rows(model, roles)
        } else {
            model.system.asked.clone()
        };
        if rows.is_empty() || columns.is_empty() {
            return Err(Error::new("this table would be empty")
                .help("give its rows with --when, and its columns with --about"));
        }
        Ok(Names { rows, columns })
    }

    /// The place of the column that a user calls `name`.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        let names = || self.columns.iter().map(|column| &*column.signal.name);
        let place = names()
            .position(|known| known == name)
            .or_else(|| names().position(|known| bare(known) == bare(name)));
        place.ok_or_else(|| {
            let help = nearest(name, names().map(bare).collect::<Vec<_>>().iter())
                .map_or("name it in --about too".into(), |near| {
                    format!("did you mean `{near}`?")
                });
            Error::new(format!("--why: the table has no column `{name}`")).help(help)
        })
    }
}

impl Column {
    fn new(model: &Model, name: &str, term: Term) -> Option<Column> {
        let terms = &model.system.terms;
        let domain = terms
            .domain_of(term)
            .filter(|_| terms.is_untimed_state_term(term))?;
        Some(Column {
            values: domain.values(VALUES)?,
            signal: Signal {
                name: name.into(),
                domain,
            },
            term,
        })
    }
}

/// Each observed Boolean, or if there is none, each value of what is observed.
fn observed_rows(model: &mut Model, roles: &Roles) -> Vec<Asked> {
    let observed = || roles.signature.observed.iter().zip(&roles.observed);
    let booleans = observed().filter(|(signal, _)| signal.domain == Domain::Boolean);
    let mut rows = Vec::from_iter(booleans.map(|(signal, term)| Asked {
        text: signal.name.to_string(),
        term: *term,
    }));
    if model
        .system
        .circuit
        .as_ref()
        .is_some_and(|circuit| circuit.is_station)
    {
        rows.sort_by_key(|row| number(&row.text));
    }
    if rows.is_empty() {
        for (signal, term) in observed() {
            for value in signal.domain.values(VALUES).unwrap_or_default() {
                rows.push(Asked {
                    text: format!("{} = {value}", signal.name),
                    term: model.system.terms.is(*term, &value),
                });
            }
        }
    }
    rows
}

/// The tracks, points, locks and signals of a whole station.
fn station_columns(model: &Model) -> Vec<Column> {
    let terms = &model.system.terms;
    if !model.system.is_whole_station() {
        return Vec::new();
    }
    let mut relays = Vec::from_iter(
        terms
            .variables()
            .filter(|id| group(&terms[*id].name).is_some()),
    );
    relays.sort_by_key(|id| {
        (
            group(&terms[*id].name),
            number(&terms[*id].name),
            &terms[*id].name,
        )
    });
    relays
        .into_iter()
        .filter_map(|id| Column::new(model, &terms[id].name, terms.var(id)))
        .collect()
}
