//! From texts to a [`Model`]: one folder for each language, and here the one place that picks among them.
//!
//! A circuit is first written as Timed SMV, so that flags and assumptions mean the same for every language.

mod circuit;
mod failures;
mod ladder;
mod names;
mod relay;
pub(crate) mod smv;
#[cfg(test)]
mod tests;
mod trk;

use crate::model::{Model, Role};
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use circuit::Compiled;
pub(crate) use failures::Planting;
pub(crate) use ladder::{Interface, Port};
use smv::ast::{Ast, ExprId};
use smv::parser::Parser;

/// What the user adds to a model's file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub assumptions: Vec<Source>,
    /// Each replaces the comments for its role.
    pub roles: Vec<(Role, String)>,
    /// The state formula of `--sigma expr=`.
    pub stable: Option<String>,
    /// Conditions on a state, each after the name of its flag.
    pub asked: Vec<(&'static str, String)>,
    /// Lists of the columns of a table. They are written as effects are, and take the place of those.
    pub about: Vec<String>,
    /// The parts of a relay circuit that can fail.
    pub faults: Vec<String>,
    pub planting: Planting,
    /// Lists of the only relays to keep.
    pub only: Vec<String>,
    /// Keeps the currents and voltages even where contact logic says all that they do.
    pub with_currents: bool,
    pub with_schematic: bool,
    pub mutant: Option<crate::model::Mutant>,
    /// The unit of a PLC project to take.
    pub program: Option<String>,
    /// The circuit that a PLC program stands in for.
    pub interface: Option<Interface>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    Smv,
    Relay,
    Trk,
    Ladder,
}

impl Language {
    /// XML is known by its text, whatever its name. Otherwise the extension decides, and for standard input the text.
    pub fn of(source: &Source) -> Language {
        let name = source.name.to_lowercase();
        let piped = name == "<stdin>";
        if name.ends_with(".xml") || ladder::is_likely(&source.text) {
            Language::Ladder
        } else if name.ends_with(".trk") || (piped && trk::is_likely(&source.text)) {
            Language::Trk
        } else if name.ends_with(".relay") || (piped && !source.text.contains("MODULE")) {
            Language::Relay
        } else {
            Language::Smv
        }
    }
}

/// Parses, flattens and type-checks. The error holds every mistake of the first stage that has any.
pub(crate) fn load(source: Source, setup: &Setup) -> Result<Model, Error> {
    let language = Language::of(&source);
    let model = load_as(language, source.clone(), setup);
    if model.is_err() && language == Language::Relay && !setup.with_currents {
        // A flag or an assumption may speak of a current that plain contact logic has left out.
        return load_as(
            language,
            source,
            &Setup {
                with_currents: true,
                ..setup.clone()
            },
        );
    }
    model
}

/// The specification at `span` as the user wrote it, on one line and without its comments. In a circuit it is a `forbid`.
pub(crate) fn as_written(sources: &Sources, span: Span) -> String {
    let origin = sources.origin(span);
    if origin == span {
        return smv::lexer::on_one_line(sources.text(origin));
    }
    let lines = sources
        .text(origin)
        .lines()
        .filter_map(|line| line.split('#').next());
    format!(
        "forbid {}",
        crate::value::join(lines.flat_map(str::split_whitespace), " ")
    )
}

fn load_as(language: Language, source: Source, setup: &Setup) -> Result<Model, Error> {
    let mut loader = Loader::default();
    let file = loader.sources.add(source);
    let outcome = loader
        .compile(language, file, setup)
        .and_then(|text| loader.flatten(text, setup));
    let mut model = outcome.map_err(|errors| Error::located(&loader.sources, errors))?;
    if let Some(circuit) = &mut model.system.circuit {
        circuit.is_station = language == Language::Trk;
        circuit.on_bench = !setup.only.is_empty();
    }
    if language == Language::Trk {
        trk::unquote(&mut model.system);
    }
    Ok(model)
}

#[derive(Default)]
struct Loader {
    sources: Sources,
    ast: Ast,
    circuit: Option<Compiled>,
    errors: Vec<Diagnostic>,
}

impl Loader {
    /// Gives the place of the SMV text for `file`.
    fn compile(
        &mut self,
        language: Language,
        file: Span,
        setup: &Setup,
    ) -> Result<Span, Vec<Diagnostic>> {
        let name = self.sources.file(file.file).name.clone();
        let mut flag = |flag: &str, texts: &[String]| -> Vec<Span> {
            texts
                .iter()
                .map(|text| self.sources.add(Source::new(flag, text)))
                .collect()
        };
        let faults = flag("--fault", &setup.faults);
        let faults = failures::Request {
            lists: &faults,
            planting: &setup.planting,
        };
        let only = flag("--only", &setup.only);
        let refuse =
            |message: String, help: &str| Err(vec![Diagnostic::new(None, message).help(help)]);
        let mut circuit = match language {
            Language::Smv | Language::Relay | Language::Trk if setup.program.is_some() => {
                return refuse(
                    format!("--program needs a PLC project, and {name} is none"),
                    "leave it out",
                );
            }
            Language::Ladder
                if !faults.is_empty() || !only.is_empty() || setup.mutant.is_some() =>
            {
                return refuse(
                    format!(
                        "faults, mutants and --only need a relay circuit, and {name} is a PLC program"
                    ),
                    "narrow the program with --observe or --assume, or take one of its blocks with --program",
                );
            }
            Language::Ladder => ladder::compile(&self.sources, file, setup)?,
            Language::Smv if !faults.is_empty() => {
                return refuse(
                    format!("faults need a relay circuit, and {name} is an SMV model"),
                    "write the fault into the model",
                );
            }
            Language::Smv if !only.is_empty() => {
                return refuse(
                    format!("--only needs a circuit, and {name} is an SMV model"),
                    "narrow the model with --assume",
                );
            }
            Language::Smv => return Ok(file),
            Language::Relay => relay::compile(&self.sources, file, &faults, &only, setup)?,
            Language::Trk => trk::compile(&mut self.sources, file, &faults, &only, setup)?,
        };
        let text = Source::new(format!("{name} (compiled)"), &circuit.text);
        let text = self
            .sources
            .add_derived(text, std::mem::take(&mut circuit.origins));
        self.circuit = Some(circuit);
        Ok(text)
    }

    fn flatten(&mut self, text: Span, setup: &Setup) -> Result<Model, Vec<Diagnostic>> {
        self.parse_model(text);
        for source in &setup.assumptions {
            let file = self.sources.add(source.clone());
            self.errors
                .extend(smv::parse_assumptions(&mut self.ast, &self.sources, file));
        }
        let mut flags = Vec::new();
        let roles = setup
            .roles
            .iter()
            .filter(|(role, _)| *role != Role::Effect || setup.about.is_empty());
        let roles = roles.map(|(role, list)| (*role, role.word(), list));
        for (role, flag, list) in
            roles.chain(setup.about.iter().map(|list| (Role::Effect, "about", list)))
        {
            let Some(list) = self.flag(&format!("--{flag}"), list, role == Role::Input) else {
                continue;
            };
            match smv::parse_role(&mut self.ast, &self.sources, role, list) {
                Ok(list) => flags.push(list),
                Err(error) => self.errors.push(*error),
            }
        }
        let stable = setup
            .stable
            .as_ref()
            .and_then(|formula| self.expression("--sigma", formula));
        let mut conditions = Vec::new();
        for (condition, span) in self.circuit.iter().flat_map(Compiled::conditions) {
            match Parser::whole(&mut self.ast, condition, span, |parser| parser.expression()) {
                Ok(condition) => conditions.push(condition),
                Err(error) => self.errors.push(*error),
            }
        }
        let asked = Vec::from_iter(
            setup
                .asked
                .iter()
                .filter_map(|(flag, text)| Some((*flag, self.expression(flag, text)?))),
        );
        if !self.errors.is_empty() {
            return Err(std::mem::take(&mut self.errors));
        }
        self.ast.is_circuit = self.circuit.is_some();
        let (mut system, conditions) = smv::flatten(
            &self.ast,
            &self.sources,
            &flags,
            stable,
            &asked,
            &conditions,
        )?;
        for (asked, (_, text)) in system.asked.iter_mut().zip(&setup.asked) {
            asked.text = text.trim().into();
        }
        let mut warnings = Vec::new();
        if let Some(mut circuit) = self.circuit.take() {
            warnings = std::mem::take(&mut circuit.warnings);
            circuit.complete(&mut system, text, &conditions);
        }
        Ok(Model {
            sources: std::mem::take(&mut self.sources),
            text: text.file,
            system,
            warnings,
        })
    }

    fn parse_model(&mut self, text: Span) {
        self.errors = smv::parse_model(&mut self.ast, &self.sources, text);
        let main = self.ast.name("main");
        if self.errors.is_empty() && !self.ast.modules.iter().any(|module| module.name == main) {
            let message = format!("{} has no `MODULE main`", self.sources.file(text.file).name);
            let error =
                Diagnostic::new(self.ast.modules.first().map(|module| module.span), message);
            self.errors.push(error.help("name the top module `main`"));
        }
    }

    /// Adds the text of a flag, and gives the place of its SMV.
    fn flag(&mut self, name: &str, text: &str, of_inputs: bool) -> Option<Span> {
        let flag = self.sources.add(Source::new(name, text));
        let Some(circuit) = &self.circuit else {
            return Some(flag);
        };
        let translated = circuit
            .vocabulary
            .translate(&mut self.sources, flag, of_inputs);
        translated.map_err(|error| self.errors.push(*error)).ok()
    }

    fn expression(&mut self, flag: &str, text: &str) -> Option<ExprId> {
        let span = self.flag(flag, text, false)?;
        let parsed = Parser::whole(&mut self.ast, self.sources.text(span), span, |parser| {
            parser.expression()
        });
        parsed.map_err(|error| self.errors.push(*error)).ok()
    }
}
