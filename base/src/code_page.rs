//! Tells Western text in Windows-1252 from text in other legacy code pages, which mark themselves in no way.

/// Windows-1252 leaves these undefined.
const UNDEFINED: [u8; 5] = [0x81, 0x8d, 0x8f, 0x90, 0x9d];
/// Quotes, dashes, dots and the no-break space, which do occur next to accented letters.
const PUNCTUATION: [u8; 13] = [0x82, 0x84, 0x85, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96, 0x97, 0xa0, 0xab, 0xbb];
/// `ƒ † ‡ ˆ ‰ ‹ ˜ › ¤ ¦ ¨ ¬ ¯ ¸`: rare in Western text, but the first bytes of many characters in Shift-JIS and Big5.
const RARE: [u8; 14] = [0x83, 0x86, 0x87, 0x88, 0x89, 0x8b, 0x98, 0x9b, 0xa4, 0xa6, 0xa8, 0xac, 0xaf, 0xb8];
const HIRAGANA: u8 = 0x82;

/// How far to look on each side of a byte.
const REACH: usize = 8;

/// Whether the text around `bytes[at]`, which is not UTF-8, is clearly not Western.
pub(crate) fn is_foreign(bytes: &[u8], at: usize) -> bool {
    let (before, rest) = bytes.split_at(at);
    // Its neighbours count even if they are UTF-8, as pairs of bytes in GBK often are by chance.
    let run =
        |side: &mut dyn Iterator<Item = &u8>| side.take(REACH).take_while(|byte| !byte.is_ascii()).count();
    UNDEFINED.contains(&rest[0])
        || is_other_alphabet(&bytes[at - run(&mut before.iter().rev())..at + run(&mut rest.iter())])
        || rest.first_chunk().is_some_and(|&four| is_double_byte(four))
}

/// Four Cyrillic or Greek letters, or two Chinese or Korean ones. Western words have at most three accented
/// letters in a row, unless they repeat one, as Estonian's `jäääär` does.
fn is_other_alphabet(run: &[u8]) -> bool {
    let letters = || run.iter().enumerate().filter(|(_, byte)| !PUNCTUATION.contains(byte));
    letters().count() >= 4 && letters().filter(|&(index, byte)| !run[..index].contains(byte)).count() >= 3
}

/// Two characters of Shift-JIS or Big5, whose second bytes may be ASCII.
fn is_double_byte([a, b, c, d]: [u8; 4]) -> bool {
    let is_character = |lead: u8, trail: u8| (0x81..=0xbf).contains(&lead) && trail >= 0x40;
    let is_telling = |lead: u8, trail: u8| RARE.contains(&lead) || (lead == HIRAGANA && trail >= 0x9f);
    is_character(a, b) && is_character(c, d) && (is_telling(a, b) || is_telling(c, d))
}

/// Whether the start of a file says `charset=latin1` in one of the spellings of DOT.
pub(crate) fn is_declared_western(head: &[u8]) -> bool {
    memchr::memmem::find_iter(head, b"charset").any(|position| {
        let after =
            head[position + "charset".len()..].iter().take(24).take_while(|byte| !b",;]\n".contains(byte));
        let name: Vec<u8> =
            after.filter(|byte| byte.is_ascii_alphanumeric()).map(u8::to_ascii_lowercase).collect();
        [&b"latin1"[..], b"l1", b"iso88591", b"isoir100"].iter().any(|known| name.starts_with(known))
    })
}
