//! The SMV that goes into a model: its assumptions and its flags, and for an SMV model its own text too.

use super::names::Vocabulary;
use super::setup::Setup;
use super::smv::ast::{Ast, ExprId, Module};
use super::smv::parser::Parser;
use super::smv::{self, AskedFlag, Flagged};
use crate::model::spelling::words;
use crate::model::{Role, System};
use crate::source::{Diagnostic, Source, Sources, Span};

/// It is parsed once, and can be applied to each edited version of a circuit.
#[derive(Clone)]
pub(super) struct Additions {
    ast: Ast,
    flags: Flagged,
    is_empty: bool,
}

impl Additions {
    pub fn to_smv(
        sources: &mut Sources,
        file: Span,
        setup: &Setup,
    ) -> Result<Additions, Vec<Diagnostic>> {
        let mut ast = Ast::default();
        let mut errors = smv::parse_model(&mut ast, sources, file);
        let main = ast.name("main");
        if errors.is_empty() && !ast.modules.iter().any(|module| module.name == main) {
            let message = format!("{} has no `MODULE main`", sources.file(file.file).name);
            let error = Diagnostic::new(ast.modules.first().map(|module| module.span), message);
            errors.push(error.help("name the top module `main`"));
        }
        Reader {
            sources,
            vocabulary: None,
            ast,
            errors,
        }
        .read(setup)
    }

    /// In flags, the bare name of a part stands for its state.
    pub fn to_circuit(
        sources: &mut Sources,
        vocabulary: &Vocabulary,
        setup: &Setup,
    ) -> Result<Additions, Vec<Diagnostic>> {
        let mut ast = Ast::default();
        ast.timed = true;
        let name = ast.name("main");
        ast.modules.push(Module {
            name,
            span: Span::default(),
            parameters: Vec::new(),
            items: Vec::new(),
        });
        let reader = Reader {
            sources,
            vocabulary: Some(vocabulary),
            ast,
            errors: Vec::new(),
        };
        let mut additions = reader.read(setup)?;
        let flags = &additions.flags;
        additions.is_empty = setup.assumptions.is_empty()
            && flags.roles.is_empty()
            && flags.stable.is_none()
            && flags.asked.is_empty();
        Ok(additions)
    }

    /// Adds them to `system`, which is that of a circuit or else empty.
    pub fn apply(mut self, sources: &Sources, system: System) -> Result<System, Vec<Diagnostic>> {
        if self.is_empty {
            return Ok(system);
        }
        let spelt = system.names.iter().flat_map(|named| words(&named.spelt));
        for word in spelt.chain(system.terms.symbols()) {
            self.ast.name(word);
        }
        let own_constraints = system.constraints.len();
        let own_urgency = system.urgent.len();
        let mut system = smv::flatten(&self.ast, sources, &self.flags, system)?;
        let Some(circuit) = &mut system.circuit else {
            return Ok(system);
        };
        // The built-in clock has constraints too, which forbid nothing.
        let added = system.constraints[own_constraints..].iter();
        let assumptions = Vec::from_iter(
            added
                .filter(|constraint| constraint.span.is_some())
                .copied(),
        );
        circuit.has_assumptions = !assumptions.is_empty();
        circuit.has_other_urgency = system.urgent.len() > own_urgency;
        circuit.restrictions.extend(&assumptions);
        circuit.rules.extend(assumptions);
        // A station's names need quotes in SMV, and have none in results.
        for entry in &mut system.roles {
            if let Some(id) = system.terms.variable(entry.term)
                && system.terms[id].name == entry.name.replace('"', "")
            {
                entry.name.clone_from(&system.terms[id].name);
            }
        }
        Ok(system)
    }
}

struct Reader<'a> {
    sources: &'a mut Sources,
    vocabulary: Option<&'a Vocabulary>,
    ast: Ast,
    errors: Vec<Diagnostic>,
}

impl Reader<'_> {
    fn read(mut self, setup: &Setup) -> Result<Additions, Vec<Diagnostic>> {
        for source in &setup.assumptions {
            let file = self.sources.add(source.clone());
            self.errors
                .extend(smv::parse_assumptions(&mut self.ast, self.sources, file));
        }
        let mut flags = Flagged::default();
        let roles = setup
            .roles
            .iter()
            .filter(|(role, _)| *role != Role::Effect || setup.about.is_empty());
        let roles = roles.map(|(role, list)| (*role, role.word(), list));
        let columns = setup.about.iter().map(|list| (Role::Effect, "about", list));
        for (role, flag, list) in roles.chain(columns) {
            let Some(list) = self.flag(&format!("--{flag}"), list, role) else {
                continue;
            };
            match smv::parse_role(&mut self.ast, self.sources, role, list) {
                Ok(list) => flags.roles.push(list),
                Err(error) => self.errors.push(*error),
            }
        }
        flags.stable = setup
            .stable
            .as_ref()
            .and_then(|formula| self.expression("--sigma", formula));
        for (flag, text) in &setup.asked {
            let asked = |condition| AskedFlag {
                flag,
                text: text.trim().into(),
                condition,
            };
            flags.asked.extend(self.expression(flag, text).map(asked));
        }
        if !self.errors.is_empty() {
            return Err(self.errors);
        }
        Ok(Additions {
            ast: self.ast,
            flags,
            is_empty: false,
        })
    }

    /// Adds the text of a flag whose names are to take `role`, and gives the place of its SMV.
    fn flag(&mut self, name: &str, text: &str, role: Role) -> Option<Span> {
        let flag = self.sources.add(Source::new(name, text));
        let Some(vocabulary) = self.vocabulary else {
            return Some(flag);
        };
        let translated = vocabulary.translate(self.sources, flag, role == Role::Input);
        translated.map_err(|error| self.errors.push(*error)).ok()
    }

    fn expression(&mut self, flag: &str, text: &str) -> Option<ExprId> {
        let span = self.flag(flag, text, Role::Observe)?;
        let parsed = Parser::whole(&mut self.ast, self.sources.text(span), span, |parser| {
            parser.expression()
        });
        parsed.map_err(|error| self.errors.push(*error)).ok()
    }
}
