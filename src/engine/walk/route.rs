//! The steps of a walk, and how they are shortened.

use super::course::{Course, Sighting};
use super::runner::{Outcome, Runner, Snapshot, Step};
use std::sync::Arc;

/// Steps from the start. Walks that branch off one another share what they have in common.
#[derive(Clone, Default)]
pub(super) struct Trail {
    last: Option<Arc<Stretch>>,
    /// The seed that decides the races at power-on.
    pub order: u32,
    pub length: usize,
}

struct Stretch {
    before: Trail,
    steps: Box<[Step]>,
}

/// The same as a plain list.
#[derive(Clone)]
pub(super) struct Route {
    pub order: u32,
    pub steps: Vec<Step>,
}

impl Trail {
    pub fn starting(order: u32) -> Trail {
        Trail {
            order,
            ..Trail::default()
        }
    }

    pub fn extended(&self, steps: &[Step]) -> Trail {
        let last = Some(Arc::new(Stretch {
            before: self.clone(),
            steps: steps.into(),
        }));
        Trail {
            last,
            order: self.order,
            length: self.length + steps.len(),
        }
    }

    pub fn route(&self) -> Route {
        let stretches = Vec::from_iter(std::iter::successors(self.last.as_ref(), |stretch| {
            stretch.before.last.as_ref()
        }));
        Route {
            order: self.order,
            steps: stretches
                .iter()
                .rev()
                .flat_map(|stretch| stretch.steps.iter().copied())
                .collect(),
        }
    }
}

impl Route {
    /// Leaves out steps for as long as the route still shows `wanted`, until no single step can go.
    pub fn shortened(mut self, course: &Course, wanted: Sighting) -> Route {
        let mut shortener = Shortener {
            course,
            runner: course.runner(),
            wanted,
            start: Snapshot::default(),
        };
        let mut shown = false;
        course.start(&mut shortener.runner, self.order, |sighting| {
            shown |= sighting == wanted
        });
        if shown {
            return Route {
                steps: Vec::new(),
                ..self
            };
        }
        shortener.runner.save(&mut shortener.start);
        loop {
            let length = self.steps.len();
            shortener.drop_levers(&mut self.steps);
            let sizes = std::iter::successors(Some(self.steps.len() / 2), |size| {
                Some(size / 2).filter(|size| *size > 1)
            });
            for size in sizes.chain([2, 1]) {
                shortener.drop_stretches(&mut self.steps, size.max(1));
            }
            if self.steps.len() == length {
                return self;
            }
        }
    }
}

struct Shortener<'a> {
    course: &'a Course,
    runner: Runner<'a>,
    wanted: Sighting,
    start: Snapshot,
}

impl Shortener<'_> {
    /// Those of `steps` that apply, from the runner's state up to the first that shows what is wanted.
    fn follow(&mut self, steps: impl Iterator<Item = Step>) -> Option<Vec<Step>> {
        let mut taken = Vec::new();
        for step in steps {
            let mut shown = false;
            let outcome = self.course.take(&mut self.runner, step, |sighting| {
                shown |= sighting == self.wanted
            });
            taken.extend((outcome != Outcome::Skipped).then_some(step));
            if shown {
                return Some(taken);
            } else if let Outcome::Halted(_) = outcome {
                break;
            }
        }
        None
    }

    /// Tries the route without each lever. Most levers of a long walk have no part in its end.
    fn drop_levers(&mut self, steps: &mut Vec<Step>) {
        let levers = indexmap::IndexSet::<u32>::from_iter(
            steps
                .iter()
                .flat_map(|step| step.action.moves())
                .map(|step| step.lever),
        );
        for lever in levers {
            self.runner.restore(&self.start);
            let others = steps
                .iter()
                .copied()
                .filter(|step| step.action.moves().all(|step| step.lever != lever));
            if let Some(shorter) = self.follow(others) {
                *steps = shorter;
            }
        }
    }

    /// Tries the route without each stretch of `size` steps.
    fn drop_stretches(&mut self, steps: &mut Vec<Step>, size: usize) {
        let stride = if size <= 2 { 1 } else { size };
        let mut here = self.start.clone();
        let mut at = 0;
        while at + size < steps.len() {
            self.runner.restore(&here);
            if let Some(rest) = self.follow(steps[at + size..].iter().copied()) {
                steps.splice(at.., rest);
                continue;
            }
            self.runner.restore(&here);
            for step in &steps[at..at + stride] {
                self.course.take(&mut self.runner, *step, |_| {});
            }
            self.runner.save(&mut here);
            at += stride;
        }
    }
}
