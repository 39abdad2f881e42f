//! A network of contacts, as the condition that it conducts.

use std::sync::Arc;

/// The constructors keep it simple: constants stand alone, and a series holds no series, nor a parallel a parallel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Contacts {
    Constant(bool),
    /// A front contact, or else a back contact. Each has a string of its own, so the copies that a label makes of one
    /// physical contact are known by sharing theirs.
    Contact {
        relay: Arc<str>,
        front: bool,
    },
    Series(Vec<Contacts>),
    Parallel(Vec<Contacts>),
}

impl Contacts {
    pub fn front(relay: &str) -> Contacts {
        Contacts::Contact {
            relay: relay.into(),
            front: true,
        }
    }

    pub fn back(relay: &str) -> Contacts {
        Contacts::Contact {
            relay: relay.into(),
            front: false,
        }
    }

    pub fn series(parts: impl IntoIterator<Item = Contacts>) -> Contacts {
        Contacts::joined(true, parts)
    }

    pub fn parallel(parts: impl IntoIterator<Item = Contacts>) -> Contacts {
        Contacts::joined(false, parts)
    }

    fn joined(in_series: bool, parts: impl IntoIterator<Item = Contacts>) -> Contacts {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Contacts::Constant(conducts) if conducts == in_series => {}
                Contacts::Constant(_) => return part,
                Contacts::Series(inner) if in_series => flat.extend(inner),
                Contacts::Parallel(inner) if !in_series => flat.extend(inner),
                other => flat.push(other),
            }
        }
        match flat.len() {
            0 => Contacts::Constant(in_series),
            1 => flat.remove(0),
            _ if in_series => Contacts::Series(flat),
            _ => Contacts::Parallel(flat),
        }
    }

    pub fn negated(&self) -> Contacts {
        match self {
            Contacts::Constant(conducts) => Contacts::Constant(!conducts),
            Contacts::Contact { relay, front } => Contacts::Contact {
                relay: Arc::from(&**relay),
                front: !front,
            },
            Contacts::Series(parts) => Contacts::parallel(parts.iter().map(Contacts::negated)),
            Contacts::Parallel(parts) => Contacts::series(parts.iter().map(Contacts::negated)),
        }
    }

    /// With each contact of `old` replaced by the opposite one of `new`. `shared` keeps one physical contact one.
    pub fn with_opposite(
        &self,
        old: &str,
        new: &str,
        shared: &mut rustc_hash::FxHashMap<*const u8, Arc<str>>,
    ) -> Contacts {
        let mut each = |parts: &[Contacts]| {
            parts
                .iter()
                .map(|part| part.with_opposite(old, new, shared))
                .collect()
        };
        match self {
            Contacts::Series(parts) => Contacts::Series(each(parts)),
            Contacts::Parallel(parts) => Contacts::Parallel(each(parts)),
            Contacts::Contact { relay, front } if **relay == *old => Contacts::Contact {
                relay: shared
                    .entry(relay.as_ptr())
                    .or_insert_with(|| new.into())
                    .clone(),
                front: !front,
            },
            other => other.clone(),
        }
    }

    /// What is left when the relays that `known` has a value for stand still.
    pub fn given(&self, known: &impl Fn(&str) -> Option<bool>) -> Contacts {
        match self {
            Contacts::Constant(_) => self.clone(),
            Contacts::Contact { relay, front } => {
                known(relay).map_or_else(|| self.clone(), |up| Contacts::Constant(up == *front))
            }
            Contacts::Series(parts) => Contacts::series(parts.iter().map(|part| part.given(known))),
            Contacts::Parallel(parts) => {
                Contacts::parallel(parts.iter().map(|part| part.given(known)))
            }
        }
    }

    pub fn conducts(&self, is_up: &impl Fn(&str) -> bool) -> bool {
        match self {
            Contacts::Constant(conducts) => *conducts,
            Contacts::Contact { relay, front } => is_up(relay) == *front,
            Contacts::Series(parts) => parts.iter().all(|part| part.conducts(is_up)),
            Contacts::Parallel(parts) => parts.iter().any(|part| part.conducts(is_up)),
        }
    }

    fn parts(&self) -> &[Contacts] {
        match self {
            Contacts::Series(parts) | Contacts::Parallel(parts) => parts,
            Contacts::Constant(_) | Contacts::Contact { .. } => &[],
        }
    }

    /// The relay of each contact, in the order of the text.
    pub fn relays(&self) -> Vec<&str> {
        let mut relays = Vec::new();
        let mut pending = vec![self];
        while let Some(part) = pending.pop() {
            if let Contacts::Contact { relay, .. } = part {
                relays.push(&**relay);
            }
            pending.extend(part.parts().iter().rev());
        }
        relays
    }

    pub fn depth(&self) -> usize {
        1 + self.parts().iter().map(Contacts::depth).max().unwrap_or(0)
    }

    /// Whether it is shown, within `patience` contacts looked at, that no position of the relays makes it conduct.
    pub fn never_conducts(&self, patience: &mut usize) -> bool {
        let relays = self.relays();
        let Some(first) = relays.first() else {
            return *self == Contacts::Constant(false);
        };
        *patience = patience.saturating_sub(relays.len());
        *patience > 0
            && [true, false].into_iter().all(|up| {
                self.given(&|relay| (relay == *first).then_some(up))
                    .never_conducts(patience)
            })
    }
}
