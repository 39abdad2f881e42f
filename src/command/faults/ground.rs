//! What failures are planted in: the whole circuit, or one region of it.

use super::Request;
use super::rules::{self, Rule};
use crate::engine::{Part, Region, Regions, Subject};
use crate::model::Model;
use crate::problem::{Options, Roles};
use crate::source::Error;

#[derive(Clone, Copy)]
pub(super) enum Ground<'a> {
    /// With the places of the rules that the sound circuit is not known to break. The others say nothing about faults.
    Whole { kept: &'a [usize] },
    /// The regions were cut from a circuit that has the failures at `places`, and `rules`.
    Region {
        regions: &'a Regions<'a>,
        region: &'a Region,
        places: &'a [usize],
        rules: &'a [Rule],
    },
}

/// A circuit with some failures planted in it.
pub(super) struct Planted {
    pub model: Model,
    pub roles: Roles,
    /// Those that speak of all states come first.
    pub rules: Vec<Rule>,
}

impl Ground<'_> {
    pub fn has_rules(self) -> bool {
        match self {
            Ground::Whole { kept } => !kept.is_empty(),
            Ground::Region { region, .. } => !region.conditions.is_empty(),
        }
    }

    pub fn plant(
        self,
        request: &Request,
        places: &[usize],
        most: Option<usize>,
    ) -> Result<Planted, Error> {
        match self {
            Ground::Whole { kept } => {
                let failures = places.iter().map(|at| request.failures[*at].clone());
                let circuit = request
                    .design
                    .circuit
                    .with_failures(failures.collect(), most);
                Planted::whole(
                    request.design.model_of(&circuit)?,
                    request.options,
                    Some(kept),
                )
            }
            Ground::Region {
                regions,
                region,
                places: all,
                rules,
            } => {
                let own = |place| {
                    all.binary_search(place)
                        .expect("a region has only planted failures")
                };
                let Part {
                    model,
                    roles,
                    queries,
                    ..
                } = regions.plant(region, &Vec::from_iter(places.iter().map(own)), most);
                let rule = |(at, broken): (&usize, _)| Rule {
                    broken,
                    ..rules[*at].clone()
                };
                let rules = region.conditions.iter().zip(queries).map(rule).collect();
                Ok(Planted {
                    model,
                    roles,
                    rules,
                })
            }
        }
    }
}

impl Planted {
    /// With the rules at the places `kept`, or else with all.
    pub fn whole(
        mut model: Model,
        options: &Options,
        kept: Option<&[usize]>,
    ) -> Result<Planted, Error> {
        let roles = Roles::of(&model, options)?;
        let all = rules::all(&mut model);
        let rules = match kept {
            Some(kept) => kept.iter().map(|at| all[*at].clone()).collect(),
            None => all,
        };
        Ok(Planted {
            model,
            roles,
            rules,
        })
    }

    pub fn subject<'a>(&'a self, request: &'a Request) -> Subject<'a> {
        Subject {
            model: &self.model,
            roles: &self.roles,
            options: request.options,
            control: request.control,
        }
    }
}
