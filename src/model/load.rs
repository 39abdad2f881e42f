//! From texts to a [`Model`].

use super::{Role, System};
use crate::smv::ast::Ast;
use crate::smv::parser::Parser;
use crate::source::{Diagnostic, Error, Source, Sources};

/// What the user adds to a model's file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub assumptions: Vec<Source>,
    /// Each replaces the comments for its role.
    pub roles: Vec<(Role, String)>,
    /// The state formula of `--sigma expr=`.
    pub stable: Option<String>,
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
        let file = sources.add(source);
        let mut errors = crate::smv::parse_model(&mut ast, &sources, file);
        let main = ast.name("main");
        if errors.is_empty() && !ast.modules.iter().any(|module| module.name == main) {
            let message = format!("{} has no `MODULE main`", sources.file(file.file).name);
            errors
                .push(Diagnostic::new(ast.modules.first().map(|m| m.span), message).help("name the top module `main`"));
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
            let parsed = Parser::whole(&mut ast, sources.text(span), span, |parser| parser.expression());
            parsed.map_err(|error| errors.push(*error)).ok()
        });
        let system =
            if errors.is_empty() { super::flatten::flatten(&ast, &sources, &flags, stable) } else { Err(errors) };
        match system {
            Ok(system) => Ok(Model { sources, system }),
            Err(errors) => Err(Error::located(&sources, errors)),
        }
    }

    /// The name of the model's file.
    pub fn name(&self) -> &str {
        &self.sources.file(Default::default()).name
    }

    pub fn error(&self, diagnostic: Diagnostic) -> Error {
        Error::located(&self.sources, [diagnostic])
    }
}
