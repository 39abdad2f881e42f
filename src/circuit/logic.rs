//! Finds the sheets that are plain contact logic: there a load is fed exactly when a path of contacts is closed.
//!
//! A *sheet* is a part of the wiring that meets the rest only at minus. It is plain if it has one supply that contacts
//! cannot short, if no current can pass through two loads in a row, and if each load still gets enough when all are on.

use super::{Armature, Circuit, Element, Kind, MINUS, NodeId, Style};
use crate::model::schematic::Piece;
use crate::value::Number;
use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// A bridge can make a formula far longer than its wiring. Past this many contacts for each one, the currents stay.
const GROWTH: usize = 20;
/// Nor is a formula looked for if the contacts times the loads that share them are more than this.
const WORK: usize = 1_000_000;
const DEPTH: usize = 500;
/// At most this many contacts in a row are taken for main switches.
const MAINS: usize = 8;

/// When a path conducts.
pub(super) enum Closed {
    /// The contact on this branch.
    Contact(usize),
    Series(Vec<Path>),
    Parallel(Vec<Path>),
}

#[derive(Clone)]
pub(super) struct Path {
    pub shape: Rc<Closed>,
    contacts: usize,
    depth: usize,
}

#[derive(Default)]
pub(super) struct Logic {
    /// For each load of a plain sheet, by its branch: the path that feeds it.
    pub feeds: FxHashMap<usize, Path>,
    /// The branches and the nodes of the plain sheets.
    pub branches: FxHashSet<usize>,
    pub nodes: FxHashSet<NodeId>,
}

impl Path {
    fn contact(branch: usize) -> Path {
        Path {
            shape: Rc::new(Closed::Contact(branch)),
            contacts: 1,
            depth: 1,
        }
    }

    /// The path that `piece` draws, which has only contacts.
    fn drawn(piece: &Piece) -> Path {
        let inner = |piece: &Piece| crate::limits::deeper(|| Path::drawn(piece));
        match piece {
            Piece::Branch(branch) => Path::contact(*branch),
            Piece::Series(pieces) => Path::joined(true, pieces.iter().map(inner)),
            Piece::Parallel(pieces) => Path::joined(false, pieces.iter().map(inner)),
            // A station's only node is the loose end of a coil that is never fed.
            Piece::Node(_) => Path::joined(false, []),
        }
    }

    fn joined(in_series: bool, parts: impl IntoIterator<Item = Path>) -> Path {
        let mut flat = Vec::new();
        for part in parts {
            match (&*part.shape, in_series) {
                (Closed::Series(inner), true) | (Closed::Parallel(inner), false) => {
                    flat.extend(inner.iter().cloned())
                }
                _ => flat.push(part),
            }
        }
        if flat.len() == 1 {
            return flat.remove(0);
        }
        Path {
            contacts: flat
                .iter()
                .fold(0, |sum: usize, part| sum.saturating_add(part.contacts)),
            depth: 1 + flat.iter().map(|part| part.depth).max().unwrap_or(0),
            shape: Rc::new(if in_series {
                Closed::Series(flat)
            } else {
                Closed::Parallel(flat)
            }),
        }
    }

    /// The branch of each contact.
    pub fn branches(&self) -> Vec<usize> {
        match &*self.shape {
            Closed::Contact(branch) => vec![*branch],
            Closed::Series(parts) | Closed::Parallel(parts) => {
                let inner = |part: &Path| crate::limits::deeper(|| part.branches());
                parts.iter().flat_map(inner).collect()
            }
        }
    }
}

/// The branches of each sheet.
pub(crate) fn sheets(circuit: &Circuit) -> Vec<Vec<usize>> {
    let mut joined = UnionFind::new(circuit.nodes.len());
    for branch in circuit
        .branches
        .iter()
        .filter(|branch| !branch.ends.contains(&MINUS))
    {
        joined.union(branch.ends[0].0, branch.ends[1].0);
    }
    let mut sheets = IndexMap::<usize, Vec<usize>>::new();
    for (at, branch) in circuit.branches.iter().enumerate() {
        sheets
            .entry(joined.find(branch.ends[0].max(branch.ends[1]).0))
            .or_default()
            .push(at);
    }
    sheets.into_values().collect()
}

impl Logic {
    pub fn of(circuit: &Circuit) -> Logic {
        if circuit.style == Style::Station {
            return Logic::of_rungs(circuit);
        }
        let mut logic = Logic::default();
        for sheet in sheets(circuit) {
            if let Some(feeds) = Sheet::new(circuit, &sheet).and_then(|sheet| sheet.feeds()) {
                logic.feeds.extend(feeds);
                let ends = sheet.iter().flat_map(|at| circuit.branches[*at].ends);
                logic.nodes.extend(ends);
                logic.branches.extend(sheet);
            }
        }
        logic
    }

    fn of_rungs(circuit: &Circuit) -> Logic {
        let feed = |piece: &Piece| match piece {
            Piece::Series(pieces) if let [contacts @ .., Piece::Branch(coil)] = &pieces[..] => {
                (*coil, Path::joined(true, contacts.iter().map(Path::drawn)))
            }
            _ => unreachable!("a station's rung is a series that ends in its coil"),
        };
        Logic {
            feeds: circuit.rungs.iter().map(|rung| feed(&rung.piece)).collect(),
            branches: (0..circuit.branches.len()).collect(),
            nodes: (0..circuit.nodes.len()).map(NodeId).collect(),
        }
    }
}

struct Load<'a> {
    branch: usize,
    ohms: &'a Number,
    /// What it needs. A resistor needs nothing.
    amperes: Option<&'a Number>,
    polarised: bool,
}

/// A sheet of one supply, contacts and loads.
struct Sheet<'a> {
    circuit: &'a Circuit,
    terminal: NodeId,
    volts: &'a Number,
    ohms: &'a Number,
    /// The contacts that all its current passes before it gets to `terminal`.
    mains: Vec<usize>,
    contacts: Vec<usize>,
    loads: Vec<Load<'a>>,
}

/// The nodes that contacts join without passing a rail, and those contacts.
#[derive(Default)]
struct Group {
    contacts: Vec<usize>,
    loads: usize,
}

impl<'a> Sheet<'a> {
    fn new(circuit: &'a Circuit, branches: &[usize]) -> Option<Sheet<'a>> {
        let mut supply = None;
        let mut contacts = Vec::new();
        let mut loads = Vec::new();
        for &branch in branches {
            let mut load = |ohms, amperes, polarised| {
                loads.push(Load {
                    branch,
                    ohms,
                    amperes,
                    polarised,
                })
            };
            match circuit.branches[branch].element {
                Element::Contact(..) | Element::Break(_) | Element::Stray(_) => {
                    contacts.push(branch)
                }
                Element::ResetCoil(_) => return None,
                Element::Body(part) => match circuit.kind(part) {
                    Kind::Supply { volts, ohms } if supply.is_none() => {
                        supply = Some((circuit.branches[branch].ends[1], volts, ohms));
                    }
                    Kind::Relay(relay)
                        if matches!(relay.armature, Armature::Neutral | Armature::Polarised) =>
                    {
                        load(
                            &relay.ohms,
                            Some(&relay.amperes),
                            relay.armature == Armature::Polarised,
                        );
                    }
                    Kind::Lamp { ohms, amperes } => load(ohms, Some(amperes), false),
                    Kind::Resistor { ohms } => load(ohms, None, false),
                    _ => return None,
                },
            }
        }
        let (mut terminal, volts, ohms) = supply?;
        // Past a main switch the rail begins again, so the rungs behind it need not be taken as one group.
        let mut mains = Vec::new();
        while mains.len() < MAINS {
            let leads_on = |at: &&usize| {
                let branch = &circuit.branches[**at];
                branch.ends.contains(&terminal)
                    && !circuit.is_supply(branch)
                    && !mains.contains(*at)
            };
            let [&only] = Vec::from_iter(branches.iter().filter(leads_on))[..] else {
                break;
            };
            let ends = circuit.branches[only].ends;
            if !contacts.contains(&only) || ends.contains(&MINUS) || ends[0] == ends[1] {
                break;
            }
            terminal = ends[usize::from(ends[0] == terminal)];
            mains.push(only);
        }
        contacts.retain(|at| !mains.contains(at));
        Some(Sheet {
            mains,
            circuit,
            terminal,
            volts,
            ohms,
            contacts,
            loads,
        })
    }

    fn ends(&self, branch: usize) -> [NodeId; 2] {
        self.circuit.branches[branch].ends
    }

    /// Whether each load gets enough when all are on, which is when the supply sags most.
    fn is_stiff(&self) -> bool {
        let conductance = self
            .loads
            .iter()
            .fold(Number::ZERO, |sum, load| sum + Number::ONE / load.ohms);
        let lowest = crate::value::magnitude(self.volts) / (Number::ONE + self.ohms * conductance);
        self.loads.iter().all(|load| {
            load.amperes
                .is_none_or(|amperes| load.ohms * amperes <= lowest)
        })
    }

    /// The path that feeds each load, if the sheet is plain.
    fn feeds(&self) -> Option<Vec<(usize, Path)>> {
        self.is_stiff().then_some(())?;
        let nodes: indexmap::IndexSet<NodeId> = [MINUS, self.terminal]
            .into_iter()
            .chain(
                self.contacts
                    .iter()
                    .chain(self.loads.iter().map(|load| &load.branch))
                    .flat_map(|at| self.ends(*at)),
            )
            .collect();
        let number = |node: NodeId| nodes.get_index_of(&node).expect("every end is listed");
        let is_rail = |node: &NodeId| number(*node) < 2;
        let mut sides = UnionFind::new(nodes.len());
        let mut inner = UnionFind::new(nodes.len());
        for ends in self.contacts.iter().map(|at| self.ends(*at)) {
            sides.union(number(ends[0]), number(ends[1]));
            if !ends.iter().any(is_rail) {
                inner.union(number(ends[0]), number(ends[1]));
            }
        }
        let is_live = |node: NodeId| sides.equiv(number(node), number(self.terminal));
        (!is_live(MINUS)).then_some(())?;
        let group_of = |node: NodeId| (!is_rail(&node)).then(|| inner.find(number(node)));
        let mut groups = FxHashMap::<usize, Group>::default();
        for at in &self.contacts {
            if let Some(group) = self.ends(*at).into_iter().find_map(group_of) {
                groups.entry(group).or_default().contacts.push(*at);
            }
        }
        // Each load must lie between the live side and the other, and these are its ends in that order.
        let mut placed = Vec::new();
        for load in &self.loads {
            let [from, to] = self.ends(load.branch);
            let forward = is_live(from) == (*self.volts > Number::ZERO);
            (is_live(from) != is_live(to) && (forward || !load.polarised)).then_some(())?;
            placed.push(if is_live(from) {
                [from, to]
            } else {
                [to, from]
            });
            [from, to]
                .into_iter()
                .filter_map(group_of)
                .for_each(|group| groups.entry(group).or_default().loads += 1);
        }
        // A sneak path turns from one load into another on both sides, so it needs shared contacts on both.
        let is_shared = |side: usize| {
            placed
                .iter()
                .filter_map(|ends| group_of(ends[side]))
                .any(|group| groups[&group].loads > 1)
        };
        let is_large = groups
            .values()
            .any(|group| group.contacts.len() * group.loads > WORK);
        (!(is_large || is_shared(0) && is_shared(1))).then_some(())?;
        let half = |rail: NodeId, end: NodeId| match group_of(end) {
            Some(group) => self.path(&groups[&group].contacts, [rail, end]),
            None => Some(Path::joined(true, [])),
        };
        let feed = |(load, [live, dead]): (&Load, [NodeId; 2])| {
            let mains = self.mains.iter().map(|at| Path::contact(*at));
            let own = [half(self.terminal, live)?, half(MINUS, dead)?];
            Some((load.branch, Path::joined(true, mains.chain(own))))
        };
        self.loads
            .iter()
            .zip(placed.iter().copied())
            .map(feed)
            .collect()
    }

    /// When `contacts` join the two `ends`. Each other node is taken out in turn, and every way through it becomes
    /// a link between its neighbours.
    fn path(&self, contacts: &[usize], ends: [NodeId; 2]) -> Option<Path> {
        let mut links = BTreeMap::<NodeId, BTreeMap<NodeId, Path>>::new();
        let link = |links: &mut BTreeMap<NodeId, BTreeMap<NodeId, Path>>,
                    [a, b]: [NodeId; 2],
                    path: Path| {
            let known = links.entry(a).or_default().remove(&b);
            let path = Path::joined(false, known.into_iter().chain([path]));
            (path.contacts <= GROWTH * contacts.len() && path.depth <= DEPTH).then_some(())?;
            links.entry(a).or_default().insert(b, path.clone());
            links.entry(b).or_default().insert(a, path);
            Some(())
        };
        for &at in contacts
            .iter()
            .filter(|at| self.ends(**at)[0] != self.ends(**at)[1])
        {
            link(&mut links, self.ends(at), Path::contact(at))?;
        }
        // The nodes with fewest neighbours go first, so a series or a parallel comes out as it was written.
        let mut waiting =
            BTreeSet::from_iter(links.iter().map(|(node, others)| (others.len(), *node)));
        while let Some((degree, node)) = waiting.pop_first() {
            if ends.contains(&node) || links.get(&node).is_none_or(|others| others.len() != degree)
            {
                continue;
            }
            let others = Vec::from_iter(links.remove(&node)?);
            for (at, (a, first)) in others.iter().enumerate() {
                links.get_mut(a)?.remove(&node);
                for (b, second) in &others[at + 1..] {
                    link(
                        &mut links,
                        [*a, *b],
                        Path::joined(true, [first.clone(), second.clone()]),
                    )?;
                }
            }
            waiting.extend(others.iter().map(|(other, _)| (links[other].len(), *other)));
        }
        let found = links
            .get(&ends[0])
            .and_then(|others| others.get(&ends[1]))
            .cloned();
        Some(found.unwrap_or_else(|| Path::joined(false, [])))
    }
}
