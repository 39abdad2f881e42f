//! The sizes past which `ams` refuses an input. `docs/language.md` states them for users.

/// Bytes in one input file.
pub(crate) const FILE_BYTES: u64 = 256 << 20;
/// Brackets, `case`s and prefix operators inside one another.
pub(crate) const NESTING: usize = 100_000;
/// Module instances inside one another.
pub(crate) const INSTANCE_DEPTH: usize = 200;
/// Module instances in a model.
pub(crate) const INSTANCES: usize = 1_000_000;
/// Variables in a model, each element of an array counted.
pub(crate) const VARIABLES: usize = 2_000_000;
/// Elements in one array.
pub(crate) const ARRAY_ELEMENTS: usize = 1_000_000;
/// Bits in a word.
pub(crate) const WORD_BITS: u32 = 4096;
/// Digits in a number, and the size of an exponent.
pub(crate) const DIGITS: usize = 5000;
/// States, and transitions, in an automaton.
pub(crate) const TRANSITIONS: usize = 1_000_000;
/// Values that one guard or effect may list.
pub(crate) const CASE_VALUES: usize = 1 << 20;
/// Parts and contacts in a relay circuit.
pub(crate) const BRANCHES: usize = 200_000;
/// In a `.trk` file: forms and macro calls inside one another, and forms in all once macros and labels are written out.
pub(crate) const FORM_NESTING: usize = 200;
pub(crate) const STATION_FORMS: usize = 2_000_000;
/// Files that one station reads, and includes inside one another.
pub(crate) const INCLUDES: usize = 1000;
pub(crate) const INCLUDE_DEPTH: usize = 20;
/// Of a track plan: the pieces of track that the search for its routes passes, and the cases of its principles.
pub(crate) const ROUTE_STEPS: usize = 10_000_000;
pub(crate) const PLAN_CASES: usize = 2_000_000;
/// In an XML file: elements inside one another, nodes in all, and the bytes that its entities could expand to.
pub(crate) const XML_DEPTH: usize = 256;
pub(crate) const XML_NODES: u32 = 10_000_000;
pub(crate) const XML_EXPANSION: usize = 64 << 20;
/// Elements that one scan of a PLC program evaluates, those in each call of a block counted anew.
pub(crate) const SCAN_STEPS: usize = 1_000_000;
/// Principals in a contract automaton, and transitions in a product of them.
pub(crate) const PRINCIPALS: usize = 1000;
pub(crate) const PRODUCT: usize = 16_000_000;
/// In requirements: objects of a class or elements of a collection, their variables together, and operators once
/// the quantifiers are removed.
pub(crate) const COLLECTION: usize = 1000;
pub(crate) const SLOTS: usize = 200_000;
pub(crate) const EXPANSION: usize = 20_000_000;
/// Errors reported for one file.
pub(crate) const ERRORS: usize = 100;

/// Runs one level of a recursion whose depth the input decides, on a new stack segment if this one is nearly full.
pub(crate) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
