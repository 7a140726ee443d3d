//! The formats of the `scanf` family: how much each conversion writes.

/// With its bytes, at most.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Scanned {
    /// A number, or a fixed count of characters.
    Value(u64),
    /// A string of limited length.
    Text(u64),
}

/// What the `nth` conversion that assigns writes, unless that has no bound or is unusual.
pub(super) fn scanned(format: &str, nth: usize, word: u64) -> Option<Scanned> {
    let (mut rest, mut assigned) = (format, 0);
    loop {
        rest = rest.split_once('%')?.1;
        let is_skipped = rest.starts_with(['*', '%']);
        let digits = rest.trim_start_matches('*');
        let sized = digits.trim_start_matches(|c: char| c.is_ascii_digit());
        let width: Option<u64> =
            digits[..digits.len() - sized.len()].parse::<u32>().ok().map(u64::from);
        let lettered = sized.trim_start_matches(['h', 'l', 'L', 'z', 'j', 't']);
        let (size, letter) = (&sized[..sized.len() - lettered.len()], lettered.chars().next()?);
        rest = &lettered[letter.len_utf8()..];
        if letter == '[' {
            // A bracket right at the start is a member of the set.
            let set = rest.strip_prefix('^').unwrap_or(rest);
            rest = set.strip_prefix(']').unwrap_or(set).split_once(']')?.1;
        } else if !"diouxXnfFeEgGaAcs%".contains(letter) {
            return None;
        }
        if is_skipped {
            continue;
        }
        if assigned == nth {
            return match (letter, size) {
                ('s' | '[', "") => Some(Scanned::Text(width? + 1)),
                ('c', "") => Some(Scanned::Value(width.unwrap_or(1))),
                ('s' | '[' | 'c', _) => None,
                (_, "") => Some(Scanned::Value(4)),
                ('f' | 'F' | 'e' | 'E' | 'g' | 'G' | 'a' | 'A', _) => {
                    (size == "l").then_some(Scanned::Value(8))
                }
                (_, "hh") => Some(Scanned::Value(1)),
                (_, "h") => Some(Scanned::Value(2)),
                (_, "l" | "z" | "t") => Some(Scanned::Value(word)),
                _ => Some(Scanned::Value(8)),
            };
        }
        assigned += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::Scanned::{Text, Value};
    use super::*;

    #[test]
    fn each_assigning_conversion_has_its_size() {
        let format = "%*d 100%% %hhu %7[^]%]%3c %lf %ld %s %ls";
        let sizes = [0, 1, 2, 3, 4, 5, 6, 7].map(|nth| scanned(format, nth, 4));
        let known = [Value(1), Text(8), Value(3), Value(8), Value(4)].map(Some);
        assert_eq!((&sizes[..5], &sizes[5..]), (&known[..], &[None, None, None][..]));
        assert_eq!(scanned("%2$d %1$d", 0, 8), None);
    }
}
