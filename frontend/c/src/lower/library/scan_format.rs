//! The formats of the `scanf` family.

/// A set of bytes, as four words of bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ByteSet(pub [u64; 4]);

impl ByteSet {
    pub fn of(is_member: impl Fn(u8) -> bool) -> ByteSet {
        let mut words = [0; 4];
        for byte in (0..=u8::MAX).filter(|&byte| is_member(byte)) {
            words[usize::from(byte / 64)] |= 1 << (byte % 64);
        }
        ByteSet(words)
    }

    pub fn has(self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 == 1
    }
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}

/// What a conversion reads. A `size` is one such as `hh`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Item {
    /// A base of zero is that which the number names.
    Integer {
        size: String,
        base: i32,
        is_signed: bool,
    },
    Float {
        bytes: u64,
    },
    /// `%c` is no string, and gets no zero.
    Text {
        set: ByteSet,
        is_string: bool,
    },
    /// `%n`.
    Count {
        size: String,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Directive {
    /// Any white space. It also stands before each conversion that skips that.
    Space,
    Character(u8),
    Conversion {
        item: Item,
        width: Option<u32>,
        assigns: bool,
    },
}

/// The set after a `[`, and what follows its `]`.
fn set(text: &[u8]) -> Option<(ByteSet, &[u8])> {
    let (is_negated, text) = text.strip_prefix(b"^").map_or((false, text), |rest| (true, rest));
    // A bracket right at the start is a member.
    let length = 1 + text.get(1..)?.iter().position(|&byte| byte == b']')?;
    let members = &text[..length];
    let range_at = |index: usize| match members.get(index.checked_sub(1)?..=index + 1)? {
        &[first, b'-', last] if first <= last => Some(first..=last),
        _ => None,
    };
    let has = |byte| {
        (0..length).any(|it| range_at(it).map_or(members[it] == byte, |it| it.contains(&byte)))
    };
    Some((ByteSet::of(|byte| has(byte) != is_negated), &text[length + 1..]))
}

fn split_while(text: &[u8], belongs: impl Fn(&u8) -> bool) -> (String, &[u8]) {
    let (start, rest) = text.split_at(text.iter().take_while(|it| belongs(it)).count());
    (String::from_utf8_lossy(start).into_owned(), rest)
}

/// Adds the directives for the conversion after a `%`, and gives what follows it.
fn conversion<'t>(text: &'t [u8], directives: &mut Vec<Directive>) -> Option<&'t [u8]> {
    let (assigns, text) = text.strip_prefix(b"*").map_or((true, text), |rest| (false, rest));
    let (digits, text) = split_while(text, u8::is_ascii_digit);
    let mut width = Some(format!("0{digits}").parse::<i32>().ok()? as u32).filter(|&it| it > 0);
    let (size, text) = split_while(text, |it| b"hlLqzjt".contains(it));
    let (&letter, mut rest) = text.split_first()?;
    let integer = |base, is_signed| Item::Integer { size: size.clone(), base, is_signed };
    let item = match (letter, &*size) {
        _ if size.len() > 1 && size != "hh" && size != "ll" => return None,
        (b'd', _) => integer(10, true),
        (b'i', _) => integer(0, true),
        (b'u', _) => integer(10, false),
        (b'o', _) => integer(8, false),
        (b'x' | b'X', _) => integer(16, false),
        (b'n', _) => Item::Count { size },
        (_, "" | "l") if b"aefgAEFG".contains(&letter) => {
            Item::Float { bytes: if size == "l" { 8 } else { 4 } }
        }
        (b's', "") => Item::Text { set: ByteSet::of(|it| !is_space(it)), is_string: true },
        (b'c', "") => {
            width = width.or(Some(1));
            Item::Text { set: ByteSet::of(|_| true), is_string: false }
        }
        (b'[', "") => {
            let members;
            (members, rest) = set(rest)?;
            Item::Text { set: members, is_string: true }
        }
        _ => return None,
    };
    if !b"cn[".contains(&letter) && directives.last() != Some(&Directive::Space) {
        directives.push(Directive::Space);
    }
    directives.push(Directive::Conversion { item, width, assigns });
    Some(rest)
}

/// Nothing for a format that allocates, numbers its arguments, or reads pointers, wide characters
/// or a `long double`.
pub(super) fn parse(mut text: &[u8]) -> Option<Vec<Directive>> {
    let mut directives = Vec::new();
    loop {
        text = match text {
            [] => return Some(directives),
            [b'%', b'%', rest @ ..] => {
                directives.extend([Directive::Space, Directive::Character(b'%')]);
                rest
            }
            [b'%', rest @ ..] => conversion(rest, &mut directives)?,
            &[byte, ref rest @ ..] => {
                let is_space = is_space(byte);
                directives.push(if is_space {
                    Directive::Space
                } else {
                    Directive::Character(byte)
                });
                rest
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_has_its_ranges_and_its_first_bracket() {
        let (members, rest) = set(b"]a-c%z-]x").unwrap();
        assert_eq!((members, rest), (ByteSet::of(|it| b"]abc%z-".contains(&it)), &b"x"[..]));
        assert_eq!(set(b"^\n]").unwrap().0, ByteSet::of(|it| it != b'\n'));
        assert_eq!(set(b"]"), None);
    }

    #[test]
    fn unusual_formats_are_left_alone() {
        for format in ["%2$d %1$d", "%ms", "%ls", "%Lf", "%p", "%", "%99999999999d"] {
            assert_eq!(parse(format.as_bytes()), None, "{format}");
        }
    }
}
