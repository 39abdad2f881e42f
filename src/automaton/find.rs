//! Finds the state that a user means.

use super::{Automaton, StateId};
use crate::source::{Error, nearest};
use crate::value::{Value, join, split_list};

impl Automaton {
    /// The state with the id `text`, or with the values that it lists. `None` if they are well formed and no state has them.
    pub(crate) fn find(&self, text: &str) -> Result<Option<StateId>, Error> {
        if let Some((id, _)) = self.states().find(|(id, _)| id.to_string() == text.trim()) {
            if self.setting(text.trim()).is_ok() {
                return Err(Error::new(format!(
                    "`{id}` is both the id of a state and something observed"
                ))
                .help(format!(
                    "write `#{id}` for the id, or `NAME=VALUE` such as `{id}=TRUE`"
                )));
            }
            return Ok(Some(id));
        }
        if let Some((id, _)) = self
            .states()
            .find(|(id, _)| format!("#{id}") == text.trim())
        {
            return Ok(Some(id));
        }
        let items = split_list(text)
            .into_iter()
            .map(|(_, item)| item)
            .filter(|item| *item != "(all off)");
        let wanted = items
            .map(|item| self.setting(item))
            .collect::<Result<Vec<_>, _>>()?;
        let fitting = self
            .states()
            .filter(|(_, state)| wanted.iter().all(|(at, value)| state.values[*at] == *value));
        let fitting: Vec<StateId> = fitting.map(|(id, _)| id).collect();
        // A state's label leaves out the booleans that are false, so they may be left out here.
        let labelled = |id: &&StateId| {
            self.state(**id)
                .values
                .iter()
                .enumerate()
                .all(|(at, value)| {
                    *value == Value::Bool(false) || wanted.iter().any(|(named, _)| *named == at)
                })
        };
        match (&fitting[..], fitting.iter().find(labelled)) {
            ([], _) => Ok(None),
            ([only], _) | (_, Some(only)) => Ok(Some(*only)),
            _ => Err(Error::new(format!(
                "`{text}` fits several states: {}",
                join(fitting.iter().take(12), ", ")
            ))
            .help("give more values, or an id from `ams extract`")),
        }
    }

    /// `lit`, `!lit`, `level=full`, or just `full`.
    fn setting(&self, item: &str) -> Result<(usize, Value), Error> {
        let observed = &self.signature.observed;
        let place = |name: &str| {
            self.signature.resolve(observed.iter(), name).or_else(|| {
                // A value of an enumeration goes before a name that differs from it in letter case alone.
                let is_value = observed
                    .iter()
                    .any(|signal| signal.domain.contains(&Value::parse(name)));
                self.signature
                    .resolve_loosely(observed.iter(), name)
                    .filter(|_| !is_value)
            })
        };
        let split = item.rsplit_once('=').filter(|_| place(item).is_none());
        let (name, value) = split.map_or(
            (
                item.trim_start_matches('!'),
                Value::Bool(!item.starts_with('!')),
            ),
            |(name, value)| (name, Value::parse(value.trim())),
        );
        // A position that SMV must quote needs no quotes here.
        let quoted = Value::Symbol(format!("\"{value}\"").into());
        let value = place(name)
            .filter(|at| observed[*at].domain.contains(&quoted))
            .map_or(value, |_| quoted);
        let bare = Value::parse(item);
        let owners =
            Vec::from_iter((0..observed.len()).filter(|at| observed[*at].domain.contains(&bare)));
        match (place(name), &owners[..]) {
            (Some(at), _) if observed[at].domain.contains(&value) => Ok((at, value)),
            (Some(at), _) => Err(
                Error::new(format!("`{item}` gives `{name}` none of its values"))
                    .help(format!("its type is {}", observed[at].domain)),
            ),
            (None, [only]) => Ok((*only, bare)),
            (None, _) => {
                let names = || observed.iter().map(|signal| &signal.name);
                let help = nearest(name.trim(), names()).map_or_else(
                    || format!("the observed names are {}", join(names(), ", ")),
                    |near| format!("did you mean `{near}`?"),
                );
                Err(Error::new(format!(
                    "`{name}` is neither the id of a state nor an observed name"
                ))
                .help(help))
            }
        }
    }
}
