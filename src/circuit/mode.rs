//! The ways in which the parts of a circuit can fail.

/// How a part fails. It does so once, and for good.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mode {
    /// A contact that is closed stays closed.
    Welded,
    /// A contact stops conducting.
    Open,
    /// Something conducts across a contact, wherever its arm is.
    Bridged,
    Burnt,
    Blown,
    /// Once the armature is up, it stays up.
    StuckUp,
    StuckDown,
    /// The wire at a named node.
    Broken,
    /// A supply is cut off.
    Lost,
    /// A named node touches the plus of a supply of its sheet.
    FalseFeed,
    /// A named node touches minus.
    Earth,
}

impl Mode {
    pub fn word(self) -> &'static str {
        match self {
            Mode::Welded => "welded",
            Mode::Open => "open",
            Mode::Bridged => "bridged",
            Mode::Burnt => "burnt",
            Mode::Blown => "blown",
            Mode::StuckUp => "stuck-up",
            Mode::StuckDown => "stuck-down",
            Mode::Broken => "broken",
            Mode::Lost => "lost",
            Mode::FalseFeed => "false-feed",
            Mode::Earth => "earth",
        }
    }

    /// The name of the event that brings it about.
    pub fn verb(self) -> &'static str {
        match self {
            Mode::Welded => "welds",
            Mode::Open => "opens",
            Mode::Bridged => "bridges",
            Mode::Burnt => "burns",
            Mode::Blown => "blows",
            Mode::StuckUp => "sticks_up",
            Mode::StuckDown => "sticks_down",
            Mode::Broken => "breaks",
            Mode::Lost => "fails",
            Mode::FalseFeed => "goes_live",
            Mode::Earth => "earths",
        }
    }
}
