//! `DEFRMACRO`: in a macro's body, `(ARG 2)` is its second argument, and `2H` is the `H` relay with that argument's number.

use super::forms::{Form, Shape, too_deep};
use crate::circuit::naming::split_name;
use crate::limits::{FORM_NESTING, STATION_FORMS};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;

#[derive(Default)]
pub(super) struct Macros {
    bodies: IndexMap<String, Form>,
    /// The forms and contacts that macros, labels and files have given so far.
    spent: usize,
}

impl Macros {
    /// The first definition of a name stays, so a file of macros may be included twice. Says whether `body` is that one's.
    pub fn define(&mut self, name: &str, body: &Form) -> bool {
        self.bodies
            .entry(name.into())
            .or_insert_with(|| body.clone())
            .is_like(body)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.bodies.keys().map(String::as_str)
    }

    /// Counts `forms` more against the limit.
    pub fn spend(&mut self, forms: usize, span: Span) -> Result<(), Box<Diagnostic>> {
        self.spent = self.spent.saturating_add(forms);
        if !self.is_exhausted() {
            return Ok(());
        }
        let message = format!(
            "with its macros and labels written out, the station is past the limit of {STATION_FORMS} forms"
        );
        Err(Diagnostic::new(span, message)
            .help("look for a macro or a label that doubles another")
            .into())
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent > STATION_FORMS
    }

    /// What `call` stands for, if its head is a macro. All that comes from the body has the place of the call.
    pub fn expand(&mut self, call: &Form) -> Result<Option<Form>, Box<Diagnostic>> {
        let Some(body) = call.head().and_then(|name| self.bodies.get(name)).cloned() else {
            return Ok(None);
        };
        self.fill(&body, call, 0).map(Some)
    }

    fn fill(&mut self, body: &Form, call: &Form, depth: usize) -> Result<Form, Box<Diagnostic>> {
        self.spend(1, call.span)?;
        let shape = match &body.shape {
            Shape::List(items) if body.head() == Some("ARG") => {
                let number = items.get(1).and_then(Form::word).unwrap_or("");
                return self.copy(argument(number, body, call)?, depth);
            }
            Shape::List(items) => Shape::List(
                items
                    .iter()
                    .map(|item| self.fill(item, call, depth + 1))
                    .collect::<Result<_, _>>()?,
            ),
            Shape::Word(word)
                if let Some((number, kind)) =
                    split_name(word).filter(|(number, _)| *number != "0") =>
            {
                let given = argument(number, body, call)?;
                let digits = String::from_iter(
                    given
                        .word()
                        .unwrap_or("")
                        .chars()
                        .take_while(char::is_ascii_digit),
                );
                if digits.is_empty() {
                    let error = Diagnostic::new(
                        given.span,
                        "this argument must be a number, or a relay's name",
                    );
                    return Err(error
                        .related(body.span, "since this takes its number")
                        .into());
                }
                Shape::Word(digits + kind)
            }
            other => other.clone(),
        };
        Ok(Form {
            shape,
            span: call.span,
        })
    }

    fn copy(&mut self, form: &Form, depth: usize) -> Result<Form, Box<Diagnostic>> {
        self.spend(1, form.span)?;
        if depth > FORM_NESTING {
            return Err(too_deep(form.span).into());
        }
        let Shape::List(items) = &form.shape else {
            return Ok(form.clone());
        };
        let items = items
            .iter()
            .map(|item| self.copy(item, depth + 1))
            .collect::<Result<_, _>>()?;
        Ok(Form {
            shape: Shape::List(items),
            span: form.span,
        })
    }
}

fn argument<'a>(number: &str, user: &Form, call: &'a Form) -> Result<&'a Form, Box<Diagnostic>> {
    let found = number
        .parse::<usize>()
        .ok()
        .filter(|at| *at > 0)
        .and_then(|at| call.items().get(at));
    found.ok_or_else(|| {
        let message = format!(
            "`{}` is given no argument {number}",
            call.head().unwrap_or("")
        );
        let help =
            "in a macro, the number in `(ARG 2)` or in a relay's name is that of an argument";
        Diagnostic::new(call.span, message)
            .related(user.span, "which is used here")
            .help(help)
            .into()
    })
}
