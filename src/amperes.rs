//! Currents and voltages as people read them.

use crate::value::{Number, magnitude, show_number};

/// `number` to this many significant figures, or to a whole number if that has more.
fn rounded(number: &Number, figures: u32) -> Number {
    let least = Number::from(10u64.pow(figures - 1));
    let mut scale = Number::ONE;
    for _ in 0..9 {
        if magnitude(number) * &scale >= least {
            break;
        }
        scale *= Number::from(10);
    }
    Number::from((number * &scale).round()) / scale
}

fn to_figures(amperes: &Number, figures: u32) -> String {
    if magnitude(amperes) >= Number::ONE {
        format!("{} A", show_number(&rounded(amperes, figures)))
    } else {
        format!(
            "{} mA",
            show_number(&rounded(&(amperes * Number::from(1000)), figures))
        )
    }
}

pub(crate) fn show_current(amperes: &Number) -> String {
    to_figures(amperes, 3)
}

pub(crate) fn show_voltage(volts: &Number) -> String {
    format!("{} V", show_number(&rounded(volts, 3)))
}

/// `gets 46 mA, needs 100 mA`, with enough figures to tell the two apart.
pub(crate) fn shortfall(gets: &Number, needs: &Number) -> String {
    let figures = (2..8)
        .find(|figures| rounded(gets, *figures) < *needs)
        .unwrap_or(8);
    let gets = if gets.is_zero() {
        "no current".into()
    } else {
        to_figures(gets, figures)
    };
    format!("gets {gets}, needs {}", to_figures(needs, 8))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::parse_number;

    #[test]
    fn a_shortfall_never_rounds_up_to_what_is_needed() {
        let told =
            |gets, needs| shortfall(&parse_number(gets).unwrap(), &parse_number(needs).unwrap());
        assert_eq!(told("24/522", "0.1"), "gets 46 mA, needs 100 mA");
        assert_eq!(told("0.09996", "0.1"), "gets 99.96 mA, needs 100 mA");
        assert_eq!(told("0", "1.5"), "gets no current, needs 1.5 A");
    }
}
