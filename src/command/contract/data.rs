//! Reads the two `.data` dialects of the Contract Automata Tool.

use super::{Contract, Label, Principal, Transition, principal_id};
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use indexmap::IndexSet;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Dialect {
    /// Actions are integers: k offers, -k requests and 0 is idle.
    Cat,
    /// `!a` offers, `?a` requests and `-` is idle.
    CatLib,
}

const HEADERS: [&str; 6] = [
    "Rank",
    "Number of states",
    "Initial state",
    "Final states",
    "Committed states",
    "Transitions",
];

/// The automaton of each file. They must all be in one dialect.
pub(crate) fn read(files: &[Source]) -> Result<Vec<Contract>, Error> {
    let mut sources = Sources::default();
    let mut dialect = None;
    let mut contracts = Vec::new();
    for source in files {
        let file = sources.add(source.clone());
        let mut reader = Reader {
            source,
            file,
            dialect: &mut dialect,
            contract: Contract::default(),
            states: IndexSet::new(),
            seen: Vec::new(),
        };
        contracts.push(
            reader
                .file()
                .map_err(|error| Error::located(&sources, [*error]))?,
        );
    }
    Ok(contracts)
}

struct Reader<'a> {
    source: &'a Source,
    file: Span,
    /// With the first action that showed it.
    dialect: &'a mut Option<(Dialect, Span)>,
    contract: Contract,
    states: IndexSet<Vec<u32>>,
    seen: Vec<&'static str>,
}

type Read<T> = Result<T, Box<Diagnostic>>;

impl<'a> Reader<'a> {
    /// The place of `part`, a slice of the file's text.
    fn span(&self, part: &str) -> Span {
        self.file.part(
            part.as_ptr() as usize - self.source.text.as_ptr() as usize,
            part.len(),
        )
    }

    fn wrong<T>(&self, part: &str, message: impl Into<String>, help: &str) -> Read<T> {
        Err(Diagnostic::new(self.span(part), message).help(help).into())
    }

    fn file(&mut self) -> Read<Contract> {
        let text: &'a str = &self.source.text;
        let mut finals = "";
        for line in text.lines().map(str::trim).filter(|line| !line.is_empty()) {
            if self.seen.contains(&"Transitions") {
                self.transition(line)?;
            } else if let ("Final states", rest) = self.header(line)? {
                finals = rest;
            }
        }
        if let Some(missing) = ["Rank", "Initial state", "Final states", "Transitions"]
            .iter()
            .find(|header| !self.seen.contains(header))
        {
            let last = text.trim_end().lines().last().unwrap_or(&text[..0]);
            return self.wrong(
                last,
                format!("this file has no line `{missing}:`"),
                "it may have been cut short",
            );
        }
        self.finals(finals)?;
        let mut contract = std::mem::take(&mut self.contract);
        contract.locals = self.states.iter().flatten().copied().collect();
        contract.transitions.sort_unstable();
        contract.transitions.dedup();
        Ok(contract)
    }

    fn header(&mut self, line: &'a str) -> Read<(&'static str, &'a str)> {
        let (word, rest) = line
            .split_once(':')
            .map_or((line, &line[line.len()..]), |(word, rest)| {
                (word.trim(), rest.trim())
            });
        let Some(header) = HEADERS
            .into_iter()
            .find(|header| header.eq_ignore_ascii_case(word))
        else {
            let error = Diagnostic::new(self.span(word), "expected a header line")
                .help(format!("the headers are `{}:`", HEADERS.join(":`, `")));
            return Err(error.suggest(word, HEADERS).into());
        };
        if self.seen.contains(&header) || (header == "Rank") != self.seen.is_empty() {
            return self.wrong(
                word,
                format!("`{header}:` is out of place"),
                "each header comes once, and `Rank:` comes first",
            );
        }
        self.seen.push(header);
        match header {
            "Rank" => {
                let Some(rank) = rest
                    .parse()
                    .ok()
                    .filter(|rank| (1..=crate::limits::PRINCIPALS).contains(rank))
                else {
                    return self.wrong(
                        line,
                        format!(
                            "the rank is a number from 1 to {}",
                            crate::limits::PRINCIPALS
                        ),
                        "it counts the principals",
                    );
                };
                let path = std::path::Path::new(&self.source.name);
                let stem = path.file_stem().unwrap_or_default().to_string_lossy();
                let name = |at: usize| {
                    if rank == 1 {
                        stem.to_string()
                    } else {
                        format!("{stem}[{}]", at + 1)
                    }
                };
                self.contract.principals = (0..rank)
                    .map(|at| Principal {
                        name: name(at),
                        ..Principal::default()
                    })
                    .collect();
            }
            "Initial state" => self.state(self.list(rest)?).map(drop)?,
            "Committed states" if rest.contains(|letter: char| !"[], ".contains(letter)) => {
                return self.wrong(
                    rest,
                    "committed states are not supported",
                    "ams reads plain contract automata; empty this list",
                );
            }
            "Transitions" if !self.seen.contains(&"Initial state") || !rest.is_empty() => {
                return self.wrong(
                    line,
                    "`Transitions:` stands alone, after `Initial state:`",
                    "start the transitions on the next line",
                );
            }
            _ => {}
        }
        Ok((header, rest))
    }

    /// What is inside `[` and `]`.
    fn list(&self, text: &'a str) -> Read<&'a str> {
        let inner = text
            .strip_prefix('[')
            .and_then(|rest| rest.strip_suffix(']'));
        inner.map_or_else(
            || {
                self.wrong(
                    text,
                    "expected a list in `[` and `]`",
                    "write it as in `[0, 0]`",
                )
            },
            Ok,
        )
    }

    fn vector(&self, inner: &'a str) -> Read<Vec<&'a str>> {
        let items = Vec::from_iter(inner.split(',').map(str::trim));
        if items.len() != self.contract.rank()
            || items
                .iter()
                .any(|item| item.is_empty() || item.contains(['[', ']']))
        {
            return self.wrong(
                inner,
                format!(
                    "expected {}, as the rank says",
                    crate::value::count(self.contract.rank(), "item")
                ),
                "give one for each principal",
            );
        }
        Ok(items)
    }

    fn state(&mut self, inner: &'a str) -> Read<u32> {
        let names = self.vector(inner)?;
        let local = |(principal, name): (&mut Principal, &str)| {
            principal.states.insert_full(name.into()).0 as u32
        };
        Ok(self
            .states
            .insert_full(
                self.contract
                    .principals
                    .iter_mut()
                    .zip(names)
                    .map(local)
                    .collect(),
            )
            .0 as u32)
    }

    /// `[[0, 1][2]]`, or for one principal also `[0, 1]`.
    fn finals(&mut self, text: &'a str) -> Read<()> {
        let inner = self.list(text)?.trim();
        let lists = match inner.starts_with('[') {
            true => inner
                .split_inclusive(']')
                .map(|list| self.list(list.trim_start_matches([',', ' '])))
                .collect::<Read<_>>()?,
            false => vec![inner],
        };
        if lists.len() != self.contract.rank() {
            return self.wrong(
                text,
                "expected one list of final states for each principal",
                "write them as in `[[0][1, 2]]`",
            );
        }
        for (principal, list) in self.contract.principals.iter_mut().zip(lists) {
            let names = list
                .split(',')
                .map(str::trim)
                .filter(|name| !name.is_empty());
            principal.finals = names
                .map(|name| principal.states.insert_full(name.into()).0 as u32)
                .collect();
        }
        Ok(())
    }

    fn transition(&mut self, line: &'a str) -> Read<()> {
        if let Some(rest) = line.strip_prefix('!') {
            let kind = [('U', "urgent"), ('L', "lazy")]
                .into_iter()
                .find(|(letter, _)| rest.starts_with(*letter))
                .map_or("necessary", |(_, kind)| kind);
            return self.wrong(
                line,
                format!("this transition is {kind}, and modal contract automata are not supported"),
                "remove the mark before it",
            );
        }
        // The older tool sometimes saves a `)` too many.
        let inner = line
            .strip_prefix('(')
            .filter(|rest| rest.ends_with(')'))
            .map(|rest| rest.trim_end_matches([')', ' ']));
        let lists = Vec::from_iter(
            inner
                .into_iter()
                .flat_map(|inner| inner.split_inclusive(']'))
                .map(|list| list.trim_start_matches([',', ' ', '\t'])),
        );
        let [source, actions, target] = lists[..] else {
            return self.wrong(
                line,
                "expected a transition",
                "write it as `([source],[label],[target])`, on one line",
            );
        };
        let from = self.state(self.list(source)?)?;
        let to = self.state(self.list(target)?)?;
        let label = self.label(self.list(actions)?)?;
        let moves = |at: &usize| self.states[from as usize][*at] != self.states[to as usize][*at];
        if let Some(idle) = (0..self.contract.rank())
            .filter(moves)
            .find(|at| label.movers().all(|mover| mover != *at))
        {
            return self.wrong(
                line,
                format!("principal {} is idle, but its state changes", idle + 1),
                "correct the label or the target",
            );
        }
        self.contract
            .transitions
            .push(Transition { from, label, to });
        Ok(())
    }

    fn label(&mut self, inner: &'a str) -> Read<Label> {
        let mut moves = Vec::new();
        for (at, item) in self.vector(inner)?.into_iter().enumerate() {
            let (dialect, action) = match (item.parse::<i64>(), item.strip_prefix(['!', '?'])) {
                (Ok(number), _) => (
                    Dialect::Cat,
                    (number != 0).then(|| (number < 0, number.unsigned_abs().to_string())),
                ),
                (_, Some(name)) if !name.is_empty() => {
                    (Dialect::CatLib, Some((item.starts_with('?'), name.into())))
                }
                _ if item == "-" => (Dialect::CatLib, None),
                _ => {
                    return self.wrong(
                        item,
                        format!("`{item}` is no action"),
                        "write `!a` for an offer, `?a` for a request and `-` for idle",
                    );
                }
            };
            let span = self.span(item);
            if let (known, first) = *self.dialect.get_or_insert((dialect, span))
                && known != dialect
            {
                let error = Diagnostic::new(
                    span,
                    "mixed dialects: actions are either all numbers, or all names after `!` and `?`",
                );
                return Err(error
                    .related(first, "the other dialect")
                    .help("convert the older file with `ams contract compose OLD.data -o NEW.data`")
                    .into());
            }
            moves.extend(action.map(|(requests, name)| {
                (
                    requests,
                    self.contract.actions.insert_full(name.into()).0 as u32,
                    principal_id(at),
                )
            }));
        }
        moves.sort_unstable();
        match moves[..] {
            [(false, action, offerer)] => Ok(Label {
                action,
                offerer,
                requester: None,
            }),
            [(true, action, requester)] => Ok(Label {
                action,
                offerer: None,
                requester,
            }),
            [(false, action, offerer), (true, same, requester)] if same == action => Ok(Label {
                action,
                offerer,
                requester,
            }),
            _ => self.wrong(
                inner,
                "a label is one offer, one request, or an offer and a request of one action",
                "make the other principals idle",
            ),
        }
    }
}
