//! The words and signs of a DOT file.

use forerun_base::words::excerpt;
use forerun_base::{FileError, Input};

const LONGEST_STRING: usize = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Token {
    /// A name, number or string; [`Lexer::text`] has it.
    Id,
    Strict,
    Graph,
    Digraph,
    Subgraph,
    Node,
    Edge,
    Arrow,
    /// The undirected edge, `--`.
    Line,
    Sign(u8),
    End,
}

const KEYWORDS: [(&str, Token); 6] = [
    ("strict", Token::Strict),
    ("graph", Token::Graph),
    ("digraph", Token::Digraph),
    ("subgraph", Token::Subgraph),
    ("node", Token::Node),
    ("edge", Token::Edge),
];

/// Reads one token at a time.
pub(super) struct Lexer<'a> {
    pub input: &'a mut Input,
    pub token: Token,
    pub text: String,
    line: String,
    position: usize,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(input: &'a mut Input) -> Result<Self, FileError> {
        let mut lexer =
            Self { input, token: Token::End, text: String::new(), line: String::new(), position: 0 };
        lexer.advance()?;
        Ok(lexer)
    }

    pub(crate) fn advance(&mut self) -> Result<(), FileError> {
        self.text.clear();
        self.skip_blanks()?;
        self.token = match self.rest().as_bytes() {
            [] => Token::End,
            [b'-', b'>', ..] => self.take(2, Token::Arrow),
            [b'-', b'-', ..] => self.take(2, Token::Line),
            [b'"', ..] => self.quoted_strings()?,
            [b'<', ..] => self.html_string()?,
            &[first, ..] if is_word_byte(first) || first == b'-' => self.word(),
            &[sign, ..] => self.take(1, Token::Sign(sign)),
        };
        Ok(())
    }

    /// Moves on if the current token is `token`, and says whether it was.
    pub(crate) fn skip(&mut self, token: Token) -> Result<bool, FileError> {
        let found = self.token == token;
        if found {
            self.advance()?;
        }
        Ok(found)
    }

    pub(crate) fn expect(&mut self, token: Token, wanted: &str) -> Result<(), FileError> {
        if self.skip(token)? { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    /// Moves the current id into `into`, and moves on.
    pub(crate) fn id(&mut self, into: &mut String, wanted: &str) -> Result<(), FileError> {
        if self.token != Token::Id {
            return Err(self.unexpected(wanted));
        }
        std::mem::swap(into, &mut self.text);
        self.advance()
    }

    pub(crate) fn unexpected(&self, wanted: &str) -> FileError {
        let (found, remedy) = match self.token {
            Token::End => ("the end of the file".to_owned(), "the file may be cut short, so copy it again"),
            Token::Line => ("`--`".to_owned(), "dependencies have a direction, so write `->`"),
            _ => (
                format!("`{}`", excerpt(&self.text)),
                "correct the DOT syntax; keywords, and names or values with spaces or signs, need double quotes",
            ),
        };
        self.input.error_here(format!("expected {wanted}, found {found}"), remedy)
    }

    fn rest(&self) -> &str {
        &self.line[self.position..]
    }

    fn next_line(&mut self) -> Result<bool, FileError> {
        self.position = 0;
        self.input.next_line(&mut self.line)
    }

    fn take(&mut self, bytes: usize, token: Token) -> Token {
        self.text.push_str(&self.line[self.position..self.position + bytes]);
        self.position += bytes;
        token
    }

    fn skip_blanks(&mut self) -> Result<(), FileError> {
        loop {
            self.position = self.line.len() - self.rest().trim_start().len();
            match self.rest().as_bytes() {
                [] | [b'#', ..] | [b'/', b'/', ..] => {
                    if !self.next_line()? {
                        return Ok(());
                    }
                }
                [b'/', b'*', ..] => self.skip_comment()?,
                _ => return Ok(()),
            }
        }
    }

    fn skip_comment(&mut self) -> Result<(), FileError> {
        let opened = self.input.line_number();
        self.position += 2;
        loop {
            if let Some(end) = self.rest().find("*/") {
                self.position += end + 2;
                return Ok(());
            }
            self.continue_below(opened, "*/")?;
        }
    }

    /// Goes to the next line of a string or comment that started on line `opened`.
    fn continue_below(&mut self, opened: u64, closer: &str) -> Result<(), FileError> {
        if self.text.len() <= LONGEST_STRING && self.next_line()? {
            return Ok(());
        }
        let cause = "the string or comment that starts here has no end, or none within 16 MiB";
        Err(self.input.error(cause, format!("close it with `{closer}`")).at_line(opened))
    }

    /// A bare name or number. Unlike Graphviz, it keeps `1e-3` in one piece, as its writer meant.
    fn word(&mut self) -> Token {
        let rest = self.rest();
        let bytes = rest.as_bytes();
        let is_exponent_sign = |at: usize| {
            matches!(bytes[at - 1..], [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..])
                && matches!(bytes[0], b'0'..=b'9' | b'.' | b'-')
        };
        let ends_word = |&(at, letter): &(usize, char)| match letter.is_ascii() {
            true => !is_word_byte(letter as u8) && !is_exponent_sign(at),
            false => letter.is_whitespace(),
        };
        let length = rest.char_indices().skip(1).find(ends_word).map_or(rest.len(), |(at, _)| at);
        let keyword = KEYWORDS.iter().find(|(keyword, _)| keyword.eq_ignore_ascii_case(&rest[..length]));
        let other = if &rest[..length] == "-" { Token::Sign(b'-') } else { Token::Id };
        self.take(length, keyword.map_or(other, |&(_, token)| token))
    }

    /// One quoted string, or several joined by `+`.
    fn quoted_strings(&mut self) -> Result<Token, FileError> {
        loop {
            self.quoted_string()?;
            self.skip_blanks()?;
            if !self.rest().starts_with('+') {
                return Ok(Token::Id);
            }
            self.position += 1;
            self.skip_blanks()?;
            if !self.rest().starts_with('"') {
                return Err(self.input.error_here("no string follows the `+`", "remove it, or add a string"));
            }
        }
    }

    fn quoted_string(&mut self) -> Result<(), FileError> {
        let opened = self.input.line_number();
        self.position += 1;
        loop {
            let plain = self.rest().find(['"', '\\']).unwrap_or(self.rest().len());
            self.take(plain, Token::Id);
            let (letter, bytes) = match self.rest().as_bytes() {
                [b'"', ..] => {
                    self.position += 1;
                    return Ok(());
                }
                [] | [b'\\'] => {
                    // A backslash at the end of a line joins it to the next.
                    self.text.extend(self.rest().is_empty().then_some('\n'));
                    self.continue_below(opened, "\"")?;
                    continue;
                }
                [_, b'n', ..] => ('\n', 2),
                &[_, escaped @ (b'"' | b'\\'), ..] => (char::from(escaped), 2),
                _ => ('\\', 1),
            };
            self.text.push(letter);
            self.position += bytes;
        }
    }

    fn html_string(&mut self) -> Result<Token, FileError> {
        let opened = self.input.line_number();
        let mut depth = 1usize;
        self.position += 1;
        loop {
            let closes = |byte: u8| {
                depth = depth + usize::from(byte == b'<') - usize::from(byte == b'>');
                depth == 0
            };
            if let Some(end) = self.rest().bytes().position(closes) {
                self.take(end, Token::Id);
                self.position += 1;
                return Ok(Token::Id);
            }
            self.take(self.rest().len(), Token::Id);
            self.text.push('\n');
            self.continue_below(opened, ">")?;
        }
    }
}

fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | 0x80..)
}
