//! What a report shows of a model besides its verdicts. No verdict rests on these, so one that is out of reach is left out.

use super::version::Version;
use crate::command::report::{Entry, Grid};
use crate::command::table::{self, RouteTable, Table};
use crate::command::{extract, page};
use crate::control::Stop;
use crate::export::{Format, label};
use crate::problem::{Annotation, Options};
use std::time::Duration;

/// A larger automaton is of no use on paper.
const STATES: usize = 24;
/// For each exhibit of a model that is no circuit, and so has no budget of work.
const PATIENCE: Duration = Duration::from_secs(20);

pub(super) enum ControlTable {
    Routes(RouteTable),
    Names(Table),
}

fn brief(version: &Version) -> Options {
    Options {
        is_brief: true,
        ..version.options.clone()
    }
}

impl ControlTable {
    pub fn of(version: &Version) -> Option<ControlTable> {
        let options = &brief(version);
        let control = &version.control.child_for(Some(PATIENCE));
        if version.has_routes() {
            return RouteTable::of(&version.with_plan().ok()?, options, control)
                .ok()
                .map(ControlTable::Routes);
        }
        let request = table::Request {
            has_columns: false,
            why: &[],
            options,
            control,
        };
        request
            .answer(version.model.clone())
            .ok()
            .map(ControlTable::Names)
    }

    /// A sentence for each row in which something was proved `before`, and is now known to fail.
    pub fn lost_since(&self, before: &ControlTable) -> Vec<String> {
        match (before, self) {
            (ControlTable::Routes(old), ControlTable::Routes(new)) => new.lost_since(old),
            (ControlTable::Names(old), ControlTable::Names(new)) => new.lost_since(old),
            _ => Vec::new(),
        }
    }

    pub fn grid(&self) -> Grid {
        match self {
            ControlTable::Routes(table) => table.grid(),
            ControlTable::Names(table) => table.grid(),
        }
    }
}

pub(super) fn add(version: &Version, entry: &mut Entry) {
    let model = &version.model;
    let _ = Stop::catch(|| {
        let drawn = if version.has_routes() {
            version.with_plan().ok()
        } else {
            None
        };
        page::add_player(
            entry,
            drawn.as_ref().unwrap_or(model),
            &version.options,
            version.control,
        );
        if entry.control_table.is_none() {
            entry.control_table = ControlTable::of(version).map(|table| table.grid());
        }
        if model.system.is_whole_station() {
            return;
        }
        let options = Options {
            annotation: Annotation::Delays,
            ..brief(version)
        };
        let control = &version.control.child_for(Some(PATIENCE));
        if let Ok(extraction) = extract::extract(model, &options, false, control) {
            let automaton = &extraction.automaton;
            let is_small = automaton.is_complete() && automaton.state_count() <= STATES;
            entry.automaton = Some(label::summary(automaton));
            entry.automaton_picture = is_small
                .then(|| automaton.render(Format::Svg).ok())
                .flatten();
        }
    });
}
