//! Turns text as it was saved into UTF-8 with `\n` line ends, as it streams by.

use crate::code_page;
use crate::error::Refusal;
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::cell::LazyCell;
use std::io::{self, Read};

const CHUNK: usize = 1 << 16;
/// What DOS editors leave at the end of a file.
const END_OF_FILE_MARK: u8 = 0x1a;

pub(crate) struct Decode {
    source: Box<dyn Read + Send>,
    /// Bytes read but not yet decoded: the start of a character that the last chunk cut.
    raw: Vec<u8>,
    started: bool,
    utf16: Option<Decoder>,
    /// Whether the file says that it is Latin-1, so that no run of accents makes it doubtful.
    is_declared_western: bool,
    after_carriage_return: bool,
    finished_lines: u64,
}

impl Decode {
    pub(crate) fn new(source: Box<dyn Read + Send>) -> Self {
        Self {
            source,
            raw: Vec::new(),
            started: false,
            utf16: None,
            is_declared_western: false,
            after_carriage_return: false,
            finished_lines: 0,
        }
    }

    /// Appends the next chunk to `text`, and says whether more may follow.
    pub(crate) fn append_chunk(&mut self, text: &mut Vec<u8>) -> io::Result<bool> {
        let more = self.source.by_ref().take(CHUNK as u64).read_to_end(&mut self.raw)? == CHUNK;
        if !std::mem::replace(&mut self.started, true) {
            self.detect_encoding();
        }
        let start = text.len();
        let is_readable = match &mut self.utf16 {
            Some(decoder) => {
                let mut chunk = String::with_capacity(2 * self.raw.len() + 16);
                let _ = decoder.decode_to_string(&self.raw, &mut chunk, !more);
                text.extend_from_slice(chunk.as_bytes());
                self.raw.clear();
                true
            }
            None => self.decode_narrow(text, more),
        };
        self.unify_line_ends(text, start);
        self.finished_lines += memchr::memchr_iter(b'\n', &text[start..]).count() as u64;
        if !is_readable {
            let cause = "the text is neither UTF-8 nor Western (Windows-1252), but perhaps GBK, Shift-JIS or Cyrillic";
            let remedy = "save it as UTF-8 (\"CSV UTF-8\" in Excel), or convert it with iconv";
            return Err(Refusal { cause, remedy, line: Some(self.finished_lines + 1) }.into());
        }
        if !more && text.len() > start && text.last() == Some(&END_OF_FILE_MARK) {
            text.pop();
        }
        Ok(more)
    }

    fn detect_encoding(&mut self) {
        let (encoding, mark) = Encoding::for_bom(&self.raw).unwrap_or(match self.raw[..] {
            [1..=127, 0, 1..=127, 0, ..] => (UTF_16LE, 0),
            [0, 1..=127, 0, 1..=127, ..] => (UTF_16BE, 0),
            _ => (UTF_8, 0),
        });
        self.raw.drain(..mark);
        self.is_declared_western = code_page::is_declared_western(&self.raw);
        self.utf16 = (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling());
    }

    /// UTF-8, in which a byte that cannot be UTF-8 is taken as Windows-1252. Stops with `false` at
    /// what is neither.
    fn decode_narrow(&mut self, text: &mut Vec<u8>, more: bool) -> bool {
        let mut rest = &self.raw[..];
        // A file that is no text at all gets a better message from the caller.
        let is_binary = LazyCell::new(|| self.raw.contains(&0));
        loop {
            let (valid, invalid) = rest.split_at(Encoding::utf8_valid_up_to(rest));
            text.extend_from_slice(valid);
            rest = invalid;
            if rest.is_empty() || (more && rest.len() < 4) {
                break;
            }
            if !self.is_declared_western
                && code_page::is_foreign(&self.raw, self.raw.len() - rest.len())
                && !*is_binary
            {
                return false;
            }
            text.extend_from_slice(WINDOWS_1252.decode_without_bom_handling(&rest[..1]).0.as_bytes());
            rest = &rest[1..];
        }
        let decoded = self.raw.len() - rest.len();
        self.raw.drain(..decoded);
        true
    }

    fn unify_line_ends(&mut self, text: &mut Vec<u8>, start: usize) {
        if !self.after_carriage_return && memchr::memchr(b'\r', &text[start..]).is_none() {
            return;
        }
        let mut kept = start;
        for position in start..text.len() {
            let byte = text[position];
            if !(byte == b'\n' && self.after_carriage_return) {
                text[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += 1;
            }
            self.after_carriage_return = byte == b'\r';
        }
        text.truncate(kept);
    }
}
