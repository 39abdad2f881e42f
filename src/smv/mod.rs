//! SMV text to a syntax tree with spans and role comments. Knows nothing of what the tree means.

pub(crate) mod ast;
mod expression;
pub(crate) mod lexer;
mod module;
pub(crate) mod parser;
mod requirements;
mod roles;
mod types;

#[cfg(test)]
mod tests;

pub(crate) use module::{parse_assumptions, parse_model};
pub(crate) use roles::parse_role;
