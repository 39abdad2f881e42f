//! What the user adds to a model's file.

use super::ladder::Interface;
use crate::circuit::Detail;
use crate::model::Role;
use crate::source::Source;
use crate::value::{join, split_list};

#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub assumptions: Vec<Source>,
    /// Each replaces the comments for its role.
    pub roles: Vec<(Role, String)>,
    /// The state formula of `--sigma expr=`.
    pub stable: Option<String>,
    /// The criterion of stability can tell apart the steps between two rests.
    pub sees_steps: bool,
    /// Conditions on a state, each after the name of its flag.
    pub asked: Vec<(&'static str, String)>,
    /// Lists of the columns of a table. They are written as effects are, and take the place of those.
    pub about: Vec<String>,
    /// The parts of a relay circuit that can fail.
    pub faults: Vec<String>,
    /// Lists of the only relays whose rungs have faults to study.
    pub rungs: Vec<String>,
    /// Lists of the only relays to keep.
    pub only: Vec<String>,
    pub detail: Detail,
    pub plan: super::PlanUse,
    /// The user's files of signalling principles.
    pub principles: Vec<Source>,
    /// The unit of a PLC project to take.
    pub program: Option<String>,
    /// The lists of `--dialect`.
    pub dialect: Vec<String>,
    /// Relays without a delay move in any order, whatever the file says.
    pub races: bool,
    /// The circuit that a PLC program stands in for.
    pub interface: Option<Interface>,
}

impl Setup {
    /// With `rename` applied to each item of the lists of names.
    pub fn renamed(&self, rename: &dyn Fn(&str) -> String) -> Setup {
        let mut setup = self.clone();
        let roles = setup
            .roles
            .iter_mut()
            .filter(|(role, _)| *role != Role::Urgent);
        for list in roles.map(|(_, list)| list).chain(&mut setup.only) {
            *list = join(
                split_list(list).into_iter().map(|(_, item)| rename(item)),
                ", ",
            );
        }
        setup
    }
}
