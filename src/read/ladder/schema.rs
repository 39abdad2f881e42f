//! Finds what a project says that the reader does not look at. `docs/ladder.md` has the same lists in words.

use roxmltree::Node;

/// What is read: each tag, with its attributes and its children. Some of the attributes are of no effect.
#[rustfmt::skip]
const READ: &[[&str; 3]] = &[
    ["pou", "name pouType", "interface body"],
    ["interface", "", "returnType localVars tempVars inputVars outputVars inOutVars externalVars globalVars"],
    ["localVars tempVars inputVars outputVars inOutVars externalVars globalVars", "name constant retain nonretain persistent nonpersistent", "variable"],
    ["variable", "name address formalParameter negated edge storage hidden", "type initialValue connectionPointIn connectionPointOut"],
    ["body", "WorksheetName", "LD FBD"],
    ["leftPowerRail", "", "connectionPointOut"],
    ["rightPowerRail", "", "connectionPointIn"],
    ["contact", "negated edge", "connectionPointIn connectionPointOut variable"],
    ["coil", "negated edge storage", "connectionPointIn connectionPointOut variable"],
    ["inVariable", "negated edge", "connectionPointOut expression"],
    ["outVariable", "negated edge storage", "connectionPointIn expression"],
    ["inOutVariable", "negatedIn edgeIn storageIn negatedOut edgeOut", "connectionPointIn connectionPointOut expression"],
    ["block", "typeName instanceName", "inputVariables inOutVariables outputVariables"],
    ["inputVariables inOutVariables outputVariables", "", "variable"],
    ["connector", "name", "connectionPointIn"],
    ["continuation", "name", "connectionPointOut"],
    ["connectionPointIn", "", "connection expression"],
    ["connectionPointOut", "formalParameter", "expression"],
    ["connection", "refLocalId formalParameter", ""],
    ["vendorElement", "", "inputVariables inOutVariables outputVariables"],
    ["instances", "", "configurations"],
    ["configurations", "", "configuration"],
    ["configuration", "name", "resource globalVars"],
    ["resource", "name", "task globalVars pouInstance"],
    ["task", "name interval priority", "pouInstance"],
    ["pouInstance", "name typeName", ""],
];

/// Any element may have these.
const COMMON_ATTRIBUTES: &str = "globalId localId executionOrderId height width";
const COMMON_CHILDREN: &str =
    "position relPosition documentation comment alternativeText actions transitions accessVars";

/// An attribute says nothing with one of these values.
const DEFAULTS: [&str; 4] = ["", "none", "false", "0"];

/// The vendor's data of these names, after the last `/`, repeats what is read, or serves the editor alone.
const HARMLESS_DATA: &str = "objectid interfaceasplaintext fbdcalltype inputparamtypes outputparamtypes \
    implementationattributes tasksettings libraries projectstructure buildproperties method property \
    pou globalvars datatype mixedattrsvarlist";

/// Something that is not read.
pub(super) struct Stranger<'a, 'x> {
    pub node: Node<'a, 'x>,
    pub what: String,
    /// The standard says that it changes what the program does.
    pub matters: bool,
}

fn lists(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|own| own == word)
}

/// All that is not read in `top`, which is a POU or the instances.
pub(super) fn strangers<'a, 'x>(top: Node<'a, 'x>) -> Vec<Stranger<'a, 'x>> {
    let mut found = Vec::new();
    let mut pending = vec![top];
    while let Some(node) = pending.pop() {
        let tag = node.tag_name().name();
        let mut add = |node, what: String, matters| {
            found.push(Stranger {
                node,
                what,
                matters,
            })
        };
        let elements = || node.children().filter(Node::is_element);
        if tag == "addData" {
            for data in elements().filter(|data| !is_harmless(*data)) {
                let name = data.attribute("name").unwrap_or(data.tag_name().name());
                add(
                    data,
                    format!("the vendor's data `{}`", last_part(name)),
                    false,
                );
            }
        } else if tag == "LD" || tag == "FBD" {
            // An element of another kind is refused where the scan comes to it.
            pending.extend(elements().rev());
        } else if let Some([_, attributes, children]) =
            READ.iter().find(|[tags, ..]| lists(tags, tag))
        {
            for attribute in node
                .attributes()
                .filter(|attribute| attribute.namespace().is_none())
            {
                let name = attribute.name();
                let is_known = lists(attributes, name) || lists(COMMON_ATTRIBUTES, name);
                if !is_known && !DEFAULTS.contains(&attribute.value().trim()) {
                    add(
                        node,
                        format!("the attribute `{name}` of `{tag}`"),
                        name == "single",
                    );
                }
            }
            if tag == "vendorElement"
                && node
                    .descendants()
                    .any(|inner| inner.has_tag_name("variable"))
            {
                add(node, "a `vendorElement` with pins".into(), true);
            }
            for child in elements().rev() {
                let name = child.tag_name().name();
                if lists(children, name) || name == "addData" {
                    pending.push(child);
                } else if name == "configVars" {
                    let sets_values = child
                        .descendants()
                        .any(|inner| inner.has_tag_name("initialValue"));
                    add(child, "`configVars`".into(), sets_values);
                } else if !lists(COMMON_CHILDREN, name) && tag != "body" {
                    add(child, format!("the element `{name}` in `{tag}`"), false);
                }
            }
        }
    }
    found
}

fn last_part(name: &str) -> &str {
    name.rsplit_once('/').map_or(name, |(_, last)| last)
}

fn is_harmless(data: Node) -> bool {
    let Some(name) = data
        .attribute("name")
        .map(|name| last_part(name).to_lowercase())
    else {
        return false;
    };
    let is_title = || {
        data.descendants()
            .any(|inner| inner.text() == Some("networktitle"))
    };
    lists(HARMLESS_DATA, &name) || (name == "fbdelementtype" && is_title())
}
