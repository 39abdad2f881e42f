//! `table`: for each condition, the names that have one value in all reachable stable states where it holds.

mod html;
mod names;
mod report;
mod routes;
mod routes_report;
#[cfg(test)]
mod tests;
mod why;

pub(crate) use routes::RouteTable;

use crate::automaton::{Extent, Signal, Values};
use crate::control::{Control, Stop};
use crate::engine::{Analysis, Answer, Failure, Goal, Purpose};
use crate::model::{Asked, Model, Premises, Role, RoleUse, Term};
use crate::problem::{Options, Query, Roles};
use crate::source::Error;
use crate::value::{Value, bare, split_list};
use names::{Column, Names};
use why::Explanation;

pub(crate) struct Table {
    file: String,
    sigma: String,
    columns: Vec<Signal>,
    rows: Vec<Row>,
    /// The columns are a station's relays, whose names say what they are.
    is_station: bool,
    bare_names: bool,
    premises: Premises,
    pub notices: Vec<String>,
    /// How far the search for the undecided cells went.
    pub extent: Extent,
}

struct Row {
    when: String,
    /// Whether its condition holds in some stable state, if that is known.
    possible: Option<bool>,
    cells: Vec<Cell>,
    /// The column that is the condition itself.
    own: Option<usize>,
    explanations: Vec<Explanation>,
}

#[derive(Clone, PartialEq, Eq)]
enum Cell {
    /// It is proved to have no other value.
    Always(Value),
    /// It has been seen with two values, or the row is impossible.
    Free,
    Undecided,
}

/// The conditions that the engine is asked about: for each row its own, and then it with each value of each column.
struct Queries {
    terms: Vec<Term>,
    /// The values of each column.
    values: Vec<Vec<Value>>,
}

impl Queries {
    fn new(model: &mut Model, names: &Names) -> Queries {
        let terms = &mut model.system.terms;
        let mut all = Vec::new();
        for row in &names.rows {
            all.push(row.term);
            for column in &names.columns {
                for value in &column.values {
                    let has_value = terms.is(column.term, value);
                    all.push(terms.and([row.term, has_value]));
                }
            }
        }
        Queries {
            terms: all,
            values: names
                .columns
                .iter()
                .map(|column| column.values.clone())
                .collect(),
        }
    }

    /// The number of the query for a row's own condition.
    fn of_row(&self, row: usize) -> usize {
        row * (1 + self.values.iter().map(Vec::len).sum::<usize>())
    }

    /// The numbers of the queries for the values of a cell.
    fn of_cell(&self, row: usize, column: usize) -> std::ops::Range<usize> {
        let first =
            self.of_row(row) + 1 + self.values[..column].iter().map(Vec::len).sum::<usize>();
        first..first + self.values[column].len()
    }
}

pub(crate) struct Request<'a> {
    /// The model was read with `--about`, so what stands as its effects are the columns.
    pub has_columns: bool,
    /// Lists of the columns that get an explanation in every row.
    pub why: &'a [String],
    pub options: &'a Options,
    pub control: &'a Control,
}

impl Request<'_> {
    pub fn answer(&self, mut model: Model) -> Result<Table, Error> {
        let is_column = |entry: &mut RoleUse| self.has_columns && entry.role == Role::Effect;
        let about = Vec::from_iter(model.system.roles.extract_if(.., is_column));
        let roles = Roles::of(&model, self.options)?;
        let names = Names::new(&mut model, &roles, &about)?;
        let why = self.why.iter().flat_map(|list| split_list(list));
        let why = why
            .map(|(_, name)| names.column(name))
            .collect::<Result<Vec<_>, _>>()?;
        let mut table = table(&model, &roles, &names, &why, self.options, self.control)?;
        table
            .notices
            .splice(..0, roles.notices_without_guards().cloned());
        Ok(table)
    }
}

/// What a row says.
#[derive(serde::Serialize)]
pub(crate) struct Summary {
    pub when: String,
    pub possible: Option<bool>,
    pub always: Values,
    pub undecided: Vec<String>,
}

/// The table of `names`. Each of the columns `why` gets an explanation in every row.
fn table(
    model: &Model,
    roles: &Roles,
    names: &Names,
    why: &[usize],
    options: &Options,
    control: &Control,
) -> Result<Table, Error> {
    let mut model = model.clone();
    let queries = Queries::new(&mut model, names);
    let unknown = |row: &Asked| {
        let is_own = |column: &Column| {
            column.term == row.term && bare(&column.signal.name) == bare(&row.text)
        };
        let own = names.columns.iter().position(is_own);
        let cell = |column| {
            if own == Some(column) {
                Cell::Always(Value::Bool(true))
            } else {
                Cell::Undecided
            }
        };
        Row {
            when: row.text.clone(),
            possible: None,
            cells: (0..names.columns.len()).map(cell).collect(),
            own,
            explanations: Vec::new(),
        }
    };
    let mut table = Table {
        file: model.name().into(),
        sigma: options.sigma.to_string(),
        columns: names
            .columns
            .iter()
            .map(|column| column.signal.clone())
            .collect(),
        rows: names.rows.iter().map(unknown).collect(),
        is_station: model
            .system
            .circuit
            .as_ref()
            .is_some_and(|circuit| circuit.is_station),
        bare_names: roles.signature.bare_names,
        notices: Vec::new(),
        premises: model.system.premises.clone(),
        extent: Extent::Complete,
    };
    let outcome = Failure::catch(|| {
        let mut analysis = Analysis::new(
            &model,
            roles,
            options,
            Purpose::Queries(&queries.terms),
            control,
        )?;
        let filled = Failure::catch(|| table.fill(&mut analysis, &queries));
        table.notices.extend(analysis.notice());
        filled?;
        table.explain(&mut analysis, &queries, why, &options.sigma, control)
    });
    if let Err(failure) = outcome {
        table.extent = Extent::Stopped(failure.into_stop()?);
    }
    Ok(table)
}

/// Whether a stable state meets each of the queries of `analysis`, of which there are `count`.
fn decide(analysis: &mut Analysis, count: usize) -> Result<Vec<Answer<()>>, Failure> {
    let mut meaning = analysis.refuse_errors()?;
    if let Some(guess) = analysis.model.system.guess.clone() {
        meaning = Answer::Open(Extent::Stopped(Stop::Beyond(guess)));
    }
    let goals = Vec::from_iter((0..count).map(|at| Goal::Stable(Query::Given(at))));
    let mut answers = analysis.meets(&goals)?;
    (0..goals.len()).for_each(|place| analysis.credit(place, "a value of a cell"));
    if let Answer::Open(extent) = meaning {
        // Past an error the model has no meaning, so nothing is proved of it until errors are ruled out.
        let proved = answers
            .iter_mut()
            .filter(|answer| matches!(answer, Answer::RuledOut));
        proved.for_each(|answer| *answer = Answer::Open(extent.clone()));
    }
    Ok(answers)
}

impl Table {
    fn fill(&mut self, analysis: &mut Analysis, queries: &Queries) -> Result<(), Failure> {
        let answers = decide(analysis, queries.terms.len())?;
        for (at, row) in self.rows.iter_mut().enumerate() {
            row.possible = match answers[queries.of_row(at)] {
                Answer::Found(()) => Some(true),
                Answer::RuledOut => Some(false),
                Answer::Open(_) => None,
            };
            for (column, cell) in row.cells.iter_mut().enumerate() {
                *cell = match row.possible {
                    Some(false) => Cell::Free,
                    _ if row.own == Some(column) => continue,
                    _ => Cell::of(
                        &queries.values[column],
                        &answers[queries.of_cell(at, column)],
                    ),
                };
            }
        }
        let open = answers.into_iter().find_map(|answer| match answer {
            Answer::Open(extent) => Some(extent),
            _ => None,
        });
        self.extent = open
            .filter(|_| !self.is_complete())
            .unwrap_or(Extent::Complete);
        Ok(())
    }

    pub fn summaries(&self) -> impl Iterator<Item = Summary> {
        self.rows.iter().map(|row| {
            let mut summary = Summary {
                when: row.when.clone(),
                possible: row.possible,
                always: Values::default(),
                undecided: Vec::new(),
            };
            for (signal, cell) in self.columns.iter().zip(&row.cells) {
                match cell {
                    Cell::Always(value) => summary
                        .always
                        .extend([(signal.name.clone(), value.clone())]),
                    Cell::Undecided => summary.undecided.push(signal.name.to_string()),
                    Cell::Free => {}
                }
            }
            summary
        })
    }

    pub fn is_complete(&self) -> bool {
        self.undecided() == 0 && self.rows.iter().all(|row| row.possible.is_some())
    }

    fn undecided(&self) -> usize {
        self.rows
            .iter()
            .flat_map(|row| &row.cells)
            .filter(|cell| **cell == Cell::Undecided)
            .count()
    }
}

impl Cell {
    /// `answers` say of each of `values` whether it occurs.
    fn of(values: &[Value], answers: &[Answer<()>]) -> Cell {
        let seen = answers
            .iter()
            .filter(|answer| matches!(answer, Answer::Found(())))
            .count();
        let left = values
            .iter()
            .zip(answers)
            .filter(|(_, answer)| !matches!(answer, Answer::RuledOut));
        match Vec::from_iter(left)[..] {
            [(only, _)] => Cell::Always(only.clone()),
            _ if seen > 1 => Cell::Free,
            _ => Cell::Undecided,
        }
    }
}
