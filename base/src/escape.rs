//! Text for formats that have no way to quote a delimiter or a line end.

use std::borrow::Cow;

/// `text` with `%22` for a quote, and so on: for `%`, control characters and the ASCII letters in `special`.
pub fn encode<'a>(text: &'a str, special: &str) -> Cow<'a, str> {
    let is_special = |letter: char| letter == '%' || letter.is_ascii_control() || special.contains(letter);
    if !text.contains(is_special) {
        return text.into();
    }
    let code =
        |letter: char| if is_special(letter) { format!("%{:02X}", letter as u32) } else { letter.into() };
    text.chars().map(code).collect::<String>().into()
}

/// Undoes [`encode`]. A `%` that starts no code stands for itself.
pub fn decode(text: &str) -> Cow<'_, str> {
    let Some((first, rest)) = text.split_once('%') else { return text.into() };
    let part = |part: &str| match part.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()) {
        Some(byte) if byte.is_ascii() => format!("{}{}", byte as char, &part[2..]),
        _ => format!("%{part}"),
    };
    std::iter::once(first.to_owned()).chain(rest.split('%').map(part)).collect::<String>().into()
}
