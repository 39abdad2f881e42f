//! Times as results have them.

use crate::value::{Number, parse_number, show_number};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An exact time, as a string such as `10`, `0.5` or `1/3`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(into = "String", try_from = "String")]
pub(crate) struct Time(#[schemars(with = "String")] pub Number);

impl Time {
    pub fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl std::fmt::Display for Time {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&show_number(&self.0))
    }
}

impl From<Time> for String {
    fn from(time: Time) -> String {
        time.to_string()
    }
}

impl TryFrom<String> for Time {
    type Error = String;
    fn try_from(text: String) -> Result<Time, String> {
        let number = parse_number(&text).filter(|number| *number >= Number::ZERO);
        number
            .map(Time)
            .ok_or_else(|| format!("`{text}` is no time such as 7, 0.5 or 1/3"))
    }
}
