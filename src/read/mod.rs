//! From texts to a [`Model`]: one folder for each language, and here the one place that picks among them.

mod circuit;
pub(crate) mod relay;
pub(crate) mod smv;
#[cfg(test)]
mod tests;

use crate::model::Model;
use crate::model::Role;
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use relay::Compiled;
use smv::ast::Ast;
use smv::parser::Parser;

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

/// Parses, flattens and type-checks. The error holds every mistake of the first stage that has any.
pub(crate) fn load(source: Source, setup: &Setup) -> Result<Model, Error> {
    let (mut sources, mut ast) = (Sources::default(), Ast::default());
    let (file, circuit) = compiled(&mut sources, source, &setup.faults)?;
    let mut errors = smv::parse_model(&mut ast, &sources, file);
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
        errors.extend(smv::parse_assumptions(&mut ast, &sources, file));
    }
    let mut flags = Vec::new();
    for (role, text) in &setup.roles {
        let span = sources.add(Source::new(format!("--{}", role.word()), text));
        match smv::parse_role(&mut ast, &sources, *role, span) {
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
        smv::flatten(&ast, &sources, &flags, stable, &fed)
    } else {
        Err(errors)
    };
    match system {
        Ok((mut system, fed)) => {
            if let Some(circuit) = circuit {
                circuit::complete(&mut system, circuit, fed);
            }
            Ok(Model { sources, system })
        }
        Err(errors) => Err(Error::located(&sources, errors)),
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
