//! From XML to a project. Tags count by their local names, so every version's namespace will do.

use super::syntax::{
    Declaration, Edge, Element, Kind, Modifier, Pin, Project, Section, Storage, Unit, UnitKind,
    Unread, Wire,
};
use crate::limits::{XML_DEPTH, XML_EXPANSION, XML_NODES};
use crate::source::{Diagnostic, Span};
use indexmap::IndexMap;
use roxmltree::{Document, Node, ParsingOptions};
use rustc_hash::FxHashMap;

/// The parser takes one frame of the stack for each level of elements.
const STACK: usize = 32 << 20;
/// It lets one reference to an entity lead to at most this many others.
const NESTED_REFERENCES: usize = 256;

struct Reader {
    file: Span,
    /// The types that are only other names for a type, in lower case.
    aliases: FxHashMap<String, String>,
    errors: Vec<Diagnostic>,
}

pub(super) fn read(text: &str, file: Span) -> Result<Project, Vec<Diagnostic>> {
    let file = file.part(
        text.len() - text.trim_start().len(),
        text.trim_start().len(),
    );
    let text = text.trim_start();
    check_size(text, file).map_err(|error| vec![*error])?;
    // There is no resolver, so no external entity is ever loaded.
    let options = || ParsingOptions {
        allow_dtd: true,
        nodes_limit: XML_NODES,
        ..ParsingOptions::default()
    };
    let document = stacker::grow(STACK, || Document::parse_with_options(text, options()));
    let document = document.map_err(|error| vec![malformed(&error, text, file)])?;
    let root = document.root_element();
    let mut reader = Reader {
        file,
        aliases: FxHashMap::default(),
        errors: Vec::new(),
    };
    if !root.has_tag_name("project") {
        let message = match foreign_format(root) {
            Some(format) => format!("this is {format}, which is not read"),
            None => format!(
                "this is no PLCopen project: its root is `{}`, not `project`",
                root.tag_name().name()
            ),
        };
        let error = Diagnostic::new(reader.span(root), message);
        return Err(vec![error.help("export the project as PLCopen TC6 XML")]);
    }
    let project = reader.project(root);
    if reader.errors.is_empty() {
        Ok(project)
    } else {
        Err(reader.errors)
    }
}

fn foreign_format(root: Node) -> Option<&'static str> {
    Some(match root.tag_name().name() {
        "RSLogix5000Content" => "a Rockwell Studio 5000 export (L5X)",
        "Project"
            if root
                .tag_name()
                .namespace()
                .is_some_and(|name| name.contains("iec.ch"))
                || root.has_attribute("schemaVersion") =>
        {
            "an IEC 61131-10 project"
        }
        "TcPlcObject" => "a file of a TwinCAT project",
        "Document" if child(root, "Engineering").is_some() => {
            "a Siemens TIA Portal export (SimaticML)"
        }
        _ => return None,
    })
}

/// Refuses what would take the parser too deep, or let entities fill the memory.
fn check_size(text: &str, file: Span) -> Result<(), Box<Diagnostic>> {
    if let Some(first) = text.find("<!ENTITY") {
        let last = text.rfind("<!ENTITY").unwrap_or(first);
        let declared = last - first + tag_length(&text[last..]);
        if declared
            .saturating_mul(NESTED_REFERENCES)
            .saturating_mul(text.matches('&').count())
            > XML_EXPANSION
        {
            let message = format!(
                "these entities could expand to more than the limit of {} MB",
                XML_EXPANSION >> 20
            );
            return Err(Diagnostic::new(file.part(first, 8), message)
                .help("write their text in their place")
                .into());
        }
    }
    let mut depth = 0usize;
    let mut at = 0;
    while let Some(start) = text[at..].find('<').map(|offset| at + offset) {
        let rest = &text[start..];
        let up_to = |end: &str| rest.find(end).map_or(rest.len(), |found| found + end.len());
        at = start
            + match rest.as_bytes() {
                [_, b'!', b'-', b'-', ..] => up_to("-->"),
                [_, b'!', b'[', ..] => up_to("]]>"),
                [_, b'?', ..] => up_to("?>"),
                // The text of an entity may have tags too.
                [_, b'!', ..] => 2,
                [_, b'/', ..] => {
                    depth = depth.saturating_sub(1);
                    2
                }
                _ => {
                    let length = tag_length(rest);
                    depth += usize::from(!rest[..length].ends_with("/>"));
                    length
                }
            };
        if depth > XML_DEPTH {
            return Err(Diagnostic::new(
                file.part(start, 1),
                format!("elements are nested deeper than the limit of {XML_DEPTH}"),
            )
            .into());
        }
    }
    Ok(())
}

/// Up to the first `>` outside quotes.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let ends = |letter: char| {
        match quote {
            None if letter == '"' || letter == '\'' => quote = Some(letter),
            Some(open) if open == letter => quote = None,
            _ => {}
        }
        quote.is_none() && letter == '>'
    };
    text.find(ends).map_or(text.len(), |end| end + 1)
}

fn malformed(error: &roxmltree::Error, text: &str, file: Span) -> Diagnostic {
    use roxmltree::Error as E;
    let position = error.pos();
    let line: usize = text
        .split_inclusive('\n')
        .take(position.row as usize - 1)
        .map(str::len)
        .sum();
    let column: usize = text[line..]
        .chars()
        .take(position.col as usize - 1)
        .map(char::len_utf8)
        .sum();
    let place = file.part(line + column, 0);
    let cause = error.to_string().replace(&format!(" at {position}"), "");
    match error {
        E::UnexpectedEndOfStream | E::UnclosedRootNode => Diagnostic::new(
            file.part(text.trim_end().len(), 0),
            "the XML ends in the middle",
        )
        .help("the file may have been cut off; export it again"),
        E::NodesLimitReached => Diagnostic::new(
            place,
            format!("the XML has more than the limit of {XML_NODES} nodes"),
        ),
        E::EntityReferenceLoop(_) => Diagnostic::new(
            place,
            "entities refer to each other more deeply, or more often, than the limit allows",
        ),
        E::UnknownEntityReference(..) => {
            Diagnostic::new(place, format!("this is not well-formed XML: {cause}"))
                .help("external entities are never loaded")
        }
        _ => Diagnostic::new(place, format!("this is not well-formed XML: {cause}"))
            .help("export the project as PLCopen XML"),
    }
}

fn children<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'x>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn child<'a, 'x>(node: Node<'a, 'x>, tag: &'static str) -> Option<Node<'a, 'x>> {
    children(node, tag).next()
}

fn attribute(node: Node, name: &str) -> Option<String> {
    node.attribute(name)
        .map(str::trim)
        .filter(|text| !text.is_empty())
        .map(String::from)
}

/// The text of a child, without its comments.
fn text_of(node: Node, tag: &'static str) -> String {
    let texts = child(node, tag)
        .into_iter()
        .flat_map(|inner| inner.descendants())
        .filter(Node::is_text);
    String::from_iter(texts.filter_map(|text| text.text()))
        .trim()
        .into()
}

/// The variable that stands at the output of `node`, in place of a wire.
fn assigned(node: Node) -> Option<String> {
    let mut texts = children(node, "connectionPointOut").map(|point| text_of(point, "expression"));
    texts.find(|text| !text.is_empty())
}

impl Reader {
    /// The node's name in its opening tag.
    fn span(&self, node: Node) -> Span {
        let start = node.range().start;
        let tag = &node.document().input_text()[start..];
        self.file
            .part(start, tag.find([' ', '\n', '\t', '>']).unwrap_or(tag.len()))
    }

    fn refuse(&mut self, node: Node, message: String) {
        self.errors.push(Diagnostic::new(self.span(node), message));
    }

    fn unread(&self, top: Node) -> Vec<Unread> {
        let unread = |stranger: super::schema::Stranger| Unread {
            what: stranger.what,
            matters: stranger.matters,
            span: self.span(stranger.node),
        };
        super::schema::strangers(top)
            .into_iter()
            .map(unread)
            .collect()
    }

    /// An attribute that the element must have.
    fn required(&mut self, node: Node, name: &str) -> String {
        attribute(node, name).unwrap_or_else(|| {
            self.refuse(
                node,
                format!("this `{}` needs a `{name}`", node.tag_name().name()),
            );
            String::new()
        })
    }

    fn project(&mut self, root: Node) -> Project {
        let all = |tag: &'static str| {
            root.descendants()
                .filter(move |node| node.has_tag_name(tag))
        };
        for alias in all("dataType").filter(|alias| child(*alias, "initialValue").is_none()) {
            let base = self.type_name(child(alias, "baseType"));
            self.aliases
                .extend(attribute(alias, "name").map(|name| (name.to_lowercase(), base)));
        }
        let mut units = IndexMap::new();
        for node in all("pou") {
            let unit = self.unit(node);
            if let Some(other) = units.insert(unit.name.to_lowercase(), unit) {
                self.refuse(node, format!("two POUs are called `{}`", other.name));
            }
        }
        let scheduled = all("pouInstance")
            .filter_map(|node| attribute(node, "typeName").or(attribute(node, "name")));
        let header = child(root, "fileHeader")
            .into_iter()
            .flat_map(|header| ["companyName", "productName"].map(|name| attribute(header, name)));
        let mut unread =
            Vec::from_iter(children(root, "instances").flat_map(|node| self.unread(node)));
        // CODESYS keeps its tasks among the vendor's data, with much else that serves the editor alone.
        let is_apart = |node: &Node| {
            !node
                .ancestors()
                .any(|outer| outer.has_tag_name("instances"))
        };
        for node in all("configuration").chain(all("resource")).filter(is_apart) {
            unread.extend(self.unread(node).into_iter().filter(|item| item.matters));
        }
        Project {
            header: crate::value::join(header.flatten(), " "),
            unread,
            units,
            globals: all("globalVars")
                .flat_map(|list| self.declarations(list, Section::Global))
                .collect(),
            scheduled: scheduled.map(|name| name.to_lowercase()).collect(),
        }
    }

    fn type_name(&self, holder: Option<Node>) -> String {
        let Some(node) = holder.and_then(|holder| holder.first_element_child()) else {
            return String::new();
        };
        let name = attribute(node, "name").unwrap_or(node.tag_name().name().into());
        self.aliases
            .get(&name.to_lowercase())
            .cloned()
            .unwrap_or(name)
    }

    fn unit(&mut self, node: Node) -> Unit {
        let mut unit = Unit {
            name: self.required(node, "name"),
            kind: [
                UnitKind::Program,
                UnitKind::Function,
                UnitKind::FunctionBlock,
            ][self.choice(node, "pouType", &["program", "function", "functionBlock"])],
            unread: self.unread(node),
            declarations: IndexMap::new(),
            elements: IndexMap::new(),
            foreign: None,
            span: self.span(node),
        };
        for list in children(node, "interface").flat_map(|interface| interface.children()) {
            for declaration in self.interface_list(list, &unit.name) {
                let span = declaration.span;
                if let Some(other) = unit
                    .declarations
                    .insert(declaration.name.to_lowercase(), declaration)
                {
                    self.errors.push(Diagnostic::new(
                        span,
                        format!("`{}` declares `{}` twice", unit.name, other.name),
                    ));
                }
            }
        }
        let is_code = |body: &Node| {
            body.is_element()
                && !body.has_tag_name("addData")
                && !body.has_tag_name("documentation")
        };
        match Vec::from_iter(
            children(node, "body")
                .flat_map(|body| body.children())
                .filter(is_code),
        )[..]
        {
            [body] if body.has_tag_name("LD") || body.has_tag_name("FBD") => {
                self.diagram(body, &mut unit)
            }
            [body] => unit.foreign = Some(format!("a body in {}", body.tag_name().name())),
            [] => unit.foreign = Some("no body".into()),
            _ => unit.foreign = Some("several bodies".into()),
        }
        unit
    }

    fn interface_list(&mut self, list: Node, unit: &str) -> Vec<Declaration> {
        let section = match list.tag_name().name() {
            "inputVars" => Section::Input,
            "outputVars" => Section::Output,
            "inOutVars" => Section::InOut,
            "localVars" => Section::Local,
            "tempVars" => Section::Temporary,
            "externalVars" | "globalVars" => Section::External,
            "returnType" => {
                let type_name = self.type_name(Some(list));
                return vec![Declaration {
                    name: unit.into(),
                    section: Section::Output,
                    list: None,
                    type_name,
                    initial: None,
                    address: None,
                    is_constant: false,
                    span: self.span(list),
                }];
            }
            _ => return Vec::new(),
        };
        self.declarations(list, section)
    }

    fn declarations(&mut self, list: Node, section: Section) -> Vec<Declaration> {
        let is_constant = self.flag(list, "constant");
        let initial = |value: Node| {
            child(value, "simpleValue")
                .map_or(Some("(...)".into()), |simple| attribute(simple, "value"))
        };
        let declaration = |node: Node| Declaration {
            name: self.required(node, "name"),
            section,
            list: attribute(list, "name"),
            type_name: self.type_name(child(node, "type")),
            initial: child(node, "initialValue").and_then(initial),
            address: attribute(node, "address"),
            is_constant,
            span: self.span(node),
        };
        children(list, "variable").map(declaration).collect()
    }

    fn diagram(&mut self, body: Node, unit: &mut Unit) {
        let is_remark = |node: &Node| {
            ["comment", "documentation", "addData", "vendorElement"]
                .contains(&node.tag_name().name())
        };
        for node in body
            .children()
            .filter(|node| node.is_element() && !is_remark(node))
        {
            if let Some(element) = self.element(node)
                && let Some(other) = unit.elements.insert(element.id, element)
            {
                self.refuse(
                    node,
                    format!(
                        "two elements of `{}` have the localId {}",
                        unit.name, other.id
                    ),
                );
            }
        }
        let mut connectors = rustc_hash::FxHashSet::default();
        for element in unit.elements.values() {
            if let Kind::Connector(name) = &element.kind
                && !connectors.insert(name.to_lowercase())
            {
                self.errors.push(Diagnostic::new(
                    element.span,
                    format!("two connectors of `{}` are called `{name}`", unit.name),
                ));
            }
        }
        // A file may leave out the list of a block's outputs, which the wires from it then name.
        let wires = unit.elements.values().flat_map(Element::wires);
        for wire in Vec::from_iter(wires.cloned()) {
            if let Some(block) = unit.elements.get_mut(&wire.from)
                && matches!(block.kind, Kind::Block { .. })
                && block.outputs.iter().all(|pin| pin.is_implied)
                && block.output(&wire).is_none()
                && let Some(name) = wire.pin
            {
                block.outputs.push(Pin {
                    name,
                    is_implied: true,
                    ..Pin::default()
                });
            }
        }
    }

    fn number<T: std::str::FromStr>(&mut self, node: Node, name: &str) -> Option<T> {
        let number = attribute(node, name).and_then(|text| text.parse().ok());
        if number.is_none() {
            self.refuse(
                node,
                format!(
                    "this `{}` needs a number as its `{name}`",
                    node.tag_name().name()
                ),
            );
        }
        number
    }

    /// The place of an attribute's value among `words`, or 0 if there is none.
    fn choice(&mut self, node: Node, name: &str, words: &[&str]) -> usize {
        let Some(text) = attribute(node, name) else {
            return 0;
        };
        words
            .iter()
            .position(|word| word.eq_ignore_ascii_case(&text))
            .unwrap_or_else(|| {
                self.refuse(
                    node,
                    format!(
                        "`{name}` is `{text}` here, and must be one of {}",
                        words.join(", ")
                    ),
                );
                0
            })
    }

    fn flag(&mut self, node: Node, name: &str) -> bool {
        self.choice(node, name, &["false", "true", "0", "1"]) % 2 == 1
    }

    /// A box that reads and writes has its attributes twice, with the `suffix` `In` or `Out`.
    fn modifier(&mut self, node: Node, suffix: &str) -> Modifier {
        Modifier {
            is_negated: self.flag(node, &format!("negated{suffix}")),
            edge: [None, Some(Edge::Rising), Some(Edge::Falling)][self.choice(
                node,
                &format!("edge{suffix}"),
                &["none", "rising", "falling"],
            )],
        }
    }

    fn storage(&mut self, node: Node, suffix: &str) -> Storage {
        [Storage::Plain, Storage::Set, Storage::Reset]
            [self.choice(node, &format!("storage{suffix}"), &["none", "set", "reset"])]
    }

    fn wires(&mut self, node: Node) -> Vec<Wire> {
        let mut wires = Vec::new();
        for point in children(node, "connectionPointIn") {
            if let Some(expression) = child(point, "expression")
                && !text_of(point, "expression").is_empty()
            {
                self.refuse(
                    expression,
                    "an expression in place of a wire is not read".into(),
                );
            }
            for connection in children(point, "connection") {
                wires.extend(self.number(connection, "refLocalId").map(|from| Wire {
                    from,
                    pin: attribute(connection, "formalParameter"),
                }));
            }
        }
        wires
    }

    fn pins(&mut self, block: Node, lists: [&'static str; 2]) -> Vec<Pin> {
        let nodes = lists
            .into_iter()
            .flat_map(|list| children(block, list))
            .flat_map(|list| children(list, "variable"));
        nodes
            .map(|node| {
                if self.storage(node, "") != Storage::Plain {
                    self.refuse(node, "`storage` on the pin of a block is not read".into());
                }
                Pin {
                    // The result of a function may have no name.
                    name: attribute(node, "formalParameter").unwrap_or_default(),
                    assigns: assigned(node),
                    modifier: self.modifier(node, ""),
                    wires: self.wires(node),
                    is_implied: false,
                }
            })
            .collect()
    }

    fn element(&mut self, node: Node) -> Option<Element> {
        let tag = node.tag_name().name();
        if assigned(node).is_some() {
            self.refuse(
                node,
                format!("a variable at the output of this `{tag}` is not read"),
            );
        }
        let suffix = |side: &'static str| if tag == "inOutVariable" { side } else { "" };
        let mut input = Pin {
            wires: self.wires(node),
            ..Pin::default()
        };
        let mut output = Pin::default();
        let kind = match tag {
            "leftPowerRail" => Kind::LeftRail,
            "rightPowerRail" => Kind::RightRail,
            "contact" => Kind::Contact {
                operand: text_of(node, "variable"),
                modifier: self.modifier(node, ""),
            },
            "coil" => {
                input.modifier = self.modifier(node, "");
                Kind::Coil {
                    operand: text_of(node, "variable"),
                    storage: self.storage(node, ""),
                }
            }
            "inVariable" | "outVariable" | "inOutVariable" => {
                input.modifier = self.modifier(node, suffix("In"));
                output.modifier = self.modifier(node, suffix("Out"));
                Kind::Variable {
                    operand: text_of(node, "expression"),
                    storage: self.storage(node, suffix("In")),
                }
            }
            "block" => Kind::Block {
                type_name: self.required(node, "typeName"),
                instance: attribute(node, "instanceName"),
            },
            "connector" => Kind::Connector(self.required(node, "name")),
            "continuation" => Kind::Continuation(self.required(node, "name")),
            _ => Kind::Foreign(tag.into()),
        };
        // Elements without a position keep the order of the file.
        let mut coordinate = |axis: &str| {
            child(node, "position")
                .and_then(|position| self.number(position, axis))
                .unwrap_or(0.0)
        };
        Some(Element {
            x: coordinate("x"),
            y: coordinate("y"),
            id: self.number(node, "localId")?,
            kind,
            inputs: match tag {
                "block" => self.pins(node, ["inputVariables", "inOutVariables"]),
                "leftPowerRail" | "inVariable" | "continuation" => Vec::new(),
                _ => vec![input],
            },
            outputs: match tag {
                "block" => self.pins(node, ["outputVariables", "inOutVariables"]),
                "rightPowerRail" | "outVariable" | "connector" => Vec::new(),
                _ => vec![output],
            },
            execution_order: attribute(node, "executionOrderId")
                .and_then(|_| self.number(node, "executionOrderId"))
                .filter(|order| *order > 0),
            span: self.span(node),
        })
    }
}
