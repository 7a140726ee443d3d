//! What the `printf` family prints for a constant `double`.

use super::format::{Conversion, Count};

/// Longer fields are left approximate, so that no format makes a huge literal.
const LONGEST_FIELD: i32 = 1000;

/// The digits before the `e` and the exponent, with `precision` digits after the point.
fn scientific(size: f64, precision: usize) -> Option<(String, i32)> {
    let text = format!("{size:.precision$e}");
    let (digits, exponent) = text.split_once('e')?;
    Some((digits.to_owned(), exponent.parse().ok()?))
}

/// The text of a finite number without its sign.
fn digits(size: f64, letter: char, precision: usize, is_alternate: bool) -> Option<String> {
    let (mut digits, exponent) = match letter {
        'f' => (format!("{size:.precision$}"), None),
        'e' => scientific(size, precision).map(|(digits, exponent)| (digits, Some(exponent)))?,
        'g' => {
            let significant = precision.max(1);
            let (digits, exponent) = scientific(size, significant - 1)?;
            match usize::try_from(significant as i32 - 1 - exponent) {
                Ok(after) if exponent >= -4 => (format!("{size:.after$}"), None),
                _ => (digits, Some(exponent)),
            }
        }
        _ => return None,
    };
    if is_alternate && !digits.contains('.') {
        digits.push('.');
    } else if !is_alternate && letter == 'g' && digits.contains('.') {
        digits.truncate(digits.trim_end_matches('0').trim_end_matches('.').len());
    }
    Some(digits + &exponent.map_or(String::new(), |it| format!("e{it:+03}")))
}

/// Nothing where the width or the precision is an argument, for `%a` and for a NaN, whose sign
/// depends on who has computed it.
pub(super) fn float_text(value: f64, conversion: &Conversion) -> Option<String> {
    let (Count::Fixed(width @ ..=LONGEST_FIELD), Count::Fixed(precision @ ..=LONGEST_FIELD)) =
        (conversion.width, conversion.precision)
    else {
        return None;
    };
    let (letter, has) = (conversion.letter.to_ascii_lowercase(), |it| conversion.has_flag(it));
    let body = match value {
        _ if value.is_nan() => return None,
        _ if value.is_infinite() => "inf".to_owned(),
        _ => digits(value.abs(), letter, usize::try_from(precision).unwrap_or(6), has('#'))?,
    };
    let signs = [("-", value.is_sign_negative()), ("+", has('+')), (" ", has(' '))];
    let sign = signs.into_iter().find_map(|(sign, is_due)| is_due.then_some(sign)).unwrap_or("");
    let missing = (width as usize).saturating_sub(sign.len() + body.len());
    let text = match (has('-'), has('0') && value.is_finite()) {
        (true, _) => format!("{sign}{body}{}", " ".repeat(missing)),
        (_, true) => format!("{sign}{}{body}", "0".repeat(missing)),
        _ => format!("{}{sign}{body}", " ".repeat(missing)),
    };
    Some(if letter == conversion.letter { text } else { text.to_ascii_uppercase() })
}
