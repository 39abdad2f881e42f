//! From texts to a [`Model`].

use super::{Role, System};
use crate::relay::{self, Compiled};
use crate::smv::ast::Ast;
use crate::smv::parser::Parser;
use crate::source::{Diagnostic, Error, Source, Sources, Span};

/// What the user adds to a model's file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub assumptions: Vec<Source>,
    /// Each replaces the comments for its role.
    pub roles: Vec<(Role, String)>,
    /// The state formula of `--sigma expr=`.
    pub stable: Option<String>,
    /// The parts of a relay circuit that can fail.
    pub faults: Vec<String>,
}

/// A flattened model, with the texts that its spans point into.
#[derive(Clone)]
pub(crate) struct Model {
    pub sources: Sources,
    pub system: System,
}

impl Model {
    /// Parses, flattens and type-checks. The error holds every mistake of the first stage that has any.
    pub fn load(source: Source, setup: &Setup) -> Result<Model, Error> {
        let (mut sources, mut ast) = (Sources::default(), Ast::default());
        let (file, circuit) = compiled(&mut sources, source, &setup.faults)?;
        let mut errors = crate::smv::parse_model(&mut ast, &sources, file);
        let main = ast.name("main");
        if errors.is_empty() && !ast.modules.iter().any(|module| module.name == main) {
            let message = format!("{} has no `MODULE main`", sources.file(file.file).name);
            errors.push(
                Diagnostic::new(ast.modules.first().map(|m| m.span), message)
                    .help("name the top module `main`"),
            );
        }
        for source in &setup.assumptions {
            let file = sources.add(source.clone());
            errors.extend(crate::smv::parse_assumptions(&mut ast, &sources, file));
        }
        let mut flags = Vec::new();
        for (role, text) in &setup.roles {
            let span = sources.add(Source::new(format!("--{}", role.word()), text));
            match crate::smv::parse_role(&mut ast, &sources, *role, span) {
                Ok(list) => flags.push(list),
                Err(error) => errors.push(*error),
            }
        }
        let stable = setup.stable.as_ref().and_then(|text| {
            let span = sources.add(Source::new("--sigma", text));
            let parsed = Parser::whole(&mut ast, sources.text(span), span, |parser| {
                parser.expression()
            });
            parsed.map_err(|error| errors.push(*error)).ok()
        });
        let mut fed = Vec::new();
        for (text, _, span) in circuit.iter().flat_map(|circuit| &circuit.loads) {
            fed.extend(Parser::whole(&mut ast, text, *span, |parser| parser.expression()).ok());
        }
        let system = if errors.is_empty() {
            super::flatten::flatten(&ast, &sources, &flags, stable, &fed)
        } else {
            Err(errors)
        };
        match system {
            Ok((mut system, fed)) => {
                if let Some(circuit) = circuit {
                    super::circuit::complete(&mut system, circuit, fed);
                }
                Ok(Model { sources, system })
            }
            Err(errors) => Err(Error::located(&sources, errors)),
        }
    }

    /// The name of the model's file.
    pub fn name(&self) -> &str {
        &self.sources.file(Default::default()).name
    }

    /// The text of the model, which for a relay circuit is what it was compiled to.
    pub fn smv(&self) -> &str {
        &self
            .sources
            .compiled()
            .unwrap_or(self.sources.file(Default::default()))
            .text
    }

    pub fn error(&self, diagnostic: Diagnostic) -> Error {
        Error::located(&self.sources, [diagnostic])
    }
}

/// Adds `source`, and gives the place of its SMV text.
fn compiled(
    sources: &mut Sources,
    source: Source,
    faults: &[String],
) -> Result<(Span, Option<Compiled>), Error> {
    if !relay::is_circuit(&source) {
        let error = Error::new(format!(
            "--fault needs a relay circuit, and {} is an SMV model",
            source.name
        ));
        return if faults.is_empty() {
            Ok((sources.add(source), None))
        } else {
            Err(error.help("write the fault into the model"))
        };
    }
    let name = format!("{} (compiled)", source.name);
    let file = sources.add(source);
    let faults = Vec::from_iter(
        faults
            .iter()
            .map(|text| sources.add(Source::new("--fault", text))),
    );
    let mut circuit =
        relay::compile(sources, file, &faults).map_err(|errors| Error::located(sources, errors))?;
    Ok((
        sources.add_compiled(
            Source::new(name, &circuit.text),
            std::mem::take(&mut circuit.origins),
        ),
        Some(circuit),
    ))
}
