//! Random circuits of a few small clusters, which read little of each other. Some have a supply that sags, operator
//! rules, or a relay that never rests.

use fastrand::Rng;

#[derive(Clone, Default)]
pub(crate) struct Clusters {
    /// Each group is a list of lines that must stay together. Only the order of the groups is free.
    pub groups: Vec<Vec<String>>,
    pub relays: Vec<String>,
    pub levers: Vec<String>,
}

impl Clusters {
    pub fn text(&self) -> String {
        self.groups
            .iter()
            .flatten()
            .map(|line| format!("{line}\n"))
            .collect()
    }

    /// Adds `count` relays that nothing else reads, behind one lever.
    pub fn padded(&self, count: usize) -> Clusters {
        let mut padded = self.clone();
        let mut lines = vec!["supply spare 24V 0ohm".to_owned(), "lever pad".into()];
        lines.extend((0..count).map(|at| format!("relay pad{at}\npad - [pad{at}]")));
        padded.groups.push(lines);
        padded
    }
}

pub(crate) fn random(random: &mut Rng) -> Clusters {
    let mut circuit = Clusters::default();
    let mut rules = Vec::new();
    for cluster in 0..random.usize(2..4) {
        let lever = format!("k{cluster}");
        let relays = Vec::from_iter((0..random.usize(1..3)).map(|at| format!("r{cluster}x{at}")));
        // Behind 150 ohms, one coil gets enough and two do not.
        let ohms = ["0ohm", "2ohm", "150ohm"][random.usize(..3)];
        let mut lines = vec![format!("supply b{cluster} 24V {ohms}")];
        lines.push(match random.u8(..6) {
            0 | 1 => format!("button {lever}"),
            2 => format!("lever {lever} starts on"),
            _ => format!("lever {lever}"),
        });
        for relay in &relays {
            let mut contact = || {
                let name = match random.u8(..8) {
                    0 if !circuit.relays.is_empty() => random.choice(&circuit.relays).unwrap(),
                    0..4 => random.choice(&relays).unwrap(),
                    _ => &lever,
                };
                format!("{}{name}", ["", "", "!"][random.usize(..3)])
            };
            let [one, two, three] = [(); 3].map(|()| contact());
            let path = match random.u8(..4) {
                0 => one,
                1 => format!("({one} | {two})"),
                2 => format!("{lever} - {one}"),
                _ => format!("({one} | {two}) - {three}"),
            };
            let delay = ["", "", "", " pick 1s", " drop 2s", " pick 2s drop 1s"][random.usize(..6)];
            lines.push(format!("relay {relay}{delay}\n{path} - [{relay}]"));
        }
        circuit.relays.extend(relays);
        if random.u8(..8) == 0 {
            rules.push(format!(
                "operator moves {lever} only if !{}",
                random.choice(&circuit.relays).unwrap()
            ));
        }
        circuit.levers.push(lever);
        circuit.groups.push(lines);
    }
    let habits = [
        ("operator waits", 2),
        ("operator moves one at a time", 2),
        ("operator releases buttons", 3),
        ("operator never sets k0 & !k1", 12),
        ("relays race", 10),
    ];
    rules.extend(
        habits
            .iter()
            .filter(|(_, odds)| random.u8(..odds) == 0)
            .map(|(line, _)| line.to_string()),
    );
    circuit
        .groups
        .extend(rules.into_iter().map(|rule| vec![rule]));
    circuit
}
