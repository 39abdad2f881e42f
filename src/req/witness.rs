//! A lasso as the object models that it passes through.

use super::Instance;
use super::objects::{Class, Slot};
use crate::automaton::Values;
use crate::model::{Lasso, Type, Valuation, VarId, VariableKind};
use crate::value::{Value, join};

fn how_many(count: &Value) -> usize {
    count.small().expect("a count lies in a small range") as usize
}

impl Instance<'_> {
    /// The value of a slot of `object` in the first state of `step`, and its elements if it is a collection.
    pub(super) fn contents(
        &self,
        slot: &Slot,
        object: usize,
        step: &[Valuation; 2],
    ) -> (Value, Option<Vec<Value>>) {
        let terms = &self.system.terms;
        let read = |id: VarId, class: Option<usize>| match (
            &step[usize::from(terms[id].kind == VariableKind::Input)][id.index()],
            &terms[id].declared,
        ) {
            (Value::Table(function), Type::Table(table)) => {
                let value = function
                    .entries
                    .get(&Value::int(object))
                    .unwrap_or(&function.default);
                let exists = class.is_none_or(|class| {
                    *value <= step[0][self.objects.classes[class].count.index()]
                });
                terms[*table]
                    .1
                    .domain()
                    .filter(|domain| !exists || !domain.contains(value))
                    .map_or(value.clone(), |domain| domain.first())
            }
            (value, _) => value.clone(),
        };
        let elements = |(size, items): &(VarId, Vec<VarId>)| {
            items
                .iter()
                .take(how_many(&read(*size, None)))
                .map(|item| read(*item, slot.class))
                .collect()
        };
        (
            read(slot.value, slot.class),
            slot.collection.as_ref().map(elements),
        )
    }

    /// The variables, and the attributes of the objects that exist. An object is called `Class#1`.
    pub fn witness(&self, lasso: &Lasso) -> Lasso<Values> {
        let classes = &self.objects.classes;
        let model = |step: &[Valuation; 2]| {
            let shown = |slot: &Slot, object: usize| {
                let class = slot.class.and_then(|class| classes.get_index(class));
                let named = |value: Value| {
                    class.map_or(value.clone(), |(name, _)| {
                        Value::Symbol(format!("{name}#{value}").into())
                    })
                };
                let (value, elements) = self.contents(slot, object, step);
                elements.map_or(named(value), |elements| {
                    Value::Symbol(
                        format!("[{}]", join(elements.into_iter().map(named), ", ")).into(),
                    )
                })
            };
            let mut model = Values::from_iter(
                self.objects
                    .variables
                    .iter()
                    .map(|(name, slot)| (name.as_str().into(), shown(slot, 0))),
            );
            for (class, Class { count, objects }) in classes {
                for (slots, object) in objects
                    .iter()
                    .take(how_many(&step[0][count.index()]))
                    .zip(1..)
                {
                    model.extend(slots.iter().map(|(name, slot)| {
                        (
                            format!("{class}#{object}.{name}").into(),
                            shown(slot, object),
                        )
                    }));
                }
            }
            model
        };
        lasso.map(model)
    }
}
