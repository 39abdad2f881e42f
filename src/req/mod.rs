//! Requirements over object models: from a `.req` file to temporal formulas over finitely many variables, and what
//! such a file means on a lasso. `docs/requirements.md` gives the language.

mod document;
mod evaluate;
mod formulas;
mod objects;
mod operators;
mod quantifiers;
mod witness;

pub(crate) use document::{Document, EntryKind};
pub(crate) use objects::Bounds;

use crate::model::{System, Term, VarId};
use crate::source::Error;
use indexmap::IndexMap;
use objects::Objects;

/// A document with its objects laid out and its quantifiers removed.
pub(crate) struct Instance<'a> {
    pub document: &'a Document,
    /// Its runs are all sequences of object models.
    pub system: System,
    /// One for each entry of the document.
    pub formulas: Vec<Term>,
    objects: Objects,
}

impl<'a> Instance<'a> {
    /// The names in `given` mean those variables of `system`, whether the document declares them or not.
    pub fn new(
        document: &'a Document,
        bounds: &Bounds,
        mut system: System,
        given: &IndexMap<String, VarId>,
    ) -> Result<Instance<'a>, Error> {
        let located = |errors| Error::located(&document.sources, errors);
        let objects = Objects::new(document, bounds, &mut system, given).map_err(located)?;
        let formulas =
            formulas::instantiate(document, &objects, &mut system.terms).map_err(located)?;
        Ok(Instance {
            document,
            system,
            formulas,
            objects,
        })
    }

    /// The most objects of each class.
    pub fn populations(&self) -> impl Iterator<Item = (&str, usize)> {
        self.objects
            .classes
            .iter()
            .map(|(name, class)| (&**name, class.objects.len()))
    }

    /// Whether a VAR has a multiplicity that ends in `*`.
    pub fn has_open_collections(&self) -> bool {
        self.document
            .variables
            .iter()
            .any(|variable| matches!(variable.multiplicity, Some((_, None))))
    }

    /// The number of values in the largest object model.
    pub fn size(&self) -> usize {
        let all = self
            .objects
            .classes
            .values()
            .flat_map(|class| &class.objects)
            .chain([&self.objects.variables]);
        all.flat_map(|slots| slots.values())
            .map(|slot| 1 + slot.collection.as_ref().map_or(0, |(_, items)| items.len()))
            .sum()
    }
}
