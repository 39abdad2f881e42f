//! Finds out whether a PLC program differs from its circuit only in that it reads some inputs the other way round, as
//! it does with a normally closed button.

use super::{Sides, tell_apart};
use crate::control::Stop;
use crate::engine::Answer;
use crate::model::Model;
use crate::problem::{Options, Roles};
use crate::read::toml_key;
use crate::value::{Domain, bare, join};

/// At most this many sets of inputs are tried, the smallest first.
const TRIES: usize = 40;

impl Sides<'_> {
    /// The lines of a map under which the two `models` are proved to behave the same, if one inverts only inputs.
    pub fn inverting_map(&self, models: &[Option<Model>; 2]) -> Option<String> {
        let side = self.program_side()?;
        let options = Options {
            is_brief: true,
            ..self.options.clone()
        };
        let roles = Roles::of(models[1 - side].as_ref()?, &options).ok()?;
        let inputs = roles
            .signature
            .inputs
            .iter()
            .filter(|input| input.domain == Domain::Boolean);
        let names = Vec::from_iter(inputs.map(|input| input.name.to_string()));
        let is_cure = |inverted: &[String]| {
            let [Some(old), Some(new)] = self.with_program(side, inverted).ok()? else {
                return None;
            };
            let roles = [
                Roles::of(&old, &options).ok()?,
                Roles::of(&new, &options).ok()?,
            ];
            let answer = tell_apart([&old, &new], roles.each_ref(), &options, self.control).ok()?;
            Some(matches!(answer, Answer::RuledOut))
        };
        // The verdict stands, whatever becomes of this search.
        let is_proved = |set: &Vec<String>| {
            self.control.stopped().is_none() && Stop::catch(|| is_cure(set)) == Ok(Some(true))
        };
        let cure = small_sets(&names).into_iter().find(is_proved)?;
        let line = |name: &String| {
            format!(
                "{} = {{ true = false, false = true }}",
                toml_key(&bare(name))
            )
        };
        Some(format!("[values]\n{}", join(cure.iter().map(line), "\n")))
    }
}

/// The first [`TRIES`] sets of `names` that are not empty, by size.
fn small_sets(names: &[String]) -> Vec<Vec<String>> {
    let mut sets = vec![Vec::<usize>::new()];
    let mut at = 0;
    while at < sets.len() && sets.len() <= TRIES {
        let first = sets[at].last().map_or(0, |last| last + 1);
        let larger =
            Vec::from_iter((first..names.len()).map(|next| [&sets[at][..], &[next]].concat()));
        sets.extend(larger);
        at += 1;
    }
    let named = |set: &Vec<usize>| set.iter().map(|at| names[*at].clone()).collect();
    sets[1..].iter().take(TRIES).map(named).collect()
}
