//! The places where a program keeps values: its variables, the members of its blocks, and its triggers.

use super::formula::Formulas;
use super::operand::{self, Literal};
use super::syntax::{Declaration, Section};
use crate::source::Span;
use crate::value::Number;
use indexmap::IndexMap;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct SlotId(pub usize);

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Type {
    Bool,
    Whole(RangeInclusive<i128>),
    Real,
    Time,
}

pub(super) struct Slot {
    /// A member of a block has the name of its instance and a `#` in front.
    pub name: String,
    pub kind: Type,
    /// FALSE is 0 and TRUE is 1. A time is in seconds.
    pub initial: Number,
    /// It is a variable of the main program, or a global, and no constant. Others may set it or look at it.
    pub is_public: bool,
    /// It has an address or is declared as an input, so its initial value is not meant to last.
    pub is_wired: bool,
    pub address: Option<String>,
    pub is_constant: bool,
    pub is_read: bool,
    pub is_written: bool,
    /// Nothing writes it, and its initial value has been taken for good.
    pub is_taken_as_constant: bool,
    /// What it holds, if that is something that the model does not follow.
    pub untracked: Option<&'static str>,
    pub span: Span,
}

impl Slot {
    pub fn is_at_input(&self) -> bool {
        let is_input = |address: &String| address.to_uppercase().starts_with("%I");
        self.address.as_ref().is_some_and(is_input)
    }
}

/// What all runs of the scan share.
#[derive(Default)]
pub(super) struct Memory {
    /// By their names in lower case.
    slots: IndexMap<String, Slot>,
    pub formulas: Formulas,
    /// The public variables that the user has given a lasting value, in lower case.
    pub held: IndexMap<String, String>,
}

impl Type {
    pub fn named(name: &str) -> Option<Type> {
        let signed = |bits: u32| Type::Whole(-(1 << (bits - 1))..=(1 << (bits - 1)) - 1);
        let unsigned = |bits: u32| Type::Whole(0..=(1 << bits) - 1);
        Some(match name.to_uppercase().as_str() {
            "BOOL" => Type::Bool,
            "SINT" => signed(8),
            "INT" => signed(16),
            "DINT" => signed(32),
            "LINT" => signed(64),
            "USINT" | "BYTE" => unsigned(8),
            "UINT" | "WORD" => unsigned(16),
            "UDINT" | "DWORD" => unsigned(32),
            "ULINT" | "LWORD" => unsigned(64),
            "REAL" | "LREAL" => Type::Real,
            "TIME" | "LTIME" => Type::Time,
            _ => return None,
        })
    }

    /// The value of `text`, if it is a literal of this type.
    fn value(&self, text: &str) -> Option<Number> {
        match (self, operand::literal(text)?) {
            (Type::Bool, Literal::Truth(truth)) => Some(u8::from(truth).into()),
            (Type::Bool, Literal::Number(number)) => {
                (number.is_zero() || number.is_one()).then_some(number)
            }
            (Type::Whole(range), Literal::Number(number)) => (number.denominator().is_one()
                && (Number::from(*range.start())..=Number::from(*range.end())).contains(&number))
            .then_some(number),
            (Type::Real, Literal::Number(number)) | (Type::Time, Literal::Time(number)) => {
                Some(number)
            }
            _ => None,
        }
    }
}

impl std::ops::Index<SlotId> for Memory {
    type Output = Slot;

    fn index(&self, id: SlotId) -> &Slot {
        &self.slots[id.0]
    }
}

impl std::ops::IndexMut<SlotId> for Memory {
    fn index_mut(&mut self, id: SlotId) -> &mut Slot {
        &mut self.slots[id.0]
    }
}

impl Memory {
    pub fn ids(&self) -> impl Iterator<Item = SlotId> + use<> {
        (0..self.slots.len()).map(SlotId)
    }

    pub fn find(&self, name: &str) -> Option<SlotId> {
        self.slots.get_index_of(&name.to_lowercase()).map(SlotId)
    }

    /// The slot of `declaration`, under `name`. The error says why there can be none.
    pub fn declare(
        &mut self,
        name: String,
        declaration: &Declaration,
        is_public: bool,
    ) -> Result<SlotId, String> {
        if let Some(known) = self.find(&name) {
            return Ok(known);
        }
        let Declaration {
            name: own,
            type_name,
            ..
        } = declaration;
        if own.is_empty()
            || !own
                .chars()
                .all(|letter| letter.is_alphanumeric() || "_%.".contains(letter))
        {
            return Err(format!("`{}` is no name", own.escape_debug()));
        }
        let kind = Type::named(type_name)
            .ok_or_else(|| format!("`{own}` has the type `{type_name}`, which is not read"))?;
        let held = self.held.get(&name.to_lowercase()).filter(|_| is_public);
        let initial = match held.or(declaration.initial.as_ref()) {
            Some(text) => kind.value(text).ok_or_else(|| {
                format!("`{own}` starts as `{text}`, which is no literal of the type {type_name}")
            })?,
            None => Number::ZERO,
        };
        let is_constant = declaration.is_constant || held.is_some();
        let slot = Slot {
            name,
            kind,
            initial,
            is_public: is_public && !is_constant,
            is_wired: declaration.address.is_some() || declaration.section == Section::Input,
            address: declaration.address.clone(),
            is_constant,
            is_read: false,
            is_written: false,
            is_taken_as_constant: false,
            untracked: None,
            span: declaration.span,
        };
        Ok(SlotId(
            self.slots.insert_full(slot.name.to_lowercase(), slot).0,
        ))
    }

    /// A BOOL of our own, which starts as FALSE.
    pub fn hidden(&mut self, name: String, span: Span) -> SlotId {
        let entry = self.slots.entry(name.to_lowercase());
        let id = SlotId(entry.index());
        entry.or_insert(Slot {
            name,
            kind: Type::Bool,
            initial: Number::ZERO,
            is_public: false,
            is_wired: false,
            address: None,
            is_constant: false,
            is_read: false,
            is_written: true,
            is_taken_as_constant: false,
            untracked: None,
            span,
        });
        id
    }

    /// Forgets what was concluded while it was not yet known which slots are written.
    pub fn keep_only_writes(&mut self) {
        for slot in self.slots.values_mut() {
            slot.untracked = None;
            slot.is_taken_as_constant = false;
        }
    }

    /// How many slots hold something that the model does not follow.
    pub fn untracked(&self) -> usize {
        self.slots
            .values()
            .filter(|slot| slot.untracked.is_some())
            .count()
    }
}
