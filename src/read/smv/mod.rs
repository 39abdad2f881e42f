//! The SMV reader: text to a syntax tree with spans and role comments, and that to a transition system.

pub(crate) mod ast;
mod expression;
mod flatten;
pub(crate) mod lexer;
mod module;
pub(crate) mod parser;
mod requirements;
mod roles;
mod types;

#[cfg(test)]
mod tests;

pub(crate) use flatten::{AskedFlag, Flagged, describe, flatten};
pub(crate) use module::{parse_assumptions, parse_model};
pub(crate) use roles::parse_role;
