//! Finds the variables that are read as two, and are one piece of memory in the PLC.

use super::memory::{Memory, Slot};
use std::ops::Range;

/// An address such as `%QX0.1` or `%IW4`.
struct Address {
    /// `I`, `Q` or `M`.
    area: char,
    bits: u64,
    numbers: Vec<u64>,
}

impl Address {
    fn parse(text: &str) -> Option<Address> {
        let text = text.to_uppercase();
        let mut letters = text.strip_prefix('%')?.chars();
        let area = letters.next()?;
        let rest = letters.as_str();
        let sizes = [('X', 1), ('B', 8), ('W', 16), ('D', 32), ('L', 64)];
        let sized = |(letter, bits)| Some((rest.strip_prefix(letter)?, bits));
        let (numbers, bits) = sizes.into_iter().find_map(sized).unwrap_or((rest, 1));
        let numbers = numbers.split('.').map(|number| number.parse::<u32>().ok());
        Some(Address {
            area,
            bits,
            numbers: numbers
                .map(|number| number.map(u64::from))
                .collect::<Option<_>>()?,
        })
    }

    /// Its bits in the area. Some PLCs count each address in bytes, and others in units of its own size.
    fn extent(&self, counts_bytes: bool) -> Option<Range<u64>> {
        let first = match self.numbers[..] {
            [byte, bit] if self.bits == 1 => 8 * byte + bit,
            [number] if counts_bytes && self.bits > 1 => 8 * number,
            [number] => self.bits * number,
            _ => return None,
        };
        Some(first..first + self.bits)
    }

    fn overlaps(&self, other: &Address, has_one_memory: bool) -> bool {
        let meet = |counts_bytes| match (self.extent(counts_bytes), other.extent(counts_bytes)) {
            (Some(one), Some(two)) => one.start < two.end && two.start < one.end,
            _ => false,
        };
        self.area == other.area
            && match self.bits == other.bits {
                true => self.numbers == other.numbers,
                false => has_one_memory && (meet(true) || meet(false)),
            }
    }
}

/// The pairs of variables in use that share memory. Without `has_one_memory`, each size has a memory of its own.
pub(super) fn overlapping(memory: &Memory, has_one_memory: bool) -> Vec<[&Slot; 2]> {
    let used = memory.ids().map(|id| &memory[id]);
    let used = used.filter(|slot| slot.is_read || slot.is_written);
    let located = Vec::from_iter(
        used.filter_map(|slot| Some((slot, Address::parse(slot.address.as_ref()?)?))),
    );
    let mut pairs = Vec::new();
    for (at, (slot, address)) in located.iter().enumerate() {
        let mut earlier = located[..at].iter();
        let shared = earlier.find(|(_, other)| address.overlaps(other, has_one_memory));
        pairs.extend(shared.map(|(other, _)| [*other, *slot]));
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::Address;

    #[test]
    fn addresses_overlap_as_their_bits_do() {
        for (one, other, in_one_memory, in_several) in [
            ("%QX0.0", "%q0.0", true, true),
            ("%QX0.0", "%IX0.0", false, false),
            ("%QX0.0", "%QX0.1", false, false),
            ("%QX0.7", "%QB0", true, false),
            ("%QX1.0", "%QB0", false, false),
            ("%MX2.0", "%MW1", true, false),
            ("%MX1.0", "%MW1", true, false),
            ("%MW0", "%MW1", false, false),
        ] {
            let [one, other] = [one, other].map(|text| Address::parse(text).unwrap());
            assert_eq!(one.overlaps(&other, true), in_one_memory);
            assert_eq!(one.overlaps(&other, false), in_several);
        }
    }
}
