//! The readers of each kind of file, as the targets in `tests/fuzz` call them. None may panic, whatever the bytes.

use crate::read::Setup;
use crate::req::{Bounds, Document, Instance};
use crate::source::{Error, Source};

/// Reads `bytes` as the file `name`, and writes out the error if there is one. True if the file is accepted.
pub fn read(name: &str, bytes: &[u8]) -> bool {
    let read = |source: Source| -> Result<(), Error> {
        match name.rsplit('.').next() {
            Some("data") => crate::command::contract::read(&[source]).map(drop),
            Some("json") => crate::Automaton::from_json(&source).map(drop),
            Some("req") => {
                let bounds = Bounds {
                    objects: 2,
                    classes: Vec::new(),
                    collections: 2,
                    cap: 5,
                };
                Instance::new(
                    &Document::parse(source)?,
                    &bounds,
                    Default::default(),
                    &Default::default(),
                )
                .map(drop)
            }
            _ => crate::read::load(
                source,
                &Setup {
                    plan: crate::read::PlanUse::IfAny,
                    ..Setup::default()
                },
            )
            .map(drop),
        }
    };
    Source::from_bytes(name.into(), bytes)
        .and_then(read)
        .map_err(|error| error.to_string())
        .is_ok()
}

#[test]
fn damaged_files_are_refused_or_read_and_never_panic() {
    for name in [
        "tank.smv",
        "stick.smv",
        "routes.relay",
        "crossing.relay",
        "junction.trk",
        "halt.relay",
        "crossing.xml",
        "balises.req",
        "heaters/coordinator.data",
        "stick.json",
    ] {
        let clean = std::fs::read(format!("models/{name}")).unwrap();
        assert!(read(name, &clean), "{name}");
        let refused = crate::engine::tests::seeds(300).filter_map(|mut random| {
            let mut bytes = clean.clone();
            let [from, to] = [(); 2].map(|()| random.usize(..clean.len() - 12));
            bytes.splice(
                to..to + random.usize(..12),
                clean[from..from + random.usize(..12)].iter().copied(),
            );
            (!read(name, &bytes)).then_some(())
        });
        assert!(refused.count() > 50, "{name}");
    }
}
