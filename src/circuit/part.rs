//! The kinds of part that a circuit is made of, with their values.

use crate::model::Delays;
use crate::value::Number;

/// How the contacts of a relay, lever or button are built.
#[derive(Clone, Copy, Default)]
pub(crate) struct ContactSet {
    pub transit: Transit,
    /// While one is welded, none of the opposite kind can close.
    pub force_guided: bool,
}

/// What the front and the back contacts do while they change over.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Transit {
    #[default]
    Instant,
    BreakBeforeMake,
    MakeBeforeBreak,
}

/// A lamp that is given by its power. The rest follows from its supply, unless it is given too.
#[derive(Clone)]
pub(crate) struct Wattage {
    pub watts: Number,
    pub volts: Option<Number>,
    pub amperes: Option<Number>,
}

/// Where the armature of a three-position relay can be. It starts at the first.
const POLAR_POSITIONS: [&str; 3] = ["centre", "normal", "reverse"];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Habit {
    OneAtATime,
    Waits,
    ReleasesButtons,
}

/// A kind of part, with its values in volts, ohms, amperes and seconds.
#[derive(Clone)]
pub(crate) enum Kind {
    Supply {
        volts: Number,
        ohms: Number,
    },
    /// Without positions it is on or off. With them it starts at the first.
    Lever {
        positions: Vec<String>,
        starts_on: bool,
    },
    Button,
    /// It has contacts, and nothing moves them.
    Fixed {
        is_up: bool,
    },
    Relay(Relay),
    Lamp {
        ohms: Number,
        amperes: Number,
    },
    Resistor {
        ohms: Number,
    },
    Diode,
    Fuse {
        ohms: Number,
        amperes: Number,
    },
}

#[derive(Clone)]
pub(crate) struct Relay {
    pub ohms: Number,
    pub amperes: Number,
    /// It drops below this current, and if none is given, below the one that picks it.
    pub release: Option<Number>,
    /// How long it takes to pick and to drop, unless both are instant.
    pub delays: Option<Delays>,
    pub armature: Armature,
    pub starts_up: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Armature {
    Neutral,
    /// Picks on current in one direction only.
    Polarised,
    /// Stays where it was put.
    Latching,
    /// Goes to one side or the other with the direction of the current, and to the centre with none.
    ThreePosition,
}

impl Relay {
    /// A neutral relay with the usual coil.
    pub fn plain(delays: Option<Delays>, starts_up: bool) -> Relay {
        Relay {
            ohms: Number::from(400),
            amperes: Number::from(1) / Number::from(25),
            release: None,
            delays,
            armature: Armature::Neutral,
            starts_up,
        }
    }

    /// The least current that keeps it up.
    pub fn holding(&self) -> &Number {
        self.release.as_ref().unwrap_or(&self.amperes)
    }
}

impl Kind {
    /// Empty for a part that is just on or off.
    pub fn positions(&self) -> Vec<&str> {
        match self {
            Kind::Lever { positions, .. } => positions.iter().map(String::as_str).collect(),
            _ if self.is_three_position() => POLAR_POSITIONS.into(),
            _ => Vec::new(),
        }
    }

    pub fn is_three_position(&self) -> bool {
        matches!(self, Kind::Relay(relay) if relay.armature == Armature::ThreePosition)
    }
    pub fn word(&self) -> &'static str {
        match self {
            Kind::Supply { .. } => "supply",
            Kind::Lever { .. } => "lever",
            Kind::Button => "button",
            Kind::Relay(_) | Kind::Fixed { .. } => "relay",
            Kind::Lamp { .. } => "lamp",
            Kind::Resistor { .. } => "resistor",
            Kind::Diode => "diode",
            Kind::Fuse { .. } => "fuse",
        }
    }

    /// What follows the part's name in the name of its state, if it has one.
    pub fn state_field(&self) -> Option<&'static str> {
        match self {
            Kind::Relay(_) => Some(".up"),
            Kind::Lamp { .. } => Some(".lit"),
            Kind::Fuse { .. } => Some(".blown"),
            Kind::Lever { .. } | Kind::Button => Some(""),
            Kind::Fixed { .. } | Kind::Supply { .. } | Kind::Resistor { .. } | Kind::Diode => None,
        }
    }

    /// Whether its front contacts are closed at power-on.
    pub fn starts_up(&self) -> bool {
        match self {
            Kind::Relay(relay) => relay.starts_up,
            Kind::Lever { starts_on, .. } => *starts_on,
            Kind::Fixed { is_up } => *is_up,
            _ => false,
        }
    }

    pub fn is_input(&self) -> bool {
        matches!(self, Kind::Lever { .. } | Kind::Button)
    }
}
