//! From forms to the relays that they define, through includes, macros and labels.

use super::contacts::Contacts;
use super::forms::{self, Form, Shape, too_deep};
use super::macros::Macros;
use super::station::{Rung, Station};
use crate::circuit::naming::is_relay_name;
use crate::limits::{ERRORS, FORM_NESTING, INCLUDE_DEPTH, INCLUDES};
use crate::model::Delays;
use crate::source::{Diagnostic, FileId, Sources, Span, nearest};
use crate::value::{Number, parse_number};
use rustc_hash::FxHashMap;

type Read<T> = Result<T, Box<Diagnostic>>;

const HEADS: [&str; 5] = ["RELAY", "TIMER", "INCLUDE", "DEFRMACRO", "FORMS"];

/// The forms that draw the panel or do nothing, and say nothing of the relays.
const SCENERY: [&str; 11] = [
    "COMMENT",
    "QUIT",
    "EXITLIGHT",
    "SIGNAL",
    "SWITCH",
    "SWITCHKEY",
    "PLATFORM",
    "TEXT",
    "PANELLIGHT",
    "VIEW-ORIGIN",
    "IJ",
];

/// The relays of the file, without the plant and the inputs.
pub(super) fn read(sources: &mut Sources, file: Span) -> Result<Station, Vec<Diagnostic>> {
    let mut reader = Reader {
        sources,
        station: Station::default(),
        macros: Macros::default(),
        labels: FxHashMap::default(),
        including: Vec::new(),
        files: 0,
        errors: Vec::new(),
    };
    reader.file(file, 0);
    if reader.errors.is_empty() && reader.station.rungs.is_empty() {
        let error = Diagnostic::new(file.part(0, 0), "this file defines no relay");
        reader
            .errors
            .push(error.help("give the station's main file, which includes the others"));
    }
    if reader.errors.is_empty() {
        Ok(reader.station)
    } else {
        Err(reader.errors)
    }
}

struct Reader<'a> {
    sources: &'a mut Sources,
    station: Station,
    macros: Macros,
    labels: FxHashMap<String, Contacts>,
    /// The files that are being read, outermost first.
    including: Vec<FileId>,
    files: usize,
    errors: Vec<Diagnostic>,
}

fn wrong<T>(span: Span, message: impl Into<String>, help: &str) -> Read<T> {
    Err(Diagnostic::new(span, message).help(help).into())
}

impl Reader<'_> {
    fn file(&mut self, file: Span, depth: usize) {
        self.including.push(file.file);
        self.files += 1;
        match forms::parse(self.sources.text(file), file, &mut self.station.warnings) {
            Ok(forms) => {
                // A mistake spoils only its own form.
                for form in &forms {
                    if self.errors.len() < ERRORS
                        && !self.macros.is_exhausted()
                        && let Err(error) = self.top(form, depth, false)
                    {
                        self.errors.push(*error);
                    }
                }
            }
            Err(error) => self.errors.push(*error),
        }
        self.including.pop();
    }

    fn top(&mut self, form: &Form, depth: usize, in_layout: bool) -> Read<()> {
        if depth > FORM_NESTING {
            return Err(too_deep(form.span).into());
        }
        self.macros.spend(1, form.span)?;
        if in_layout && matches!(form.head(), Some("PATH" | "SIGNAL")) {
            self.station.layout.push(form.clone());
        }
        let items = form.items();
        let word = |at: usize| items.get(at).and_then(Form::word);
        match form.head() {
            Some("RELAY") => self.relay(form, None, depth)?,
            Some("TIMER") => {
                let Some(pick) = word(2)
                    .and_then(parse_number)
                    .filter(|time| *time >= Number::ZERO)
                else {
                    let span = items.get(2).map_or(form.span, |item| item.span);
                    return wrong(
                        span,
                        "a timer's delay is a number of seconds",
                        "write `(TIMER 4U 7 4PBS)`",
                    );
                };
                self.relay(form, Some(pick), depth)?;
            }
            Some("INCLUDE") => {
                self.pass_over(items.get(2), "what follows the file's name");
                self.include(form, depth)?
            }
            Some("DEFRMACRO") => match (word(1), items) {
                (Some(name), [_, _, _, body, rest @ ..]) => {
                    self.pass_over(rest.first(), "what follows a macro's body");
                    let is_new = self.macros.define(name, body);
                    self.pass_over(
                        Some(form).filter(|_| !is_new),
                        &format!("another definition of the macro `{name}`"),
                    );
                }
                _ => {
                    return wrong(
                        form.span,
                        "a macro needs a name, its number of arguments, and a body",
                        "write `(DEFRMACRO CLEAR 1 (AND 1T !1K))`",
                    );
                }
            },
            Some(head @ ("FORMS" | "LAYOUT" | "PATH")) => {
                for inner in &items[1..] {
                    self.top(inner, depth + 1, in_layout || head != "FORMS")?;
                }
            }
            Some("EVAL-WHEN") => {
                let tags = items.get(1).into_iter().flat_map(Form::items);
                if tags.filter_map(Form::word).any(|tag| tag == "EVAL") {
                    items[2..]
                        .iter()
                        .try_for_each(|inner| self.top(inner, depth + 1, in_layout))?;
                } else {
                    self.pass_over(items.get(2), "an `EVAL-WHEN` without the tag `EVAL`");
                }
            }
            Some("ROUTE") => {
                let is_set = |pair: &[Form]| {
                    pair[0].word() == Some(":TRAFFIC-LEVERS-TRISTATE")
                        && pair[1].word().is_some_and(|value| value != "NIL")
                };
                self.station.has_tristate_levers = items.windows(2).any(is_set);
            }
            Some("TC") if let Some(number) = word(1) => {
                self.station.panel.insert(format!("{number}T"));
            }
            Some("TRAFFICLEVER") if let Some(number) = word(2) => {
                self.station.traffic_levers.push(number.into())
            }
            Some("PANELSWITCH")
                if let Some(number) = word(2)
                    && let Some(Shape::Word(kind) | Shape::Text(kind)) =
                        items.get(7).or(items.last()).map(|item| &item.shape) =>
            {
                self.station
                    .panel
                    .insert(format!("{number}{}", kind.to_uppercase()));
            }
            Some("MENU") => self.pass_over(Some(form), "a `MENU`, with its relay and its buttons,"),
            _ => match self.macros.expand(form)? {
                Some(expanded) => self.top(&expanded, depth + 1, in_layout)?,
                // A path lists its bends as bare coordinates.
                None if in_layout
                    && form
                        .head()
                        .or(form.word())
                        .is_none_or(|head| parse_number(head).is_some()) => {}
                None => self.unknown(form)?,
            },
        }
        Ok(())
    }

    /// Warns that `form`, if there is one, is left out.
    fn pass_over(&mut self, form: Option<&Form>, what: &str) {
        if let Some(form) = form {
            self.station
                .warnings
                .push(Diagnostic::new(form.span, format!("{what} is passed over")));
            self.station
                .unread
                .insert(what.trim_end_matches(',').into());
        }
    }

    /// NXSYS has more forms than we know. One that looks like a slip in a circuit is an error, since passing over it
    /// would leave a rung out.
    fn unknown(&mut self, form: &Form) -> Read<()> {
        let head = form.head().or(form.word()).unwrap_or("");
        let near = nearest(head, HEADS.into_iter().chain(self.macros.names()));
        let first = form.items().get(1).and_then(Form::word).unwrap_or("");
        if SCENERY.contains(&head) {
            Ok(())
        } else if is_relay_name(head) || ["AND", "OR", "NOT"].contains(&head) {
            wrong(
                form.span,
                "these contacts belong to no relay",
                "the form before them has a `)` too many",
            )
        } else if let Some(near) = near
            .as_ref()
            .filter(|near| is_relay_name(first) || *near == "INCLUDE")
        {
            wrong(
                form.span,
                format!("unknown form `{head}`"),
                &format!("did you mean `{near}`?"),
            )
        } else {
            let warning = Diagnostic::new(
                form.span,
                format!("the unknown form `{head}` is passed over"),
            );
            self.station.warnings.push(warning.suggest(head, near));
            self.station.unread.insert(format!("the form `{head}`"));
            Ok(())
        }
    }

    fn include(&mut self, form: &Form, depth: usize) -> Read<()> {
        let Some(Shape::Text(name) | Shape::Word(name)) =
            form.items().get(1).map(|item| &item.shape)
        else {
            return wrong(
                form.span,
                "this `INCLUDE` names no file",
                "write `(INCLUDE \"macros.trk\")`",
            );
        };
        if self.including.len() >= INCLUDE_DEPTH || self.files >= INCLUDES {
            let message = format!(
                "past the limit of {INCLUDES} files, or of {INCLUDE_DEPTH} includes inside one another"
            );
            return wrong(
                form.span,
                message,
                "include each file once, from the main file",
            );
        }
        let own = *self.including.last().expect("a form lies in a file");
        let source = self.sources.file(own).neighbour(name).map_err(|cause| {
            Diagnostic::new(form.span, format!("cannot include \"{name}\": {cause}"))
                .help("the path counts from the folder of the file that names it")
        })?;
        if self
            .including
            .iter()
            .any(|outer| self.sources.file(*outer).is_same_file(&source))
        {
            return wrong(
                form.span,
                format!("{} includes itself", source.name),
                "remove this `INCLUDE`",
            );
        }
        self.macros.spend(source.text.len() / 64, form.span)?;
        let file = self.sources.add(source);
        self.file(file, depth + 1);
        Ok(())
    }

    /// A later definition replaces an earlier one, and takes its place in the order.
    fn relay(&mut self, form: &Form, pick: Option<Number>, depth: usize) -> Read<()> {
        let items = form.items();
        let Some(name) = items
            .get(1)
            .and_then(Form::word)
            .filter(|name| is_relay_name(name))
        else {
            let span = items.get(1).map_or(form.span, |item| item.span);
            return wrong(
                span,
                "expected the name of a relay",
                "a name is a number and then letters, such as `4H`",
            );
        };
        let coil = Contacts::series(self.all(&items[2 + usize::from(pick.is_some())..], depth)?);
        let delays = pick.map(|pick| Delays {
            pick,
            drop: Number::ZERO,
        });
        self.station.rungs.insert(
            name.into(),
            Rung {
                coil,
                delays,
                span: form.span,
            },
        );
        Ok(())
    }

    fn all(&mut self, forms: &[Form], depth: usize) -> Read<Vec<Contacts>> {
        forms
            .iter()
            .map(|form| self.contacts(form, depth + 1))
            .collect()
    }

    fn contacts(&mut self, form: &Form, depth: usize) -> Read<Contacts> {
        if depth > FORM_NESTING {
            return Err(too_deep(form.span).into());
        }
        if let Some(word) = form.word() {
            return self.named(word, form.span, depth);
        }
        Ok(match (form.head(), form.items()) {
            (None, []) if matches!(form.shape, Shape::List(_)) => Contacts::Constant(false),
            (Some("AND"), [_, parts @ ..]) => Contacts::series(self.all(parts, depth)?),
            (Some("OR"), [_, parts @ ..]) => Contacts::parallel(self.all(parts, depth)?),
            (Some("NOT"), [_, inner]) => self.contacts(inner, depth + 1)?.negated(),
            (Some("NOT"), _) => {
                return wrong(
                    form.span,
                    "`NOT` takes one term",
                    "write `(NOT (AND 4H 4T))`",
                );
            }
            (Some("LABEL"), [_, name, parts @ ..]) if let Some(name) = name.word() => {
                let contacts = Contacts::series(self.all(parts, depth)?);
                self.macros.spend(contacts.relays().len(), form.span)?;
                self.labels.insert(name.into(), contacts.clone());
                contacts
            }
            (head, _) => match self.macros.expand(form)? {
                Some(expanded) => self.contacts(&expanded, depth + 1)?,
                None => return Err(self.no_term(head, form.span).into()),
            },
        })
    }

    fn no_term(&self, head: Option<&str>, span: Span) -> Diagnostic {
        let error = Diagnostic::new(
            span,
            "expected a contact, `AND`, `OR`, `NOT`, `LABEL` or a macro",
        );
        match head {
            Some(head) if HEADS.contains(&head) => {
                error.help("the form before this one lacks a `)`")
            }
            Some(head) if is_relay_name(head) => {
                error.help("put `AND` or `OR` before these contacts")
            }
            Some(head) => Diagnostic::new(span, format!("there is no macro `{head}`"))
                .help("a macro must be defined before it is used")
                .suggest(
                    head,
                    self.macros.names().chain(["AND", "OR", "NOT", "LABEL"]),
                ),
            None => error,
        }
    }

    fn named(&mut self, word: &str, span: Span, depth: usize) -> Read<Contacts> {
        if is_relay_name(word) {
            self.station
                .first_contacts
                .entry(word.into())
                .or_insert(span);
            return Ok(Contacts::front(word));
        }
        match (self.labels.get(word), word) {
            (Some(label), _) if label.depth() + depth > FORM_NESTING => Err(too_deep(span).into()),
            (Some(label), _) => self.macros.spend(label.relays().len(), span).map(|()| label.clone()),
            (None, "T" | "1") => Ok(Contacts::Constant(true)),
            (None, "NIL" | "0") => Ok(Contacts::Constant(false)),
            (None, _) => Err(Diagnostic::new(span, format!("`{word}` is neither a relay nor a label"))
                .help("a relay's name starts with its number, and a label must be defined before it is used")
                .suggest(word, self.labels.keys())
                .into()),
        }
    }
}
