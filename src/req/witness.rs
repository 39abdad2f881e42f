//! A lasso as the object models that it passes through.

use super::Instance;
use super::objects::Slot;
use crate::model::{Lasso, VarId, VariableKind};
use crate::scenario::Cycle;
use crate::value::{Value, join};

impl Instance<'_> {
    /// The variables, and the attributes of the objects that exist. An object is called `Class#1`.
    pub fn witness(&self, lasso: &Lasso) -> Cycle {
        let classes = &self.objects.classes;
        let model = |step: &[Vec<Value>]| {
            let read =
                |id: VarId| step[usize::from(self.system.terms[id].kind == VariableKind::Input)][id.index()].clone();
            let number = |id: VarId| read(id).small().unwrap_or(0) as usize;
            let shown = |slot: &Slot| {
                let class = slot.class.and_then(|class| classes.get_index(class));
                let value = |id: &VarId| {
                    class.map_or(read(*id), |(name, _)| Value::Symbol(format!("{name}#{}", read(*id)).into()))
                };
                slot.collection.as_ref().map_or(value(&slot.value), |(size, items)| {
                    Value::Symbol(format!("[{}]", join(items.iter().take(number(*size)).map(value), ", ")).into())
                })
            };
            let objects = classes.iter().flat_map(|(name, class)| {
                class
                    .objects
                    .iter()
                    .take(number(class.count))
                    .zip(1..)
                    .map(move |(slots, at)| (format!("{name}#{at}."), slots))
            });
            let owners = Vec::from_iter([(String::new(), &self.objects.variables)].into_iter().chain(objects));
            owners
                .iter()
                .flat_map(|(owner, slots)| {
                    slots.iter().map(move |(name, slot)| (format!("{owner}{name}").into(), shown(slot)))
                })
                .collect()
        };
        Cycle { states: lasso.states.windows(2).map(model).collect(), repeats_from: lasso.back }
    }
}
